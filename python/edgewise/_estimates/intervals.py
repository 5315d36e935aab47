"""Weighted quantiles of each entry of a matrix over the draws."""

import numpy as np

from .._base.matrices import pair_ends, to_pairs
from .._base.types import Floats, Integers
from .draws import StoredDraws

# Entries are taken in groups with about this many values between them that are not zero.
_VALUES_PER_PASS = 1 << 21


def quantiles(draws: StoredDraws, name: str, levels: tuple[float, ...]) -> Floats:
    """With shape (level, p, p). Each is the least value that has that share of the weight."""
    draws.require_matrices()
    rows, columns = np.triu_indices(draws.variables)
    counts = np.full(len(rows), draws.weight.size)
    if name != "covariance":
        present = sum(draws.unpacked(draws.packed_graphs(c)).sum(axis=0) for c in draws.chunks())
        counts[rows != columns] = present
    passes = counts.cumsum() // _VALUES_PER_PASS
    result = np.empty((len(levels), draws.variables, draws.variables))
    for number in np.unique(passes):
        i, j = rows[passes == number], columns[passes == number]
        result[:, i, j] = result[:, j, i] = of_entries(draws, name, i, j, levels)
    return result


def of_pairs(draws: StoredDraws, pairs: Integers, levels: tuple[float, ...]) -> Floats:
    """Of the partial correlations of those pairs, with shape (level, pair)."""
    if not draws.is_sparse:
        return np.asarray(to_pairs(quantiles(draws, "partial_correlations", levels))[:, pairs])
    shares = np.zeros(draws.pairs, dtype=np.float32)
    for (chain, draw), weight in np.ndenumerate(draws.weight / draws.weight.size):
        shares[draws.edge_places(chain, draw)] += weight
    # The others are so seldom edges that all those quantiles are zero.
    seen = np.flatnonzero(shares[pairs] > min(*levels, 1 - max(levels)) / 2)
    result = np.zeros((len(levels), len(pairs)))
    for own in np.array_split(seen, 1 + len(seen) * draws.weight.size // (4 * _VALUES_PER_PASS)):
        if len(own):
            ends = pair_ends(pairs[own], draws.variables)
            result[:, own] = of_entries(draws, "partial_correlations", *ends, levels)
    return result


def of_entries(
    draws: StoredDraws, name: str, i: Integers, j: Integers, levels: tuple[float, ...]
) -> Floats:
    """With shape (level, entry), for the entries (i, j)."""
    # All the zeros of an entry count as one value, with their total weight.
    zero_weights = np.zeros(len(i))
    parts = []
    for chunk in draws.chunks():
        values, weights = draws.entries(name, chunk, i, j), draws.weights(chunk)
        draw, entry = np.nonzero(values)
        parts.append((entry, values[draw, entry], weights[draw]))
        zero_weights += weights @ (values == 0)
    zeros = np.flatnonzero(zero_weights)
    parts.append((zeros, np.zeros(len(zeros)), zero_weights[zeros]))
    entries, values, weights = map(np.concatenate, zip(*parts, strict=True))
    del parts
    # By entry and then by value. A stable sort of small integers is far faster than lexsort.
    order = np.argsort(values)
    order = order[np.argsort(entries.astype(np.min_scalar_type(len(i)))[order], kind="stable")]
    cumulative = np.concatenate([[0], weights[order].cumsum()])
    bounds = np.concatenate([[0], np.bincount(entries, minlength=len(i)).cumsum()])
    first, last = bounds[:-1], bounds[1:]
    targets = cumulative[first] + np.outer(levels, cumulative[last] - cumulative[first])
    places = np.clip(np.searchsorted(cumulative, targets) - 1, first, last - 1)
    result: Floats = values[order[places]]
    return result
