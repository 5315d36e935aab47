"""Cells that lie beyond a limit; see latent/margins/bounded.hpp and loose_cells.hpp."""

import numpy as np

from .. import _core
from .._spec.description import Description
from .._spec.rows import Component, RowModel
from .._storage.record import Record


class Limits(Component):
    """The rows themselves say which cells those are."""

    order = 1

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "sides" in record.inputs

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.sides = model.in_chain(np.asarray(model.rows.sides, dtype=float), 0)

    def features(self) -> list[str]:
        return ["bounded cells"]

    def describe(self, model: RowModel) -> Description:
        count = int(np.count_nonzero(np.asarray(model.rows.sides)))
        return Description(
            detail=f"; {count:,} cell{'s' * (count > 1)} beyond a limit",
            plain=("Of a cell beyond a limit, only that was taken as known.",),
            methods=(
                "Values beyond a limit of measurement were treated as censored, and were drawn "
                "within the model.",
            ),
        )
