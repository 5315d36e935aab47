"""Items of one trait, which a graph can imitate only by joining them all."""

import math

import numpy as np

from .._base.types import Floats
from .finding import Remedy, Trouble, columns_in_words
from .sample import Sample, unit_columns

_LEAST_COLUMNS, _MOST_COLUMNS = 5, 200
_LEAST_EXPLAINED = 0.8  # of the partial correlations, in squares and beyond their noise
_LEAST_COMMON = 0.3  # of the variance of its items
_LEAST_Z = 0.5  # of the typical partial correlation that the factor brings
_ROUNDS = 30


def _partial(correlation: Floats) -> Floats:
    precision = np.linalg.inv(correlation)
    roots = np.sqrt(np.diag(precision))
    return np.asarray(-(precision / np.outer(roots, roots))[np.triu_indices(len(roots), 1)])


def _loadings(correlation: Floats) -> Floats:
    """By least squares off the diagonal."""
    off = correlation - np.eye(len(correlation))
    values, vectors = np.linalg.eigh(off)
    loadings = vectors[:, -1] * math.sqrt(max(values[-1], 1e-6))
    for _ in range(_ROUNDS):
        best = off @ loadings / np.maximum(loadings @ loadings - loadings**2, 1e-9)
        loadings = np.clip((loadings + best) / 2, -0.99, 0.99)
    return np.asarray(loadings)


def one_factor(sample: Sample) -> Trouble | None:
    sample = sample.keeping(sample.is_ordered)
    seen, size = ~np.isnan(sample.values), len(sample.places)
    rows = len(seen) * seen.mean() ** 2 - size
    if not _LEAST_COLUMNS <= size <= _MOST_COLUMNS or rows < 2 * size:
        return None
    units, shares = unit_columns(sample.scores), seen / np.sqrt(seen.sum(axis=0))
    correlation = units.T @ units / np.maximum(shares.T @ shares, 0.1)
    if not np.isfinite(correlation).all() or np.linalg.eigvalsh(correlation)[0] < 1e-3:
        return None
    loadings = _loadings(correlation)
    implied = _partial(np.outer(loadings, loadings) + np.diag(1 - loadings**2))
    is_item = np.abs(loadings) > 0.3
    among = np.outer(is_item, is_item)[np.triu_indices(size, 1)]
    if is_item.sum() < _LEAST_COLUMNS or np.square(loadings[is_item]).mean() < _LEAST_COMMON:
        return None
    whole = rows * len(sample.table.values) / len(seen)
    left = np.square(_partial(correlation) - implied)[among].mean() - (1 - 2 / (size - 1)) / rows
    brought = np.square(implied[among]).mean()
    is_seen = np.median(np.abs(implied[among])) * math.sqrt(whole) > _LEAST_Z
    left -= 1.5 * math.sqrt(2 / among.sum()) / rows  # by which chance may raise it
    left /= 1 - 2 / (is_item.sum() - 1)  # the loadings would fit that share of any pairs
    # A chain of a few rows may fit as well, but its far pairs are hardly correlated.
    sizes = np.abs(correlation[np.triu_indices(size, 1)][among])
    is_even = np.quantile(sizes, 0.1) > max(0.55 * np.median(sizes), 2 / math.sqrt(rows))
    if not (is_seen and is_even) or brought < _LEAST_EXPLAINED * (brought + left):
        return None
    names = sample.names(is_item)
    words = (
        f"One hidden factor, with {np.square(loadings[is_item]).mean():.0%} of their variance, "
        f"explains the correlations of the {columns_in_words(names)} about as well as a network "
        "does. A graph imitates it by joining most pairs, and those edges are then no evidence "
        "that the items act on one another."
    )
    remedy = Remedy("To see which edges remain beside it", {"factors": 1})
    return Trouble("one-factor", names, words, (remedy,))
