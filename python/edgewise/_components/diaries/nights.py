"""Where the nights are, told by the hours at which no prompt comes, and so in any time zone."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._base.errors import warn
from ..._base.types import Bools, Floats
from ..._tables.stamps import DAY
from ..._tables.times import Times

_HOUR = DAY / 24
_SHORTEST_NIGHT = 4 * _HOUR
_USUAL_NIGHT = (-_HOUR, 8 * _HOUR)
_STRAYS = 0.02  # the share of the prompts that may come at night
_LEAST_OWN = 12  # the prompts that show a subject's own night
# The length of a day in the units that bare numbers may have: days, hours, minutes and so on.
_DAYS = (1.0, 24.0, 1440.0, DAY, 1e3 * DAY)
_MOST_PROMPTS_A_DAY = 300
_LEAST_BY_DAY = 0.15  # the share of the gaps that lie within a day, if it has several prompts


def usual_step(gaps: Floats) -> float:
    """The least gap if it is common and divides the others, as among numbered prompts."""
    counts = gaps / gaps.min()
    if np.allclose(counts, np.rint(counts), atol=0.02) and (counts < 1.5).mean() >= 0.2:
        return float(gaps.min())
    return float(np.quantile(gaps, 0.5, method="lower"))


def _lulls(clock: Floats, strays: int = 0) -> tuple[Floats, Floats]:
    """The start and the length of each time of day that holds no more prompts than the strays."""
    starts = np.sort(clock % DAY)
    return starts, np.r_[starts, starts + DAY][1 + strays :][: len(starts)] - starts


def _longest_lull(clock: Floats) -> tuple[float, float]:
    """Its middle and its length."""
    starts, lengths = _lulls(clock, int(_STRAYS * len(clock)))
    k = lengths.argmax()
    return starts[k] + lengths[k] / 2, lengths[k]


def _start_of_day(clock: Floats) -> float:
    """The middle of the longest lull; of several long ones, that which is most like a night."""
    starts, lengths = _lulls(clock)
    is_long = lengths >= max(_SHORTEST_NIGHT, 0.45 * lengths.max())
    if not is_long.any():
        middle, length = _longest_lull(clock)
        return middle % DAY if length > _SHORTEST_NIGHT else 0
    starts, lengths = starts[is_long], lengths[is_long]
    if len(lengths) > 1 and np.ptp(lengths) < _HOUR / 2 and lengths.sum() > 0.9 * DAY:
        return 0  # round the clock
    k = lengths.argmax()
    if len(lengths) == 2 or (len(lengths) > 2 and lengths[k] < 1.4 * np.sort(lengths)[-2]):
        low, high = np.add.outer(_USUAL_NIGHT, np.array([[0], [DAY]]))
        shared = np.minimum(starts + lengths, high) - np.maximum(starts, low)
        k = np.maximum(shared, 0).sum(axis=0).argmax()
    return float((starts[k] + lengths[k] / 2) % DAY)


def _by_subject(rule: Callable[[Floats], float], clock: Floats, subjects: Floats) -> Floats:
    """For each row. People keep their own hours, and may live in different zones."""
    seen = ~np.isnan(clock + subjects)
    found = np.full(len(clock), rule(clock[seen]) if seen.any() else np.nan)
    for rows in pd.Series(clock).groupby(np.where(seen, subjects, np.nan)).indices.values():
        if len(rows) >= _LEAST_OWN:
            found[rows] = rule(clock[rows])
    return found


def day_starts(clock: Floats, subjects: Floats) -> Floats:
    """For each row, the time of day, in seconds, at which its subject's days begin."""
    return _by_subject(_start_of_day, clock, subjects)


def _crossings(seconds: Floats, subjects: Floats, is_inside: Bools) -> Bools:
    """A lull is a night if it is longer than the step of the day's own prompts explains."""
    middle = _by_subject(lambda own: _longest_lull(own)[0], seconds, subjects)
    length = _by_subject(lambda own: _longest_lull(own)[1], seconds, subjects)
    gaps, crosses = np.diff(seconds), np.diff((seconds - middle) // DAY) > 0
    if (by_day := is_inside & ~crosses).sum() < max(1, _LEAST_BY_DAY * is_inside.sum()):
        return np.zeros(len(gaps), dtype=bool)
    step = usual_step(gaps[by_day])
    return np.asarray(
        crosses & (length[1:] > max(_SHORTEST_NIGHT, 1.5 * step)) & (gaps > 1.5 * step)
    )


def nights(times: Floats, subjects: Floats, is_inside: Bools, *, in_seconds: bool) -> Bools:
    """Whether each gap between the rows, which are in order, is a night. Times in an unknown unit
    must show their nights over several days."""
    spans = pd.Series(times).groupby(subjects).agg(["min", "max"])
    for day in (DAY,) if in_seconds else _DAYS:
        days = (spans["max"] - spans["min"]).sum() / day
        is_shown = days >= 4 and 1.1 <= is_inside.sum() / days < _MOST_PROMPTS_A_DAY
        if (in_seconds or is_shown) and (
            found := _crossings(times * (DAY / day), subjects, is_inside)
        ).any():
            return found
    return np.zeros(len(times) - 1, dtype=bool)


def as_clock(times: Times) -> Times:
    """For times within a day: numbers that are hours, fractions of a day or written as 0930, in
    seconds; and a clock of twelve hours that lacks its a.m. and p.m., as one of twenty-four."""
    values, seen = times.values, times.values[~np.isnan(times.values)]
    if times.is_calendar or len(seen) == 0 or seen.min() < 0:
        return times
    if times.is_clock:
        starts, lengths = _lulls(seen)
        lull = starts[:-1][
            (lengths[:-1] >= _SHORTEST_NIGHT) & (lengths[:-1] > np.median(lengths[lengths > 0]))
        ]
        if (
            seen.min() >= _HOUR
            and seen.max() < 13 * _HOUR
            and len(lull) == 1
            and lull[0] < 8 * _HOUR
        ):
            warn("the times seem to lack their a.m. and p.m., and the earliest are read as p.m.")
            return times._replace(values=values + 12 * _HOUR * (values <= lull[0]))
        return times
    if 1000 <= seen.max() <= 2400 and not (seen % 1).any() and (seen % 100 < 60).all():
        return Times(_HOUR * (values // 100) + 60 * (values % 100), is_clock=True)
    if (
        17 <= seen.max() <= 24
        and np.diff(np.unique(seen)).max(initial=0) >= _SHORTEST_NIGHT / _HOUR
    ):
        return Times(_HOUR * values, is_clock=True)
    return Times(DAY * values, is_clock=True) if 0.7 < seen.max() < 1 else times
