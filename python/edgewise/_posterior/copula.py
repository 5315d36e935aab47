"""The posterior of the copula model, whose rows are cut from latent normal ones."""

from collections.abc import Iterator

import numpy as np

from .._base.types import Floats
from .._tables.table import Table
from .mixtures import Conditionals, conditionals, quantile
from .posterior import Posterior
from .rows import DRAWS_USED, Parameters, RowLaw


class CopulaPosterior(Posterior):
    """A Posterior whose `covariance` is the correlation matrix of the latent normal variables.

    Imputed, predicted and simulated cells take only values that occur in their column. The points
    at which a latent variable is cut into those values are held at their posterior means.
    """

    def _rows(self) -> RowLaw:
        return _CutRows(self)


def _truncated_normal(lower: Floats, upper: Floats, random: np.random.Generator) -> Floats:
    """By inversion on the log scale, in the lower tail, where that is accurate."""
    from scipy.special import log_ndtr, ndtri_exp

    sign = np.where(lower > -upper, -1, 1)
    u = random.uniform(1e-12, 1, len(sign))
    shares = np.logaddexp(log_ndtr(sign * lower) + np.log1p(-u), log_ndtr(sign * upper) + np.log(u))
    return np.asarray(np.clip(sign * ndtri_exp(np.minimum(shares, -1e-16)), lower, upper))


class _CutRows(RowLaw):
    def __init__(self, posterior: CopulaPosterior) -> None:
        layout = posterior._settings["table"]
        super().__init__(Table.from_layout(posterior._inputs["rows"], posterior.names, layout))
        self._posterior = posterior
        self._levels = [self._table.levels(place)[0] for place in range(len(posterior.names))]
        ends = np.cumsum([len(levels) - 1 for levels in self._levels])
        self._cuts = np.split(posterior._model_mean("cuts"), ends[:-1])

    def _parameters(self, count: int) -> Iterator[Parameters]:
        for *_, precision in self._posterior._draws.spread(count):
            yield Parameters(np.zeros(len(precision)), precision)

    def _bounds(self, values: Floats) -> Floats:
        """Of each latent value. One between two levels lies at the cut between them."""
        bounds = np.empty((2, *values.shape))
        for j, (levels, cuts) in enumerate(zip(self._levels, self._cuts, strict=True)):
            column = np.clip(values[:, j], levels[0], levels[-1])
            edges = np.concatenate([[-np.inf], cuts, [np.inf]])
            bounds[0, :, j] = edges[np.searchsorted(levels, column, "left")]
            bounds[1, :, j] = edges[np.searchsorted(levels, column, "right")]
        bounds[0, np.isnan(values)] = -np.inf
        return bounds

    def _conditionals(self, values: Floats) -> Iterator[Conditionals]:
        """The latent values follow a Gibbs chain, which each draw takes over from the last."""
        random = np.random.default_rng(self._posterior._settings["seed"])
        lower, upper = self._bounds(values)
        latent = np.clip(0.0, lower, upper)
        for number, (_, precision, df) in enumerate(self._parameters(DRAWS_USED)):
            for j in np.tile(np.arange(len(precision)), 2 if number else 20):
                mean = latent[:, j] - latent @ precision[j] / precision[j, j]
                unit = np.sqrt(precision[j, j])
                bounds = unit * (lower[:, j] - mean), unit * (upper[:, j] - mean)
                latent[:, j] = mean + _truncated_normal(*bounds, random) / unit
            yield conditionals(latent, np.isnan(values), precision, df)

    def _typical(self, mixture: Conditionals) -> Floats:
        return quantile(mixture, 0.5)

    def _imputed(self) -> Floats:
        missing = np.isnan(self._table.values)
        result = np.zeros(missing.shape)
        in_chain = missing & ~missing.all(axis=1, keepdims=True)
        if in_chain.any():
            result.T[in_chain.T] = self._posterior._model_mean("cells")
        return result

    def _observed(self, standardised: Floats) -> Floats:
        columns = zip(self._levels, self._cuts, standardised.T, strict=True)
        return np.column_stack([levels[np.searchsorted(cuts, z)] for levels, cuts, z in columns])
