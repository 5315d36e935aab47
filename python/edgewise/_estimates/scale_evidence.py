"""The evidence of a graph when the prior's scale is learned.

With x the logs of the numbers that multiply the diagonal of D, and any fixed x*,

    p(data | G) = p(data | G, x*) E[w],
    w = ∫ p(x) Π exp(h_i (x_i - x*_i) - (e^x_i - e^x*_i) D_ii K_ii / 2) dx,

where h_i = (b + degree_i) / 2, and K has its posterior given G and x*. The integral is a sum over a
grid. The constant of the bound on x is left out, since it is the same for every graph.
"""

import numpy as np

from .._base.types import Bools, Floats
from .._laws.gwishart import GWishart
from .._spec.data import Reduced
from .._spec.precision import PrecisionPrior, ScalePrior

_DRAWS = 300
_SPREADS = (np.arange(12) + 0.5) / 3
# Products of numbers below e to this power are subnormal, and those are very slow.
_LEAST_LOG = -300
_NEGLIGIBLE = 20


def fixed_log_evidence(prior: GWishart, data: Reduced, graph: Bools, seed: int | None) -> float:
    return (
        _posterior(prior, data).log_normalizer(graph, seed).value
        - prior.log_normalizer(graph, seed).value
    )


def _posterior(prior: GWishart, data: Reduced) -> GWishart:
    return GWishart(prior.df + data.n, prior._inverse_scale_on(data.names) + data.scatter)


class _Grid:
    """The prior of x, as a mixture over a few centres m and spreads s of independent laws."""

    def __init__(self, prior: ScalePrior, powers: Floats, near: float) -> None:
        step = min(0.05, 1 / np.sqrt(powers.sum()))
        self.points = np.arange(
            np.log(prior.least) + step / 2, max(4 * prior.level, near + 3), step
        )
        reach = 10 * (1 / powers.mean() + 4 * prior.spread**2) ** 0.5 / len(powers) ** 0.5
        centres = near + step * np.arange(-(reach // step), reach // step + 1)
        centres += self.points[np.abs(self.points - near).argmin()] - near
        centre, spread = (each.ravel() for each in np.meshgrid(centres, _SPREADS))
        self._log_weights = -((centre / prior.level) ** 2 + spread**2) / 2 + np.log(step)
        deviation = prior.spread * spread
        gaps = step * np.arange(-4000, 4001)[:, None] / (prior.spread * _SPREADS)
        whole = np.repeat(np.exp(-(gaps**2) / 2).sum(axis=0), len(centres))
        logs = -(((self.points[:, None] - centre) / deviation) ** 2) / 2
        self._laws = np.exp(np.maximum(logs, _LEAST_LOG)) / whole
        self._powers = powers

    def integral(self, rates: Floats) -> float:
        """The log of ∫ p(x) Π exp(h_i x_i - rate_i e^x_i) dx."""
        from scipy.special import logsumexp

        return float(logsumexp(self._terms(rates)[2]))

    def mean(self, rates: Floats) -> Floats:
        """Of x under that integrand."""
        from scipy.special import softmax

        values, each, totals = self._terms(rates)
        return np.asarray(((values * self.points) @ self._laws / each) @ softmax(totals))

    def prune(self, rates: Floats) -> None:
        """Drops the laws that cannot matter near these rates."""
        totals = self._terms(rates)[2]
        kept = totals > totals.max() - _NEGLIGIBLE
        self._laws, self._log_weights = self._laws[:, kept], self._log_weights[kept]

    def _terms(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        logs = np.outer(self._powers, self.points) - np.outer(rates, np.exp(self.points))
        peaks = logs.max(axis=1, keepdims=True)
        values = np.exp(np.maximum(logs - peaks, _LEAST_LOG))
        each = values @ self._laws
        return values, each, np.log(each).sum(axis=0) + self._log_weights + peaks.sum()


def learned_log_evidence(
    prior: PrecisionPrior, scale: ScalePrior, data: Reduced, graph: Bools, seed: int | None
) -> float:
    """Up to a constant that all graphs share."""
    from scipy.special import logsumexp

    base, powers = np.diag(prior.base(len(graph))), (prior.df + graph.sum(axis=0)) / 2
    logs = np.zeros(len(base))
    for _ in range(8):  # toward the posterior mean of x, where the weights vary least
        law = GWishart(prior.df, np.diag(base * np.exp(logs)))
        rates = (
            base
            * np.diag(_posterior(law, data).mode(graph))
            / 2
            * (1 + 2 * powers / (prior.df + data.n))
        )
        grid = _Grid(scale, powers, max(float(np.log(powers / rates).mean()), np.log(scale.least)))
        fixed, logs = logs, grid.mean(rates)
    grid.prune(rates)
    draws = _posterior(law, data)._draws(graph, _DRAWS, seed, "auto")[0]
    weights = [
        grid.integral(each) + each @ np.exp(fixed) - powers @ fixed
        for each in base * np.einsum("dii->di", draws) / 2
    ]
    return fixed_log_evidence(law, data, graph, seed) + float(logsumexp(weights))
