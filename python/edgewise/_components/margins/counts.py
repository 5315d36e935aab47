"""Counts that are Poisson about a depth times an abundance; see latent/margins/poisson.hpp."""

from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from ... import _core
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._findings.count_models import extra_zeros, log_depth, pseudocount
from ..._findings.examine import Setting
from ..._findings.finding import Trouble
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import RowModel
from ..._tables.numeric import as_numbers
from ..._tables.table import Table, refuse_cells
from ..assembly import RowOptions, RowSampler, passing_on
from ..factors import ExplainedPosterior
from .abundances import UNKNOWN_DEPTHS, Abundance, require_ratios
from .gaussian import Gaussian, GaussianSampler


class Counts(Abundance):
    name = native = "counts"
    options = ("depth",)
    has_own_units, needs_variation = True, False

    depth: str | None
    depths: Floats | None = None

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        if (column := options.get("depth")) is None:
            require_ratios(data, ', or give depth= (--depth), such as "equal"')
            return options
        name = str(column.columns[0])
        depths, is_used = as_numbers(column.iloc[:, 0], name), ~np.isnan(data.values).all(axis=1)
        is_bad = is_used & ~((depths > 0) & np.isfinite(depths))
        refuse_cells(is_bad, name, "missing, zero or negative", "a depth must be positive")
        return options | {"depth": pd.DataFrame({name: np.where(is_used, depths, 1)})}

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        if (column := options.get("depth")) is None:
            return cls(depth=None), Rows.unscaled(data)
        return cls(depth=column.columns[0], depths=column.to_numpy()[:, 0]), Rows.unscaled(data)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        if self.depths is not None:
            spec.log_depths = np.log(model.in_chain(self.depths, 1))

    def describe(self, model: RowModel) -> Description:
        depth, depths = (
            f"given ({self.depth})",
            f"The depth of each sample was given ({self.depth}).",
        )
        if self.depth is None:
            depth = "learned"
            depths = (
                "The log depth of each sample had a flat prior, so only ratios within it counted."
            )
        return Description(
            detail=f"; {np.mean(model.rows.values == 0):.0%} zeros, depths {depth}",
            plain=(
                "Each count is Poisson, about its row's depth times a latent abundance. The graph "
                "is that of the log abundances, which are normal.",
                *[UNKNOWN_DEPTHS] * (self.depth is None),
            ),
            kind="Poisson log-normal graphical model",
            methods=(depths,),
            scale="the log abundances",
        )

    def troubles(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        found = pseudocount(table, has_depths=setting.depths is not None)
        found += extra_zeros(table) + super().troubles(model, table, setting)
        if setting.depths is None or "factors" in setting.allows:  # which take up a wrong depth
            return found
        return found + log_depth(table, setting.depths, setting.roles.get("depth"))


@passing_on(GaussianSampler, but=Gaussian.options)
class CountSampler(RowSampler[ExplainedPosterior]):
    """Learn the graph of the abundances behind counts, such as sequencing reads.

    Each count is Poisson about its row's depth times a latent abundance, as in a Poisson regression
    with an offset, and the log abundances are multivariate normal. This is the Poisson log-normal
    model. The graph, `precision` and `covariance` are those of the natural logarithms of the
    abundances, on which any covariates and factors act too.

    Parameters
    ----------
    data : DataFrame or array or path
        Raw counts, with no pseudocount added and no normalisation. Cells may be missing.
    depth : str or array
        The effort behind each row, to which its counts are proportional: the name of a column, its
        values, or `"equal"`. None learns it, and then only the ratios within a row count.
    **options
        The priors, the kernel, `groups`, `start`, `adjust`, `nominal` and `factors`, all as for
        `GaussianSampler`.

    Examples
    --------
    >>> import numpy as np
    >>> logs = ew.simulate(150, 4, graph="ar1", seed=1).data
    >>> counts = np.random.default_rng(1).poisson(20 * np.exp(logs))
    >>> ew.CountSampler(counts, depth="equal").run(draws=300, seed=1).select(0.9).edges
    [(0, 1), (1, 2), (2, 3)]
    """

    _margin = Counts
    _chosen_by = ("depth",)
    _uses = ("raw counts, such as sequencing reads",)
    _flags = (
        Flag(
            "depth",
            "NAME",
            "the column with the effort behind each row, such as its library size; or the word "
            "equal (default learned)",
        ),
    )

    def __init__(self, data: Any, *, depth: Any = None, **options: Unpack[RowOptions]) -> None:
        super().__init__(data, {"depth": depth, **options})
