"""Telling continuous columns from discrete ones."""

import numpy as np

from .table import Table

_MOST_LEVELS = 10
_LARGEST_TIE = 0.25
# Enough to tell whether a column has few levels or a heavy tie.
_ROWS_EXAMINED = 20_000


def is_continuous(table: Table, place: int) -> bool:
    """Whether a column of numbers has many levels for its length, and none that dominates."""
    values = table.values[:: 1 + len(table.values) // _ROWS_EXAMINED, place]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    has_few = len(counts) <= min(_MOST_LEVELS, counts.sum() / 2)
    has_heap = counts.max(initial=0) >= max(5, _LARGEST_TIE * counts.sum())
    return table.columns[place].labels is None and not has_few and not has_heap
