"""A user's table as checked columns of known kinds, and the way back to a DataFrame."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from .._base.errors import InputError
from .._base.limits import MOST_COLUMNS, MOST_VARIABLES, require_variable_count
from .._base.names import checked_names, listed
from .._base.types import Array, Floats, Names
from .._formats.annotated import annotated_table, is_annotated
from .._formats.arrow import from_arrow, is_arrow_table, unbacked
from .._formats.durations import in_seconds
from .._formats.frames import read_frame, without_nested
from .._formats.limits import Limit, bounded
from .._formats.notes import Notes
from .._formats.options import ReadOptions
from .._formats.reticulate import with_r_gaps
from .labels import OrderSource, index_from, index_layout, label_positions, ordered_labels

Kind = Literal["float", "integer", "boolean", "ordered", "category", "text"]

_IF_COVARIANCE = (
    "so it looks like a covariance or correlation matrix and not like observations. Give it with "
    "its sample size: ew.read_table(matrix, covariance=True, n=...), or --covariance --n on the "
    "command line"
)
_LIMITS = (
    "cells that give a limit are read as values beyond it: {}. A limit with no number is the "
    "column's lowest measured value, or its highest; if such a word means a missing cell, give "
    "na= (--na)"
)


@dataclass(frozen=True)
class Column:
    """A cell of a column with `labels` is stored as the position of its label.

    `order_source` says how the labels came to be in that order: "given" by the user or the file, as
    the steps of a known "scale", or by the "alphabet" for two words whose order is unknown. It is
    None for numbers, and for three or more labels in no order.
    """

    name: Hashable
    kind: Kind
    labels: tuple[Any, ...] | None = None
    # For text that is mostly numbers, what is wrong with it.
    flaw: str | None = None
    order_source: OrderSource | None = None
    is_nominal: bool = False  # whether it has been made an unordered node

    @property
    def is_unordered(self) -> bool:
        return self.kind in ("category", "text") and self.order_source != "scale"

    def positions(self, cells: "pd.Series[Any]") -> Floats:
        """New cells of a column with labels, in any case or spacing, as they are stored."""
        return label_positions(unbacked(cells), self.labels or (), self.name)

    def restored(self, values: Floats) -> Any:
        """The column as pandas holds it, from values of which none is missing."""
        if self.labels is None:
            is_whole = self.kind == "integer" and (values == np.rint(values)).all()
            return values.astype(np.int64) if is_whole else values
        if self.kind == "boolean":
            return values == 1
        if self.kind == "text":
            return np.array(self.labels, dtype=object)[values.astype(int)]
        categories = pd.Index(self.labels)
        return pd.Categorical.from_codes(values.astype(int), categories, self.kind == "ordered")


@dataclass(frozen=True)
class Table:
    """`values` has NaN for a missing cell. `index` is None for rows that are only numbered.

    If any cell is a limit, `sides` has -1 where the value lies under it, and 1 where it lies above.
    """

    values: Floats
    columns: tuple[Column, ...]
    index: Any = None
    sides: Array | None = None

    @property
    def names(self) -> Names:
        return tuple(column.name for column in self.columns)

    def levels(self, place: int) -> tuple[Floats, Any]:
        """The distinct values of a column, and how often each occurs."""
        values = self.values[:, place]
        return np.unique(values[~np.isnan(values)], return_counts=True)

    def is_bounded(self, place: int) -> bool:
        return self.sides is not None and bool(self.sides[:, place].any())

    def of_columns(self, places: Any) -> "Table":
        """By their places, or by a flag for each."""
        columns = tuple(self.columns[j] for j in np.arange(len(self.columns))[places])
        sides = None if self.sides is None else self.sides[:, places]
        return Table(np.asfortranarray(self.values[:, places]), columns, self.index, sides)

    def with_limits(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A frame of its rows, with its bounded cells written as such."""
        for j in filter(self.is_bounded, range(len(self.columns))):
            assert self.sides is not None
            each = zip(self.sides[:, j].tolist(), frame.iloc[:, j].tolist(), strict=True)
            cells = [Limit(side, value).text() if side else value for side, value in each]
            frame.isetitem(j, np.array(cells, dtype=object))
        return frame

    def frame(self, values: Floats, index: Any = None) -> pd.DataFrame:
        """Other values for these columns, as a DataFrame of their types."""
        by_place = {j: column.restored(values[:, j]) for j, column in enumerate(self.columns)}
        return pd.DataFrame(by_place, index=index).set_axis(list(self.names), axis="columns")

    def layout(self) -> dict[str, Any]:
        """All but the values, as a chain file records it."""
        nominal = [j for j, column in enumerate(self.columns) if column.is_nominal]
        return {
            "kinds": [column.kind for column in self.columns],
            "labels": [column.labels for column in self.columns],
            "order_sources": [column.order_source for column in self.columns],
            "index": None if self.index is None else index_layout(self.index),
        } | ({"nominal": nominal} if nominal else {})

    @classmethod
    def from_layout(cls, values: Floats, names: Names, layout: dict[str, Any]) -> "Table":
        sources = layout.get("order_sources", [None] * len(names))  # which files of 0.2.0 lack
        columns = zip(names, layout["kinds"], layout["labels"], sources, strict=True)
        nominal = layout.get("nominal", ())
        return cls(
            values,
            tuple(
                Column(name, kind, labels and tuple(labels), None, source, j in nominal)
                for j, (name, kind, labels, source) in enumerate(columns)
            ),
            None if layout["index"] is None else index_from(layout["index"]),
        )


