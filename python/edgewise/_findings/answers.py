"""Rows that answer no questions: forms that were never opened, and one answer throughout.

Items that go together also give such rows. But they give more that are one answer away, and these
troubles give only the first kind.
"""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Bools, Floats, Integers
from .finding import GAPS, Remedy, Trouble, columns_in_words
from .items import by_name, by_scale, distinct
from .sample import Sample, unit_columns

_LEAST_SHARE, _LEAST_ROWS = 0.02, 5
_LEAST_BOXES, _LEAST_ITEMS = 4, 5
_MOST_COMPARED, _ROUNDS = 60, 20
_UNFILLED = (0, "Incomplete")


def _is_far_above(count: float, expected: float) -> bool:
    return count > expected + 3.3 * math.sqrt(1.5 * expected + 1)


def _along_a_chain(is_alike: Bools) -> float:
    """How many rows would have one answer throughout, beside these that do not, if each cell
    depended on the one that it is most like. Those rows then add to the likeness."""
    part, count = is_alike[:, :_MOST_COMPARED].astype(float), 0.0
    both = part.T @ part
    np.fill_diagonal(both, 0)
    for _ in range(_ROUNDS):
        follows = ((both + count + 0.5) / (part.sum(axis=0)[:, None] + count + 1)).max(axis=0)
        count = (part.sum(axis=0).mean() + count) * np.prod(np.sort(follows)[1:])
    return count


def _has_too_many_zeros(values: Floats) -> bool:
    values = values[~np.isnan(values).any(axis=1)]
    filled = (values != 0).sum(axis=1)
    none, one, two = (int((filled == k).sum()) for k in range(3))
    if none < max(_LEAST_ROWS, _LEAST_SHARE * len(values)) or none > len(values) - 20:
        return False
    # Under a common cause each further answer is a little less of a rarity than the last.
    expected = 2 * (one + 0.5) * min((one + 1) / (two + 1), 3) ** 1.5
    is_zero = values[filled > 0, :_MOST_COMPARED] == 0
    ties = (units := unit_columns(is_zero.astype(float))).T @ units - np.eye(is_zero.shape[1])
    # The closer the items are tied, the further their memory reaches beyond that of a chain.
    slack = 1.5 * math.exp(8 * max(np.median(ties.max(axis=0)) - 0.35, 0))
    return _is_far_above(none, max(expected, slack * _along_a_chain(is_zero)))


def _status_of(is_zero: Bools, statuses: Mapping[Hashable, Any]) -> tuple[Hashable, Any] | None:
    """A column that marks unfilled forms in rows that are nearly all among those, and its mark."""
    for name, cells in statuses.items():
        for mark in _UNFILLED:
            is_unfilled = pd.Series(cells).isin([mark]).to_numpy()
            count = (is_unfilled & is_zero).sum()
            least = max(_LEAST_ROWS, _LEAST_SHARE * len(is_zero), 0.8 * is_unfilled.sum())
            if count >= least and is_zero[~is_unfilled].mean() < 0.7:
                return name, mark
    return None


def empty_forms(sample: Sample, statuses: Mapping[Hashable, Any]) -> tuple[Trouble | None, Floats]:
    """And the table's values without them."""
    table, values = sample.table, sample.table.values
    is_flag = np.array([table.columns[j].labels in (None, (False, True)) for j in sample.places])
    usable = is_flag & (sample.values == 0).any(axis=0) & (sample.level_counts > 1)
    usable &= np.array([name not in statuses for name in sample.names()])
    sets = by_name(sample, usable, _LEAST_BOXES)
    others = distinct([np.flatnonzero(usable), *by_scale(sample, usable, _LEAST_BOXES)])
    steps, taken, needs = [], list[int](), []
    is_empty = np.zeros(len(values), dtype=bool)
    for places in [*sets, *(each for each in others if len(each) >= _LEAST_BOXES)]:
        if {*places} & {*taken} or not (statuses or _has_too_many_zeros(sample.values[:, places])):
            continue
        is_zero, names = (values[:, places] == 0).all(axis=1), list(sample.names(places))
        rows = "data[form].eq(0).all(axis=1)"
        if status := _status_of(is_zero, statuses):
            is_zero &= pd.Series(statuses[status[0]]).isin([status[1]]).to_numpy()
            rows += f" & data[{status[0]!r}].eq({status[1]!r})"
            needs.append(status[0])
        elif not _has_too_many_zeros(sample.values[:, places]):
            continue
        values = values if taken else values.copy(order="F")
        values[np.ix_(is_zero, places)] = np.nan
        steps.append(f"form = {names!r}; data[form] = data[form].mask({rows})")
        taken, is_empty = [*taken, *places], is_empty | is_zero
    if not taken:
        return None, values
    if needs := list(dict.fromkeys(needs)):
        steps.append(f"data = data.drop(columns={needs!r})")
    seen = (
        f"{is_empty.sum():,} of the {len(values):,} rows are zero throughout "
        f"{'the' if len(steps) - bool(needs) == 1 else 'a form among the'} "
        f"{columns_in_words(sample.names(taken))}, far more than the other rows lead one to "
        "expect. A form that was never opened is often exported so, and then joins all its items."
    )
    action = "; ".join(steps)
    remedy = Remedy("To make those cells missing", action=action, needs=tuple(needs), brings=GAPS)
    return Trouble("empty-forms", sample.names(taken), seen, (remedy,)), values


