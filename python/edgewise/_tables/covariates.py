"""Covariates that leave the graph: taking them from a table, and coding them as numbers."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Floats, Integers, Names
from .._formats.annotated import is_annotated
from .._formats.aside import Wanted, with_aside
from .labels import plain_label
from .numeric import as_numbers, require_numbers
from .scatter import Scatter
from .table import Table, as_frame, read_cells, refuse_cells

_IF_MISSING = "new rows need all their covariates, so fill those cells or leave their rows out"


def _refuse_huge(values: Floats, name: Hashable) -> None:
    refuse_cells(np.abs(values) >= 1e100, name, "huge", "change its units")


class Coding(NamedTuple):
    """A covariate with `levels` has a column for each but the first; any other is its number."""

    names: Names
    levels: list[list[Any] | None]

    def design(self, frame: pd.DataFrame, *, may_lack: bool = False) -> Floats:
        """With NaN for a missing covariate, if one may be."""
        if absent := [name for name in self.names if name not in frame.columns]:
            raise InputError(f"the rows lack the covariates {listed(absent)}")
        columns = []
        for name, levels in zip(self.names, self.levels, strict=True):
            gaps = frame[name].isna().to_numpy()
            refuse_cells(gaps & (not may_lack), name, "missing", _IF_MISSING)
            if levels is None:
                columns.append(as_numbers(frame[name], name))
                _refuse_huge(columns[-1], name)
                continue
            cells = pd.Index([plain_label(cell) for cell in frame[name]], dtype=object)
            if len(unknown := cells[~cells.isin(levels) & ~gaps].unique()):
                raise InputError(
                    f"covariate {name!r} has the levels {listed(unknown)}, which the data had not"
                )
            columns += [np.where(gaps, np.nan, cells == level) for level in levels[1:]]
        return np.column_stack(columns)

    def owners(self) -> list[Hashable]:
        """The covariate behind each column of the design."""
        pairs = zip(self.names, self.levels, strict=True)
        return [name for name, levels in pairs for _ in (levels or [0, 1])[1:]]


def names_in(value: Any) -> list[Hashable] | None:
    """None if they are values and not names."""
    if isinstance(value, str):
        return [value]
    is_list = isinstance(value, list | tuple | pd.Index)
    return (
        list(value)
        if is_list and all(isinstance(name, str | int | np.integer) for name in value)
        else None
    )


def take_covariates(data: Any, adjust: Any, option: str = "adjust") -> tuple[Any, Any]:
    """The data without the columns that `adjust` names, and the covariates as a DataFrame.

    A Scatter keeps its columns, and `adjust` comes back as a list of their names.
    """
    names = names_in(adjust)
    if adjust is None or names == []:
        return data, None
    if isinstance(data, Table) or (isinstance(data, Scatter) and names is None):
        if isinstance(data, Scatter):
            raise InputError("a Scatter has no rows, so adjust must name some of its variables")
        return data, adjust  # they have been taken already
    frame = (
        None
        if isinstance(data, Scatter)
        else with_aside(as_frame(data), Wanted(numbers=tuple(names or ())))
    )
    known = list(data.names if frame is None else frame.columns)
    is_values = (
        frame is not None
        and names is not None
        and len(names) == len(frame)
        and not (set(names) <= set(known) and len(set(names)) == len(names))
    )
    if names is not None and not is_values:
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"{option} names {listed(unknown)}, which are not among the columns")
        names = list(dict.fromkeys(names))
        return (data, names) if frame is None else (frame.drop(columns=names), frame[names])
    assert frame is not None
    return frame, beside(frame, adjust, option)


def has_row_labels(data: Any) -> bool:
    """An array or a polars table has only positions."""
    return isinstance(data, pd.DataFrame | str | os.PathLike) or is_annotated(data)


def unlabelled(values: Any) -> Any:
    return values.reset_index(drop=True) if isinstance(values, pd.DataFrame | pd.Series) else values


def in_the_order_of(table: pd.DataFrame, values: pd.DataFrame, option: str) -> pd.DataFrame:
    """Matched to the table's rows by label, or by its column that has the name of those labels. If
    one of the two is only numbered, and its numbers are not the other's labels, by position."""
    rows, own = table.index, values.index
    if own.name is not None and own.name != rows.name and own.name in table.columns:
        rows = pd.Index(table[own.name])
    if rows.nlevels == own.nlevels == 1 and {rows.dtype.kind, own.dtype.kind} == {"O", "i"}:
        # A file's row labels are text, also where they were written from numbers.
        text = [each.astype(str) for each in (rows, own)]
        rows, own = text if text[0].isin(text[1]).all() else (rows, own)
    if rows.equals(own):
        return values
    numbered = [each.name is None and each.equals(pd.RangeIndex(len(each))) for each in (rows, own)]
    # Identifiers that run from zero are no positions.
    is_comparable = rows.nlevels == own.nlevels and (rows.names == own.names or not any(numbered))
    is_cut = numbered[0] and len(own) > len(rows)  # as after a choice of rows and new numbers
    if is_comparable and own.is_unique and not is_cut and rows.isin(own).all():
        return values.iloc[own.get_indexer(rows)]
    if any(numbered) or len(own) != len(rows):
        return values
    cause = "" if own.is_unique else ", and some labels repeat"
    raise InputError(
        f"{option} and the table label their rows differently{cause}; make it a column of the "
        "table, or give its values with .to_numpy() to match them by position"
    )


