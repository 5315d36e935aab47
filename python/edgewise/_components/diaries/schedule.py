"""Putting the rows of subjects in order, with room for the times that were skipped."""

import warnings
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import _core
from ..._base.errors import InputError, warn
from ..._base.types import Bools, Floats, Integers
from ..._tables.labels import subject_codes
from ..._tables.stamps import DAY
from ..._tables.table import refuse_cells
from ..._tables.times import Times, dated
from .nights import as_clock, day_starts, nights, usual_step

_MOST_REPEATS = 0.05  # of the rows; more suggest a column that was not named
_SLACK, _MOST_UNEVEN = 0.25, 0.1


class Layout(NamedTuple):
    """`rows` are the table's that have a cell, in order. The next three are of each of those."""

    rows: Integers
    places: Integers  # in the chain
    subjects: Integers
    elapsed: Floats  # since its subject's first row
    follows: Bools  # whether each row of the chain has all its lags
    uneven: float  # the share of the gaps that are no whole number of steps
    repeats: int  # the rows that have the time of an earlier one
    day_ends: Integers  # in the chain


def _days(column: pd.DataFrame, subjects: Floats, *, in_order: bool) -> tuple[Floats, bool]:
    """Any labels will do, unless their order matters. Also whether they count days."""
    try:
        # The order of day and month does not matter to labels, so it needs no note.
        with nullcontext() if in_order else warnings.catch_warnings(action="ignore"):
            days = dated(column, subjects)
    except InputError:
        if in_order:
            raise
        return subject_codes(column)[0], False
    if days.is_calendar:
        return (days.values - day_starts(days.values, subjects)) // DAY, True
    labels = subject_codes(column)[0]
    if not in_order and pd.Series(labels).nunique() > pd.Series(days.values).nunique():
        return labels, False  # such as 1.1 and 1.10
    return days.values, not (np.nan_to_num(days.values) % 1).any()


def _is_by_the_calendar(subjects: Floats, days: Floats, is_late: Bools) -> bool:
    """Whether a prompt after midnight has been given the next day's date. Then a subject's first
    day has none, and the last has nothing else."""
    rows = pd.DataFrame({"subject": subjects, "day": days, "late": is_late})
    shares = rows.groupby(["subject", "day"])["late"].mean().groupby("subject")
    return bool((shares.last() == 1).sum() > (shares.first() > 0).sum())


