"""Counts with a discrete Weibull law, which is fitted first and bounds their latent values."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np

from ... import _core
from ..._base import checks
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import RowModel
from ..assembly import RowSampler, passing_on
from ..factors import ExplainedPosterior
from ..weights import Weights
from .abundances import Abundance
from .gaussian import Gaussian, GaussianSampler
from .weibull_law import latent_bounds


class Weibull(Abundance):
    name, native = "discrete-weibull", "bounded"
    options = ("zero_inflated",)
    allows = ("margins",)
    holds_covariates = True

    zero_inflated: bool
    bounds: Floats  # of the latent values, as (end, row, column)

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        inflated = checks.flag(options.get("zero_inflated", False), "zero_inflated")
        design = data.values[:, :0] if design is None else design
        weights = options.get("weights")
        counts = np.ones(len(design)) if weights is None else Weights.of(weights, data).row_counts
        bounds = [
            np.full((2, len(cells)), np.nan)
            if column.is_nominal
            else latent_bounds(cells, design, counts, zero_inflated=inflated)
            for column, cells in zip(data.columns, data.values.T, strict=True)
        ]
        return cls(zero_inflated=inflated, bounds=np.stack(bounds, axis=-1)), Rows.unscaled(data)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        lower, upper = self.bounds
        lower = np.where(model.unordered, model.rows.values, lower)
        spec.values, spec.upper = model.in_chain(lower, -np.inf), model.in_chain(upper, np.inf)

    def describe(self, model: RowModel) -> Description:
        margins = f"{'zero-inflated ' * self.zero_inflated}discrete Weibull margins"
        return Description(
            qualifier=" with extra zeros" * self.zero_inflated,
            approximations=(
                "fitted margins: each column's discrete Weibull law is estimated beforehand",
            ),
            plain=(
                "Each column has a discrete Weibull law, whose scale and shape depend on any "
                "covariates. The graph is that of the normal variables behind those counts.",
            ),
            kind=f"Gaussian copula graphical model with {margins}",
            scale="the latent normal variables",
        )


@passing_on(GaussianSampler, but=Gaussian.options)
class DiscreteWeibullSampler(RowSampler[ExplainedPosterior]):
    """Learn the graph behind counts that vary more, or less, than Poisson counts do.

    Each column first gets a discrete Weibull regression, whose level and spread may both depend on
    covariates. Holding those fits fixed is an approximation. The columns are then joined through
    latent normal variables, as in `CopulaSampler`, and the graph, `precision` and `covariance` are
    theirs.

    Parameters
    ----------
    data : DataFrame or array or path
        Counts. Cells may be missing.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`. Each acts on the scale and the shape of every column's
        law.
    nominal
        Columns whose levels have no order; see `GaussianSampler`.
    zero_inflated
        Whether each column has a share of extra zeros.
    **options
        The priors, the kernel, `groups`, `start`, `weights` and `factors`, all as for
        `GaussianSampler`.

    Examples
    --------
    >>> counts = ew.simulate(200, 4, graph="ar1", data="count", seed=1).data
    >>> ew.DiscreteWeibullSampler(counts).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _margin = Weibull
    _uses = ("counts with any spread, or with extra zeros",)
    _flags = (
        Flag("zero_inflated", "SWITCH", "give each column a share of extra zeros (default no)"),
    )

    def __init__(
        self,
        data: Any,
        *,
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        zero_inflated: bool = False,
        **options: Any,
    ) -> None:
        own = {"adjust": adjust, "nominal": nominal, "zero_inflated": zero_inflated}
        super().__init__(data, own | options)
