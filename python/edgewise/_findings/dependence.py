"""Columns that other columns determine."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._base.names import listed
from .._base.types import Floats, Names
from .finding import Remedy, Trouble, columns_in_words
from .sample import MOST_STEPS, Sample, unit_columns

_NOTHING = 1e-10
# However coarse the rounding, a relation that leaves more of the variance is only a correlation.
_MOST_LEFT = 0.004
_SPARE_ROWS = 8
_MOST_COLUMNS = 1000
_MOST_NAMED = 10


def _leaving_out(names: Names) -> tuple[Remedy, ...]:
    return (Remedy("To leave out what is redundant", reading={"exclude": list(names)}),)


def _relation(involved: Names, redundant: Names) -> Trouble:
    seen = (
        f"Among the {columns_in_words(involved)}, some are weighted sums of the others, to within "
        "rounding, as a total is of its items. They will all be joined, often with the wrong sign, "
        "and a longer run does not help."
    )
    return Trouble("linear-dependence", involved, seen, _leaving_out(redundant))


def _constant_sum(sample: Sample, columns: Any) -> Trouble:
    names, values = sample.names(columns), sample.values[:, columns]
    is_centred = np.abs(np.nansum(values, axis=1).mean()) < 0.1 * np.nanstd(values) < 2
    if (
        len(names) < 3
        or (np.nanmin(values) < 0 and not is_centred)
        or np.nanmax(sample.level_counts[columns]) < 3
    ):
        return _relation(names, names[-1:])
    seen = (
        f"The {columns_in_words(names)} have the same sum in every row, as shares of a whole do, "
        "or their centred logarithms. They will all be joined, even if the amounts behind them are "
        "independent, and a longer run does not help, nor does leaving one part out."
    )
    others = [name for name in sample.table.names if name not in names]
    remedy = Remedy(
        f"To fit the amounts behind them{', and those alone' * bool(others)}",
        {"model": "compositional"},
        {"exclude": others} if others else {},
        "data[items] = np.exp(data[items])" * bool(is_centred),
        names,
    )
    return Trouble("linear-dependence", names, seen, (remedy,))


def _twins(sample: Sample) -> list[tuple[int, int]]:
    """Equal columns have equal projections, so no matrix of correlations is needed."""
    units, count = unit_columns(sample.values), len(sample.rows)
    keys = np.abs(np.random.default_rng(0).standard_normal(count) @ units)
    order, pairs = np.argsort(keys, kind="stable"), []
    for k in np.flatnonzero(np.diff(keys[order]) < 1e-6):
        i, j = sorted(order[k : k + 2].tolist())
        counts = sample.levels[i][1]
        # Of the orders of a column's cells, of which another column has one by chance.
        log_orders = math.lgamma(counts.sum() + 1) - sum(map(math.lgamma, counts + 1))
        is_chance = len(counts) < counts.sum() and log_orders < math.log(1e4 * len(keys) ** 2)
        if abs(units[:, i] @ units[:, j]) > 1 - 1e-12 and count > 2 and not is_chance:
            pairs.append((i, j))
    return pairs


def _rounding(values: Floats) -> Floats:
    """The variance that rounding to its decimals adds to each column, as a share of its own."""
    result, head = np.zeros(values.shape[1]), values[:100]
    for digits in range(7, -1, -1):
        counts = head * 10.0**digits
        result[(np.abs(counts - np.rint(counts)) < 1e-4).all(axis=0)] = 100.0**-digits / 12
    return np.asarray(result / values.var(axis=0))


def null_space(correlation: Floats, rows: float, rounding: Floats) -> Floats:
    """A row for each relation, led by a column that the other relations lack."""
    values, vectors = np.linalg.eigh(correlation)
    # With few rows to spare, chance shrinks the least eigenvalue by this much.
    shrinkage = (1 - math.sqrt(len(values) / rows)) ** 2
    allowed = np.minimum(2 * rounding @ vectors**2, _MOST_LEFT * shrinkage)
    basis = vectors[:, values < np.maximum(allowed, _NOTHING)].T.copy()
    for k, relation in enumerate(basis):
        lead = _lead(relation)
        relation /= relation[lead]
        others = np.arange(len(basis)) != k
        basis[others] -= np.outer(basis[others, lead], relation)
    return np.asarray(basis)


def _lead(relation: Floats) -> int:
    """A total has the largest weight in standard units. Of equals, the last."""
    sizes = np.abs(relation)
    return int(np.flatnonzero(sizes > 0.999 * sizes.max())[-1])


def _involved(basis: Floats) -> Floats:
    return np.asarray(np.abs(basis) > 0.02 * np.abs(basis).max(axis=1, keepdims=True))


def _redundant(basis: Floats, names: Names) -> Names:
    is_alone = (np.abs(basis) > 1e-9).sum(axis=0) == 1
    return tuple(names[_lead(relation * is_alone)] for relation in basis)


def _complete(sample: Sample) -> Sample | None:
    """As many columns as leave enough complete rows, and those rows."""
    missing = np.isnan(sample.values)
    order = np.argsort(missing.sum(axis=0), kind="stable")
    left = (~np.logical_or.accumulate(missing[:, order], axis=1)).sum(axis=0)
    taken = int((left >= np.arange(1, len(order) + 1) + _SPARE_ROWS).sum())
    if taken < 2 or taken > _MOST_COLUMNS or len(missing) < len(order) + _SPARE_ROWS:
        return None
    sample = sample.keeping(np.isin(np.arange(len(order)), order[:taken]))
    sample = sample.on_rows(np.isnan(sample.values).sum(axis=1) == 0)
    # Columns that are nearly constant determine one another by chance.
    off_mode = np.array([counts.sum() - counts.max() for _, counts in sample.levels])
    sample = sample.keeping(off_mode >= (1 if len(sample.rows) > 20 * taken else 5))
    size, count = len(sample.places), len(sample.rows)
    distinct = len(np.unique((sample.values * np.random.default_rng(0).random(size)).sum(axis=1)))
    spare = _SPARE_ROWS + size * bool((sample.level_counts <= MOST_STEPS).all())
    is_few = (sample.level_counts <= 2).all() and count > 20 * size
    return sample if size > 1 and (distinct >= size + spare or is_few) else None


def _by_totals(sample: Sample) -> tuple[list[Trouble], Names]:
    """The two relations that can be seen with any number of rows."""
    totals = np.nansum(sample.values, axis=1)
    if len(sample.places) < 3 or len(totals) < 5:
        return [], ()
    if totals.var() < 1e-4 * np.nanvar(sample.values, axis=0).sum():
        return [_constant_sum(sample, slice(None))], sample.names()[-1:]
    rest = totals[:, None] - np.nan_to_num(sample.values)
    agreement = (unit_columns(sample.values) * unit_columns(rest)).sum(axis=0)
    if names := sample.names(agreement > 1 - 1e-6):
        return [_relation(sample.names(), names)], names
    return [], ()


def _by_eigenvalues(sample: Sample) -> tuple[list[Trouble], Names]:
    units, names = unit_columns(sample.values), sample.names()
    basis = null_space(units.T @ units, len(units) - 1, _rounding(sample.values))
    if not len(basis):
        return [], ()
    found, redundant, involved = [], _redundant(basis, names), _involved(basis)
    is_other = np.ones(len(basis), dtype=bool)
    for k, columns in enumerate(involved[:_MOST_NAMED]):
        parts = sample.values[:, columns]
        if parts.sum(axis=1).var() < _MOST_LEFT * parts.var(axis=0).sum():
            found.append(_constant_sum(sample, columns))
            is_other[k] = False
    if is_other.any():
        rest = tuple(name for name, other in zip(redundant, is_other, strict=True) if other)
        found.append(_relation(sample.names(involved[is_other].any(axis=0)), rest))
    return found, redundant


def linear_dependence(sample: Sample, *, has_totals: bool = False) -> tuple[list[Trouble], Sample]:
    """A model that `has_totals` is not linear in the columns, and only duplicates trouble it."""
    found, usable = [], sample.keeping(sample.is_ordered)
    gone: list[Hashable] = []
    if pairs := [usable.names(list(pair)) for pair in _twins(usable)]:
        gone += dict.fromkeys(second for _, second in pairs)
        message = (
            f"These pairs of columns are duplicates, up to their units: {listed(pairs)}. Each pair "
            "will be joined, and its other edges shared out between the two."
        )
        names = tuple(dict.fromkeys(name for pair in pairs for name in pair))
        found.append(Trouble("linear-dependence", names, message, _leaving_out(tuple(gone))))
        usable = usable.without(gone)
    if has_totals:
        return found, sample.without(gone)
    complete = _complete(usable)
    more, redundant = ([], ()) if complete is None else _by_eigenvalues(complete)
    if not more:
        more, redundant = _by_totals(usable)
    return found + more, sample.without([*gone, *redundant])


def dependence_in_scatter(xtx: Floats, n: float, names: Names) -> list[Trouble]:
    roots = np.sqrt(np.diag(xtx))
    if n < len(names) + _SPARE_ROWS or len(names) > _MOST_COLUMNS or not roots.all():
        return []
    basis = null_space(xtx / np.outer(roots, roots), n, np.full(len(names), 1e-7))
    if not len(basis):
        return []
    involved = np.flatnonzero(_involved(basis).any(axis=0))
    return [_relation(tuple(names[j] for j in involved), _redundant(basis, names))]
