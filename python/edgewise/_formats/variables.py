"""Which columns of a grid are variables, and what their cells are."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import checked_names
from .aside import WANTED, Aside, is_subject_name, keep_aside
from .columns import CellReader, is_date, is_form_status, is_identifier, is_nested, warn_of_oddities
from .durations import as_durations, in_seconds
from .levels import SharedOrders, in_order, one_spelling
from .limits import under_limits
from .notes import Notes
from .numbers import decimal_mark, is_missing
from .options import Grid, ReadOptions, flag
from .selection import Selector
from .written import as_written

_MOST_LABELS = (
    200  # of a variable that may later be named as labels, unless it has a subject's name
)
_IDENTIFIERS = "identifiers"


def _decimal(grid: Grid, places: list[int], what: str) -> str | None:
    if grid.decimal is not None:
        return grid.decimal
    kinds = grid.cells.dtypes
    texts = (
        [cell.strip() for cell in grid.cells[place].unique() if isinstance(cell, str)]
        for place in places
        if kinds[place].kind == "O" and not isinstance(kinds[place], pd.CategoricalDtype)
    )
    return decimal_mark(texts, what)


def _own_codes(options: ReadOptions, selector: Selector) -> tuple[list[Any], dict[int, list[Any]]]:
    """The codes for missing cells that serve every column; and those of single columns, which may
    also be written NAME=CODE."""
    shared, own = [], dict[int, list[Any]]()
    given = list(options.own_na.items())
    for code in options.na:
        name, _, rest = str(code).rpartition("=")
        if name and selector.find(name):
            given.append((name, (rest,)))
        else:
            shared.append(code)
    for key, codes in given:
        for place in selector.matched([key], "na"):
            own.setdefault(place, []).extend(codes)
    return shared, own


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
    if is_form_status(cells, name):
        return "the status of a form"
    return _IDENTIFIERS if is_identifier(cells, name, is_first=is_first) else None


class _Columns:
    """Reads the columns of one grid, and gathers what is to be kept beside them."""

    def __init__(self, grid: Grid, names: dict[int, Any], options: ReadOptions, what: str) -> None:
        self.grid, self.options, self.names = grid, options, names
        places, selector = list(names), Selector(names.values(), what)
        self.chosen = places
        if not grid.is_chosen:
            self.chosen = [places[k] for k in selector.chosen(options.columns, options.exclude)]
        replace(options, transpose=False, exclude=()).require_width(len(self.chosen), what)
        self.wanted = WANTED.get()
        roles = [name for name in options.roles if name not in grid.beside]
        self.kept = {places[k] for k in selector.matched(roles, "roles")}
        self.kept |= {j for j in places if names[j] in self.wanted.names and not options.plain}
        self.orders = {
            places[k]: levels
            for name, levels in options.order.items()
            for k in selector.matched([name], "order")
        }
        self.below = {
            places[k]: codes
            for name, codes in options.below.items()
            for k in selector.matched([name], "below")
        }
        self.has_limited = False
        self.nested = {
            j for j in places if grid.cells[j].dtype == object and is_nested(grid.cells[j])
        }
        numeric = [
            j for j in self.chosen if j not in self.nested and names[j] not in self.wanted.labels
        ]
        self.notes, self.decimal = Notes(), _decimal(grid, numeric, what)
        shared, own = _own_codes(options, selector)
        self.codes = [*shared, *(code for codes in own.values() for code in codes)]
        self.reader = CellReader(shared, self.decimal or ".", what, self.notes)
        self.readers = {places[k]: self.reader.also(codes) for k, codes in own.items()}
        self.shared = SharedOrders(options.shared_orders, self.notes)
        self.aside = Aside({}, {}, {})

    def _read(self, j: int, cells: "pd.Series[Any]", **how: bool) -> Any:
        reader = self.readers.get(j, self.reader)
        return reader.read(cells, self.names[j], lambda row: self.grid.place(row, j), **how)

    def written(self, j: int, cells: "pd.Series[Any]", notes: Notes | None = None) -> Any:
        return as_written(cells, self.names[j], self.readers.get(j, self.reader), notes or Notes())

    def _ordered(self, j: int, cells: "pd.Series[Any]") -> Any:
        words, name = self._read(j, cells, strict=False, truths=False), self.names[j]
        levels = self.orders[j] if j in self.orders else self.shared.serving(words, name)
        return None if levels is None else in_order(words, name, levels, self.notes)

    def _variable(self, j: int, cells: "pd.Series[Any]", loose: Any) -> Any:
        name = self.names[j]
        if self.options.decimal != ",":
            self.reader.question_lists(cells, name, is_comma_proved=self.decimal == ",")
        if loose.dtype.kind == "O":
            loose = one_spelling(self._read(j, cells), name, self.notes)
        if j in self.below and (limited := under_limits(loose, self.below[j])) is not None:
            loose, self.has_limited = limited, True
        warn_of_oddities(loose, name)
        if cells.dtype.kind == "O" and (is_subject_name(name) or cells.nunique() <= _MOST_LABELS):
            self.aside.written[name] = loose.array.copy(), self.written(j, cells).array
        return loose

    def _labels(self, j: int, cells: "pd.Series[Any]", loose: Any) -> Any:
        """For a column whose role is unknown: its values, unless those would lose a label."""
        if cells.dtype.kind != "O" and not self.codes:
            return loose
        written = self.written(j, cells)
        is_same = written.nunique() == loose.nunique() and loose.dtype.kind != "b"
        is_padded = written.dtype == object and written.astype(str).str.match(r"0\d+$").any()
        return loose if is_same and not is_padded else written

    def column(self, j: int, *, may_go: bool) -> tuple[Any, str | None]:
        """Its cells, and why it is no variable, if it is not."""
        name, cells = self.names[j], self.grid.cells[j]
        if j in self.nested:
            return cells, "lists or records"
        role = self.grid.aside.get(j) if may_go else None
        if j in self.grid.decoders and role is None:
            cells = self.grid.decoders[j](name, self.readers.get(j, self.reader), self.notes)
        if j in self.orders or (self.shared and role is None):
            ordered = self._ordered(j, cells)
            if ordered is not None:
                return ordered, None
        if name in self.wanted.labels:
            return self.written(j, cells, self.notes), None
        is_loose = name in self.wanted.times or (j in self.kept and name not in self.wanted.numbers)
        loose = self._read(j, cells, strict=False)
        present = cells.where(loose.notna()) if loose.dtype.kind == "O" else loose
        if role is None and (durations := as_durations(present)) is not None:
            if is_loose:
                return durations, None
            loose = in_seconds(durations, name, self.notes)
            self.aside.written[name] = loose.array.copy(), durations.array
            return loose, None
        if is_loose:
            return loose if name in self.wanted.times else self._labels(j, cells, loose), None
        labels = self._labels(j, cells, loose) if is_subject_name(name) else loose
        is_first = j == next(iter(self.names))
        if may_go and (role := role or _role(labels, name, self.options, is_first=is_first)):
            return self._labels(j, cells, loose) if role == _IDENTIFIERS else loose, role
        return self._variable(j, cells, loose), None

    def note_idle_codes(self, what: str) -> None:
        words = dict.fromkeys(str(code).strip() for code in self.codes)
        if idle := [
            word for word in words if word not in self.reader.used and not is_missing(word)
        ]:
            self.notes.add(f"na names {{}}, which no cell of {what} has", ", ".join(idle))


def variables_of(
    grid: Grid, names: dict[int, Any], index: Any, options: ReadOptions, what: str
) -> pd.DataFrame:
    columns = _Columns(grid, names, options, what)
    places, aside = list(dict.fromkeys([*columns.chosen, *sorted(columns.kept)])), columns.aside
    said = ["the first column, which has no name (row labels)"] * (index is not grid.index)
    may_go, variables = options.columns is None and not grid.is_chosen, {}
    for name, j in zip(checked_names([names[j] for j in places], what), places, strict=True):
        cells, role = columns.column(j, may_go=may_go and j not in columns.kept)
        if role is None:
            variables[name] = cells
            continue
        said.append(f"{name!r} ({role})")
        if j not in columns.nested:
            (aside.identifiers if role == _IDENTIFIERS else aside.others)[name] = cells.array
            if index is None and grid.cells[j].is_unique:
                index = pd.Index(cells, name=name)
    for j in names.keys() - {*places} - columns.nested:
        if is_subject_name(names[j]):
            aside.identifiers[names[j]] = columns.written(j, grid.cells[j]).array
    for name, cells in grid.beside.items():
        if name in options.roles:
            variables.setdefault(name, pd.Series(cells))
        (aside.identifiers if is_subject_name(name) else aside.others).setdefault(name, cells)
    columns.shared.require_used(what)
    if options.below and not columns.has_limited:
        raise InputError(f"no variable of {what} has a cell that below names, under a measured one")
    columns.note_idle_codes(what)
    columns.notes.give()
    if said and not options.plain:
        warn(
            f"set aside as no variables of {what}: {', '.join(said)}; {flag('columns')} chooses "
            "the variables"
        )
    frame = pd.DataFrame(variables, copy=False)
    return keep_aside(frame if index is None or not variables else frame.set_axis(index), aside)
