"""The one way from a file to a DataFrame of variables."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import checked_names
from .aside import WANTED, is_subject_name, keep_aside
from .columns import CellReader, is_date, is_identifier, warn_of_oddities
from .formats import read_grid
from .levels import SharedOrders, in_order, one_spelling
from .notes import Notes
from .numbers import decimal_mark
from .options import Grid, ReadOptions, flag
from .selection import Selector
from .transposing import named, transposed

_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|sd", re.IGNORECASE)


def _refuse_rows_that_are_no_data(grid: Grid, names: dict[int, Any], index: Any, what: str) -> None:
    cells, last = grid.cells, len(grid.cells) - 1
    first = cells[min(names)] if index is None else pd.Series(index)
    if _SUMMARY.fullmatch(str(first.iloc[-1]).strip()) and (first == first.iloc[-1]).sum() == 1:
        raise InputError(
            f"the last row of {what} ({grid.place(last, 0)}) is {first.iloc[-1]!r}, which is not "
            f"an observation; remove it, or give {flag('skip_footer', 1)}"
        )
    if all(cells[place].dtype.kind == "O" for place in names):
        repeats = np.logical_and.reduce(
            [cells[place].isin([name]) for place, name in names.items()]
        )
        if repeats.any():
            raise InputError(
                f"the header of {what} comes again at {grid.place(repeats.argmax(), 0)}; remove it"
            )


def _chosen(
    grid: Grid, names: dict[int, Any], options: ReadOptions, what: str
) -> tuple[dict[Hashable, int], dict[int, Any]]:
    """The place of each column that is wanted, and the orders that are given by name."""
    places, selector = list(names), Selector(names.values(), what)
    wanted = places
    if not grid.is_chosen:
        wanted = [places[k] for k in selector.chosen(options.columns, options.exclude)]
    replace(options, transpose=False, exclude=()).require_width(len(wanted), what)
    orders = {
        places[k]: levels
        for name, levels in options.order.items()
        for k in selector.matched([name], "order")
    }
    return dict(zip(checked_names([names[j] for j in wanted], what), wanted, strict=True)), orders


def _decimal(grid: Grid, places: dict[Hashable, int], what: str) -> str | None:
    if grid.decimal is not None:
        return grid.decimal
    kinds = grid.cells.dtypes
    texts = (
        [cell.strip() for cell in grid.cells[place].unique() if isinstance(cell, str)]
        for place in places.values()
        if kinds[place].kind == "O" and not isinstance(kinds[place], pd.CategoricalDtype)
    )
    return decimal_mark(texts, what)


def _role(
    cells: "pd.Series[Any]", name: Hashable, options: ReadOptions, *, is_first: bool
) -> str | None:
    """Why a column is not a variable, if it is not."""
    if options.plain:
        is_labels = (
            is_first and cells.dtype.kind == "O" and is_identifier(cells, name, is_first=True)
        )
        return "row labels" if is_labels else None
    if is_date(cells, name):
        return "dates"
    return "identifiers" if is_identifier(cells, name, is_first=is_first) else None


def _place_in(grid: Grid, column: int, row: int) -> str:
    return grid.place(row, column)


def _variables(
    grid: Grid, names: dict[int, Any], index: Any, options: ReadOptions, what: str
) -> pd.DataFrame:
    places, orders = _chosen(grid, names, options, what)
    notes, decimal = Notes(), _decimal(grid, places, what)
    reader = CellReader(options.na, decimal or ".", what, notes)
    shared = SharedOrders(options.shared_orders, notes)
    aside = ["the first column, which has no name (row labels)"] * (index is not grid.index)
    variables, first = {}, min(names)
    identifiers = {
        name: grid.cells[j]
        for j, name in names.items()
        if name not in places and is_subject_name(name)
    }
    may_go, wanted = options.columns is None and not grid.is_chosen, WANTED.get()
    others = {
        name: reader.read(grid.cells[j], name, partial(_place_in, grid, j), strict=False)
        for j, name in names.items()
        if name in wanted and name not in places
    }
    for name, j in places.items():
        column, place = grid.cells[j], partial(_place_in, grid, j)
        role = grid.aside.get(j) if may_go else None
        if j in grid.decoders and role is None:
            column = grid.decoders[j](name, reader, notes)
        if j in orders or (shared and role is None):
            words = reader.read(column, name, place, strict=False, truths=False)
            if (levels := orders[j] if j in orders else shared.serving(words, name)) is not None:
                variables[name] = in_order(words, name, levels, notes)
                continue
        loose = reader.read(column, name, place, strict=False)
        if name in wanted:
            others[name] = loose
            continue
        if may_go and (role := role or _role(loose, name, options, is_first=j == first)):
            aside.append(f"{name!r} ({role})")
            (identifiers if role == "identifiers" else others)[name] = loose
            if index is None and column.is_unique:
                index = pd.Index(loose, name=name)
            continue
        if options.decimal != ",":
            reader.question_lists(column, name, is_comma_proved=decimal == ",")
        if loose.dtype.kind == "O":
            loose = one_spelling(reader.read(column, name, place), name, notes)
        warn_of_oddities(loose, name)
        variables[name] = loose
    shared.require_used(what)
    notes.give()
    if aside and not options.plain:
        warn(
            f"set aside as no variables of {what}: {', '.join(aside)}; {flag('columns')} chooses "
            "the variables"
        )
    frame = pd.DataFrame(variables, copy=False)
    frame = frame if index is None or not variables else frame.set_axis(index)
    return keep_aside(frame, identifiers, others)


def read_frame(source: Any, options: ReadOptions) -> pd.DataFrame:
    grid, what = read_grid(source, options)
    if len(grid.cells) == 0:
        raise InputError(f"{what} has no rows of data")
    if options.transpose and not grid.is_transposed:
        grid, options = transposed(grid, options, what)
    names, index = named(grid, what)
    if not names:
        raise InputError(f"{what} has no columns of data")
    if len(grid.cells) == 0:
        raise InputError(f"{what} has no rows of data")
    if not options.plain:
        _refuse_rows_that_are_no_data(grid, names, index, what)
    return _variables(grid, names, index, options, what)
