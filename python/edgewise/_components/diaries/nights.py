"""Where the nights are, told by the hours at which no prompt comes, and so in any time zone."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._base.types import Bools, Floats
from ..._tables.stamps import DAY

_HOUR = DAY / 24
_SHORTEST_NIGHT = 4 * _HOUR
_USUAL_NIGHT = (-_HOUR, 8 * _HOUR)
_STRAYS = 0.02  # the share of the prompts that may come at night
_LEAST_OWN = 12  # the prompts that show a subject's own night
# The length of a day in the units that bare numbers may have: days, hours, minutes and so on.
_DAYS = (1.0, 24.0, 1440.0, DAY, 1e3 * DAY)
_MOST_PROMPTS_A_DAY = 300


def _lulls(clock: Floats, strays: int = 0) -> tuple[Floats, Floats]:
    """The start and the length of each time of day that holds no more prompts than the strays."""
    starts = np.sort(clock % DAY)
    return starts, np.r_[starts, starts + DAY][1 + strays :][: len(starts)] - starts


def _dead_of_night(clock: Floats, step: float) -> float:
    """The middle of the longest lull, if that is longer than a step explains."""
    starts, lengths = _lulls(clock, int(_STRAYS * len(clock)))
    k = lengths.argmax()
    return starts[k] + lengths[k] / 2 if lengths[k] > max(_SHORTEST_NIGHT, 1.5 * step) else np.nan


def _start_of_day(clock: Floats) -> float:
    """The middle of the longest lull; of several long ones, that which is most like a night."""
    starts, lengths = _lulls(clock)
    is_long = lengths >= max(_SHORTEST_NIGHT, 0.45 * lengths.max())
    if not is_long.any():
        return float(np.nan_to_num(_dead_of_night(clock, 0) % DAY))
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


def _crossings(seconds: Floats, subjects: Floats, step: float) -> Bools:
    middle = _by_subject(lambda own: _dead_of_night(own, step), seconds, subjects)
    return np.asarray((np.diff((seconds - middle) // DAY) > 0) & (np.diff(seconds) > 1.5 * step))


def nights(times: Floats, subjects: Floats, step: float, *, in_seconds: bool) -> Bools:
    """Whether each gap between the rows, which are in order, is a night. Times in an unknown unit
    must show their nights over several days."""
    spans = pd.Series(times).groupby(subjects).agg(["min", "max", "size"])
    for day in (DAY,) if in_seconds else _DAYS:
        days = ((spans["max"] - spans["min"]) / day).sum()
        is_shown = day / step < _MOST_PROMPTS_A_DAY and 4 <= days <= (spans["size"] - 1).sum() / 1.5
        if step < day / 2 and (in_seconds or is_shown):
            found = _crossings(times * (DAY / day), subjects, step * DAY / day)
            if found.any():
                return found
    return np.zeros(len(times) - 1, dtype=bool)
