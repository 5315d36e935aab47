"""The one way from a file to a DataFrame of variables."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import checked_names, listed
from . import binary
from .columns import CellReader, in_order, is_date, is_identifier, warn_of_oddities
from .delimited import read_delimited
from .numbers import decimal_mark, is_missing
from .options import Grid, ReadOptions, flag
from .streams import open_source

_OF_TEXT = ("sep", "decimal", "encoding", "header", "skip", "skip_footer", "sheet")
_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|sd", re.IGNORECASE)


def _grid(given: Any, options: ReadOptions) -> tuple[Grid, str]:
    if isinstance(given, pd.DataFrame):
        options.refuse(_OF_TEXT, "a DataFrame")
        return binary.frame_grid(given), "the table"
    what = str(given)
    try:
        source = open_source(given)
        what, kind = source.name, source.format()
        if kind == "zip":
            return binary.read_workbook(source, options), what
        options.refuse(("sheet",) if kind == "text" else _OF_TEXT, f"a {kind} file")
        reader = {"text": read_delimited, "parquet": binary.read_parquet, "npy": binary.read_array}
        return reader[kind](source, options), what
    except (InputError, ImportError, MemoryError, Warning):
        raise
    except Exception as error:  # parsers, codecs and decompressors each have their own
        cause = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        raise InputError(f"cannot read {what}: {cause}") from None


def _is_empty(cells: "pd.Series[Any]") -> bool:
    return all(isinstance(cell, str) and is_missing(cell.strip()) for cell in cells.dropna())


def _named(grid: Grid, what: str) -> tuple[dict[int, Any], Any]:
    """The name of each column that holds something, by its place; and the labels of the rows."""
    cells = grid.cells
    if grid.names is None:
        filled = [j for j in range(cells.shape[1]) if not _is_empty(cells[j])]
        span = range(filled[0], filled[-1] + 1) if filled else ()
        return {j: name for name, j in enumerate(span)}, grid.index
    names = {j: name for j, name in enumerate(grid.names) if name != "" or not _is_empty(cells[j])}
    unnamed = [j for j, name in names.items() if name == ""]
    index = grid.index
    if unnamed and unnamed[0] == min(names):
        del names[unnamed[0]]
        index = pd.Index(cells[unnamed.pop(0)].astype(str).str.strip().to_numpy())
    if unnamed:
        raise InputError(f"column {unnamed[0] + 1} of {what} has no name")
    return names, index


def _transposed(grid: Grid, what: str) -> Grid:
    names, index = _named(grid, what)
    first = CellReader((), grid.decimal or ".", what).read(
        grid.cells[min(names)], "", str, strict=False
    )
    if index is None and (
        first.dtype.kind == "O" or is_identifier(first, names[min(names)], is_first=True)
    ):
        index = first.astype(str)
        del names[min(names)]
    places = list(names)
    return replace(
        grid,
        cells=pd.DataFrame(grid.cells[places].to_numpy().T),
        names=None if index is None else list(index),
        place=lambda row, column: grid.place(column, places[row]),
        index=None if grid.names is None else pd.Index(list(names.values())),
    )


def _matched(
    given: Iterable[Hashable], names: Iterable[Hashable], option: str, what: str
) -> list[Hashable]:
    """A name that is a number may be given as text, and the other way round."""
    known = {str(name): name for name in names}
    if unknown := [name for name in given if str(name) not in known]:
        raise InputError(
            f"{option} names {listed(unknown)}, but the columns of {what} are "
            f"{listed(known.values())}"
        )
    return [known[str(name)] for name in given]


def _refuse_rows_that_are_no_data(
    grid: Grid, places: dict[Hashable, int], index: Any, what: str
) -> None:
    cells, last = grid.cells, len(grid.cells) - 1
    first = cells[min(places.values())] if index is None else pd.Series(index)
    if _SUMMARY.fullmatch(str(first.iloc[-1]).strip()) and (first == first.iloc[-1]).sum() == 1:
        raise InputError(
            f"the last row of {what} ({grid.place(last, 0)}) is {first.iloc[-1]!r}, which is not "
            f"an observation; remove it, or give {flag('skip_footer', 1)}"
        )
    if all(cells[place].dtype.kind == "O" for place in places.values()):
        repeats = np.logical_and.reduce([cells[place] == name for name, place in places.items()])
        if repeats.any():
            raise InputError(
                f"the header of {what} comes again at {grid.place(repeats.argmax(), 0)}; remove it"
            )


def read_frame(source: Any, options: ReadOptions) -> pd.DataFrame:
    grid, what = _grid(source, options)
    if len(grid.cells) == 0:
        raise InputError(f"{what} has no rows of data")
    if options.transpose:
        grid = _transposed(grid, what)
    by_place, index = _named(grid, what)
    if not by_place:
        raise InputError(f"{what} has no columns of data")
    places = dict(zip(checked_names(by_place.values(), what), by_place, strict=True))
    replace(options, transpose=False).require_width(len(places), what)
    if not options.plain:
        _refuse_rows_that_are_no_data(grid, places, index, what)
    chosen = _matched(
        places if options.columns is None else options.columns, places, "columns", what
    )
    excluded = set(_matched(options.exclude, places, "exclude", what))
    orders = dict(
        zip(_matched(options.order, places, "order", what), options.order.values(), strict=True)
    )
    cells = {name: grid.cells[places[name]] for name in chosen if name not in excluded}
    texts = (
        cell.strip()
        for c in cells.values()
        if c.dtype.kind == "O"
        for cell in c.unique()
        if isinstance(cell, str)
    )
    reader = CellReader(options.na, grid.decimal or decimal_mark(texts, what) or ".", what)

    aside = ["the first column, which has no name (row labels)"] * (index is not grid.index)
    variables = {}
    for name, column in cells.items():
        place = partial(_place_in, grid, places[name])
        if name in orders:
            variables[name] = in_order(
                reader.read(column, name, place, strict=False), name, orders[name]
            )
            continue
        loose = reader.read(column, name, place, strict=False)
        role = _role(loose, name, options, is_first=places[name] == min(by_place))
        if role is None:
            is_text = column.dtype.kind == "O" and loose.dtype.kind == "O"
            variables[name] = reader.read(column, name, place) if is_text else loose
            warn_of_oddities(variables[name], name)
            continue
        aside.append(f"{name!r} ({role})")
        if index is None and column.is_unique:
            index = pd.Index(loose, name=name)
    if aside and not options.plain:
        warn(
            f"set aside as no variables of {what}: {', '.join(aside)}; {flag('columns')} chooses "
            "the variables"
        )
    frame = pd.DataFrame(variables, copy=False)
    return frame if index is None or not variables else frame.set_axis(index)


def _place_in(grid: Grid, column: int, row: int) -> str:
    return grid.place(row, column)


def _role(
    cells: "pd.Series[Any]", name: Hashable, options: ReadOptions, *, is_first: bool
) -> str | None:
    """Why a column is not a variable, if it is not."""
    if options.columns is not None:
        return None
    if options.plain:
        is_labels = (
            is_first and cells.dtype.kind == "O" and is_identifier(cells, name, is_first=True)
        )
        return "row labels" if is_labels else None
    if is_date(cells, name):
        return "dates"
    return "identifiers" if is_identifier(cells, name, is_first=is_first) else None
