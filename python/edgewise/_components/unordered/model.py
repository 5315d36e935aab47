"""Columns of levels in no order, each of which is one node; see spec/unordered.hpp."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ... import _core
from ..._base.names import listed
from ..._base.types import Floats
from ..._laws.slab import LearnedSlab
from ..._spec.conflicts import refuse_conflict
from ..._spec.description import Description
from ..._spec.rows import Component, RowModel
from ..._storage.record import Record
from ..._tables.unordered import labels_of
from ..weights import Weights
from .levels import Levels
from .posterior import UnorderedPosterior

FEATURE = "unordered nodes"


def slab_for_nodes(model: str, options: dict[str, Any]) -> LearnedSlab:
    """Their only prior. What cannot go with them is refused."""
    prior = options.get("precision_prior")
    refuse_conflict(model, FEATURE)
    refuse_conflict(type(prior).__name__, FEATURE)
    for name, usual in (("groups", None), ("kernel", "sweep"), ("ratio", "auto")):
        value = options.get(name, usual)
        if value is not usual and not (isinstance(value, str) and value == usual):
            refuse_conflict(name, FEATURE)
    return LearnedSlab() if prior is None else prior


class Unordered(Component):
    """It comes last, since it adds columns to what the others have filled in."""

    order = 5

    unordered: dict[str, int]  # the number of levels of each, by its place

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "unordered" in record.settings

    @classmethod
    def of(cls, model: RowModel) -> "Unordered":
        table = model.rows.table
        places = [place for place, column in enumerate(table.columns) if column.is_nominal]
        return cls(unordered={str(place): len(table.levels(place)[0]) for place in places})

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        for own in self.contrasts(model):
            spec.make_unordered(own[0])

    def contrasts(self, model: RowModel) -> list[list[int]]:
        found, end = [], model.size
        for place in sorted(map(int, self.unordered)):
            found.append([place, *range(end, end := end + self.unordered[str(place)] - 2)])
        return found

    def levels(self, model: RowModel) -> list[Levels]:
        table, weights, found = model.rows.table, model.part(Weights), []
        counts: Floats = np.ones(len(table.values)) if weights is None else weights.row_counts
        for columns in self.contrasts(model):
            cells, codes = table.values[:, columns[0]], table.levels(columns[0])[0]
            amounts = (cells == codes[:, None]) @ counts
            labels = labels_of(table, columns[0])
            contrasts = _core.level_contrasts(amounts)
            found.append(Levels(columns, codes, labels, amounts / amounts.sum(), contrasts, counts))
        return found

    def features(self) -> list[str]:
        return [FEATURE]

    def posterior(self, model: RowModel) -> type[Any]:
        return UnorderedPosterior

    def describe(self, model: RowModel) -> Description:
        own = self.contrasts(model)
        sizes: dict[Hashable, int] = {model.data.names[x[0]]: len(x) + 1 for x in own}
        each = ", ".join(f"{name} ({size} levels)" for name, size in sizes.items())
        lacks_some = bool(
            np.isnan(model.rows.values[model.placing().rows][:, model.unordered]).any()
        )
        uses = ["between two unordered nodes"] * (len(own) > 1)
        uses += ["where a level is missing"] * lacks_some
        uses += ["beside hidden factors"] * bool(model.hidden)
        approximation = f"normal contrasts: levels are taken as normal columns {' and '.join(uses)}"
        return Description(
            lines=(("Unordered", f"{each}; their edges have no sign, so see level_effects()"),),
            approximations=(approximation,) * bool(uses),
            plain=(
                f"The levels of {listed(sizes)} have no order. An edge of such a variable says "
                "that its neighbour differs between the levels, and has a strength but no sign.",
            ),
            methods=(
                f"The unordered variables, {each}, were each one node, coded by orthonormal "
                "contrasts whose edges to another node were all present or all absent. The "
                "strength of such an edge is a multiple partial correlation.",
            ),
            priors=(
                "The entries on an edge of an unordered node were independent and normal, with a "
                "standard deviation that was uniform on a doubling grid.",
            ),
        )
