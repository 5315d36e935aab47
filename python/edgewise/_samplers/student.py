"""The multivariate t model."""

from typing import Any

import numpy as np

from .._base import checks
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.student import StudentPosterior
from .._storage.layout import Recipe
from .._tables.numeric import numeric_table
from .._tables.scatter import moments
from .data import refuse_scatter, rows_recipe
from .sampler import Sampler
from .structure import Structure, precision_recipe

_DEVIATIONS_PER_MEDIAN_DISTANCE = 1.4826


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
        super().__init__(
            Recipe({"model": "student", "tail_df": tail_df} | steps, {})
            | rows_recipe(table, mean, scale)
            | precision_recipe(precision_prior, table.names)
            | Structure.among(locals()).learned(table.names)
        )
