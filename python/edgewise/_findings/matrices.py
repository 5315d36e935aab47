"""A covariance or correlation matrix that was given as observations."""

import numpy as np

from .._base.types import Floats
from .._tables.table import Table
from .finding import Finding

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


def correlation_matrix(table: Table) -> Finding | None:
    places = [j for j, column in enumerate(table.columns) if column.labels is None]
    size = min(len(table.values), len(places))
    margins = max(len(table.values), len(places)) - size
    if size < (4 if margins else 2) or margins > _MOST_MARGINS:
        return None
    values = table.values[:, places]
    if not (_is_matrix(values[:size, :size]) or _is_matrix(values[-size:, -size:])):
        return None
    return Finding(
        "correlation-matrix",
        tuple(table.columns[j].name for j in places),
        f"The table looks like a covariance or correlation matrix of {size} variables. Its rows "
        "are no observations, so a graph fitted to them means nothing. Give the matrix alone, with "
        "its sample size: ew.read_table(data, covariance=True, n=...) (--covariance --n N). If its "
        "two triangles differ, correct them or keep one.",
    )
