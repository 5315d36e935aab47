"""Choosing a model from the columns of a table."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._base.names import listed
from .._tables.numeric import nominal_places, require_numbers, require_order
from .._tables.table import Table

_MOST_LEVELS = 10
_LARGEST_TIE = 0.25
# Enough to tell whether a column has few levels or a heavy tie.
_ROWS_EXAMINED = 20_000


class Choice(NamedTuple):
    model: str
    reason: str


def is_continuous(table: Table, place: int) -> bool:
    """Whether a column of numbers has many levels for its length, and none that dominates."""
    values = table.values[:: 1 + len(table.values) // _ROWS_EXAMINED, place]
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    has_few = len(counts) <= min(_MOST_LEVELS, counts.sum() / 2)
    has_heap = counts.max(initial=0) >= max(5, _LARGEST_TIE * counts.sum())
    return table.columns[place].labels is None and not has_few and not has_heap


def _subject(table: Table, places: list[int]) -> str:
    names = listed((table.names[place] for place in places), 3)
    return f"column {names} is" if len(places) == 1 else f"columns {names} are"


def choose_model(table: Table, options: Collection[str]) -> Choice:
    places = range(len(table.columns))
    if nominal := nominal_places(table):
        for place in nominal:
            if table.columns[place].flaw:
                require_numbers(table.columns[place])
        if any(table.columns[j].labels is None and len(table.levels(j)[0]) > 2 for j in places):
            require_order(table)
        return Choice(
            "categorical", f"all columns are categorical, and {_subject(table, nominal)} unordered"
        )
    if labelled := [place for place in places if table.columns[place].labels is not None]:
        return Choice("copula", f"{_subject(table, labelled)} binary or ordered, not numbers")
    if given := sorted({"center", "standardize"}.intersection(options)):
        return Choice("gaussian", f"all columns are numbers, and {given[0]} was given")
    if tied := [place for place in places if not is_continuous(table, place)]:
        return Choice("copula", f"{_subject(table, tied)} discrete, with few levels or many ties")
    imputed = "; missing cells are imputed" if np.isnan(table.values).any() else ""
    return Choice("gaussian", f"all columns are continuous{imputed}")
