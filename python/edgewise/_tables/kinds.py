"""Telling continuous columns from discrete ones."""

import numpy as np

from .. import _core
from .._base.names import listed
from .._base.types import Bools
from .table import Table

_MOST_AT_ONE_LEVEL = 0.85


def is_continuous(table: Table, place: int) -> bool:
    """Whether a column of numbers has many levels for its length, and none that dominates."""
    column = table.columns[place]
    is_measured = column.labels is None and not column.is_nominal and not table.is_bounded(place)
    return is_measured and _core.is_continuous(table.values[:, place])


def heaped_in_words(table: Table, involved: Bools) -> str:
    """Those of the flagged columns that are nearly all one value; empty if there are none."""
    counts = {table.names[j]: table.levels(j)[1] for j in np.flatnonzero(involved).tolist()}
    heaped = [name for name, each in counts.items() if each.max() > _MOST_AT_ONE_LEVEL * each.sum()]
    return f"Over {_MOST_AT_ONE_LEVEL:.0%} of {listed(heaped, 4)} is one value" if heaped else ""
