"""The law of a row's missing cells given its others, and quantiles of a mixture of such laws."""

from typing import NamedTuple

import numpy as np

from .._base.types import Bools, Floats


class Conditionals(NamedTuple):
    """A t law for each missing cell, row by row. Infinite degrees of freedom make it normal."""

    location: Floats
    scale: Floats
    df: Floats


def _completed(
    deviations: Floats, missing: Bools, precision: Floats
) -> tuple[Floats, Floats, Floats]:
    """The rows with their conditional means at `missing`; the conditional variances there; and the
    log determinant of each row's conditional covariance."""
    location = np.where(missing, 0, deviations)
    variance, log_volume = np.zeros(missing.shape), np.zeros(len(missing))
    pulls, counts = location @ precision, missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)[:, None]
        columns = np.nonzero(missing[rows[:, 0]])[1].reshape(-1, count)
        covariance = np.linalg.inv(precision[columns[:, :, None], columns[:, None, :]])
        location[rows, columns] = -np.einsum("rab,rb->ra", covariance, pulls[rows, columns])
        variance[rows, columns] = np.einsum("raa->ra", covariance)
        log_volume[rows[:, 0]] = np.linalg.slogdet(covariance)[1]
    return location, variance, log_volume


def log_densities(deviations: Floats, precision: Floats, df: float) -> Floats:
    """Of the cells that each row has, for rows that are multivariate t about zero."""
    from scipy.special import gammaln

    missing = np.isnan(deviations)
    rows, _, log_volume = _completed(deviations, missing, precision)
    distances, seen = ((rows @ precision) * rows).sum(axis=1), (~missing).sum(axis=1)
    log_root = (np.linalg.slogdet(precision)[1] + log_volume) / 2
    if np.isinf(df):
        return np.asarray(log_root - (distances + seen * np.log(2 * np.pi)) / 2)
    constant = gammaln((df + seen) / 2) - gammaln(df / 2) - seen / 2 * np.log(df * np.pi)
    return np.asarray(log_root + constant - (df + seen) / 2 * np.log1p(distances / df))


def conditionals(deviations: Floats, missing: Bools, precision: Floats, df: float) -> Conditionals:
    """For rows that are multivariate t about zero. Their values at `missing` are not read."""
    location, variance, _ = _completed(deviations, missing, precision)
    degrees = df + (~missing).sum(axis=1, keepdims=True)
    if np.isfinite(df):
        variance *= (df + ((location @ precision) * location).sum(axis=1, keepdims=True)) / degrees
    return Conditionals(
        location[missing],
        np.sqrt(variance[missing]),
        np.broadcast_to(degrees, missing.shape)[missing],
    )


def quantile(mixture: Conditionals, share: float) -> Floats:
    """For each cell, of the even mixture of the laws along the first axis."""
    from scipy import special

    location, scale, df = mixture
    is_normal = np.isinf(df).all()
    own = location + scale * (special.ndtri(share) if is_normal else special.stdtrit(df, share))
    lower, upper = own.min(axis=0), own.max(axis=0)
    for _ in range(16):
        middle = (lower + upper) / 2
        scores = (middle - location) / scale
        below = special.ndtr(scores) if is_normal else special.stdtr(df, scores)
        is_low = below.mean(axis=0) < share
        lower, upper = np.where(is_low, middle, lower), np.where(is_low, upper, middle)
    return np.asarray((lower + upper) / 2)
