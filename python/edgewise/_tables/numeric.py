"""What the models ask of the kinds of a table's columns."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.errors import InputError
from .._base.limits import MOST_VARIABLES
from .._base.names import listed
from .._base.types import Floats
from .._formats.notes import Notes
from .._formats.scales import coded_order
from .table import Column, Table, as_table, read_column, refuse_cells

_TYPES = {"boolean": "bool", "ordered": "category", "category": "category"}


def require_numbers(column: Column, way_out: str = "") -> None:
    if column.labels is None or column.is_nominal:
        return
    problem = f"has the type {_TYPES[column.kind]}" if column.kind in _TYPES else "holds text"
    raise InputError(
        f"{column.flaw or f'column {column.name!r} {problem}'}, and the model needs numbers; "
        f"convert the column or leave it out{'' if column.flaw else way_out}"
    )


def as_numbers(series: "pd.Series[Any]", name: Hashable) -> Floats:
    """With NaN for what is missing."""
    column, values = read_column(series, name)
    require_numbers(column)
    return values


def refuse_limits(table: Table, model: str | None = None, but: Collection[Hashable] = ()) -> Table:
    """For a model that takes no bounded cell, but in those columns."""
    for place, name in enumerate(table.names if table.sides is not None else ()):
        if table.sides is not None and name not in but:
            way = _core.way_forward("decomposable", "bounded cells")
            advice = f"{model or 'this model'} cannot take bounded cells; {way}"
            refuse_cells(table.sides[:, place] != 0, name, "bounded", advice)
    return table


def numeric_table(data: Any, most: int = MOST_VARIABLES, *, takes_limits: bool = False) -> Table:
    table = as_table(data, most)
    if not takes_limits:
        refuse_limits(table)
    for column in table.columns:
        require_numbers(column, ", or use the copula or the categorical model")
    return table


def require_complete(table: Table, advice: str) -> Table:
    for name, values in zip(table.names, table.values.T, strict=True):
        refuse_cells(np.isnan(values), name, "missing", advice)
    return table


def nominal_places(table: Table) -> list[int]:
    """The columns that have three or more levels in no order, and are no unordered nodes yet."""
    return [
        place
        for place, column in enumerate(table.columns)
        if column.is_unordered and not column.is_nominal and len(table.levels(place)[0]) > 2
    ]


def note_coded_orders(table: Table) -> Table:
    """For a model to which the order matters."""
    notes = Notes()
    for column in table.columns:
        labels = column.labels or ()
        is_open = column.kind != "ordered" and not column.is_nominal
        if is_open and len(labels) > 2 and coded_order(labels):
            case = f"{column.name!r} ({' < '.join(map(str, labels[:3]))})"
            notes.add("codes are put in the order of their numbers: {}", case)
    notes.give()
    return table


def require_order(table: Table) -> Table:
    """Two levels are in order either way round. More are never put in one."""
    for place in nominal_places(table):
        column = table.columns[place]
        if column.flaw:
            require_numbers(column)
        labels = [(column.labels or ())[int(code)] for code in table.levels(place)[0]]
        raise InputError(
            f"column {column.name!r} has {len(labels)} levels in no order ({listed(labels, 4)}), "
            "which cannot stand for numbers. If they have an order, list them from the lowest with "
            "ew.read_table(data, order=[...]) (--order LOW,...,HIGH), which serves every column "
            "with those words, or make the column an ordered pandas Categorical. If they have "
            f"none, nominal=[{column.name!r}] (--nominal) makes it one node of a single network. "
            f"For a site or a subject, give adjust=[{column.name!r}] (--adjust)"
        )
    return table
