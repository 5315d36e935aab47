"""What hidden factors need of a scatter matrix."""

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats

_PASSES = 3


def factor_count(scatter: Floats, n: float) -> int:
    """A generous count, since spare factors do little harm and missing ones leave false edges.

    It is the number of eigenvalues above those of noise, the edge of the Marchenko-Pastur law.
    Strong factors hide weak ones, so the variables are then rescaled by what the factors leave of
    them, and the count is repeated. Edges raise eigenvalues too, and the bound leaves them theirs.
    """
    size, most = len(scatter), int(min(len(scatter), n) / 5)
    most = max(most, int(min(size / 3, n / 5, 1)))
    if most == 0:
        return 0
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    correlations, left = scatter / np.outer(roots, roots), np.ones(size)
    for _ in range(_PASSES):
        values, vectors = np.linalg.eigh(correlations / np.sqrt(np.outer(left, left)))
        count = min(most, int((values > (1 + np.sqrt(size / n)) ** 2).sum()))
        explained = vectors[:, size - count :] ** 2 @ (values[size - count :] - 1)
        left = np.maximum(1 - left * explained, 0.005)
    return count


def rows_with_scatter(scatter: Floats, n: float, factors: int) -> Floats:
    """They leave none of the n rows over, or as many as there are factors at the least."""
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(scatter / np.outer(roots, roots))
    count = min(len(scatter), int(n))
    if values[:-count].max(initial=0) > 1e-6 * values[-1]:
        raise InputError(
            f"factors need a scatter that {n:g} observations can have, and its rank is higher"
        )
    rows = (vectors[:, -count:] * np.sqrt(np.maximum(values[-count:], 0))).T * roots
    if n - count >= factors:
        return np.asarray(rows)
    if n != int(n):
        raise InputError(f"{factors} factors need n to be whole, or at least {count + factors}")
    return np.pad(rows, ((0, int(n) - count), (0, 0)))
