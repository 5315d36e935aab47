"""Rows that are copies of other rows.

Rows of a discrete table also repeat by chance. But chance makes more pairs that differ in one cell
than pairs that differ in none, and copying makes only the second kind.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .finding import Remedy, Trouble
from .sample import Sample

_LEAST_SHARE = 0.02
_LONG = 50_000
_LEAST_PATTERNS_FOR_A_MULTIPLE = 15


def _hashed(column: Floats, place: int) -> Any:
    """The finaliser of SplitMix64, on the bits of each cell."""
    salt = np.uint64((place + 1) * 0x9E3779B97F4A7C15 % 2**64)
    bits = np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64) + salt
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def _with_neighbours(values: Floats, places: Integers, rows: Integers, keys: Any) -> int:
    """How many of those distinct rows differ from another in just one cell."""
    has_one = np.zeros(len(rows), dtype=bool)
    for place in places.tolist():
        rest = keys - _hashed(values[rows, place], place)
        _, which, counts = np.unique(rest, return_inverse=True, return_counts=True)
        has_one |= counts[which] > 1
    return int(has_one.sum())


def _keys(values: Floats, places: Integers, rows: Any) -> Any:
    keys = np.zeros(len(values[rows, 0]), np.uint64)
    for place in places.tolist():
        keys += _hashed(values[rows, place], place)
    return keys


def _may_have_copies(sample: Sample) -> bool:
    """A quick look at a long table. Copies share the value of any column, so a narrow band of a few
    columns has about the same share of them as the whole."""
    values, rows = sample.table.values, np.arange(len(sample.table.values))
    for j in np.argsort(-sample.level_counts, kind="stable"):
        low, high = np.nanquantile(sample.values[:, j], [0.495, 0.505], method="nearest")
        column = values[rows, sample.places[j]]
        if len(rows := rows[(column >= low) & (column <= high)]) <= _LONG / 2:
            break
    keys, firsts, counts = np.unique(
        _keys(values, sample.places, rows), return_index=True, return_counts=True
    )
    if len(rows) - len(keys) < _LEAST_SHARE / 2 * len(rows) or not len(rows):
        return False
    near = _with_neighbours(values, sample.places, rows[firsts], keys)
    return bool(np.gcd.reduce(counts) > 1 or (counts > 1).sum() > near)


def duplicate_rows(sample: Sample, by: Hashable | None) -> tuple[Trouble | None, Sample]:
    """`by` is the column of populations, if the table is one of those."""
    values, places = sample.table.values, sample.places
    if len(values) > _LONG and not _may_have_copies(sample):
        return None, sample
    least = max(2, _LEAST_SHARE * len(values))
    keys, missing = _keys(values, places, slice(None)), np.zeros(len(values), int)
    for place in places.tolist():
        missing += np.isnan(values[:, place])
    rows = np.flatnonzero(missing <= len(places) / 2)
    keys, firsts, counts = np.unique(keys[rows], return_index=True, return_counts=True)
    copies, repeated = len(rows) - len(keys), int((counts > 1).sum())
    if copies < least:
        return None, sample
    # Measurements do not repeat in all their digits, but for one row at the floor of every column.
    is_measured = np.median(sample.level_counts) > max(30, 0.9 * len(keys)) and repeated > 1
    is_multiple = len(keys) >= _LEAST_PATTERNS_FOR_A_MULTIPLE and np.gcd.reduce(counts) > 1
    if not is_measured and (not is_multiple or _is_even(counts)):
        # The pairs that independent columns would give. Dependent ones give more.
        matches = [np.square(each / each.sum()).sum() for _, each in sample.levels]
        by_chance = len(rows) ** 2 / 2 * np.prod(matches)
        if by_chance > copies / 2:
            return None, sample
        near = _with_neighbours(values, places, rows[firsts], keys)
        is_rich = np.median(sample.level_counts) > len(sample.rows) / 4 and by_chance < 1e-4
        if repeated <= 1.5 * near + (0 if is_rich else 5):
            return None, sample
    message = (
        f"{copies:,} of the {len(values):,} rows are copies of other rows, which is more than "
        "chance explains. Each copy counts as new evidence, so chance correlations become sure "
        "edges."
    )
    lead = "If they come from resampling, weighting or a merge"
    action = "data = data.drop_duplicates(items)"
    remedy = Remedy(
        lead, action=action, items=(*sample.names(), *[by] * (by is not None)), moves_rows=True
    )
    is_first = np.isin(sample.rows, rows[firsts])
    return Trouble("duplicate-rows", sample.names(), message, (remedy,)), sample.on_rows(is_first)


def _is_even(counts: Integers) -> bool:
    """As in a balanced design, which repeats a few rows many times."""
    return bool(counts.min() == counts.max() > 4)
