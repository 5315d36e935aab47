"""Measurements with outlying rows; see latent/terms/tails.hpp."""

from functools import cached_property
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from ... import _core
from ..._base import checks
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._posterior.posterior import Posterior
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import RowModel
from ..._tables.scatter import moments
from ..assembly import RowOptions, RowSampler, passing_on
from .gaussian import GaussianSampler, Measured
from .normal_rows import GaussianPosterior


class Student(Measured):
    name = native = "student"
    options = ("tail_df", "center", "standardize")
    allows = ("tails",)

    tail_df: float | None

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        steps = {name: checks.flag(options.get(name, True), name) for name in cls.options[1:]}
        df = options.get("tail_df")
        df = None if df is None else checks.above(df, "tail_df", 0.1)
        mean, scale = moments(data, **steps)
        if steps["center"]:
            mean = np.nanmedian(data.values, axis=0)
        if steps["standardize"]:
            robust = np.array(list(map(_core.robust_deviation, data.values.T, mean)))
            scale = np.where(robust > 0, robust, scale)
        return cls(tail_df=df), Rows.of(data, mean, scale, **steps)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        super().fill(spec, model)
        spec.tail_df = self.tail_df

    def describe(self, model: RowModel) -> Description:
        df = "had a Gamma(2, 0.1) prior above 1"
        if self.tail_df is not None:
            df = f"were {self.tail_df:g}"
        draws = "independent draws" if model.is_independent else "draws"
        return Description(
            plain=(
                f"The rows are taken as {draws} from a multivariate t law, in which outlying rows "
                "count for less.",
            ),
            kind="multivariate t graphical model (Finegold and Drton 2011)",
            priors=(f"The degrees of freedom of the t distribution {df}.",),
            traces=(("tail_df", "degrees of freedom"),),
        )

    def posterior(self, model: RowModel) -> type[Any]:
        return StudentPosterior if model.is_independent else WeightedPosterior

    def sums(self, model: RowModel) -> list[str]:
        return [*super().sums(model), "sums.row_weights"]


class WeightedPosterior(Posterior):
    """A `Posterior` of rows with heavy tails, which has the weight of each.

    `draws` also has `"tail_df"`.

    Examples
    --------
    >>> diary = ew.simulate(100, 3, graph="ar1", seed=1).data
    >>> diary.loc[99] = [9, -9, 9]
    >>> print(ew.TemporalSampler(diary, family="student").run(seed=1).row_weights.idxmin())
    99
    """

    _model: RowModel
    _model_traces: tuple[str, ...] = ("tail_df",)

    @property
    def row_weights(self) -> "pd.Series[float]":
        """The posterior mean weight of each row: about 1 if typical, near 0 for an outlier."""
        table, (rows, places) = self._model.rows.table, self._model.placing()
        weights = np.ones(len(table.values))
        weights[rows] = self._model_mean("row_weights")[places]
        return pd.Series(weights, table.index, name="weight")


class StudentPosterior(WeightedPosterior, GaussianPosterior):
    """The result of the Student model: a `Posterior` that also has the weight of each row.

    `draws` also has `"mean"` and `"tail_df"`.

    Examples
    --------
    >>> data = ew.simulate(100, 3, graph="ar1", seed=1).data
    >>> data.loc[7] = [9, -9, 9]
    >>> print(ew.StudentSampler(data).run(draws=300, seed=1).row_weights.idxmin())
    7
    """

    @cached_property
    def _stored_df(self) -> Floats:
        return self._draws.stored("tail_df")

    def _tail_df(self, chain: int, place: int) -> float:
        return float(self._stored_df[chain, place])


@passing_on(GaussianSampler)
class StudentSampler(RowSampler[StudentPosterior]):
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
    **options
        The priors, the kernel, `groups`, `start`, `adjust`, `nominal`, `weights` and `factors`, all
        as for `GaussianSampler`.

    Examples
    --------
    >>> data = ew.simulate(200, 4, graph="ar1", data="t", seed=1).data
    >>> ew.StudentSampler(data).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _margin = Student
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
        **options: Unpack[RowOptions],
    ) -> None:
        own = {"tail_df": tail_df, "center": center, "standardize": standardize}
        super().__init__(data, {**own, **options})
