"""Finding where a table begins among the first rows of a file, and whether it has a header."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field

from .._base.errors import InputError, warn
from . import qualtrics
from .numbers import is_missing, is_number
from .options import ReadOptions, flag

Rows = list[list[str]]


@dataclass(frozen=True)
class Heading:
    """Data begin at the row `first`. A row has `width` cells, or at least the `used` ones."""

    names: list[str] | None
    first: int
    width: int
    used: int
    aside: dict[int, str] = field(default_factory=dict)


def is_comment(row: list[str]) -> bool:
    return bool(row) and row[0].startswith(("#", "//", "%")) and not is_missing(row[0])


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _extent(row: list[str]) -> int:
    return next((place for place in range(len(row), 0, -1) if row[place - 1]), 0)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _looks_like_data(row: list[str], width: int) -> bool:
    return (
        len(row) >= width and sum(cell != "" and _is_value(cell) for cell in row) > _filled(row) / 2
    )


def _is_header_in_a_comment(row: list[str], following: list[str], width: int) -> bool:
    """As numpy.savetxt writes it."""
    names = _filled(row) - (row[0] == "#" and len(row) > width)
    return names == width and _looks_like_data(following, width)


def _first_row(rows: Rows, width: int, what: str) -> int:
    """The first that fills the table's columns, as titles and comments do not."""
    late = [row for row in rows[len(rows) // 2 :] if any(row)]
    wanted = max(2, sum(any(cells) for cells in itertools.zip_longest(*late, fillvalue="")) - 1)
    has_numbers = any(is_number(cell) for row in late for cell in row)
    partial = None
    for place, row in enumerate(rows):
        following = next((other for other in rows[place + 1 :] if any(other)), [])
        is_above_names = has_numbers and not any(map(_is_value, following))
        if _looks_like_data(row, width):
            return place if partial is None else partial
        if is_comment(row):
            if _is_header_in_a_comment(row, following, width):
                return place
        elif _filled(row) >= wanted and not (is_above_names and _filled(row) < _filled(following)):
            return place
        elif len(row) == width and _filled(row) >= 2:
            partial = place
        elif not any(row):
            partial = None
    raise InputError(f"{what} has no rows of data")


def _doubt(row: list[str], what: str) -> str:
    return f"the first row of {what} may hold names or data ({', '.join(row[:4])}, ...)"


def _taken_as_names(row: list[str], what: str) -> bool:
    warn(f"{_doubt(row, what)}, and is taken as names; if not, give {flag('header', False)}")
    return True


def _are_names(numbers: list[str], columns: Rows, what: str) -> bool:
    """For a first row that has numbers above all the columns of numbers."""
    if len(numbers) < 2 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in numbers):
        return False
    steps = {int(b) - int(a) for a, b in itertools.pairwise(numbers)}
    are_whole = all(cell.isdecimal() for cells in columns for cell in cells)
    blend_in = are_whole and any(
        cell in cells for cell, cells in zip(numbers, columns, strict=True)
    )
    if steps == {1} and int(numbers[0]) <= 1:  # positions, as pandas and R write them
        return not blend_in or _taken_as_names(numbers, what)
    if min(steps) > 0 and len(numbers) > 2 and not blend_in:
        raise InputError(
            f"{_doubt(numbers, what)}; say which with {flag('header', True)} or "
            f"{flag('header', False)}"
        )
    return False


def _has_header(row: list[str], body: Rows, what: str) -> bool:
    columns = [[c for c in cells if not is_missing(c)] for cells in zip(*body, strict=False)]
    if len(columns) != len(row):
        return True
    if row[0] == "" and columns[0] and all(row[1:]) and _are_labels(columns[0], len(body)):
        return True
    numeric = [j for j, cells in enumerate(columns) if sum(map(is_number, cells)) > len(cells) / 2]
    if not numeric:
        return sum(cell in cells for cell, cells in zip(row, columns, strict=True)) <= len(row) / 2
    if words := sum(not _is_value(row[j]) for j in numeric):
        return words >= len(numeric) / 2 or _taken_as_names(row, what)
    return _are_names([row[j] for j in numeric], [columns[j] for j in numeric], what)


def _are_labels(cells: list[str], rows: int) -> bool:
    is_counted = cells == [str(k + (cells[0] != "0")) for k in range(len(cells))]
    are_words = not any(map(is_number, cells))
    return len(set(cells)) == rows and (is_counted or are_words)


def _of_qualtrics(rows: Rows, what: str) -> Heading | None:
    filled = [place for place, row in enumerate(rows) if any(row)][:4]
    count = qualtrics.rows_under_names([rows[place] for place in filled])
    if not count:
        return None
    if len(filled) <= count + 1:
        raise InputError(f"{what} has no rows of data")
    warn(
        f"{what} is a Qualtrics export, so the {'row' if count == 1 else 'two rows'} under its "
        f"names, which describe{'s' * (count == 1)} the questions, "
        f"{'was' if count == 1 else 'were'} set aside"
    )
    names, wording = rows[filled[0]], rows[filled[1]]
    aside = qualtrics.own_fields(names, wording)
    return Heading(names, filled[count] + 1, len(names), _extent(names), aside)


def find_heading(rows: Rows, options: ReadOptions, what: str) -> Heading:
    if options.header is not False and (heading := _of_qualtrics(rows, what)):
        return heading
    lengths = Counter(len(row) for row in reversed(rows) if any(row) and not is_comment(row))
    if not lengths:
        raise InputError(f"{what} has no rows of data")
    # Of lengths that are as common, that of the earliest row of data.
    common = [length for length, count in lengths.items() if count == max(lengths.values())]
    width = next(
        (len(row) for row in rows if len(row) in common and _looks_like_data(row, 2)), common[0]
    )
    first = (
        _first_row(rows, width, what)
        if options.skip is None
        else next(k for k, row in enumerate(rows) if any(row))
    )
    if titles := [" ".join(row).strip() for row in rows[:first] if any(row)]:
        warn(
            f"{len(titles)} line{'s' * (len(titles) > 1)} above the table in {what} "
            f"({titles[0][:40]!r}) set aside; {flag('skip')} says how many there are"
        )
    row = rows[first]
    body = [other for other in rows[first + 1 :] if any(other) and len(other) >= _extent(row)]
    body = [other for other in body if len(other) == width] or body
    if not any(any(other) for other in rows[first + 1 :]):
        raise InputError(f"{what} has no rows of data under its first")
    row = row + [""] * (width - len(row)) if body and _extent(body[0]) <= len(row) else row
    is_header = _has_header(row, body, what) if options.header is None else options.header
    if not is_header:
        if options.header is None:
            warn(
                f"{what} has no header, so its columns are named 0, 1, ...; if its first row "
                f"holds their names, give {flag('header', True)}"
            )
        return Heading(None, first, width, max(map(_extent, [row, *body])))
    if row[0].startswith("# ") and not row[0].startswith("# of "):
        row = [row[0][2:].strip(), *row[1:]]
    elif row[0] == "#" and len(row) == width + 1:
        row = row[1:]
    # R's write.table gives the row labels no name.
    if body and len(row) == width - 1 and _are_labels([other[0] for other in body], len(body)):
        row = ["", *row]
    return Heading(row, first + 1, len(row), _extent(row))
