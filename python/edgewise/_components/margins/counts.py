"""Counts that are Poisson about a depth times an abundance; see latent/margins/poisson.hpp."""

from collections.abc import Hashable, Iterable
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd

from ... import _core
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._findings.count_models import extra_zeros, log_depth, pseudocount
from ..._findings.examine import Setting
from ..._findings.finding import Trouble
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import RowModel
from ..._tables.numeric import as_numbers
from ..._tables.roles import EQUAL
from ..._tables.table import Table, refuse_cells
from ..assembly import RowOptions, RowSampler, passing_on
from ..factors import ExplainedPosterior
from .abundances import UNKNOWN_DEPTHS, Abundance, each_library, require_ratios
from .gaussian import Gaussian, GaussianSampler


class Counts(Abundance):
    name = native = "counts"
    options = ("depth", "libraries", "continuous")
    has_own_units, needs_variation = True, False

    # The name of the column of depths, or of each library's. None is learned.
    depth: str | list[str | None] | None
    depths: Floats | None = None  # with libraries, a column for each

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        options = super().settled(data, options)
        tables, given = list(each_library(data, options)), options.get("depth")
        if given is not None and given.shape[1] != len(tables):
            if [*given.columns] != [EQUAL]:
                raise InputError(
                    f"there are {len(tables)} libraries, so depth needs as many columns, not "
                    f"{given.shape[1]}; list their names, with None (learn) for one that is learned"
                )
            given = pd.concat([given] * len(tables), axis=1)
        columns = []
        for number, table in enumerate(tables):
            if given is None or pd.isna(name := given.columns[number]):
                otherwise = ', or give depth= (--depth), such as "equal"'
                require_ratios(table, otherwise, is_one_of_several=len(tables) > 1)
                columns.append(pd.Series(np.nan, range(len(table.values)), name=""))
                continue
            depths = as_numbers(given.iloc[:, number], name)
            is_used = ~np.isnan(table.values).all(axis=1)
            is_bad = is_used & ~((depths > 0) & np.isfinite(depths))
            refuse_cells(is_bad, name, "missing, zero or negative", "a depth must be positive")
            columns.append(pd.Series(np.where(is_used, depths, 1), name=str(name)))
        return options | {"depth": None if given is None else pd.concat(columns, axis=1)}

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        own = cls._columns(options) | {"depth": None}
        if (given := options.get("depth")) is not None and own["libraries"] is None:
            own |= {"depth": given.columns[0], "depths": given.to_numpy()[:, 0]}
        elif given is not None:
            own |= {"depth": [name or None for name in given.columns], "depths": given.to_numpy()}
        return cls(**own), cls._rows(data, options)

    @property
    def _depth_names(self) -> list[str | None]:
        return self.depth if isinstance(self.depth, list) else [self.depth]

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        super().fill(spec, model)
        if self.depths is not None:
            logs = np.log(model.in_chain(self.depths.reshape(len(self.depths), -1), 1)).T
            each = zip(self._depth_names, logs, strict=True)
            spec.log_depths = [own[:0] if name is None else own for name, own in each]

    def describe(self, model: RowModel) -> Description:
        names = ", ".join(dict.fromkeys(filter(None, self._depth_names)))
        is_learned = None in self._depth_names
        depths = " and ".join([f"given ({names})"] * bool(names) + ["learned"] * is_learned)
        others = "Any other log depth" if names else "The log depth of each sample"
        return Description(
            detail=f"; {self._zeros(model).mean():.0%} zeros, depths {depths}",
            plain=(
                "Each count is Poisson, about its row's depth times a latent abundance. The graph "
                "is that of the log abundances, which are normal.",
                *[UNKNOWN_DEPTHS] * is_learned,
            ),
            kind="Poisson log-normal graphical model",
            methods=(
                *[f"The depth of each sample was given ({names})."] * bool(names),
                *[f"{others} had a flat prior, so only ratios within it counted."] * is_learned,
            ),
            scale="the log abundances",
        ).followed_by(self._describe_columns())

    def troubles(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        found, later = [], []
        for number, own in enumerate(self._each_library(table)):
            depths = setting.depths_of(number)
            found += pseudocount(own, has_depths=depths is not None) + extra_zeros(own)
            if depths is not None and "factors" not in setting.allows:  # they take up a wrong depth
                name = self._depth_names[number] if self.libraries else setting.roles.get("depth")
                later += log_depth(own, depths, name if "depth" in setting.roles else None)
        return found + super().troubles(model, table, setting) + later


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
        values, or `"equal"`. None learns it, and then only the ratios within a row count. With
        `libraries`, give a list of names, with None for a depth that is learned.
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
    >>> logs = ew.simulate(150, 4, graph="ar1", seed=1).data
    >>> counts = np.random.default_rng(1).poisson(20 * np.exp(logs))
    >>> ew.CountSampler(counts, depth="equal").run(draws=300, seed=1).select(0.9).edges
    [(0, 1), (1, 2), (2, 3)]
    """

    _margin = Counts
    _chosen_by = ("depth", "libraries")
    _uses = ("raw counts, such as sequencing reads",)
    _flags = (
        Flag(
            "depth",
            "NAME",
            "the column with the effort behind each row, such as its library size; or the word "
            "equal (default learned). With --libraries, one for each, or the word learn",
        ),
        Flag(
            "libraries",
            "TEXT",
            "sets of columns with depths of their own, for counts or shares: 'b_*,f_*', or "
            "'b_*;f_*,yeast' where one has several names or patterns",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        depth: Any = None,
        libraries: Iterable[Any] | None = None,
        continuous: Iterable[Hashable] | str | None = None,
        **options: Unpack[RowOptions],
    ) -> None:
        own = {"depth": depth, "libraries": libraries, "continuous": continuous}
        super().__init__(data, {**own, **options})