def beside(frame: pd.DataFrame, values: Any, option: str) -> pd.DataFrame:
    covariates = as_frame(
        pd.Series(values) if isinstance(values, pd.Categorical) else values, option
    )
    if isinstance(covariates.columns, pd.RangeIndex):
        name = option if option in ("moderator", "weights") else "label"
        name = name if covariates.shape[1] == 1 else f"{option} {{}}"
        covariates = covariates.rename(
            columns=lambda place: f"covariate {place}" if option == "adjust" else name.format(place)
        )
    if isinstance(values, pd.DataFrame | pd.Series):
        covariates = in_the_order_of(frame, covariates, option)
    if len(covariates) != len(frame):
        raise InputError(f"{option} has {len(covariates)} rows, and the table has {len(frame)}")
    if both := [name for name in covariates.columns if name in frame.columns]:
        raise InputError(
            f"{listed(both)} would be both a covariate and a variable; give {option} its name, "
            "which takes it out of the graph"
        )
    return covariates


def coding_of(
    covariates: pd.DataFrame, nominal: Any, rows: Integers | None, if_missing: str | None
) -> Coding:
    """Words, booleans and categoricals are nominal by themselves.

    Only `rows` count, and the levels are in their order. An error still names a row of the table.
    Missing cells are refused with the advice `if_missing`, if there is any.
    """
    rows = np.arange(len(covariates)) if rows is None else rows
    is_used = np.isin(np.arange(len(covariates)), rows)
    used = np.broadcast_to(is_used[:, None], covariates.shape)
    table = read_cells(covariates if is_used.all() else covariates.where(used), "adjust")
    asked = [] if nominal is None else names_in(nominal)
    if asked is None or not isinstance(asked, Iterable):
        raise InputError(f"nominal must be a list of names, not {nominal!r}")
    if unknown := [name for name in asked if name not in table.names]:
        raise InputError(f"nominal names {listed(unknown)}, which are not among those of adjust")
    levels: list[list[Any] | None] = []
    for place, (column, (_, series)) in enumerate(
        zip(table.columns, covariates.items(), strict=True)
    ):
        if if_missing is not None:
            refuse_cells(series.isna().to_numpy() & is_used, column.name, "missing", if_missing)
        if len(table.levels(place)[0]) < 2:
            raise InputError(
                f"covariate {column.name!r} is constant or empty, so it can explain nothing; "
                "leave it out"
            )
        if column.flaw and column.name not in asked:
            require_numbers(column)
        is_nominal = column.labels is not None or column.name in asked
        if is_nominal:
            levels.append(list(dict.fromkeys(map(plain_label, series.iloc[rows].dropna()))))
        else:
            _refuse_huge(table.values[:, place], column.name)
            levels.append(None)
    return Coding(table.names, levels)
