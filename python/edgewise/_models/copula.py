"""The Gaussian copula model."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.names import listed
from .._base.types import Floats, Names
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.posterior import Posterior
from .._posterior.rows import DRAWS_USED, Parameters, RowLaw
from .._recipes.data import (
    Rows,
    refuse_scatter,
)
from .._recipes.model import WishartModel
from .._recipes.options import Options, wishart_prior
from .._results.mixtures import Conditionals, conditionals, quantile
from .._tables.kinds import is_continuous
from .._tables.numeric import require_order
from .._tables.scores import shrunk_scores
from .._tables.table import Table, as_table
from .sampler import Sampler

# Latent values double the Monte Carlo variance. Up to here, making up for that takes seconds.
_MOST_CELLS_OF_A_SMALL_TABLE = 20_000


class CopulaModel(WishartModel):
    name = "copula"
    sentence = (
        "Each column is taken as an unknown increasing function of a normal variable, so only "
        "the order of its values matters. The graph is that of those normal variables."
    )

    data: Rows
    continuous: Names

    def parts(self) -> _core.Model:
        rows, fixed = self.data.standardised(), list(map(self.data.names.index, self.continuous))
        for column in fixed:
            rows[:, column] = shrunk_scores(rows[:, column])
        return _core.Model.copula(rows, self.prior.native(self.size), fixed)

    def sums(self) -> list[str]:
        return ["cuts", *["cells"] * self.data.has_holes]

    def approximations(self) -> list[str]:
        scores = "fixed normal scores: continuous columns are given scores from their ranks"
        return [scores] if self.continuous else []


class CopulaPosterior(Posterior):
    """A Posterior whose `covariance` is the correlation matrix of the latent normal variables.

    Imputed, predicted and simulated cells take only values that occur in their column. The points
    at which a latent variable is cut into those values are held at their posterior means.
    """

    _model: CopulaModel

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
        super().__init__(posterior._model.data.table)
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
        random = np.random.default_rng(self._posterior._results.recipe.plan.seed)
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


class CopulaSampler(Sampler[CopulaPosterior]):
    """Learns the graph behind any mix of continuous, binary, ordinal and count columns.

    Each column is taken as an unknown increasing function of a normal variable, so only the order
    of its values matters. The graph, `precision` and `covariance` are those of the normal
    variables, on the scale of correlations.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file. Columns may be numbers, booleans, ordered
        categoricals, or text with two levels, of which the later in the alphabet counts as the
        higher. Missing cells are taken to be missing at random.
    continuous
        The names of columns that take fixed normal scores in place of latent values, or "auto" for
        all that have few ties. That is faster, and an approximation that is close for many rows.
    graph_prior, precision_prior, kernel, ratio, groups, start, add_probability, proposal_scale
        As for GaussianSampler.
    """

    _model_types = (CopulaModel,)
    _posterior_type = CopulaPosterior
    _flags = (Flag("continuous", "NAMES|auto", "columns that take fixed normal scores"),)

    def __init__(
        self,
        data: Any,
        *,
        continuous: Iterable[Hashable] | str | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        table = require_order(as_table(refuse_scatter(data, "copula")))
        size = len(table.names)
        if table.values.size <= _MOST_CELLS_OF_A_SMALL_TABLE:
            self._usual_thin = 2
        model = CopulaModel(
            continuous=tuple(_fixed_columns(continuous, table)),
            data=Rows.of(table, np.zeros(size), np.ones(size)),
            prior=wishart_prior(precision_prior, table.names),
            structure=Options.among(locals()).learned(table.names),
        )
        super().__init__(model)


def _fixed_columns(continuous: Any, table: Table) -> list[Hashable]:
    if continuous is None:
        return []
    if isinstance(continuous, str) and continuous == "auto":
        return [name for place, name in enumerate(table.names) if is_continuous(table, place)]
    if isinstance(continuous, str) or not isinstance(continuous, Iterable):
        raise InputError(f"continuous must be a list of names or 'auto', not {continuous!r}")
    given = list(continuous)
    if unknown := [name for name in given if name not in table.names]:
        raise InputError(f"continuous names {listed(unknown)}, which are not among the columns")
    return [name for name in table.names if name in given]