def as_frame(data: Any, what: str = "data") -> pd.DataFrame:
    if isinstance(data, str | os.PathLike):
        return read_frame(data, ReadOptions())
    if isinstance(data, pd.DataFrame):
        return without_nested(with_r_gaps(data), what)
    if isinstance(data, pd.Series):
        return data.to_frame()
    if is_arrow_table(data):
        return without_nested(from_arrow(data, what), what)
    if is_annotated(data):
        return annotated_table(data)
    if not isinstance(data, np.ndarray | list | tuple | Mapping):
        raise InputError(f"{what} must be a DataFrame, an array or a path, not {type(data)}")
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] > MOST_COLUMNS:
        require_variable_count(data.shape[1], "the table")
    try:
        return with_r_gaps(pd.DataFrame(data, copy=False))
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} is not a table of rows and columns: {error}") from None


def _labelled(series: "pd.Series[Any]", column: Column, notes: Notes) -> tuple[Column, Floats]:
    labels, codes, source = ordered_labels(series, column.name, notes)
    return replace(column, labels=labels, order_source=source), codes


def _text(series: "pd.Series[Any]", name: Hashable, notes: Notes) -> tuple[Column, Floats]:
    present = series.notna().to_numpy()
    words = series.astype(str).where(present)
    strays = np.flatnonzero(pd.to_numeric(words, errors="coerce").isna().to_numpy() & present)
    flaw = None
    if len(strays) < present.sum() / 2:
        flaw = f" ({words.iloc[strays[0]]!r} in row {strays[0] + 1})" if len(strays) else ""
        flaw = f"column {name!r} holds text{flaw}"
    column, codes = _labelled(words.astype("category"), Column(name, "text", flaw=flaw), notes)
    return replace(column, flaw=None) if column.order_source == "scale" else column, codes


def read_column(series: "pd.Series[Any]", name: Hashable) -> tuple[Column, Floats]:
    notes = Notes()
    result = _read_column(series, name, notes)
    notes.give()
    return result


