"""Telling continuous columns from discrete ones."""

import numpy as np

from .._base.names import listed
from .._base.types import Bools
from .table import Table

_MOST_LEVELS = 10
_LARGEST_TIE = 0.25
_MOST_AT_ONE_LEVEL = 0.85
# Enough to tell whether a column has few levels or a heavy tie.
_ROWS_EXAMINED = 20_000


def is_continuous(table: Table, place: int) -> bool:
    """Whether a column of numbers has many levels for its length, and none that dominates."""
    values = table.values[:: 1 + len(table.values) // _ROWS_EXAMINED, place]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    has_few = len(counts) <= min(_MOST_LEVELS, counts.sum() / 2)
    has_heap = counts.max(initial=0) >= max(5, _LARGEST_TIE * counts.sum())
    return table.columns[place].labels is None and not has_few and not has_heap


def heaped_in_words(table: Table, involved: Bools) -> str:
    """Those of the flagged columns that are nearly all one value; empty if there are none."""
    counts = {table.names[j]: table.levels(j)[1] for j in np.flatnonzero(involved).tolist()}
    heaped = [name for name, each in counts.items() if each.max() > _MOST_AT_ONE_LEVEL * each.sum()]
    return f"Over {_MOST_AT_ONE_LEVEL:.0%} of {listed(heaped, 4)} is one value" if heaped else ""
