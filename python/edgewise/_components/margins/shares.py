"""Shares of a whole, whose logs are known or bounded; see latent/margins/bounded.hpp."""

from collections.abc import Hashable, Iterable
from typing import Any, Self, Unpack

from ... import _core
from ..._base import checks
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import RowModel
from ..assembly import RowOptions, RowSampler, passing_on
from ..factors import ExplainedPosterior
from .abundances import UNKNOWN_DEPTHS, Abundance, each_library, require_ratios
from .gaussian import Gaussian, GaussianSampler


class Shares(Abundance):
    name = native = "compositional"
    options = ("zeros", "libraries", "continuous")
    has_own_units, is_whole = True, False

    zeros: str

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        tables = list(each_library(data, options := super().settled(data, options)))
        for table in tables:
            require_ratios(table, "", is_one_of_several=len(tables) > 1)
        zeros = checks.choice(options.get("zeros", "auto"), "zeros", ("auto", "row", "column"))
        if zeros == "auto":
            zeros = "row" if any(_core.are_zeros_by_row(x.values) for x in tables) else "column"
        return options | {"zeros": zeros}

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        return cls(zeros=options["zeros"], **cls._columns(options)), cls._rows(data, options)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        super().fill(spec, model)
        spec.are_zeros_by_row = self.zeros == "row"

    def describe(self, model: RowModel) -> Description:
        count = int(self._zeros(model).sum())
        zeros = f"; {count:,} zeros, each below the least other share of its {self.zeros}"
        limits = (
            f"detection limits: a zero is any share below the least other one of its {self.zeros}"
        )
        return Description(
            detail=zeros * bool(count),
            approximations=(limits,) * bool(count),
            plain=(
                "Each row has the shares of latent amounts, whose logarithms are normal. The graph "
                "is that of the log amounts.",
                UNKNOWN_DEPTHS,
            ),
            kind="logistic normal graphical model",
            methods=(
                "Each sample held the shares of latent amounts, so only ratios within it counted.",
            ),
            scale="the log amounts",
        ).followed_by(self._describe_columns())


@passing_on(GaussianSampler, but=Gaussian.options)
class CompositionalSampler(RowSampler[ExplainedPosterior]):
    """Learn the graph of the amounts behind shares of a whole.

    When one share rises the others must fall, which other models mistake for edges. Here only the
    ratios within a row count, so its sum may be anything, and parts may be left out. The graph,
    `precision` and `covariance` are those of the natural logarithms of the unseen amounts, on which
    any covariates and factors act too.

    Parameters
    ----------
    data : DataFrame or array or path
        Shares that are positive or zero, in at least three columns. Cells may be missing.
    zeros
        A zero is a share too small to be seen. With `"row"` it is below the least other share of
        its row, as when the shares come from counts. With `"column"` it is below that of its
        column, as under a limit of detection. `"auto"` takes `"row"` if the least shares of rows
        are often tied.
    libraries : list
        Sets of columns that have depths of their own, as when bacteria and fungi were sequenced
        apart. Each is a pattern such as `"b_*"`, or a list of names and patterns.
    continuous : list
        The names or patterns of columns that are measurements, such as pH. They are nodes of the
        same network, are taken as normal, and have no depth.
    **options
        The priors, the kernel, `groups`, `start`, `adjust`, `nominal`, `weights` and `factors`, all
        as for `GaussianSampler`.

    Examples
    --------
    >>> import numpy as np
    >>> amounts = np.exp(ew.simulate(100, 6, seed=1).data)
    >>> shares = amounts.div(amounts.sum(axis=1), axis=0)
    >>> ew.CompositionalSampler(shares).run(draws=300, seed=1)
    <edgewise.Posterior: compositional model, 6 variables, 4 × 300 draws>
    """

    _margin = Shares
    _uses = ("shares of a whole",)
    _flags = (
        Flag(
            "zeros",
            "TEXT",
            "row or column: a zero stands for less than the least other share there (default by "
            "the data)",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        zeros: str = "auto",
        libraries: Iterable[Any] | None = None,
        continuous: Iterable[Hashable] | str | None = None,
        **options: Unpack[RowOptions],
    ) -> None:
        own = {"zeros": zeros, "libraries": libraries, "continuous": continuous}
        super().__init__(data, {**own, **options})
