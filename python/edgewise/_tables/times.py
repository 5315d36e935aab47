"""Times as people write them, as numbers."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.types import Floats
from .._formats.arrow import unbacked

DAY = 86_400.0
_NUMBERED = re.compile(r"^(\D*?)(\d+)$")
_DAY_AND_MONTH = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d")
_ZONE = r"(?i)(?<=\d) ?(?:z|[-+]\d\d:?\d\d)$"


class Times(NamedTuple):
    values: Floats  # NaN where a cell is missing
    is_calendar: bool = False  # and then in seconds, by the local clock


def _seconds(stamps: "pd.Series[Any]") -> Floats:
    gaps = stamps.dt.tz_localize(None) - pd.Timestamp(0)
    return np.asarray(gaps.dt.total_seconds(), dtype=float)


def _parsed(texts: "pd.Series[str]", *, day_first: bool) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        return _seconds(pd.to_datetime(texts, format="mixed", dayfirst=day_first, errors="coerce"))


def _dates(texts: "pd.Series[str]", name: Any) -> Floats:
    """One order of day and month serves the whole column."""
    texts = texts.where(~texts.str.contains(":"), texts.str.replace(_ZONE, "", regex=True))
    texts = texts.str.replace(r"^(\d{1,2}:)", r"1970-01-01 \1", regex=True)
    if not texts.str.match(_DAY_AND_MONTH).all():
        return _parsed(texts, day_first=False)
    first, second = texts.str.extract(r"(\d+)\D(\d+)").astype(int).max()
    if min(first, second) > 12:
        raise InputError(f"column {name!r} has dates with the day first, and with the month first")
    if max(first, second) > 12:
        return _parsed(texts, day_first=first > 12)
    readings = [_parsed(texts, day_first=each) for each in (False, True)]
    day_first = bool(np.ptp(readings[1]) <= np.ptp(readings[0]))
    warn(
        f"the dates in column {name!r}, such as {texts.iloc[0]!r}, can be read either way round. "
        f"They are read with the {'day' if day_first else 'month'} first, which spans less time; "
        "write them as 2024-03-31 to leave no doubt"
    )
    return readings[day_first]


def as_times(column: pd.DataFrame) -> Times:
    """Numbers, dates, clock times, ordered levels, or one word with a number, as in "wave 2"."""
    name, cells = column.columns[0], unbacked(column.iloc[:, 0])
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return Times(_seconds(cells), True)
    if cells.dtype.kind == "m":
        return Times(np.asarray(cells.dt.total_seconds(), dtype=float))
    codes, distinct = pd.factorize(cells)
    texts = pd.Series([str(cell).strip() for cell in distinct], dtype=object)
    values, is_calendar = np.asarray(pd.to_numeric(texts, errors="coerce"), dtype=float), False
    if not np.isfinite(values).all():
        parts = texts.str.extract(_NUMBERED)
        if parts[1].notna().all() and parts[0].nunique() == 1:
            values = parts[1].to_numpy(dtype=float)
        elif isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered:
            return Times(np.where(codes < 0, np.nan, cells.cat.codes))
        elif cells.dtype.kind not in "iuf":
            values, is_calendar = _dates(texts, name), True
    if len(strays := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"column {name!r} has {texts[strays[0]]!r} in row {np.argmax(codes == strays[0]) + 1}, "
            "which is no number, date or time of day; words need an order, as from "
            "ew.read_table(data, order=[...]) (--order)"
        )
    return Times(np.append(values, np.nan)[codes], is_calendar)
