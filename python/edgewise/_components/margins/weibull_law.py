"""Discrete Weibull margins: P(Y ≥ y) = (1 - π) exp(-(y / λ)^β) for y ≥ 1, where log λ and log β
are linear in the covariates, and π is a share of extra zeros."""

import numpy as np

from ..._base.types import Floats

# Of weak normal priors on the coefficients of log λ and log β, and on the logit of π.
_SCALE_DEVIATION, _SHAPE_DEVIATION, _ZERO_DEVIATION = 20.0, 1.0, 2.0
_FARTHEST_SCORE = 6
_MOST_LOG_HAZARD = 30


def _hazards(counts: Floats, design: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """log (y / λ)^β at each count and at the next; and β."""
    size = design.shape[1]
    shape = np.exp(np.clip(design @ parameters[size : 2 * size], -5, 5))
    logs = np.log(np.maximum([counts, counts + 1], 1)) - design @ parameters[:size]
    logs = np.clip(shape * logs, -300, _MOST_LOG_HAZARD)
    logs[0, counts == 0] = -700
    return logs, shape


def _loss(parameters: Floats, counts: Floats, design: Floats, rows: Floats) -> tuple[float, Floats]:
    """Minus the log posterior, and its gradient. Each count counts as so many `rows`."""
    from scipy.special import expit

    logs, shape = _hazards(counts, design, parameters)
    hazards, size = np.exp(logs), design.shape[1]
    share = np.maximum(-np.expm1(hazards[0] - hazards[1]), 1e-300)
    share[logs[0] == _MOST_LOG_HAZARD] = 1  # the two hazards are equal only for being clipped
    chances, slopes = np.log(share) - hazards[0], hazards * [-1 / share, 1 / share - 1]
    extra = []
    if len(parameters) > 2 * size:
        logit = parameters[-1]
        both = np.where(counts == 0, np.logaddexp(logit, chances), chances)
        weights = np.exp(chances - both)
        chances, slopes = both - np.logaddexp(0, logit), slopes * weights
        extra = [(1 - weights - expit(logit)) @ rows]
    slopes = slopes * rows
    gradient = np.r_[
        -shape * slopes.sum(axis=0) @ design, (slopes * logs).sum(axis=0) @ design, extra
    ]
    deviations = np.repeat(
        [_SCALE_DEVIATION, _SHAPE_DEVIATION, _ZERO_DEVIATION], [size, size, len(extra)]
    )
    scores = parameters / deviations
    return float(scores @ scores / 2 - chances @ rows), scores / deviations - gradient


def fitted(counts: Floats, design: Floats, rows: Floats, *, zero_inflated: bool) -> Floats:
    """The coefficients of log λ, then those of log β, then any logit of π."""
    from scipy.optimize import minimize

    start = np.zeros(2 * design.shape[1] + zero_inflated)
    start[0] = np.log(counts.mean() + 0.5)
    start[design.shape[1]] = -np.log(np.log(counts + 0.5).std() + 0.5)
    return np.asarray(minimize(_loss, start, (counts, design, rows), "L-BFGS-B", jac=True).x)


def latent_bounds(
    counts: Floats, covariates: Floats, rows: Floats, *, zero_inflated: bool
) -> Floats:
    """The two normal scores between which each count of a column lies, under its fitted margin."""
    from scipy.special import ndtri_exp

    seen = ~np.isnan(counts)
    counts, design = counts[seen], np.column_stack([np.ones(seen.sum()), covariates[seen]])
    found = fitted(counts, design, rows[seen], zero_inflated=zero_inflated)
    rest = -np.logaddexp(0, found[-1]) if zero_inflated else 0
    scores = -ndtri_exp(rest - np.exp(_hazards(counts, design, found)[0]))
    scores = np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE)
    scores[0, counts == 0] = -np.inf
    bounds = np.repeat([[-np.inf], [np.inf]], len(seen), axis=1)
    bounds[:, seen] = scores
    return bounds
