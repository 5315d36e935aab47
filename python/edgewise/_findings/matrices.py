"""A covariance or correlation matrix that was given as observations."""

import numpy as np

from .._base.types import Floats
from .._tables.table import Table
from .finding import Remedy, Trouble

# Means, standard deviations and sizes are often printed beside a matrix.
_MOST_MARGINS = 3


def _is_matrix(square: Floats) -> bool:
    diagonal, below = np.diag(square), np.tri(len(square), k=-1, dtype=bool)
    is_bare = np.isnan(diagonal).all()
    if not (is_bare or (diagonal > 0).all()):
        return False
    roots = np.ones(len(square)) if is_bare else np.sqrt(diagonal)
    scaled = square / np.outer(roots, roots)
    lower, upper = scaled[below], scaled.T[below]
    if (np.abs(lower - upper) <= 1e-6).all() and not is_bare:
        return True
    halves = [half for half in (lower, upper) if np.nan_to_num(half).any()]
    if len(square) < 3 or not halves or not (np.abs(square % 1) > 0).any():
        return False
    if (np.abs(np.concatenate(halves)) <= 1).mean() < 0.9:
        return False
    is_mirrored = (np.abs(lower - upper) <= 0.011).mean() >= 0.8 and np.ptp(lower) > 0.1
    return bool(len(halves) == 1 or is_mirrored or is_bare or (diagonal == 1).all())


def correlation_matrix(table: Table) -> Trouble | None:
    places = [j for j, column in enumerate(table.columns) if column.labels is None]
    size = min(len(table.values), len(places))
    margins = max(len(table.values), len(places)) - size
    if size < (4 if margins else 2) or margins > _MOST_MARGINS:
        return None
    values = table.values[:, places]
    if not (_is_matrix(values[:size, :size]) or _is_matrix(values[-size:, -size:])):
        return None
    names = tuple(table.columns[j].name for j in places)
    seen = (
        f"The table looks like a covariance or correlation matrix of {size} variables. Its rows "
        "are no observations, so a graph fitted to them means nothing."
    )
    remedy = Remedy(
        "With N for its number of observations",
        reading={"covariance": True, "n": None},
        brings=("a Scatter",),
    )
    below, square = np.tri(size, k=-1, dtype=bool), values[:size, :size]
    lower, upper = square[below], square.T[below]
    is_half = not (np.nan_to_num(lower).any() and np.nan_to_num(upper).any())
    is_readable = not margins and (is_half or not (np.abs(lower - upper) > 1e-6).any())
    otherwise = (
        "Keep the matrix alone, with one triangle or two that agree, and read it with "
        "ew.read_table(data, covariance=True, n=...) (--covariance --n N)."
    )
    return Trouble("correlation-matrix", names, seen, (remedy,) * is_readable, otherwise)
