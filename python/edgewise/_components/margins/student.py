"""The multivariate t model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base import checks
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.account import Account
from ..._spec.data import (
    Rows,
    refuse_scatter,
)
from ..._spec.options import Options, wishart_prior
from ..._tables.numeric import numeric_table
from ..._tables.scatter import moments
from .gaussian import GaussianModel, GaussianPosterior

_DEVIATIONS_PER_MEDIAN_DISTANCE = 1.4826


class StudentModel(GaussianModel):
    name = "student"
    allows = ("tails",)
    sentence = (
        "The rows are taken as independent draws from a multivariate t law, in which outlying "
        "rows count for less."
    )

    takes_factors = False

    data: Rows
    tail_df: float | None

    def parts(self) -> _core.Model:
        rows, law = self.data.standardised(), self.prior.native(self.size)
        return _core.Model.student(rows, law, self.tail_df, bool(self.data.center))

    def sums(self) -> list[str]:
        return [*super().sums(), "sums.row_weights"]

    def account(self) -> Account:
        df = (
            "had a Gamma(2, 0.1) prior above 1"
            if self.tail_df is None
            else f"were {self.tail_df:g}"
        )
        kind = "multivariate t graphical model (Finegold and Drton 2011)"
        return Account(kind, priors=(f"The degrees of freedom of the t distribution {df}.",))


class StudentPosterior(GaussianPosterior):
    """The result of the Student model: a `Posterior` that also has the weight of each row.

    `draws` also has `"mean"` and `"tail_df"`.

    Examples
    --------
    >>> data = ew.simulate(100, 3, graph="ar1", seed=1).data
    >>> data.loc[7] = [9, -9, 9]
    >>> print(ew.StudentSampler(data).run(draws=300, seed=1).row_weights.idxmin())
    7
    """

    _model_traces = ("tail_df",)

    @property
    def row_weights(self) -> "pd.Series[float]":
        """The posterior mean weight of each row: about 1 if typical, near 0 for an outlier."""
        table = self._table()
        weights = np.ones(len(table.values))
        weights[~np.isnan(table.values).all(axis=1)] = self._model_mean("row_weights")
        return pd.Series(weights, table.index, name="weight")

    @cached_property
    def _stored_df(self) -> Floats:
        return self._draws.stored("tail_df")

    def _tail_df(self, chain: int, place: int) -> float:
        return float(self._stored_df[chain, place])


class StudentSampler(Sampler[StudentPosterior]):
    """Learn the graph of continuous data with heavy tails or outlying rows.

    The rows are taken as multivariate t, so each gets a weight, which is small for an outlier, as
    in a robust regression. The result's `row_weights` gives them. Its `precision` and `covariance`
    are those of a row of weight one.

    Parameters
    ----------
    data : DataFrame or array or path
        A column for each variable. Missing cells are drawn within the chain.
    tail_df
        The degrees of freedom of the t law, above 0.1; fewer make heavier tails. None learns them,
        under a Gamma(2, 0.1) prior above 1.
    center
        Whether the variables' centres are learned, or are zero.
    standardize
        Whether to divide each column by its spread. That is measured by the median distance from
        the median, which outliers do not move.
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

    Examples
    --------
    >>> data = ew.simulate(200, 4, graph="ar1", data="t", seed=1).data
    >>> ew.StudentSampler(data).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (StudentModel,)
    _posterior_type = StudentPosterior
    _advisable = ADVISABLE
    _uses = ("continuous measurements with outlying rows",)
    _flags = (
        Flag(
            "tail_df",
            "X",
            "the degrees of freedom of the t law; fewer mean more outliers (default learned)",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        tail_df: float | None = None,
        center: bool = True,
        standardize: bool = True,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        table = numeric_table(refuse_scatter(data, "Student"))
        steps = {
            "center": checks.flag(center, "center"),
            "standardize": checks.flag(standardize, "standardize"),
        }
        tail_df = None if tail_df is None else checks.above(tail_df, "tail_df", 0.1)
        mean, scale = moments(table, **steps)
        if center:
            mean = np.nanmedian(table.values, axis=0)
        if standardize:
            distance = np.nanmedian(np.abs(table.values - mean), axis=0)
            scale = np.where(distance > 0, _DEVIATIONS_PER_MEDIAN_DISTANCE * distance, scale)
        rows = Rows.of(table, mean, scale, **steps)
        prior = wishart_prior(precision_prior, rows)
        structure = Options.among(locals()).learned(table.names)
        super().__init__(StudentModel(data=rows, prior=prior, structure=structure, tail_df=tail_df))
