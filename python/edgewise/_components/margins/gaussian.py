"""The Gaussian graphical model."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from ... import _core
from ..._base.flags import Flag
from ..._base.matrices import from_pairs
from ..._base.types import Array, Bools, Floats
from ..._estimates.mixtures import Conditionals, conditionals, log_densities
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._posterior.rows import DRAWS_USED, Parameters, RowLaw
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.account import Account
from ..._spec.data import (
    Reduced,
    Rows,
    gaussian_data,
)
from ..._spec.model import Builder
from ..._spec.options import Options, wishart_prior
from ..._spec.structure import KERNELS, POPULATION, HyperPrior
from ..._tables.covariates import take_covariates
from ..._tables.numeric import numeric_table
from ..._tables.scatter import Scatter
from ..._tables.table import Column, Table
from ..covariates import ExplainedModel, adjusted
from ..factors import ExplainedPosterior

# A mean over draws that a few of them rule falls short. Where the log density of a typical row
# varies this much in a pilot, that is certain.
_LEAST_EFFECTIVE_DRAWS = 20
_MOST_SPREAD_OF_A_MIXTURE = 4
_PILOT_DRAWS = 25


class GaussianModel(ExplainedModel):
    name = "gaussian"
    sentence = "The rows are taken as independent draws from a multivariate normal law."

    def __post_init__(self) -> None:
        if self.data.center is None:
            raise KeyError("center")

    @property
    def is_weighted(self) -> bool:
        """Without latent variables, birth-death can weigh its states."""
        is_plain = (
            isinstance(self.data, Reduced) and not self.factors and not self.prior.scale_prior
        )
        has_state = self.structure.graph_prior._has_state
        return self.structure.kernel == "birth-death" and is_plain and not has_state

    def swept(self) -> Self | None:
        is_alone = self.structure.kernel != POPULATION
        if not isinstance(self.data, Reduced) or self.factors or not is_alone:
            return None
        kernel = "sweep" if self.structure.kernel in KERNELS else self.structure.kernel
        return replace(self, structure=replace(self.structure, kernel=kernel))

    def parts(self) -> _core.Model:
        if isinstance(self.data, Reduced):
            return _core.Model.gaussian(self.data.native())
        rows, center = self.data.standardised(), bool(self.data.center)
        return _core.Model.incomplete(rows, center, self.loading_thin is not None)

    def builder(self, threads: int) -> Builder:
        if self.is_weighted and isinstance(self.data, Reduced):
            return partial(_core.weighted_chain, self.data.native(), self.kernel_plan(threads))
        return super().builder(threads)

    def slowed_by(self, involved: Bools) -> list[str]:
        is_fixed = self.prior.scale_prior is None and not isinstance(self.prior, HyperPrior)
        learn = (
            "The prior's scale is fixed, and chains stick where it does not suit the data; try "
            'precision_prior=ew.GWishart(inverse_scale="learn") (--inverse-scale learn).'
        )
        return super().slowed_by(involved) + [learn] * is_fixed

    def sums(self) -> list[str]:
        own = (
            []
            if isinstance(self.data, Reduced)
            else ["sums.mean", *["sums.cells"] * self.data.has_holes]
        )
        return super().sums() + own

    def account(self) -> Account:
        return Account("Gaussian graphical model")

    def work(self, edges: float) -> float:
        cells = self.data.values.size if isinstance(self.data, Rows) else 0
        return super().work(edges) + cells * (10 + 0.3 * self.size)


class GaussianPosterior(ExplainedPosterior):
    """The result of the Gaussian model: a `Posterior` that also has the variables' means.

    Their draws are `draws("mean")`.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data + 10, seed=1).mean.round().tolist()
    [10.0, 10.0, 10.0, 10.0]
    """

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
        data = self._model.data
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
            return self._model.data.in_units(self._stored_means)
        means = np.empty((draws.chains, draws.count, draws.variables))
        for chunk in draws.chunks():
            precision = draws.matrices("precision", chunk) * np.outer(draws.scale, draws.scale)
            if self._model.factors:  # their mean covariance stands for that of each draw
                common = self._results.averages.mean("factors.sums.covariance", of_model=True)
                common = from_pairs(common[: draws.pairs], draws.variables, common[draws.pairs :])
                precision = np.linalg.inv(np.linalg.inv(precision) + common)
            places = slice(chunk.start, chunk.stop)
            means[chunk.chain, places] = self._mean_draws(chunk.chain, places, precision)
        return self._model.data.in_units(means)

    def _parameters(self, count: int) -> Iterator[Parameters]:
        known, random = (
            self._model.adjustment,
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
        if isinstance(self._model.data, Rows):
            return self._model.data.table
        columns = tuple(Column(name, "float") for name in self.names)
        return Table(np.empty((0, len(columns))), columns)

    def _rows(self) -> RowLaw:
        return _EllipticalRows(self)


class _EllipticalRows(RowLaw):
    def __init__(self, posterior: GaussianPosterior) -> None:
        super().__init__(posterior._table(), posterior._model.adjustment)
        self._posterior = posterior

    def _parameters(self, count: int) -> Iterator[Parameters]:
        return self._posterior._parameters(count)

    def _conditionals(self, values: Floats, design: Floats) -> Iterator[Conditionals]:
        data, missing = self._posterior._model.data, np.isnan(values)
        standardised = (values - data.mean) / data.scale
        for mean, precision, slopes, df in self._parameters(DRAWS_USED):
            centres = mean + design @ slopes
            law = conditionals(standardised - centres, missing, precision, df)
            yield law._replace(location=law.location + centres[missing])

    def _log_densities(self, values: Floats, design: Floats) -> Floats:
        from scipy.special import logsumexp

        posterior, data = self._posterior, self._posterior._model.data
        standardised, units = (
            (values - data.mean) / data.scale,
            ~np.isnan(values) @ np.log(data.scale),
        )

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
        covariance = posterior.covariance.to_numpy() / np.outer(data.scale, data.scale)
        precision = np.linalg.inv(
            covariance * (1 + (bool(data.center) + design.shape[1]) / max(data.n, 1))
        )
        return np.asarray(
            under(
                Parameters(posterior._standardised_mean, precision, slopes.mean(axis=0), df.mean())
            )
            - units
        )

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
    """Learn the graph of continuous measurements, taken as multivariate normal.

    Two variables are joined if their partial correlation, given all the others, is not zero. A
    sampler class holds the data and the priors, and its `run` gives the result. It is the textbook
    model, with defaults that never change; `fit` takes the same options, checks the data, and
    chooses what is left open. The other samplers share most of the options below.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        A row for each observation and a column for each variable. Missing cells are taken to be
        missing at random, and are drawn within the chain, so no row is dropped.
    graph_prior
        The prior on which edges there are: `Uniform`, `Bernoulli`, `BetaBernoulli` or
        `StochasticBlocks`. None is `BetaBernoulli(1, 1)`, which learns how dense the graph is.
    precision_prior
        The prior on how strong edges are. None is `GWishart(df=3)`, whose scale is fixed;
        `GWishart(inverse_scale="learn")` suits more tables.
    kernel
        How the chains move: `"sweep"`, `"birth-death"`, `"add-remove"`, `"reversible-jump"` or
        `"double-reversible-jump"`. All aim at the same posterior, and the sweep gets there fastest.
        `"joint-sweep"` adds moves to it that pay on nearly collinear data, for up to 64 variables
        and several times as many rows.
    ratio
        Comparing two graphs takes the ratio of their priors' normalising constants, which in
        general has no formula. `"exchange"` avoids it exactly, but is slow on large graphs.
        `"calibrated"` and `"closed-form"` approximate it, the first more closely. `"auto"` is the
        exchange for up to 10 variables, and calibrated for more.
    groups : list or dict or int
        Sets of variables that act as one: two groups are joined by all their edges or by none, and
        so is a group within itself. Give a list or dict of lists of names or positions that holds
        each variable once, or a number for consecutive groups of that size. For groups of rows, see
        `PopulationsSampler`.
    start : str or Graph or Posterior or list
        The graph from which the chains start: `"empty"`, `"full"`, a graph, or an earlier
        Posterior, whose chains' last graphs are taken; or a list of these, which the chains take in
        turn. `"apart"` is four unrelated graphs, from empty to dense, so that a chain that is stuck
        shows.
    center
        Whether to subtract each column's mean. None does so for a table; a `Scatter` is used as it
        is.
    standardize
        Whether to divide each column by its standard deviation, so that the prior does not depend
        on the units. None is as for `center`. Results are in the data's own units either way.
    add_probability
        For add-remove and the reversible jumps: how often they propose to add an edge. None is 0.5.
    proposal_scale
        For the reversible jumps: the standard deviation of their steps. None adapts it in warm-up.
    adjust : list or DataFrame or array
        Covariates, such as age or site: the names of columns, or their values beside the table.
        Each variable is regressed on them, and the graph is that of the residuals. They may have no
        missing cell.
    nominal
        The names of those covariates whose numbers only code categories. Words are categories
        anyway.
    factors
        The number of hidden factors: causes that were not measured and act on all the variables,
        such as a batch. `"auto"` counts them from the data, generously. The edges are then what the
        factors leave unexplained.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> sampler = ew.GaussianSampler(data, graph_prior=ew.Bernoulli(0.2))
    >>> sampler.run(seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (GaussianModel,)
    _posterior_type = GaussianPosterior
    _advisable = ADVISABLE
    _uses = ("continuous measurements",)
    _topic = "covariates and hidden factors"
    _flags = (
        Flag(
            "adjust",
            "NAMES",
            "adjust for these columns, such as age, and leave them out of the network",
        ),
        Flag("nominal", "NAMES", "those of them whose numbers only code categories, such as site"),
        Flag(
            "factors",
            "N|auto",
            "allow for N unmeasured causes of all the variables, or count them from the data",
        ),
    )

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
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
    ) -> None:
        options = Options.among(locals())
        data, covariates = take_covariates(data, adjust)
        data = data if isinstance(data, Scatter) else numeric_table(data)
        values = None if isinstance(data, Scatter) else data.values
        observed, adjustment = adjusted(
            gaussian_data(data, center, standardize), covariates, nominal, values
        )
        prior, structure = wishart_prior(precision_prior, observed), options.learned(observed.names)
        model = GaussianModel(
            data=observed, prior=prior, structure=structure, adjustment=adjustment
        )
        super().__init__(model.with_factors(factors))
