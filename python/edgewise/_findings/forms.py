"""Forms that were never opened, and were exported as zeros. They are told as in answers.py."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Bools, Floats
from .answers import LEAST_ROWS, LEAST_SHARE, MOST_COMPARED, along_a_chain, is_far_above
from .finding import GAPS, Remedy, Trouble, columns_in_words
from .items import by_name, by_scale, distinct
from .sample import Sample, unit_columns

_LEAST_BOXES = 4
_UNFILLED = (0, "Incomplete")


def _has_too_many_zeros(values: Floats) -> bool:
    values = values[~np.isnan(values).any(axis=1)]
    filled = (values != 0).sum(axis=1)
    none, one, two = (int((filled == k).sum()) for k in range(3))
    if none < max(LEAST_ROWS, LEAST_SHARE * len(values)) or none > len(values) - 20:
        return False
    # Under a common cause each further answer is a little less of a rarity than the last.
    expected = 2 * (one + 0.5) * min((one + 1) / (two + 1), 3) ** 1.5
    is_zero = values[filled > 0, :MOST_COMPARED] == 0
    ties = (units := unit_columns(is_zero.astype(float))).T @ units - np.eye(is_zero.shape[1])
    # The closer the items are tied, the further their memory reaches beyond that of a chain.
    slack = 1.5 * math.exp(8 * max(np.median(ties.max(axis=0)) - 0.35, 0))
    return is_far_above(none, max(expected, slack * along_a_chain(is_zero)))


def _status_of(is_zero: Bools, statuses: Mapping[Hashable, Any]) -> tuple[Hashable, Any] | None:
    """A column that marks unfilled forms in rows that are nearly all among those, and its mark."""
    for name, cells in statuses.items():
        for mark in _UNFILLED:
            is_unfilled = pd.Series(cells).isin([mark]).to_numpy()
            count = (is_unfilled & is_zero).sum()
            least = max(LEAST_ROWS, LEAST_SHARE * len(is_zero), 0.8 * is_unfilled.sum())
            if count >= least and is_zero[~is_unfilled].mean() < 0.7:
                return name, mark
    return None


def empty_forms(sample: Sample, statuses: Mapping[Hashable, Any]) -> tuple[Trouble | None, Floats]:
    """And the table's values without them."""
    table, values = sample.table, sample.table.values
    usable = (
        (sample.is_number | sample.is_yes_or_no)
        & (sample.values == 0).any(axis=0)
        & (sample.level_counts > 1)
    )
    usable &= np.array([name not in statuses for name in sample.names()])
    sets = by_name(sample, usable, _LEAST_BOXES)
    others = distinct([np.flatnonzero(usable), *by_scale(sample, usable, _LEAST_BOXES)])
    steps, taken, needs = [], list[int](), []
    is_empty = np.zeros(len(values), dtype=bool)
    for places in [*sets, *(each for each in others if len(each) >= _LEAST_BOXES)]:
        if {*places} & {*taken} or not (statuses or _has_too_many_zeros(sample.values[:, places])):
            continue
        is_zero, names = (values[:, places] == 0).all(axis=1), list(sample.names(places))
        words = {own[0] for j in places if (own := table.columns[j].labels) and own[0] is not False}
        rows = f"data[form].isin({[0, *sorted(words)]!r}).all(axis=1)"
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
