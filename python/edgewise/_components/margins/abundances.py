"""What counts and shares have in common."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Bools, Floats, Names
from ..._findings.columns import skewed_measurements
from ..._findings.count_models import wild_counts
from ..._findings.examine import Setting
from ..._findings.finding import Allowance, Trouble
from ..._formats.selection import Selector
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.rows import Margin, RowModel
from ..._tables.numeric import numeric_table, refuse_limits
from ..._tables.scatter import moments
from ..._tables.table import Table, refuse_cells

_LARGEST_COUNT = 1e15
_MOST_ZEROS = 0.8
UNKNOWN_DEPTHS = (
    "Only the ratios within a row were used. Those leave open what all the variables have in "
    "common, which was settled by preferring a sparse graph."
)


def _chosen(given: Any, table: Table, option: str) -> list[Hashable]:
    """By names or patterns, in the order of the table."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    places = Selector(table.names, "the table").matched(several, option)
    return [table.names[place] for place in sorted(places)]


def _libraries(given: Any, table: Table) -> list[list[Hashable]]:
    """`table` has the columns of counts or shares."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            'libraries must be a list, such as ["b_*", "f_*"], with a pattern or a list of names '
            f"for each, not {given!r}"
        )
    libraries = [_chosen(own, table, "libraries") for own in given]
    members = [name for own in libraries for name in own]
    if twice := [name for name in table.names if members.count(name) > 1]:
        raise InputError(f"several libraries have {listed(twice)}; give each column one")
    if not all(libraries) or (rest := [name for name in table.names if name not in members]):
        raise InputError(
            "each library needs a column"
            if not all(libraries)
            else f"no library has {listed(rest)}; add each to its own, as in "
            f'libraries=["b_*", ["f_*", {rest[0]!r}]] (--libraries \'b_*;f_*,{rest[0]}\'), or name '
            "a measurement in continuous (--continuous), or leave it out"
        )
    return libraries


class Abundance(Margin):
    allows: ClassVar[tuple[Allowance, ...]] = ("margins", "totals")
    is_whole: ClassVar[bool] = True

    libraries: list[list[Hashable]] | None = None  # the columns that share each depth
    continuous: Names | None = None  # measurements, which have none

    @classmethod
    def checked(cls, data: Any) -> Table:
        return numeric_table(data, takes_limits=True)

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        given = options.get("continuous")
        continuous = [] if given is None else _chosen(given, data, "continuous")
        if both := [x.name for x in data.columns if x.is_nominal and x.name in continuous]:
            raise InputError(f"{listed(both)} cannot be both nominal and continuous")
        table = _amounts(refuse_limits(data, cls.name, continuous), continuous)
        if not table.columns:
            raise InputError(f"no column is left for the model {cls.name}; choose another")
        hint = "; name a measurement in continuous (--continuous)" * ("continuous" in cls.options)
        for name, cells in zip(table.names, table.values.T, strict=True):
            advice = f"the model needs amounts, not their logs{hint}"
            refuse_cells(cells < 0, name, "negative", advice)
            if cls.is_whole:
                advice = f'counts must be raw; for scaled ones, use model="compositional"{hint}'
                refuse_cells(cells % 1 > 0, name, "fractional", advice)
                refuse_cells(cells > _LARGEST_COUNT, name, "huge", advice)
        libraries = (
            None if options.get("libraries") is None else _libraries(options["libraries"], table)
        )
        return options | {"continuous": tuple(continuous) or None, "libraries": libraries}

    @staticmethod
    def _columns(options: Mapping[str, Any]) -> dict[str, Any]:
        """Its fields, from the options that `settled` gave."""
        return {name: options.get(name) for name in ("libraries", "continuous")}

    @staticmethod
    def _rows(table: Table, options: Mapping[str, Any]) -> Rows:
        """Only the measurements are standardised."""
        mean, scale = np.zeros(len(table.names)), np.ones(len(table.names))
        if places := list(map(table.names.index, options.get("continuous") or ())):
            own = moments(table.of_columns(places), center=True, standardize=True)
            mean[places], scale[places] = own[0], np.where(own[1] > 0, own[1], 1)
        return Rows.of(table, mean, scale)

    def _each_library(self, table: Table) -> Iterator[Table]:
        return each_library(table, vars(self))

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        numbers = {name: k for k, own in enumerate(self.libraries or ()) for name in own}
        spec.libraries = [numbers.get(name, 0) for name in model.data.names] if numbers else []
        spec.continuous = list(map(model.data.names.index, self.continuous or ()))

    def features(self) -> list[str]:
        return [self.name, *["libraries"] * bool(self.libraries or self.continuous)]

    def _zeros(self, model: RowModel) -> Floats:
        """1 for each cell of counts or shares that is zero, and else 0."""
        return np.asarray(_amounts(model.rows.table, self.continuous or ()).values == 0, float)

    def _describe_columns(self) -> Description:
        sizes = " and ".join(f"{len(own):,}" for own in self.libraries or ())
        libraries = Description(
            detail=f"; libraries of {sizes} columns",
            methods=(f"The columns were in libraries of {sizes}, each with a depth of its own.",),
        )
        measured = (
            f"{listed(self.continuous or (), 12)} entered the network as normal measurements."
        )
        return Description().followed_by(
            *[libraries] * bool(self.libraries),
            *[Description(plain=(measured,), methods=(measured,))] * bool(self.continuous),
        )

    def troubles(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        found = skewed_measurements(table, self.continuous or ())
        for number, own in enumerate(self._each_library(table)):
            found += wild_counts(own, setting.depths_of(number))
        return found

    def slowed_by(self, model: RowModel, involved: Bools) -> list[str]:
        is_rare = involved & ((model.rows.values == 0).mean(axis=0) > _MOST_ZEROS)
        rare = [model.data.names[j] for j in np.flatnonzero(is_rare & ~model.unordered)]
        text = (
            f"Over {_MOST_ZEROS:.0%} of {listed(rare, 4)} is zero, so the latent values hold their "
            "edges in place; merge such rare columns, or leave them out (--exclude)."
        )
        return [text] * bool(rare)


def _amounts(table: Table, continuous: Iterable[Hashable]) -> Table:
    """The columns of counts or shares."""
    others = set(continuous)
    is_own = [not column.is_nominal and column.name not in others for column in table.columns]
    return table if all(is_own) else table.of_columns(np.array(is_own))


def each_library(table: Table, options: Mapping[str, Any]) -> Iterator[Table]:
    """`options` are as `settled` gives them."""
    if options.get("libraries") is None:
        yield _amounts(table, options.get("continuous") or ())
    for own in options.get("libraries") or ():
        yield table.of_columns(list(map(table.names.index, own)))


def require_ratios(table: Table, otherwise: str, *, is_one_of_several: bool) -> None:
    where = f" in the library of {listed(table.names, 2)}" * is_one_of_several
    if len(table.names) < 3:
        size = f"{len(table.names)} variable{'s' * (len(table.names) > 1)}"
        raise InputError(f"ratios tell nothing of the graph of {size}{where}{otherwise}")
    is_zero = ~(table.values > 0).any(axis=1) & ~np.isnan(table.values).all(axis=1)
    if is_zero.any():
        cure = "make those cells missing" if is_one_of_several else "leave them out"
        raise InputError(
            f"{is_zero.sum():,} of the rows are all zero{where} (first row "
            f"{is_zero.argmax() + 1}), and so have no ratios; {cure}{otherwise}"
        )
