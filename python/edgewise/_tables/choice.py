"""Choosing a model from the columns of a table."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._base.names import listed
from .kinds import is_continuous
from .numeric import nominal_places, require_numbers, require_order
from .table import Table


class Choice(NamedTuple):
    model: str
    reason: str


def _subject(table: Table, places: list[int]) -> str:
    names = listed((table.names[place] for place in places), 3)
    return f"column {names} is" if len(places) == 1 else f"columns {names} are"


def is_all_categories(table: Table) -> bool:
    """Whether some columns have no order, and none has more than two numbers."""
    columns = enumerate(table.columns)
    has_numbers = any(x.labels is None and len(table.levels(j)[0]) > 2 for j, x in columns)
    return bool(nominal_places(table)) and not has_numbers


def choose_model(table: Table, options: Collection[str]) -> Choice:
    places = [place for place, column in enumerate(table.columns) if not column.is_nominal]
    if nominal := nominal_places(table):
        for place in nominal:
            if table.columns[place].flaw:
                require_numbers(table.columns[place])
        if not is_all_categories(table):
            require_order(table)
        return Choice(
            "categorical", f"all columns are categorical, and {_subject(table, nominal)} unordered"
        )
    if labelled := [place for place in places if table.columns[place].labels is not None]:
        return Choice("copula", f"{_subject(table, labelled)} binary or ordered, not numbers")
    if given := sorted({"center", "standardize"}.intersection(options)):
        return Choice("gaussian", f"all columns are numbers, and {given[0]} was given")
    if bounded := [place for place in places if table.is_bounded(place)]:
        return Choice("copula", f"{_subject(table, bounded)} partly beyond a limit")
    if tied := [place for place in places if not is_continuous(table, place)]:
        return Choice("copula", f"{_subject(table, tied)} discrete, with few levels or many ties")
    imputed = "; missing cells are imputed" if np.isnan(table.values).any() else ""
    ordered = "ordered " * (len(places) < len(table.columns))
    return Choice("gaussian", f"all {ordered}columns are continuous{imputed}")
