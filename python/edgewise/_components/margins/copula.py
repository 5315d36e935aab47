"""Columns of which only the order counts; see latent/margins/ranked.hpp."""

from collections.abc import Hashable, Iterable
from typing import Any, Self, Unpack

from ... import _core
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.names import listed
from ..._base.types import Bools, Floats, Names
from ..._posterior.rows import RowLaw
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import Margin, RowModel
from ..._storage.record import Record
from ..._tables.kinds import heaped_in_words, is_continuous
from ..._tables.numeric import note_coded_orders, require_order
from ..._tables.table import Table, as_table
from ..assembly import RowOptions, RowSampler, passing_on
from ..factors import ExplainedPosterior
from .cut_rows import CutRows
from .gaussian import Gaussian, GaussianSampler


class Ranked(Margin):
    name = native = "copula"
    options = ("continuous",)
    allows = ("margins",)
    has_scale = needs_variation = False

    continuous: Names

    @classmethod
    def from_record(cls, record: Record) -> Self:
        if "lags" in record.settings:  # up to format 3, repeated measures had no such option
            record = Record({"continuous": []}, {}) | record
        return super().from_record(record)

    @classmethod
    def checked(cls, data: Any) -> Table:
        return note_coded_orders(require_order(as_table(data)))

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        return options | {"continuous": _fixed_columns(options.get("continuous"), data)}

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Rows]:
        return cls(continuous=tuple(options["continuous"])), Rows.unscaled(data)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.continuous = list(map(model.data.names.index, self.continuous))

    def describe(self, model: RowModel) -> Description:
        scores = "fixed normal scores: continuous columns are given scores from their ranks"
        return Description(
            approximations=(scores,) * bool(self.continuous),
            plain=(
                "Each column is taken as an unknown increasing function of a normal variable, so "
                "only the order of its values matters. The graph is that of those normal "
                "variables.",
            ),
            kind="Gaussian copula graphical model, under the extended rank likelihood (Hoff 2007)",
            methods=("The model uses only the order of each variable's values.",),
            scale="the latent normal variables",
        )

    def posterior(self, model: RowModel) -> type[Any] | None:
        return CopulaPosterior if model.is_independent else None

    def sums(self, model: RowModel) -> list[str]:
        cuts = ["sums.cuts"] * (not model.unordered.all())
        return [*cuts, *["sums.cells"] * model.rows.has_holes] * model.is_independent

    def slowed_by(self, model: RowModel, involved: Bools) -> list[str]:
        table, found = model.rows.table, []
        if heaped := heaped_in_words(table, involved):
            found.append(
                f"{heaped}, so the latent values hold their edges in place; merge such items, "
                "leave them out (--exclude), or run longer."
            )
        if not self.continuous and any(is_continuous(table, j) for j in range(model.size)):
            found.append(
                'The continuous columns would move faster with continuous="auto" (--continuous '
                "auto)."
            )
        return found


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

    _model: RowModel

    def _rows(self) -> RowLaw:
        return CutRows(self, self._model.rows.table)


@passing_on(GaussianSampler, but=Gaussian.options)
class CopulaSampler(RowSampler[CopulaPosterior]):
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
    **options
        The priors, the kernel, `groups`, `start`, `adjust`, `nominal`, `weights` and `factors`, all
        as for `GaussianSampler`.

    Examples
    --------
    >>> ratings = ew.simulate(200, 4, graph="ar1", data="ordinal", seed=1).data
    >>> ew.CopulaSampler(ratings).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _margin = Ranked
    _uses = ("ratings, yes or no, skewed columns, or any mix",)
    _flags = (
        Flag(
            "continuous",
            "NAMES|auto",
            "give these columns, or all with few ties, fixed scores from their ranks: faster, and "
            "approximate. Beside counts or shares: the columns that are measurements",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        continuous: Iterable[Hashable] | str | None = None,
        **options: Unpack[RowOptions],
    ) -> None:
        super().__init__(data, {"continuous": continuous, **options})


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
    for place in map(table.names.index, given):
        if table.is_bounded(place) or table.columns[place].is_nominal:
            raise InputError(
                f"column {table.names[place]!r} is nominal or has limits, so it can have no fixed "
                "scores; leave it out of continuous"
            )
    return [name for name in table.names if name in given]
