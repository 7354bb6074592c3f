"""Simulate, fit and forecast epidemic models with the brote command.

A model is a path, or text with a line break in it. Data are a path, a data frame or a list of those. Any flag of the
command is a named argument, with underscores for its dashes, and with one after a keyword such as ``from_``.
"""

from brote._commands import Fit, analyze, backtest, fit, forecast, nowcast, rt, simulate
from brote._process import BroteError, BroteWarning, InputError

__all__ = [
    "BroteError",
    "BroteWarning",
    "Fit",
    "InputError",
    "analyze",
    "backtest",
    "fit",
    "forecast",
    "nowcast",
    "rt",
    "simulate",
]
