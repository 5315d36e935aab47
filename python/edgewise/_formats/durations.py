"""Lengths of time, which are numbers of seconds as variables."""

import datetime
import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

from .notes import Notes

# Excel shows a duration of a day or more, in the format of a clock, as a date just after this.
_EXCEL_ZERO = datetime.datetime(1899, 12, 31)
_WRITTEN = re.compile(r"(?:(-?\d{1,5}) days?,? \+?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SAMPLE = 50


def _duration(cell: Any) -> datetime.timedelta | None:
    if isinstance(cell, datetime.timedelta):
        return cell
    if isinstance(cell, datetime.time) and cell.tzinfo is None:
        return datetime.datetime.combine(_EXCEL_ZERO, cell) - _EXCEL_ZERO
    if isinstance(cell, datetime.datetime) and cell.tzinfo is None:
        return cell - _EXCEL_ZERO if _EXCEL_ZERO < cell < datetime.datetime(1900, 3, 1) else None
    if isinstance(cell, str) and (found := _WRITTEN.fullmatch(cell.strip())):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        return datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
    return None


def _is_no_time_of_day(cell: Any) -> bool:
    if isinstance(cell, str):
        return "day" in cell or int(cell.partition(":")[0]) > 24
    return not isinstance(cell, datetime.time)


def as_durations(cells: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """None unless they are of a type for durations, or some are too long for times of day."""
    if cells.dtype.kind == "m":
        return cells
    if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.CategoricalDtype):
        return None
    if any(_duration(cell) is None for cell in cells[:_SAMPLE].dropna()):
        return None
    codes, distinct = pd.factorize(cells)
    found = [_duration(cell) for cell in distinct]
    if None in found or not any(map(_is_no_time_of_day, distinct)):
        return None
    lengths = pd.to_timedelta(pd.Series([*found, None], dtype=object))
    return pd.Series(lengths.to_numpy()[codes], cells.index, name=cells.name)


def in_seconds(durations: "pd.Series[Any]", name: Hashable, notes: Notes) -> "pd.Series[float]":
    notes.add("durations are taken as numbers of seconds: {}", repr(name))
    return pd.Series(durations.dt.total_seconds())
