"""The Gaussian copula model."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.names import listed
from ..._base.types import Bools, Floats, Names
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._posterior.rows import RowLaw
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.account import Account
from ..._spec.data import (
    Rows,
    refuse_scatter,
)
from ..._spec.options import Options, wishart_prior
from ..._tables.covariates import take_covariates
from ..._tables.kinds import heaped_in_words, is_continuous
from ..._tables.numeric import require_order
from ..._tables.scores import shrunk_scores
from ..._tables.table import Table, as_table
from ..covariates import ExplainedModel, adjusted
from ..factors import ExplainedPosterior
from .cut_rows import CutRows

# Latent values double the Monte Carlo variance. Up to here, making up for that takes seconds.
_MOST_CELLS_OF_A_SMALL_TABLE = 20_000


class CopulaModel(ExplainedModel):
    name = "copula"
    allows = ("margins",)
    has_scale = False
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

    def as_normal(self, rows: Floats) -> Floats:
        return np.column_stack([shrunk_scores(column) for column in rows.T])

    def sums(self) -> list[str]:
        return [*super().sums(), "sums.cuts", *["sums.cells"] * self.data.has_holes]

    def work(self, edges: float) -> float:
        each = 20 + 0.1 * self.size + 0.4 * edges / self.size
        return super().work(edges) + self.data.values.size * each

    def slowed_by(self, involved: Bools) -> list[str]:
        table, found = self.data.table, super().slowed_by(involved)
        if heaped := heaped_in_words(table, involved):
            found.append(
                f"{heaped}, so the latent values hold their edges in place; merge such items, "
                "leave them out (--exclude), or run longer."
            )
        if not self.continuous and any(is_continuous(table, j) for j in range(self.size)):
            found.append(
                'The continuous columns would move faster with continuous="auto" (--continuous '
                "auto)."
            )
        return found

    def approximations(self) -> list[str]:
        scores = "fixed normal scores: continuous columns are given scores from their ranks"
        return [scores] if self.continuous else []

    def account(self) -> Account:
        kind = "Gaussian copula graphical model, under the extended rank likelihood (Hoff 2007)"
        ranks = "The model uses only the order of each variable's values."
        return Account(kind, (ranks,), scale="the latent normal variables")


class CopulaPosterior(ExplainedPosterior):
    """The result of the copula model: a `Posterior` of the normal variables behind the columns.

    Its `covariance` is their correlation matrix. Imputed, predicted and simulated cells take only
    values that occur in their column. The points at which a normal variable is cut into those
    values are held at their posterior means. The intervals of `predict` allow approximately for the
    uncertainty of those points, and on a continuous column their ends may lie between the values
    that occur, or beyond them.

    Examples
    --------
    >>> answers = ew.simulate(100, 3, data="binary", missing=0.1, seed=1).data
    >>> post = ew.CopulaSampler(answers).run(draws=300, seed=1)
    >>> post.impute()["x1"].nunique()
    2
    """

    _model: CopulaModel

    def _rows(self) -> RowLaw:
        return CutRows(self, self._model.data.table)


class CopulaSampler(Sampler[CopulaPosterior]):
    """Learn the graph behind any mix of continuous, binary, ordinal and count columns.

    Each column is taken as an unknown increasing function of a latent normal variable, as in a
    probit regression, so only the order of its values matters. This is the Gaussian copula model.
    The graph, `precision` and `covariance` are those of the latent variables, on the scale of
    correlations.

    Parameters
    ----------
    data : DataFrame or array or path
        Columns may be numbers, booleans, ordered categoricals, words on a common answer scale, or
        text with two levels. Missing cells are taken to be missing at random.
    continuous
        The names of columns whose latent values are fixed at the normal scores of their ranks, or
        `"auto"` for all that have few ties. That is faster, and an approximation that is close for
        many rows.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        The prior on how strong edges are; see `GaussianSampler`.
    kernel
        How the chains move; see `GaussianSampler`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    groups : list or dict or int
        Sets of variables that are joined by all their edges or by none; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    add_probability
        How often some kernels propose to add an edge; see `GaussianSampler`.
    proposal_scale
        The step size of some kernels; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates to adjust for; see `GaussianSampler`.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    factors
        The number of hidden factors; see `GaussianSampler`.

    Examples
    --------
    >>> ratings = ew.simulate(200, 4, graph="ar1", data="ordinal", seed=1).data
    >>> ew.CopulaSampler(ratings).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (CopulaModel,)
    _posterior_type = CopulaPosterior
    _advisable = ADVISABLE
    _uses = ("ratings, yes or no, skewed columns, or any mix",)
    _flags = (
        Flag(
            "continuous",
            "NAMES|auto",
            "give these columns, or all with few ties, fixed scores from their ranks: faster, and "
            "approximate",
        ),
    )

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
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
    ) -> None:
        data, covariates = take_covariates(data, adjust)
        table = require_order(as_table(refuse_scatter(data, "copula")))
        size = len(table.names)
        if table.values.size <= _MOST_CELLS_OF_A_SMALL_TABLE:
            self._usual_thin = 2
        rows = Rows.of(table, np.zeros(size), np.ones(size))
        model = CopulaModel(
            continuous=tuple(_fixed_columns(continuous, table)),
            data=rows,
            adjustment=adjusted(rows, covariates, nominal, table.values)[1],
            prior=wishart_prior(precision_prior, rows),
            structure=Options.among(locals()).learned(table.names),
        )
        super().__init__(model.with_factors(factors))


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
