"""Turns the command's CSV and JSON into data frames with real dates."""

from pathlib import Path
from typing import Any

import pandas as pd

DATES = {"date", "date_start", "date_end", "round", "reference_date", "target_end_date"}

# A location such as 01 or NA is a name, and neither a number nor missing.
NAMES = {"location", "target", "scenario", "variable", "model"}


def from_csv(path: Path, names: bool = True) -> pd.DataFrame:
    """Without ``names``, the columns are the model's own, and may be called anything."""
    kinds = {name: str for name in NAMES} if names else None
    frame = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""], float_precision="round_trip")
    return with_dates(frame)


def from_json(document: dict[str, Any], table: str) -> pd.DataFrame:
    """One list of a document as a frame, with the rest in its ``attrs``."""
    frame = with_dates(pd.DataFrame(document[table]))
    frame.attrs = {key: value for key, value in document.items() if key != table}
    return frame


def with_dates(frame: pd.DataFrame) -> pd.DataFrame:
    for name in DATES.intersection(frame.columns):
        if frame[name].isna().all():
            frame[name] = pd.NaT
        elif not pd.api.types.is_numeric_dtype(frame[name]):
            # Midnight is written without its time, so one column may have two forms.
            moments = {text: pd.Timestamp(text) for text in frame[name].dropna().unique()}
            frame[name] = pd.to_datetime(frame[name].map(moments))
    return frame
