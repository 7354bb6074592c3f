"""Runs the executable, and turns what it says on standard error into Python's own errors and warnings."""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

INSTALL = "dotnet pack && dotnet tool install -g Brote.Tool --source artifacts/packages"
BAD_INPUT = 2
INTERRUPTED = 130
SECONDS_BETWEEN_PROGRESS = 2
ERROR = "error: "
WARNING = "warning: "

# Brote itself gives up this long after a signal, when it has cluster jobs to cancel.
GRACE_SECONDS = 35


class BroteError(Exception):
    """The computation failed."""


class InputError(BroteError, ValueError):
    """The model, the data or an argument is wrong."""


class BroteWarning(UserWarning):
    """A reason to doubt a result."""


def executable() -> str:
    named = os.environ.get("BROTE_EXECUTABLE")
    candidates = [named] if named else ["brote", str(Path.home() / ".dotnet" / "tools" / "brote")]
    for candidate in candidates:
        if found := shutil.which(candidate):
            return found
    raise BroteError(
        f"The executable {named or 'brote'} was not found. In a clone of Brote, install it with:\n  {INSTALL}\n"
        "Or set the environment variable BROTE_EXECUTABLE to its path."
    )


def run(arguments: list[str]) -> str:
    """Returns what the command printed."""
    environment = {"BROTE_PROGRESS": str(SECONDS_BETWEEN_PROGRESS), **os.environ}
    command = [executable(), *arguments]
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, env=environment, encoding="utf-8"
        ) as child:
            try:
                cautions, error = _listen(child.stderr or [])
                child.wait()
            except BaseException:
                _stop(child)
                raise
        output.seek(0)
        printed = output.read().decode("utf-8")
    for caution in cautions:
        # The level is that of the user's call, above the command's own function.
        warnings.warn(caution, BroteWarning, stacklevel=3)
    if child.returncode == INTERRUPTED:
        raise KeyboardInterrupt
    if child.returncode != 0:
        kind = InputError if child.returncode == BAD_INPUT else BroteError
        raise kind(error or f"brote ended with status {child.returncode}.")
    return printed


def _listen(lines: Iterable[str]) -> tuple[list[str], str]:
    """Shows progress and notices as they come, and returns the warnings and the error."""
    cautions: list[str] = []
    error = ""
    for line in lines:
        if error or line.startswith(ERROR):
            error += line.removeprefix(ERROR)
        elif line.startswith(WARNING):
            cautions.append(line.removeprefix(WARNING).rstrip())
        else:
            print(line, end="", file=sys.stderr, flush=True)
    return cautions, error.rstrip()


def _stop(child: "subprocess.Popen[str]") -> None:
    """Lets the command save its work, and shows how to resume it."""
    child.terminate()
    try:
        print(child.communicate(timeout=GRACE_SECONDS)[1], end="", file=sys.stderr)
    finally:
        child.kill()
