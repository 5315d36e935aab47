"""Curves as users bring them: rows of a table, or arrays with grids of their own."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.matrices import real_array
from .._base.names import plain_name, positions
from .._base.types import Floats, Names
from .._formats.frames import read_frame
from .._formats.limits import bounded
from .._formats.options import ReadOptions
from .numeric import as_numbers, refuse_limits
from .table import read_cells

# One number amid text. A hyphen that follows a letter joins, and is no minus sign.
_NUMBER_IN_NAME = re.compile(r"\D*?((?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)\D*")


@dataclass(frozen=True)
class Curves:
    """The observed points and values of each curve, and the grid they share if they do."""

    points: list[Floats]
    values: list[Floats]
    names: Names
    grid: Floats | None


def _grid_from_headers(headers: list[Any]) -> Floats:
    points = []
    for header in headers:
        if (match := _NUMBER_IN_NAME.fullmatch(str(header))) is None:
            raise InputError(
                f"the header {header!r} does not hold one number to place it on the grid; "
                "name the columns like 'W_899.3', or pass grid"
            )
        points.append(float(match[1]))
    steps = np.sign(np.diff(points))
    if len(turns := np.flatnonzero((steps == 0) | (steps != steps[:1]))):
        raise InputError(
            f"the numbers in the headers must rise or fall throughout to serve as the grid, but "
            f"{headers[turns[0] + 1]!r} follows {headers[turns[0]]!r}; is the header line missing?"
        )
    return np.array(points)


def _arrays(value: Any, what: str) -> list[Floats]:
    """The rows of a matrix, or the items of a list, which may differ in length."""
    items = value if isinstance(value, list | tuple) else np.atleast_1d(real_array(value, what))
    return [real_array(item, what) for item in items]


def _rows(curves: Any, grid: Any) -> tuple[list[Floats], Names, Any]:
    if isinstance(curves, str | os.PathLike):
        curves = read_frame(curves, ReadOptions(header=True, plain=True))
    if isinstance(curves, pd.DataFrame):
        table = np.empty(curves.shape)
        for place, name in enumerate(curves.columns):
            if bounded(curves.iloc[:, place]):
                own = read_cells(curves.iloc[:, [place]], "curves", has_limits=True)
                refuse_limits(own, "functional")
            table[:, place] = as_numbers(curves.iloc[:, place], name)
        grid = _grid_from_headers(list(curves.columns)) if grid is None else grid
        return list(table), tuple(map(plain_name, curves.index)), grid
    rows = _arrays(curves, "curves")
    if any(row.ndim != 1 for row in rows):
        raise InputError("curves must be a table with a row for each curve, or a list of arrays")
    if grid is None and len({len(row) for row in rows}) > 1:
        raise InputError("the curves differ in length, so grid must give the points of each")
    return rows, positions(len(rows)), np.arange(len(rows[0])) if grid is None and rows else grid


def read_curves(curves: Any, grid: Any) -> Curves:
    rows, names, grid = _rows(curves, grid)
    if len(rows) < 2:
        raise InputError(f"at least 2 curves are needed, but there are {len(rows)}")
    grids = _arrays(grid, "grid")
    shared = np.array(grids) if all(item.ndim == 0 for item in grids) else None
    if shared is not None:
        grids = [shared] * len(rows)
    if len(grids) != len(rows):
        raise InputError(f"grid holds {len(grids)} grids, but there are {len(rows)} curves")
    points, values = [], []
    for name, row, own in zip(names, rows, grids, strict=True):
        if own.shape != row.shape:
            raise InputError(
                f"curve {name!r} has {len(row)} values, but its grid has {own.size} points"
            )
        if np.isinf(row).any():
            raise InputError(
                f"curve {name!r} is infinite at {own[np.isinf(row)][0]:g}; a gap is NaN"
            )
        seen = ~np.isnan(row)
        if not np.isfinite(own[seen] if shared is None else own).all():
            raise InputError(f"the grid of curve {name!r} has a point that is not finite")
        points.append(own[seen])
        values.append(row[seen])
    return Curves(points, values, names, shared)
