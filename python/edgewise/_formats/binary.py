"""Excel workbooks, Parquet files and NumPy arrays."""

import warnings
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import listed
from .._base.optional import optional
from .arrow import unbacked
from .heading import find_heading
from .options import Grid, ReadOptions, flag
from .streams import Source

_SAMPLE_ROWS = 500


def _chosen_sheet(book: Any, wanted: str | int | None, what: str) -> Any:
    sheets = book.worksheets
    titles = [sheet.title for sheet in sheets]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record them wrongly
    if wanted is None:
        filled = [s for s in sheets if any(c is not None for row in s.values for c in row)]
        if len(filled) > 1:
            raise InputError(
                f"{what} has the sheets {listed(s.title for s in filled)}; choose one with "
                f"{flag('sheet')}"
            )
        return (filled or sheets)[0]
    if wanted in titles:
        return book[wanted]
    if not (str(wanted).isdecimal() and int(wanted) < len(sheets)):
        raise InputError(f"{what} has no sheet {wanted!r}; its sheets are {listed(titles, 20)}")
    return sheets[int(wanted)]


def _sheet_rows(source: Source, sheet: str | int | None, *, computed: bool) -> list[list[Any]]:
    import openpyxl

    with source.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of styles and extensions, which hold no data
        with closing(openpyxl.load_workbook(stream, read_only=True, data_only=computed)) as book:
            return [list(row) for row in _chosen_sheet(book, sheet, source.name).values]


def _cell_name(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(column + 1)}{row + 1}"


def _values(source: Source, sheet: str | int | None) -> list[list[Any]]:
    from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

    rows = _sheet_rows(source, sheet, computed=False)
    formulas = [
        (i, j)
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if isinstance(cell, ArrayFormula | DataTableFormula) or str(cell).startswith("=")
    ]
    if formulas:
        rows = _sheet_rows(source, sheet, computed=True)
        if all(rows[i][j] is None for i, j in formulas):
            raise InputError(
                f"{_cell_name(*formulas[0])} of {source.name} has a formula whose result was never "
                "saved; open the workbook in a spreadsheet program and save it"
            )
    return rows


def _texts(row: list[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


def read_workbook(source: Source, options: ReadOptions) -> Grid:
    rows = _values(source, options.sheet)
    width = max(map(len, rows), default=0)
    numbers = [k for k, row in enumerate(rows) if any(_texts(row)) and k >= (options.skip or 0)]
    numbers = numbers[: max(0, len(numbers) - options.skip_footer)]
    rows = [rows[k] + [None] * (width - len(rows[k])) for k in numbers]
    heading = find_heading([_texts(row) for row in rows[:_SAMPLE_ROWS]], options, source.name)
    numbers = numbers[heading.first :]
    if not numbers:
        raise InputError(f"{source.name} has no rows of data")
    if gaps := numbers[-1] - numbers[0] + 1 - len(numbers):
        warn(f"{gaps} empty rows of {source.name} were left out")
    cells = pd.DataFrame(rows[heading.first :], dtype=object)
    return Grid(
        cells,
        heading.names,
        lambda row, column: _cell_name(numbers[row], column),
        options.decimal,
        aside=heading.aside,
    )


def frame_grid(frame: pd.DataFrame, *, is_named: bool = True) -> Grid:
    is_numbered = frame.index.equals(pd.RangeIndex(len(frame)))
    cells = frame.set_axis(range(frame.shape[1]), axis="columns").reset_index(drop=True)
    for place, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.ArrowDtype):
            cells[place] = unbacked(cells[place])
    names = list(frame.columns) if is_named else None
    return Grid(cells, names, index=None if is_numbered else frame.index)


def read_parquet(source: Source, options: ReadOptions) -> Grid:
    parquet = optional("pyarrow.parquet", "arrow", "a Parquet file")
    with source.open() as stream:
        file = parquet.ParquetFile(stream)
        options.require_width(file.metadata.num_columns, source.name)
        return frame_grid(file.read().to_pandas())


def read_array(source: Source, options: ReadOptions) -> Grid:
    with source.open() as stream:
        version = np.lib.format.read_magic(stream)
        read_header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(f"{source.name} holds pickled objects, which are never loaded")
        if len(shape) != (1 if dtype.names else 2):
            raise InputError(f"{source.name} is not a table: its shape is {shape}")
        options.require_width(shape[-1] if dtype.names is None else 0, source.name)
        stream.seek(0)
        values = np.load(stream, allow_pickle=False)
    frame = pd.DataFrame(values.astype(dtype.newbyteorder("="), copy=False), copy=False)
    return frame_grid(frame, is_named=dtype.names is not None)
