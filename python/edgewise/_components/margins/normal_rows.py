"""The law of a row that is normal, or t, and the results that come with its mean."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array, Floats
from ..._estimates.mixtures import Conditionals, conditionals, log_densities
from ..._posterior.rows import DRAWS_USED, Parameters, RowLaw
from ..._spec.data import Reduced, Rows, Scaled
from ..._tables.table import Column, Table
from ..covariates import Covariates
from ..factors import ExplainedPosterior

# A mean over draws that a few of them rule falls short. Where the log density of a typical row
# varies this much in a pilot, that is certain.
_LEAST_EFFECTIVE_DRAWS = 20
_MOST_SPREAD_OF_A_MIXTURE = 4
_PILOT_DRAWS = 25


class GaussianPosterior(ExplainedPosterior):
    """The result of the Gaussian model: a `Posterior` that also has the variables' means.

    Their draws are `draws("mean")`.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data + 10, seed=1).mean.round().tolist()
    [10.0, 10.0, 10.0, 10.0]
    """

    _model_arrays: tuple[str, ...] = ("mean",)

    @property
    def mean(self) -> "pd.Series[float]":
        """The posterior mean of each variable's mean, in the data's units."""
        means = self._in_units(self._standardised_mean)
        return pd.Series(means, list(self.names))

    def _in_units(self, means: Floats) -> Floats:
        """From those of the chain's columns. An unordered node has none."""
        own = self._data.in_units(means[..., : len(self.names)])
        return np.where(self._model.unordered, np.nan, own)

    @property
    def _data(self) -> Scaled:
        assert isinstance(self._model.data, Scaled)
        return self._model.data

    @property
    def _has_rows(self) -> bool:
        return isinstance(self._data, Rows)

    @property
    def _standardised_mean(self) -> Floats:
        return self._model_mean("mean") if self._has_rows else np.zeros(len(self.names))

    @cached_property
    def _mean_noise(self) -> Floats:
        """Where the chain integrates the mean out, it is drawn afterwards with these."""
        shape = (self._draws.count, self._draws.chains, len(self.names))
        noise = (
            np.random.default_rng(self._results.recipe.plan.seed)
            .standard_normal(shape)
            .swapaxes(0, 1)
        )
        data = self._data
        rows = data.rows if isinstance(data, Reduced) else data.n + 1
        return np.asarray(bool(data.center) * noise / np.sqrt(max(rows, 1)))

    @cached_property
    def _stored_means(self) -> Floats:
        return self._draws.stored("mean")

    def _mean_draws(self, chain: int, places: Any, precision: Floats) -> Floats:
        if self._has_rows:
            return np.asarray(self._stored_means[chain, places])
        roots = np.linalg.cholesky(precision).swapaxes(-1, -2)
        return np.asarray(np.linalg.solve(roots, self._mean_noise[chain, places, :, None])[..., 0])

    def _model_draws(self, name: str) -> Array:
        if name != "mean":
            return super()._model_draws(name)
        draws = self._draws
        if self._has_rows:
            return self._in_units(self._stored_means)
        means = np.empty((draws.chains, draws.count, draws.variables))
        for chunk in draws.chunks():
            precision = draws.matrices("precision", chunk) * np.outer(draws.scale, draws.scale)
            if self._model.hidden:  # their mean covariance stands for that of each draw
                common = self._results.common_covariance()
                precision = np.linalg.inv(np.linalg.inv(precision) + common)
            places = slice(chunk.start, chunk.stop)
            means[chunk.chain, places] = self._mean_draws(chunk.chain, places, precision)
        return self._data.in_units(means)

    def _parameters(self, count: int) -> Iterator[Parameters]:
        known, random = (
            self._model.part(Covariates),
            np.random.default_rng(self._results.recipe.plan.seed + 1),
        )
        for chain, place, precision, slopes in self._draws.spread(count):
            if known is not None and known.adjust_slopes is not None:  # they were integrated out
                noise = random.standard_normal(known.adjust_slopes.shape[::-1])
                noise = np.linalg.solve(np.linalg.cholesky(precision).T, noise)
                slopes = known.adjust_slopes + np.asarray(known.adjust_root) @ noise.T
            mean = self._mean_draws(chain, place, precision)
            yield Parameters(mean, precision, slopes, self._tail_df(chain, place))

    def _tail_df(self, chain: int, place: int) -> float:
        return np.inf

    def _table(self) -> Table:
        if isinstance(self._data, Rows):
            return self._data.table
        columns = tuple(Column(name, "float") for name in self.names)
        return Table(np.empty((0, len(columns))), columns)

    def _rows(self) -> RowLaw:
        return _EllipticalRows(self)