def _repeated_answers(values: Floats) -> list[float]:
    """Those that too many rows give throughout."""
    values = values[~np.isnan(values).any(axis=1)]
    levels, totals = np.unique(values, return_counts=True)
    is_even = (values == values[:, :1]).all(axis=1)
    if len(levels) < 3 or is_even.sum() < max(_LEAST_ROWS, _LEAST_SHARE * len(values)):
        return []
    found, count, expected = [], 0, 0.0
    for level, total in zip(levels, totals, strict=True):
        same = (values == level).sum(axis=1)
        own, near, next_ = (int((same == values.shape[1] - k).sum()) for k in range(3))
        by_chain = own if is_even.all() else _along_a_chain(values[~is_even] == level)
        # An end of the scale holds all who are beyond it, as the floor of a list of symptoms does.
        is_end = level in (levels[0], levels[-1])
        by_trend = near * min((near + 1) / (next_ + 1), 3)
        usual = (
            max(2.5 * near, 3 * by_chain) if is_end else max(by_trend, 0.25 * near, 1.2 * by_chain)
        )
        if own > usual and not (is_end and total > totals.sum() / 2):
            found.append(float(level))
            count, expected = count + own, expected + usual
        elif not is_end:
            count, expected = count + own, expected + usual
    is_enough = count >= max(_LEAST_ROWS, _LEAST_SHARE * len(values))
    return found if is_enough and _is_far_above(count, expected) else []


def _is_one_answer(values: Floats, places: Integers, answers: list[float]) -> Bools:
    first = values[:, places[0]]
    rows = np.flatnonzero(np.isin(first, answers))
    for place in places[1:]:
        rows = rows[values[rows, place] == first[rows]]
    return np.isin(np.arange(len(values)), rows)


def one_answer(sample: Sample) -> tuple[Trouble | None, Floats]:
    """And the table's values without those rows."""
    values, scales = sample.table.values, by_scale(sample, sample.is_ordered, _LEAST_ITEMS)
    usable = np.isin(np.arange(len(sample.places)), [j for places in scales for j in places])
    for places in distinct([*scales, *by_name(sample, usable, _LEAST_ITEMS)]):
        columns = [sample.table.columns[j] for j in places]
        if len({column.labels for column in columns}) > 1:
            continue
        if not (answers := _repeated_answers(sample.values[:, places])):
            continue
        is_even, names = _is_one_answer(values, places, answers), sample.names(places)
        values = values.copy(order="F")
        values[np.ix_(is_even, places)] = np.nan
        shown = [int(x) if (words := columns[0].labels) is None else words[int(x)] for x in answers]
        rows = f"data[items].isin([answer]).all(axis=1) for answer in {shown!r}"
        seen = (
            f"{is_even.sum():,} of the {len(values):,} rows give one answer throughout the "
            f"{columns_in_words(names)}, far more than nearly do. Such rows come from people who "
            "do not read the questions, and they join items that are unrelated."
        )
        masking = f"data[items] = data[items].mask(sum({rows}) > 0)"
        dropping = f"data = data[sum({rows}) == 0]"
        remedies = (
            Remedy("To make their answers missing", action=masking, items=names, brings=GAPS),
            Remedy("To leave them out", action=dropping, items=names, moves_rows=True),
        )
        return Trouble("one-answer", names, seen, remedies), values
    return None, values
