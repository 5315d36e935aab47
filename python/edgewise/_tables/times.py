"""A column of times, in any form, as numbers."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Floats, Integers
from .._formats.arrow import unbacked
from .._formats.durations import as_durations
from .dates import day_numbers
from .stamps import DAY, Stamp, offset_of, stamp_of

_NUMBER = re.compile(r"((?:(?<![^\s])-)?\d+)")
_LEAST_BARE_DATES, _MOST_BARE_DATES = 8, 50_000


class Times(NamedTuple):
    values: Floats  # NaN where a cell is missing
    is_calendar: bool = False  # and then in seconds, by the local clock
    is_clock: bool = False  # in seconds since some midnight, with no date
    offsets: Floats | float = 0  # by which the local clock is ahead of UTC

    @property
    def instants(self) -> Floats:
        """Their differences are the time that passed, whatever was done to the clocks."""
        return self.values - self.offsets


def _seconds(stamps: "pd.Series[Any]") -> Floats:
    ticks = stamps.dt.tz_localize(None).to_numpy()
    return np.asarray((ticks - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _of_stamps(cells: "pd.Series[Any]") -> Times:
    local = _seconds(cells)
    offsets = 0 if cells.dt.tz is None else local - _seconds(cells.dt.tz_convert("UTC"))
    return Times(local, is_calendar=True, offsets=offsets)


def _of_texts(texts: list[str], codes: Integers, series: Integers, name: Any) -> Times:
    stamps = [stamp for stamp in map(stamp_of, texts) if stamp is not None]
    if len(stamps) < len(texts):
        _refuse(next(k for k, text in enumerate(texts) if not stamp_of(text)), texts, codes, name)
    values = np.array([stamp.clock for stamp in stamps], dtype=float)
    if is_calendar := any(stamp.days for stamp in stamps):
        values += DAY * day_numbers(stamps, texts, codes, series, name)
    offsets = [offset_of(stamp.zone, value) for stamp, value in zip(stamps, values, strict=True)]
    if not all(stamp.zone for stamp in stamps):  # the local clock is all that they share
        offsets = [0] * len(stamps)
    values, ahead = (np.append(each, np.nan)[codes] for each in (values, offsets))
    return Times(values, is_calendar, not is_calendar, ahead)


def _refuse(stray: int, texts: list[str], codes: Integers, name: Any) -> None:
    raise InputError(
        f"column {name!r} has {texts[stray]!r} in row {np.argmax(codes == stray) + 1}, which is "
        "no number, date or time of day; words need an order, as from "
        "ew.read_table(data, order=[...]) (--order)"
    )


def _as_written_dates(seen: Floats) -> list[str] | None:
    """Distinct numbers that may be dates without their separators, or days with their months."""
    if (seen % 1).any():
        days, months = seen // 1, np.rint(100 * (seen % 1))
        order = np.sort(31 * months + days)
        is_dated = np.allclose(seen, days + months / 100) and len(np.unique(days)) > 12
        is_run = (
            is_dated and np.mean(np.diff(order) == 1) > 0.8 and np.mean(np.diff(order) > 4) < 0.02
        )
        return [f"{each:05.2f}" for each in seen] if is_run else None
    if seen.min() > 19e6 and seen.max() < 21e6 and (seen // 100 % 100).max() <= 12:
        return [f"{each:.0f}" for each in seen]
    if len(seen) < _LEAST_BARE_DATES or not 1e4 < seen.min() <= seen.max() < 32e6:
        return None
    width = 8 if seen.min() > 1e6 else 6
    return [f"{x[:2]}-{x[2:4]}-{x[4:]}" for x in (f"{each:0{width}.0f}" for each in seen)]


def dated(column: pd.DataFrame, series: Floats) -> Times:
    """For a column that is known to hold times. Numbers that count seconds or their thousandths
    since 1970, or that are dates as 20240331 is, become a calendar."""
    times = as_times(column, series)
    codes, seen = pd.factorize(times.values)
    if times.is_calendar or times.is_clock or not len(seen):
        return times
    for unit in (1, 1e3, 1e6, 1e9):
        if seen.min() / unit > 6e8 and seen.max() / unit < 4e9:
            return Times(times.values / unit, is_calendar=True)
    if len(seen) < _MOST_BARE_DATES and (texts := _as_written_dates(seen)):
        orders = [set((stamp_of(text) or Stamp({}, 0, "")).days or ()) for text in texts]
        if set.intersection(*orders):
            return _of_texts(texts, codes, _owners(series), column.columns[0])
    return times


def _owners(series: Floats) -> Integers:
    return np.nan_to_num(series, nan=-1).astype(np.intp)


def _numbered(texts: list[str]) -> Floats | None:
    """If they differ in one number and in nothing else, as "wave 2" and "12 months" may."""
    parts = [_NUMBER.split(text) for text in texts]
    words = {tuple(word.removesuffix("s") for word in own[::2]) for own in parts}
    if len(words) > 1 or len(parts[0]) < 3 or not any(map(str.isalpha, texts[0])):
        return None
    numbers = np.array([own[1::2] for own in parts], dtype=float)
    varying = np.flatnonzero(np.ptp(numbers, axis=0))
    return numbers[:, varying[0] if len(varying) else 0] if len(varying) < 2 else None


def as_times(column: pd.DataFrame, series: Floats | None = None) -> Times:
    """Numbers, dates, clock times, durations, ordered levels, or one word with a number, as in
    "wave 2". `series` says whose each row is."""
    name, cells = column.columns[0], unbacked(column.iloc[:, 0])
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return _of_stamps(cells)
    if (durations := as_durations(cells)) is not None:
        return Times(np.asarray(durations.dt.total_seconds(), dtype=float), is_clock=True)
    codes, distinct = pd.factorize(cells)
    is_number = cells.dtype.kind in "iuf"
    if is_number and np.isfinite(values := np.asarray(distinct, dtype=float)).all():
        return Times(np.append(values, np.nan)[codes])
    texts = [str(cell).strip() for cell in distinct]
    values = np.asarray(pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce"), dtype=float)
    if np.isfinite(values).all():
        return Times(np.append(values, np.nan)[codes])
    if is_number:
        _refuse(int(np.argmin(np.isfinite(values))), texts, codes, name)
    if texts and not stamp_of(texts[0]) and (numbers := _numbered(texts)) is not None:
        return Times(np.append(numbers, np.nan)[codes])
    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered:
        return Times(np.where(codes < 0, np.nan, cells.cat.codes))
    return _of_texts(
        texts, codes, _owners(np.zeros(len(codes)) if series is None else series), name
    )
