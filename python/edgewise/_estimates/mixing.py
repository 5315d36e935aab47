"""R-hat and effective sample sizes of a trace with shape (chain, draw).

They follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and equal those of ArviZ, which
takes longer to import than a small table takes to fit.
"""

import math
from functools import lru_cache

import numpy as np

from .._base.normal import normal_quantiles
from .._base.types import Floats

_TAILS = 0.05, 0.95


def _halves(trace: Floats) -> Floats:
    """Each chain as two, so that a drift shows as a disagreement."""
    half = trace.shape[1] // 2
    return np.concatenate([trace[:, :half], trace[:, -half:]])


@lru_cache(maxsize=1)
def _scores_by_rank(count: int) -> Floats:
    """Blom's normal scores of the ranks 1, 1.5, 2, ... up to `count`, which are symmetric."""
    lower = normal_quantiles((np.arange(2, count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    return np.concatenate([lower, [0], -lower[::-1]])


def _scores(trace: Floats) -> Floats:
    """Normal scores among all the chains' draws. Ties share their mean rank."""
    _, places, counts = np.unique(trace, return_inverse=True, return_counts=True)
    scores = _scores_by_rank(trace.size)[2 * counts.cumsum() - counts - 1]
    return np.asarray(scores[places.reshape(trace.shape)])


def _variances(trace: Floats) -> tuple[Floats, Floats]:
    """The variance within a chain, and an estimate of the posterior's that counts their spread."""
    within = trace.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / trace.shape[1]) + trace.mean(axis=1).var(ddof=1)


def _scale_reduction(trace: Floats) -> float:
    within, total = _variances(trace)
    with np.errstate(divide="ignore", invalid="ignore"):  # chains that each stay constant
        return float(np.sqrt(total / within))


def _effective_size(trace: Floats) -> float:
    if trace.min() == trace.max():
        return trace.size
    length = trace.shape[1]
    padded = 1 << (2 * length - 1).bit_length()
    waves = np.fft.rfft(trace - trace.mean(axis=1, keepdims=True), padded)
    covariances = np.fft.irfft((np.abs(waves) ** 2).mean(axis=0), padded)[:length] / length
    within, total = _variances(trace)
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    # Geyer's rule: true sums of two successive lags are positive and fall, and the rest is noise.
    lags = correlations[: (length - 1) // 2 * 2].reshape(-1, 2)
    sums = lags.sum(axis=1)
    end = int(np.append(sums[:-1] <= 0, True).argmax())
    remainder = lags[end, 0] if sums[end] >= 0 else max(lags[end, 0], 0)
    time = 2 * np.minimum.accumulate(sums[:end]).sum() - 1 + remainder
    return float(trace.size / max(time, 1 / math.log10(trace.size)))


def rhat(trace: Floats) -> float:
    """The larger split R-hat of two: of the ranks, and of those of distances from the median."""
    halves = _halves(trace)
    distances = np.abs(halves - np.median(halves))
    return max(_scale_reduction(_scores(halves)), _scale_reduction(_scores(distances)))


def bulk_size(trace: Floats) -> float:
    """The effective sample size of the ranks."""
    return _effective_size(_scores(_halves(trace)))


def tail_size(trace: Floats) -> float:
    """The lesser of the effective sample sizes of the 5% and the 95% quantile."""
    ends = np.quantile(trace, _TAILS)
    return min(_effective_size(_halves((trace <= end).astype(float))) for end in ends)
