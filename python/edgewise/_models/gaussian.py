"""The Gaussian graphical model."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.types import Array, Floats
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.posterior import Posterior
from .._posterior.rows import DRAWS_USED, Parameters, RowLaw
from .._recipes.data import (
    Reduced,
    Rows,
    gaussian_data,
)
from .._recipes.model import Builder, WishartModel
from .._recipes.options import Options, wishart_prior
from .._results.mixtures import Conditionals, conditionals
from .._tables.table import Column, Table
from .sampler import Sampler


class GaussianModel(WishartModel):
    name = "gaussian"
    sentence = "The rows are taken as independent draws from a multivariate normal law."

    data: Reduced | Rows

    def __post_init__(self) -> None:
        if self.data.center is None:
            raise KeyError("center")

    @property
    def is_weighted(self) -> bool:
        """Without latent variables, birth-death can weigh its states."""
        return self.structure.kernel == "birth-death" and isinstance(self.data, Reduced)

    def parts(self) -> _core.Model:
        if isinstance(self.data, Reduced):
            return _core.Model.gaussian(self.data.native())
        return _core.Model.incomplete(self.data.standardised(), bool(self.data.center))

    def builder(self, threads: int) -> Builder:
        if self.is_weighted and isinstance(self.data, Reduced):
            return partial(_core.weighted_chain, self.data.native(), self.kernel_plan(threads))
        return super().builder(threads)

    def sums(self) -> list[str]:
        return [] if isinstance(self.data, Reduced) else ["mean", *["cells"] * self.data.has_holes]


class GaussianPosterior(Posterior):
    """A Posterior with the `mean` of the variables, whose draws are `draws("mean")`."""

    _model: GaussianModel
    _model_arrays: tuple[str, ...] = ("mean",)

    @property
    def mean(self) -> "pd.Series[float]":
        """The posterior mean of each variable's mean, in the data's units."""
        return pd.Series(self._model.data.in_units(self._standardised_mean), list(self.names))

    @property
    def _has_rows(self) -> bool:
        return isinstance(self._model.data, Rows)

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
        return np.asarray(bool(self._model.data.center) * noise / np.sqrt(self._model.data.n + 1))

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
            return self._model.data.in_units(self._stored_means)
        means = np.empty((draws.chains, draws.count, draws.variables))
        for chunk in draws.chunks():
            precision = draws.matrices("precision", chunk) * np.outer(draws.scale, draws.scale)
            places = slice(chunk.start, chunk.stop)
            means[chunk.chain, places] = self._mean_draws(chunk.chain, places, precision)
        return self._model.data.in_units(means)

    def _parameters(self, count: int) -> Iterator[Parameters]:
        for chain, place, precision in self._draws.spread(count):
            mean = self._mean_draws(chain, place, precision)
            yield Parameters(mean, precision, self._tail_df(chain, place))

    def _tail_df(self, chain: int, place: int) -> float:
        return np.inf

    def _table(self) -> Table:
        if isinstance(self._model.data, Rows):
            return self._model.data.table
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
        data, missing = self._posterior._model.data, np.isnan(values)
        standardised = (values - data.mean) / data.scale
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
        return self._posterior._model.data.in_units(standardised)


class GaussianSampler(Sampler[GaussianPosterior]):
    """Learns the graph of multivariate normal data.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file, with a column for each variable; or a Scatter.
        Missing cells are taken to be missing at random, and are drawn within the chain.
    graph_prior
        Uniform(), Bernoulli(...) or BetaBernoulli(...). The default is BetaBernoulli(1, 1).
    precision_prior
        The default is GWishart(df=3), with the identity as inverse scale.
    kernel
        "sweep", "birth-death", "add-remove", "reversible-jump" or "double-reversible-jump". All
        have the same target; the sweep gets there fastest.
    ratio
        How the ratio of the prior's normalising constants is handled. "exchange" is exact.
        "calibrated" and "closed-form" are approximations, of which the first is the closer.
        "auto" is the exchange for up to 10 variables, and calibrated for more.
    groups
        Makes the graph a block graph, in which two groups are joined by all edges or none, and so
        is a group within itself. A list or dict of lists of names or positions that holds each
        variable once, or a number for consecutive groups of that size.
    start
        "empty", "full", a graph, or an earlier Posterior, whose chains' last graphs are taken. Or
        a list of these, which the chains take in turn.
    center, standardize
        Whether to subtract each column's mean, and to divide by its standard deviation. Both are
        done to a table unless False, and neither can be done to a Scatter. Results are in the
        data's own units either way.
    add_probability
        For add-remove and the reversible jumps: how often they propose to add, by default 0.5.
    proposal_scale
        For the reversible jumps: the standard deviation of their steps. None adapts it in warm-up.
    """

    _model_types = (GaussianModel,)
    _posterior_type = GaussianPosterior

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        observed = gaussian_data(data, center, standardize)
        prior = wishart_prior(precision_prior, observed.names)
        structure = Options.among(locals()).learned(observed.names)
        super().__init__(GaussianModel(data=observed, prior=prior, structure=structure))
