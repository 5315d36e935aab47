"""Excel workbooks. Only the cells that the file holds are visited, so empty ones cost nothing."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any, NamedTuple

import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import listed
from .heading import find_heading
from .options import Grid, ReadOptions, flag
from .streams import Source

_SAMPLE_ROWS = 500
_STRICT = b"http://purl.oclc.org/ooxml/"
# Strict OOXML differs from the usual kind in its namespaces, and in having dates as text.
_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
# Of a sheet's rectangle to the cells that are filled. No table is so empty.
_MOST_ROOM, _LEAST_REFUSED = 200, 10**7


class _Sheet(NamedTuple):
    rows: dict[int, dict[int, Any]]  # the cells that hold something, by row and column from 1
    formulas: list[tuple[int, int]]
    hidden_rows: set[int]
    hidden_columns: list[range]


def _transitional(stream: IO[bytes]) -> IO[bytes]:
    with zipfile.ZipFile(stream) as archive:
        if "_rels/.rels" not in archive.namelist() or _STRICT not in archive.read("_rels/.rels"):
            return stream
        with zipfile.ZipFile(result := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                for strict, usual in _NAMESPACES.items():
                    content = content.replace(
                        _STRICT + strict, b"http://schemas.openxmlformats.org/" + usual
                    )
                copy.writestr(name, content)
    return result


def _duration_styles(book: Any) -> set[int]:
    """Minutes and seconds with no hours are no time of day."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    codes = (formats.get(style.numFmtId, "") for style in book._cell_styles)
    return {*book._timedelta_formats, *(k for k, x in enumerate(codes) if re.match("m+:s", x))}


@contextmanager
def _parser(sheet: Any, formulas: list[tuple[int, int]]) -> Iterator[Any]:
    """The library's own rows are padded to the farthest cell that has a format."""
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                formulas.append((cell["row"], cell["column"]))
            return cell

    book = sheet.parent
    with sheet._get_source() as source:
        yield Parser(
            source,
            sheet._shared_strings,
            True,
            book.epoch,
            book._date_formats,
            _duration_styles(book),
        )


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _has_content(sheet: Any) -> bool:
    formulas: list[tuple[int, int]] = []
    with _parser(sheet, formulas) as parser:
        return any(formulas or _text(c["value"]) for _, cells in parser.parse() for c in cells)


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in ("1", "true")


def _parsed(sheet: Any) -> _Sheet:
    rows, formulas = {}, list[tuple[int, int]]()
    with _parser(sheet, formulas) as parser:
        for number, cells in parser.parse():
            if filled := {c["column"]: c["value"] for c in cells if _text(c["value"])}:
                rows[number] = filled
    columns = filter(_is_hidden, parser.column_dimensions.values())
    return _Sheet(
        rows,
        formulas,
        {int(number) for number, own in parser.row_dimensions.items() if _is_hidden(own)},
        [range(int(own["min"]), int(own["max"]) + 1) for own in columns],
    )


def _chosen_sheet(book: Any, wanted: str | int | None, what: str) -> Any:
    sheets = book.worksheets
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        if len(filled := list(filter(_has_content, sheets))) > 1:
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


def _cell_name(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(column)}{row}"


def _sheet(source: Source, wanted: str | int | None) -> _Sheet:
    import openpyxl

    with source.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of styles and extensions, which hold no data
        with closing(openpyxl.load_workbook(_transitional(stream), read_only=True)) as book:
            sheet = _parsed(_chosen_sheet(book, wanted, source.name))
    if sheet.formulas and not any(j in sheet.rows.get(i, ()) for i, j in sheet.formulas):
        raise InputError(
            f"{_cell_name(*sheet.formulas[0])} of {source.name} has a formula whose result was "
            "never saved; open the workbook in a spreadsheet program and save it"
        )
    return sheet


def _note_hidden(sheet: _Sheet, rows: list[int], names: dict[int, Any], what: str) -> None:
    if hidden := [number for number in rows if number in sheet.hidden_rows]:
        warn(
            f"{len(hidden):,} rows of {what} are hidden or filtered out, the first of them row "
            f"{hidden[0]}. They are read like the others; delete any that should not count"
        )
    if unseen := [x for j, x in names.items() if any(j in own for own in sheet.hidden_columns)]:
        warn(
            f"the columns {listed(unseen)} of {what} are hidden. They are read like the others; "
            f"{flag('exclude')} leaves them out"
        )


def read_workbook(source: Source, options: ReadOptions) -> Grid:
    sheet, what = _sheet(source, options.sheet), source.name
    numbers = [number for number in sheet.rows if number > (options.skip or 0)]
    numbers = numbers[: max(0, len(numbers) - options.skip_footer)]
    columns = sorted({column for number in numbers for column in sheet.rows[number]})
    filled = sum(len(sheet.rows[number]) for number in numbers)
    if len(numbers) * len(columns) > max(_MOST_ROOM * filled, _LEAST_REFUSED):
        raise InputError(
            f"{what} has {filled:,} cells scattered over {len(numbers):,} rows and "
            f"{len(columns):,} columns, and a table must have at least one in {_MOST_ROOM} filled"
        )
    rows = [list(map(sheet.rows[number].get, columns)) for number in numbers]
    heading = find_heading([list(map(_text, row)) for row in rows[:_SAMPLE_ROWS]], options, what)
    if not (numbers := numbers[heading.first :]):
        raise InputError(f"{what} has no rows of data")
    if gaps := numbers[-1] - numbers[0] + 1 - len(numbers):
        warn(f"{gaps} empty rows of {what} were left out")
    _note_hidden(
        sheet, numbers, dict(zip(columns, heading.names or range(len(columns)), strict=False)), what
    )
    return Grid(
        pd.DataFrame(rows[heading.first :], dtype=object),
        heading.names,
        lambda row, column: _cell_name(numbers[row], columns[column]),
        options.decimal,
        aside=heading.aside,
    )