def _read_column(series: "pd.Series[Any]", name: Hashable, notes: Notes) -> tuple[Column, Floats]:
    series = unbacked(series)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _labelled(
            series, Column(name, "ordered" if series.cat.ordered else "category"), notes
        )
    if series.dtype.kind == "m" or types.infer_dtype(series, skipna=True) == "timedelta":
        series = in_seconds(pd.to_timedelta(series), name, notes)
    content = "floating" if series.isna().all() else types.infer_dtype(series, skipna=True)
    if content in ("string", "mixed", "mixed-integer"):
        return _text(series, name, notes)
    kinds: dict[str, Kind] = {"boolean": "boolean", "integer": "integer"}
    kinds |= dict.fromkeys(["floating", "mixed-integer-float", "integer-na", "decimal"], "float")
    if content not in kinds:
        raise InputError(
            f"column {name!r} has the type {series.dtype}, which no model takes; "
            "convert the column or leave it out"
        )
    try:
        values = np.asarray(series.to_numpy(dtype=np.float64, na_value=np.nan), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        present = series.notna().to_numpy()
        values = np.full(len(series), np.nan)
        values[present] = _floats(series[present], name)
    if content == "boolean":
        return Column(name, "boolean", (False, True), order_source="scale"), values
    return Column(name, kinds[content]), values


def _floats(cells: Iterable[Any], name: Hashable) -> list[float]:
    try:
        return [float(cell) for cell in cells]
    except OverflowError:
        raise InputError(f"column {name!r} has a number that is too large") from None


def refuse_cells(bad: Any, name: Hashable, kind: str, advice: str) -> None:
    if bad.any():
        raise InputError(
            f"column {name!r} has {kind} values ({bad.sum()} of {len(bad)}, the first in row "
            f"{bad.argmax() + 1}); {advice}"
        )


def read_cells(frame: pd.DataFrame, what: str, *, has_limits: bool = False) -> Table:
    """A table of any size, whose columns need not vary."""
    names = checked_names(frame.columns, what)
    values, sides = np.empty(frame.shape, order="F"), None
    columns, notes = [], Notes()
    for place, (name, (_, series)) in enumerate(zip(names, frame.items(), strict=True)):
        if has_limits and series.dtype.kind not in "iuf" and (cut := bounded(unbacked(series))):
            sides = np.zeros(frame.shape, np.int8) if sides is None else sides
            column, values[:, place], sides[:, place] = Column(name, "float"), *cut[:2]
            notes.add(_LIMITS, f"{name!r} ({np.count_nonzero(cut.sides):,} like {cut.example!r})")
        else:
            column, values[:, place] = _read_column(series, name, notes)
        # R's NA is a signalling NaN, which fmin and fmax do not pass over.
        np.copyto(values[:, place], np.nan, where=np.isnan(values[:, place]))
        refuse_cells(np.isinf(values[:, place]), name, "infinite", "make them finite or missing")
        columns.append(column)
    notes.give()
    is_numbered = frame.index.equals(pd.RangeIndex(len(frame)))
    return Table(values, tuple(columns), None if is_numbered else frame.index, sides)


def as_table(data: Any, most: int = MOST_VARIABLES) -> Table:
    """The variables of a graph."""
    if isinstance(data, Table):
        require_variable_count(len(data.columns), "the table", most)
        return data
    frame = as_frame(data)
    require_variable_count(frame.shape[1], "the table", most)
    if len(frame) < 2:
        raise InputError(f"the table needs at least 2 rows, but has {len(frame)}")
    table = read_cells(frame, "the table", has_limits=True)
    if _is_triangle(table.values):
        raise InputError(f"the table is one triangle of a square, {_IF_COVARIANCE}")
    least, largest = np.fmin.reduce(table.values), np.fmax.reduce(table.values)
    if np.isnan(least).any():
        raise InputError(f"column {table.names[np.isnan(least).argmax()]!r} is empty; leave it out")
    if constant := [table.names[j] for j in np.flatnonzero(least == largest)]:
        subject = "column {} is" if len(constant) == 1 else "columns {} are"
        raise InputError(
            f"{subject.format(listed(constant))} constant, and so can depend on nothing; "
            "leave constant columns out"
        )
    if table.values.shape[0] == table.values.shape[1] and _is_symmetric(table.values):
        raise InputError(f"the table is square and symmetric, {_IF_COVARIANCE}")
    return table


def _is_triangle(values: Floats) -> bool:
    """With a positive diagonal, or with an empty one and entries that can be correlations."""
    if values.shape[0] != values.shape[1]:
        return False
    empty, diagonal = np.isnan(values), np.diag(values)
    below = np.tri(len(values), k=-1, dtype=bool)
    halves = empty[below], empty.T[below]
    is_half = any(one.all() and not other.any() for one, other in (halves, halves[::-1]))
    is_bare = np.isnan(diagonal).all() and not (np.abs(values) > 1).any()
    return bool(is_half and (is_bare or (diagonal > 0).all()))


def _is_symmetric(values: Floats) -> bool:
    """To the rounding of a printed table."""
    diagonal = np.diag(values)
    if not (diagonal > 0).all():
        return False
    gaps = np.abs(values / 2 - values.T / 2)
    return bool((gaps <= 1e-6 * np.outer(np.sqrt(diagonal), np.sqrt(diagonal))).all())
