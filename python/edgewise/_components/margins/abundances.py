"""What counts and shares have in common."""

from typing import Any, ClassVar

import numpy as np

from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Bools
from ..._findings.count_models import wild_counts
from ..._findings.examine import Setting
from ..._findings.finding import Allowance, Trouble
from ..._spec.rows import Margin, RowModel
from ..._tables.numeric import numeric_table
from ..._tables.table import Table, refuse_cells

_LARGEST_COUNT = 1e15
_MOST_ZEROS = 0.8
UNKNOWN_DEPTHS = (
    "Only the ratios within a row were used. Those leave open what all the variables have in "
    "common, which was settled by preferring a sparse graph."
)


class Abundance(Margin):
    allows: ClassVar[tuple[Allowance, ...]] = ("margins", "totals")
    is_whole: ClassVar[bool] = True

    @classmethod
    def checked(cls, data: Any) -> Table:
        table = numeric_table(data)
        for name, cells in zip(table.names, table.values.T, strict=True):
            refuse_cells(cells < 0, name, "negative", "the model needs amounts, not their logs")
            if cls.is_whole:
                advice = 'counts must be raw; for scaled ones, use model="compositional"'
                refuse_cells(cells % 1 > 0, name, "fractional", advice)
                refuse_cells(cells > _LARGEST_COUNT, name, "huge", advice)
        return table

    def troubles(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        return wild_counts(table, setting.depths)

    def slowed_by(self, model: RowModel, involved: Bools) -> list[str]:
        is_rare = involved & ((model.rows.values == 0).mean(axis=0) > _MOST_ZEROS)
        rare = [model.data.names[j] for j in np.flatnonzero(is_rare)]
        text = (
            f"Over {_MOST_ZEROS:.0%} of {listed(rare, 4)} is zero, so the latent values hold their "
            "edges in place; merge such rare columns, or leave them out (--exclude)."
        )
        return [text] * bool(rare)


def require_ratios(table: Table, otherwise: str) -> None:
    if len(table.names) < 3:
        raise InputError(f"ratios tell nothing of the graph of 2 variables{otherwise}")
    is_zero = ~(table.values > 0).any(axis=1) & ~np.isnan(table.values).all(axis=1)
    if is_zero.any():
        raise InputError(
            f"{is_zero.sum():,} of the rows are all zero (first row {is_zero.argmax() + 1}), "
            f"and so have no ratios; leave them out{otherwise}"
        )
