"""The multivariate t model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.flags import Flag
from .._base.types import Floats
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._recipes.data import (
    Rows,
    refuse_scatter,
)
from .._recipes.options import Options, wishart_prior
from .._tables.numeric import numeric_table
from .._tables.scatter import moments
from .gaussian import GaussianModel, GaussianPosterior
from .sampler import ADVISABLE, Sampler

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


class StudentPosterior(GaussianPosterior):
    """A Posterior with the weight of each row. `draws` also has "mean" and "tail_df"."""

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
    """Learns the graph of data with heavy tails or outlying rows, as multivariate t.

    Each row has a weight, which is small for an outlier; the posterior's `row_weights` gives them.
    Its `precision` and `covariance` are those of a row of weight one.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file. Missing cells are drawn within the chain.
    tail_df
        The degrees of freedom of the t law, above 0.1; fewer make heavier tails. None learns them,
        under a Gamma(2, 0.1) prior above 1.
    center, standardize
        Whether the location is learned or is zero, and whether to divide each column by its spread.
        That is measured by the median distance from the median, which outliers do not move.
    graph_prior, precision_prior, kernel, ratio, groups, start, add_probability, proposal_scale
        As for GaussianSampler.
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