def _within_days(
    times: Times, subjects: Floats, days: Floats, *, are_counted: bool
) -> tuple[Floats, Floats]:
    """The days and the times, with a prompt after midnight at the end of the day before it."""
    starts = day_starts(times.values, subjects)
    is_late = times.values % DAY < starts
    if (is_late := is_late & (starts < DAY / 2)).any() and are_counted:
        if times.is_calendar:
            shifts = pd.Series(times.values // DAY - days).groupby(subjects).nunique()
            is_next = bool((shifts <= 1).all())
        else:
            is_next = times.values[is_late].max() < DAY and _is_by_the_calendar(
                subjects, days, is_late
            )
        if is_next:
            warn(
                f"{is_late.sum():,} prompts after midnight are counted to the day before their date"
            )
            days = days - is_late
    if times.is_calendar:
        return days, times.instants
    return days, times.instants + DAY * (times.values < starts)


def _keys(roles: dict[str, Any], count: int, *, has_trend: bool) -> tuple[dict[str, Floats], bool]:
    """By which the rows are put in order; and whether the times are in seconds."""
    subject = subject_codes(roles["subject"])[0] if "subject" in roles else np.zeros(count)
    times = Times(np.arange(count, dtype=float))
    if "time" in roles:
        times = dated(roles["time"], subject)
        times = as_clock(times) if "day" in roles else times
    day, time, in_seconds = np.zeros(count), times.instants, times.is_calendar or times.is_clock
    if "day" in roles:
        day, are_counted = _days(roles["day"], subject, in_order=has_trend)
        if in_seconds:
            day, time = _within_days(times, subject, day, are_counted=are_counted)
    return {"subject": subject, "day": day, "time": time}, in_seconds


def _copies(keys: Floats, has_cells: Bools, roles: dict[str, Any]) -> Integers:
    """How many rows with the same keys come before each. Those with no cell come last."""
    order = np.argsort(~has_cells, kind="stable")
    copies = np.empty(len(keys), np.intp)
    copies[order] = pd.DataFrame(keys[order]).groupby([0, 1, 2], dropna=False).cumcount()
    if len(repeats := np.flatnonzero((copies > 0) & has_cells)):
        row = repeats[0]
        first = np.argmax((keys == keys[row]).all(axis=1) & has_cells)
        cells = ", ".join(f"{own.columns[0]} {own.iloc[row, 0]}" for own in roles.values())
        seen = (
            f"{len(repeats):,} of the rows repeat the time of another, as row {row + 1} does that "
            f"of row {first + 1} ({cells})"
        )
        if len(repeats) > _MOST_REPEATS * has_cells.sum():
            lacking = " or ".join(role for role in ("subject", "day") if role not in roles)
            advice = f"if the times begin anew for each {lacking}, name that column; else "
            raise InputError(f"{seen}; {advice * bool(lacking)}correct or average them")
        warn(f"{seen}. They are kept as a series of their own, which no lag joins to the others")
    return copies


def _steps(
    time: Floats, subject: Floats, is_inside: Bools, *, in_seconds: bool
) -> tuple[Floats, float]:
    """How many steps each gap is, with infinity for a night; and the share that is uneven."""
    gaps = np.diff(time)
    if not is_inside.any():
        return gaps, 0
    is_night = nights(time, subject, is_inside, in_seconds=in_seconds)
    step = usual_step(gaps[is_inside := is_inside & ~is_night])
    gaps = np.where(is_night, np.inf, gaps)
    steps = np.maximum(np.rint(gaps / step), 1)
    near = is_inside & (steps <= _core.most_skipped + 1)
    uneven = float(np.mean(np.abs(gaps[near] / step - steps[near]) > _SLACK)) if near.any() else 0
    return steps, uneven if uneven > _MOST_UNEVEN else 0


def laid_out(has_cells: Bools, roles: dict[str, Any], lags: int, *, has_trend: bool) -> Layout:
    """`roles` has those of the subject, day and time that were given, each as a table."""
    keys, in_seconds = _keys(roles, len(has_cells), has_trend=has_trend)
    for role, column in roles.items():
        advice = f"every row with an answer needs its {role}, so fill them or leave those rows out"
        refuse_cells(np.isnan(keys[role]) & has_cells, column.columns[0], "missing", advice)
    subject, day, time = keys.values()
    copies = _copies(np.column_stack([subject, day, time]), has_cells, roles)
    order = np.lexsort([time, day, copies, subject])
    order = order[(~np.isnan(subject + day + time) & (has_cells | (copies == 0)))[order]]
    subject, day, time, copies = (key[order] for key in (subject, day, time, copies))
    is_inside = (np.diff(subject) == 0) & (np.diff(day) == 0) & (np.diff(copies) == 0)
    steps, uneven = np.diff(time), 0.0
    if "time" not in roles:
        steps, time = np.ones(len(steps)), np.arange(len(order), dtype=float)
    elif lags:
        steps, uneven = _steps(time, subject, is_inside, in_seconds=in_seconds)
    if uneven:
        warn(
            f"the times are unevenly spaced: {uneven:.0%} of the gaps are no whole number of the "
            "usual one. Each is rounded to the nearest, so a lagged effect is an average over gaps"
        )
    # A step that is longer than any lag stands for infinity, which could not be subtracted.
    kept, far = has_cells[order], 2 + _core.most_skipped + lags
    steps = np.clip(np.where(is_inside, steps, np.inf), 1, far)
    places, follows = _core.stretches(np.diff(np.r_[0, steps.cumsum()][kept]), lags)
    _, firsts, subjects = np.unique(subject[kept], return_index=True, return_inverse=True)
    clock = (day if "day" in roles else time)[kept]
    elapsed, repeats = clock - clock[firsts][subjects], int((copies[kept] > 0).sum())
    days = np.column_stack([subject, day, copies])[kept]
    ends = np.array(places)[np.append(np.diff(days, axis=0).any(axis=1), True)] + 1
    return Layout(
        order[kept], np.array(places), subjects, elapsed, follows > 0, uneven, repeats, ends
    )
