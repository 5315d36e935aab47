"""What hidden factors need of a scatter matrix."""

import numpy as np

from .._base.errors import InputError
from .._base.types import Floats


def factor_count(scatter: Floats, n: float) -> int:
    return 0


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
