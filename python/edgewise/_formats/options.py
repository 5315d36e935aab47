"""What a user can say about a file, and what comes of reading its cells."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._base.limits import MOST_COLUMNS, require_variable_count

# Identifiers and dates may stand beside the variables.
_SPARE_COLUMNS = 20


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`read_table` documents them. A `plain` table is a matrix or curves, in which every column
    but the row labels counts, and there may be any number."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int | None = None
    skip_footer: int = 0
    sheet: str | int | None = None
    na: tuple[Any, ...] = ()
    own_na: Mapping[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    below: Mapping[Hashable, tuple[float, ...]] = field(default_factory=dict)
    roles: tuple[Hashable, ...] = ()
    columns: tuple[Hashable, ...] | None = None
    exclude: tuple[Hashable, ...] = ()
    order: Mapping[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    shared_orders: tuple[tuple[Any, ...], ...] = ()
    transpose: bool = False
    plain: bool = False

    def refuse(self, names: Sequence[str], kind: str) -> None:
        for name in names:
            if getattr(self, name) != getattr(ReadOptions(), name):
                raise InputError(f"{name} cannot apply to {kind}")

    def require_width(self, count: int, what: str) -> None:
        """Refuse a table that no model takes, before its cells are read."""
        is_whole = self.columns is None and not self.transpose and not self.plain
        if is_whole and count - len(self.exclude) > MOST_COLUMNS + _SPARE_COLUMNS:
            require_variable_count(count, what)


@dataclass(frozen=True)
class Grid:
    """The cells under the header. A column is of numbers, or of objects that are yet to be read."""

    cells: pd.DataFrame
    names: list[Any] | None
    # Where a cell is in the file, in words, by its row and column here.
    place: Callable[[int, int], str] = lambda row, column: f"row {row + 1}, column {column + 1}"
    decimal: str | None = None
    index: Any = None
    # By their places: columns that the format says are no variables, with the reason; and columns
    # of codes, with what turns them into values.
    aside: Mapping[int, str] = field(default_factory=dict)
    decoders: Mapping[int, Callable[..., Any]] = field(default_factory=dict)
    # Columns that describe the rows and stand outside the table, by name.
    beside: Mapping[Hashable, Any] = field(default_factory=dict)
    # Whether the reader has already seen to `columns` and `exclude`, and to `transpose`.
    is_chosen: bool = False
    is_transposed: bool = False


def flag(name: str, value: object = None) -> str:
    """An option as it is written in Python and on the command line."""
    if value is None:
        return f"{name}=... (--{name.replace('_', '-')})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{name})"
    return f"{name}={value!r} (--{name.replace('_', '-')} {value!r})"