class _EllipticalRows(RowLaw):
    def __init__(self, posterior: GaussianPosterior) -> None:
        super().__init__(posterior._table(), posterior._model.part(Covariates))
        self._posterior = posterior

    def _standardised(self, values: Floats) -> Floats:
        data = self._posterior._data
        return np.asarray((values - data.mean[self._places]) / data.scale[self._places])

    def _of_all(self, count: int) -> Iterator[Parameters]:
        return self._posterior._parameters(count)

    def _conditionals(self, values: Floats, design: Floats) -> Iterator[Conditionals]:
        standardised, missing = self._standardised(values), np.isnan(values)
        for mean, precision, slopes, df in self._parameters(DRAWS_USED):
            centres = mean + design @ slopes
            law = conditionals(standardised - centres, missing, precision, df)
            yield law._replace(location=law.location + centres[missing])

    def _log_densities(self, values: Floats, design: Floats) -> Floats:
        from scipy.special import logsumexp

        posterior, data = self._posterior, self._posterior._data
        standardised = self._standardised(values)
        units = ~np.isnan(values) @ np.log(data.scale[self._places])

        def under(law: Parameters) -> Floats:
            return log_densities(
                standardised - law.mean - design @ law.slopes, law.precision, law.df
            )

        pilot = [(under(law), law.slopes, law.df) for law in self._parameters(_PILOT_DRAWS)]
        logs, slopes, df = map(np.array, zip(*pilot, strict=True))
        if np.median(logs.std(axis=0)) <= _MOST_SPREAD_OF_A_MIXTURE:
            logs = np.array([under(law) for law in self._parameters(2 * DRAWS_USED)])
            totals = logsumexp(logs, axis=0)
            if np.median(1 / np.exp(2 * (logs - totals)).sum(axis=0)) >= _LEAST_EFFECTIVE_DRAWS:
                return np.asarray(totals - np.log(len(logs)) - units)
        if self._given is None:
            covariance = posterior.covariance.to_numpy() / np.outer(data.scale, data.scale)
            mean = posterior._standardised_mean
        else:  # whose mean the chains have not summed
            laws = list(self._parameters(DRAWS_USED))
            covariance = np.mean([np.linalg.inv(law.precision) for law in laws], axis=0)
            mean, slopes = (
                np.mean([law.mean for law in laws], axis=0),
                np.array([x.slopes for x in laws]),
            )
        precision = np.linalg.inv(
            covariance * (1 + (bool(data.center) + design.shape[1]) / max(data.n, 1))
        )
        return np.asarray(
            under(Parameters(mean, precision, slopes.mean(axis=0), df.mean())) - units
        )

    def _typical(self, mixture: Conditionals) -> Floats:
        return np.asarray(mixture.location.mean(axis=0))

    def _imputed(self) -> Floats:
        missing = np.isnan(self._table.values)
        result = np.tile(self._posterior._standardised_mean, (len(missing), 1))
        in_chain = missing & ~missing.all(axis=1, keepdims=True)
        if in_chain.any() and self._table.sides is not None:  # then they come column after column
            result.T[in_chain.T] = self._posterior._model_mean("cells")
        elif in_chain.any():
            result[in_chain] = self._posterior._model_mean("cells")
        return result

    def _observed(self, standardised: Floats) -> Floats:
        data = self._posterior._data
        return np.asarray(data.mean[self._places] + data.scale[self._places] * standardised)
