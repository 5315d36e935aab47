"""Normal quantiles without SciPy, which takes longer to import than a small table takes to fit."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from .types import Floats

# Beyond this many values, SciPy's faster loop repays its import.
_MOST_WITHOUT_SCIPY = 200_000


def normal_quantiles(shares: ArrayLike) -> Floats:
    """Of shares strictly between 0 and 1. NaN stays NaN."""
    values = np.asarray(shares, dtype=float)
    if values.size > _MOST_WITHOUT_SCIPY:
        from scipy.special import ndtri

        return np.asarray(ndtri(values))
    distinct, places = np.unique(values, return_inverse=True)
    quantiles = np.full(len(distinct), np.nan)
    known = distinct[~np.isnan(distinct)].tolist()  # NaN sorts last
    quantiles[: len(known)] = list(map(NormalDist().inv_cdf, known))
    result = np.empty_like(values)  # in the same memory order, on which later sums depend
    result[...] = quantiles[places.reshape(values.shape)]
    return result
