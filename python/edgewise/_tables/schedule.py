"""Putting the rows of subjects in order, with room for the times that were skipped."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.types import Bools, Floats, Integers
from .table import refuse_cells
from .times import DAY, Times, as_times

# After a longer gap a run begins anew, since little is left of the row before it.
_MOST_SKIPPED = 3
_SLACK, _MOST_UNEVEN = 0.25, 0.1


class Layout(NamedTuple):
    """`rows` are the table's that have a cell, in order. The next three are of each of those."""

    rows: Integers
    places: Integers  # in the chain
    subjects: Integers
    elapsed: Floats  # since its subject's first row
    follows: Bools  # whether each row of the chain has all its lags
    uneven: float  # the share of the gaps that are no whole number of steps


def _codes(column: pd.DataFrame) -> Floats:
    """In an order that does not depend on that of the rows."""
    codes, labels = pd.factorize(column.iloc[:, 0])
    ranks = np.argsort(np.argsort([str(label) for label in labels], kind="stable"))
    return np.append(ranks, np.nan)[codes]


def _step(gaps: Floats) -> float:
    """The least gap if it is common and divides the others, as among numbered prompts."""
    counts = gaps / gaps.min()
    if np.allclose(counts, np.rint(counts), atol=0.02) and (counts < 1.5).mean() >= 0.2:
        return float(gaps.min())
    return float(np.quantile(gaps, 0.5, method="lower"))


def _refuse_repeats(is_repeat: Bools, order: Integers, roles: dict[str, Any]) -> None:
    if is_repeat.any():
        first, second = np.sort(order[is_repeat.argmax() :][:2])
        keys = ", ".join(f"{own.columns[0]} {own.iloc[first, 0]}" for own in roles.values())
        lacking = [role for role in ("subject", "day") if role not in roles]
        advice = f"; or if the times begin anew for each {' or '.join(lacking)}, name that column"
        raise InputError(
            f"rows {first + 1} and {second + 1} have the same {' and '.join(roles)} ({keys}), and "
            f"{is_repeat.sum():,} rows in all repeat another's; correct or average them"
            + advice
            * bool(lacking)
        )


def _steps(gaps: Floats, is_inside: Bools, times: Times, order: Integers) -> tuple[Floats, float]:
    """How many steps each gap is, with infinity for a night; and the share that is uneven."""
    if not is_inside.any():
        return gaps, 0
    step = _step(gaps[is_inside])
    if times.is_calendar and step < DAY / 2:
        is_night = (np.diff(times.values[order] // DAY) > 0) & (gaps > 2 * step)
        if (is_inside := is_inside & ~is_night).any():
            step = _step(gaps[is_inside])
        gaps = np.where(is_night, np.inf, gaps)
    steps = np.maximum(np.rint(gaps / step), 1)
    near = is_inside & (steps <= _MOST_SKIPPED + 1)
    uneven = float(np.mean(np.abs(gaps[near] / step - steps[near]) > _SLACK)) if near.any() else 0
    return steps, uneven if uneven > _MOST_UNEVEN else 0


def laid_out(has_cells: Bools, roles: dict[str, Any], lags: int) -> Layout:
    """`roles` has those of the subject, day and time that were given, each as a table."""
    count = len(has_cells)
    times = as_times(roles["time"]) if "time" in roles else Times(np.arange(count, dtype=float))
    keys = {
        "subject": _codes(roles["subject"]) if "subject" in roles else np.zeros(count),
        "day": as_times(roles["day"]).values if "day" in roles else np.zeros(count),
        "time": times.values,
    }
    for role, column in roles.items():
        advice = f"every row with an answer needs its {role}, so fill them or leave those rows out"
        refuse_cells(np.isnan(keys[role]) & has_cells, column.columns[0], "missing", advice)
    order = np.lexsort(list(keys.values())[::-1])
    order = order[~np.isnan(sum(keys.values()))[order]]
    subject, day, time = (key[order] for key in keys.values())
    is_inside, steps, uneven = (np.diff(subject) == 0) & (np.diff(day) == 0), np.diff(time), 0.0
    _refuse_repeats(is_inside & (steps == 0), order, roles)
    if "time" not in roles:
        steps, time = np.ones(len(steps)), np.arange(len(order), dtype=float)
    elif lags:
        steps, uneven = _steps(steps, is_inside, times, order)
    if uneven:
        warn(
            f"the times are unevenly spaced: {uneven:.0%} of the gaps are no whole number of the "
            "usual one. Each is rounded to the nearest, so a lagged effect is an average over gaps"
        )
    longest, kept = 1 + max(_MOST_SKIPPED, lags), has_cells[order]
    steps = np.minimum(np.where(is_inside, steps, np.inf), longest + 1)
    gaps = np.diff(np.r_[0, steps.cumsum()][kept]).astype(np.intp)
    opens = np.r_[True, (gaps > longest) | (lags == 0)]
    places = np.r_[0, np.where(opens[1:], 1, gaps).cumsum()]
    starts, chain = places[opens], np.arange(places[-1] + 1)
    follows = chain - starts[np.searchsorted(starts, chain, "right") - 1] >= lags
    _, firsts, subjects = np.unique(subject[kept], return_index=True, return_inverse=True)
    clock = (day if "day" in roles else time)[kept]
    return Layout(order[kept], places, subjects, clock - clock[firsts][subjects], follows, uneven)
