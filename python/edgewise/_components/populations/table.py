"""Splitting a table into populations."""

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import checked_names, listed
from ..._base.types import Integers, Names
from ..._tables.labels import plain_label
from ..._tables.table import Table, read_cells, refuse_cells

_MOST_POPULATIONS, _LEAST_ROWS = 20, 5


def split(labels: pd.DataFrame) -> tuple[Names, list[Integers]]:
    """The names of the populations, in their own order, and the rows of each."""
    coded = read_cells(labels, "by")
    (column,), values = coded.columns, coded.values[:, 0]
    advice = "give those rows a label of their own, or leave them out"
    refuse_cells(np.isnan(values), column.name, "missing", advice)
    levels, counts = coded.levels(0)
    if not 2 <= len(levels) <= _MOST_POPULATIONS:
        many = f"; merge some, or to adjust for it give adjust=[{column.name!r}] (--adjust)"
        raise InputError(
            f"by needs from 2 to {_MOST_POPULATIONS} populations, and {column.name!r} has "
            f"{len(levels):,} different values" + many * (len(levels) > 1)
        )
    names = checked_names([plain_label(label) for label in column.restored(levels)], "by")
    if small := [f"{n!r} has {k}" for n, k in zip(names, counts, strict=True) if k < _LEAST_ROWS]:
        raise InputError(
            f"each population needs at least {_LEAST_ROWS} rows, but {', '.join(small)}; merge "
            "small ones, or leave their rows out"
        )
    return names, [np.flatnonzero(values == level) for level in levels]


def rows_of(table: Table, rows: Integers) -> Table:
    index = pd.Index(rows) if table.index is None else table.index[rows]
    return Table(np.asfortranarray(table.values[rows]), table.columns, index)


def constant_columns(table: Table) -> str:
    """Listed. An empty column is refused."""
    counts = [len(table.levels(place)[0]) for place in range(len(table.names))]
    if 0 in counts:
        raise InputError(f"column {table.names[counts.index(0)]!r} is empty; leave it out")
    return listed([name for name, count in zip(table.names, counts, strict=True) if count == 1])
