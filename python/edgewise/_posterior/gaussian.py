"""The posterior of the Gaussian model, which also has a mean and a law for new rows."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.types import Floats
from .._tables.table import Column, Table
from .mixtures import Conditionals, conditionals
from .posterior import Posterior
from .rows import DRAWS_USED, Parameters, RowLaw


class GaussianPosterior(Posterior):
    """A Posterior with the `mean` of the variables, whose draws are `draws("mean")`."""

    _model_arrays: tuple[str, ...] = ("mean",)

    @property
    def mean(self) -> "pd.Series[float]":
        """The posterior mean of each variable's mean, in the data's units."""
        return pd.Series(self._in_units(self._standardised_mean), list(self.names))

    @property
    def _has_rows(self) -> bool:
        return "rows" in self._inputs

    @property
    def _standardised_mean(self) -> Floats:
        return self._model_mean("mean") if self._has_rows else np.zeros(len(self.names))

    @cached_property
    def _mean_noise(self) -> Floats:
        """Where the chain integrates the mean out, it is drawn afterwards with these."""
        shape = (self._draws.count, self._draws.chains, len(self.names))
        noise = np.random.default_rng(self._settings["seed"]).standard_normal(shape).swapaxes(0, 1)
        return np.asarray(self._settings["center"] * noise / np.sqrt(self._settings["n"] + 1))

    @cached_property
    def _stored_means(self) -> Floats:
        return self._draws.stored("mean")

    def _mean_draws(self, chain: int, places: Any, precision: Floats) -> Floats:
        if self._has_rows:
            return np.asarray(self._stored_means[chain, places])
        roots = np.linalg.cholesky(precision).swapaxes(-1, -2)
        return np.asarray(np.linalg.solve(roots, self._mean_noise[chain, places, :, None])[..., 0])

    def _model_draws(self, name: str) -> NDArray[Any]:
        if name != "mean":
            return super()._model_draws(name)
        draws = self._draws
        if self._has_rows:
            return self._in_units(self._stored_means)
        means = np.empty((draws.chains, draws.count, draws.variables))
        for chunk in draws.chunks():
            precision = draws.matrices("precision", chunk) * np.outer(draws.scale, draws.scale)
            places = slice(chunk.start, chunk.stop)
            means[chunk.chain, places] = self._mean_draws(chunk.chain, places, precision)
        return self._in_units(means)

    def _parameters(self, count: int) -> Iterator[Parameters]:
        for chain, place, precision in self._draws.spread(count):
            mean = self._mean_draws(chain, place, precision)
            yield Parameters(mean, precision, self._tail_df(chain, place))

    def _tail_df(self, chain: int, place: int) -> float:
        return np.inf

    def _table(self) -> Table:
        if self._has_rows:
            return Table.from_layout(self._inputs["rows"], self.names, self._settings["table"])
        columns = tuple(Column(name, "float") for name in self.names)
        return Table(np.empty((0, len(columns))), columns)

    def _rows(self) -> RowLaw:
        return _EllipticalRows(self)


class _EllipticalRows(RowLaw):
    def __init__(self, posterior: GaussianPosterior) -> None:
        super().__init__(posterior._table())
        self._posterior = posterior

    def _parameters(self, count: int) -> Iterator[Parameters]:
        return self._posterior._parameters(count)

    def _conditionals(self, values: Floats) -> Iterator[Conditionals]:
        inputs, missing = self._posterior._inputs, np.isnan(values)
        standardised = (values - inputs["mean"]) / inputs["scale"]
        for mean, precision, df in self._parameters(DRAWS_USED):
            law = conditionals(standardised - mean, missing, precision, df)
            yield law._replace(location=law.location + mean[np.nonzero(missing)[1]])

    def _typical(self, mixture: Conditionals) -> Floats:
        return np.asarray(mixture.location.mean(axis=0))

    def _imputed(self) -> Floats:
        missing = np.isnan(self._table.values)
        result = np.tile(self._posterior._standardised_mean, (len(missing), 1))
        in_chain = missing & ~missing.all(axis=1, keepdims=True)
        if in_chain.any():
            result[in_chain] = self._posterior._model_mean("cells")
        return result

    def _observed(self, standardised: Floats) -> Floats:
        return self._posterior._in_units(standardised)
