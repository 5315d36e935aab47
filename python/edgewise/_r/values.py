"""Values on their way between R and Python.

A parcel is a dict with a `kind`. A "vector" has R's `type`, its `cells` as strings or as the bytes
of doubles, and a byte for each cell that says whether it is `missing`. A "frame" has vectors for
`columns`, an "array" has one for its `cells`, and a "list" has parcels for `items`. An "object"
stays in Python.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._base.checks import whole_if_exact
from .._base.errors import InputError
from .._base.names import checked_names

Parcel: TypeAlias = dict[str, Any]

_MOST_INTEGER = 2**31 - 1
_EPOCH = pd.Timestamp(0)


class Held:
    """An object that reticulate is to keep for R as it is, and not try to convert."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _cells(parcel: Parcel) -> "pd.Series[Any]":
    kind, missing = parcel["type"], np.frombuffer(parcel["missing"], dtype=bool)
    if kind == "character":
        return pd.Series(np.where(missing, np.array(None), np.array(parcel["cells"], dtype=object)))
    values = np.where(missing, np.nan, np.frombuffer(parcel["cells"], dtype="<f8"))
    if kind in ("factor", "ordered"):
        levels = pd.CategoricalDtype(parcel["levels"], ordered=kind == "ordered")
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Series(pd.Categorical.from_codes(codes, dtype=levels))
    cells = pd.Series(values)
    if kind == "logical":
        return cells.astype("boolean") if missing.any() else cells.astype(bool)
    if kind == "duration":
        return pd.to_timedelta(cells, unit="s")
    if kind == "date":
        return pd.to_datetime(cells, unit="D")
    if kind == "time":
        return pd.to_datetime(cells, unit="s", utc=True).dt.tz_convert(parcel["zone"])
    return cells.astype(np.int64) if kind == "integer" and not missing.any() else cells


def _plain(cell: Any) -> Any:
    if cell is None or cell is pd.NA:
        return np.nan
    return whole_if_exact(cell)


def _named(names: list[str], items: Iterable[Any]) -> dict[Any, Any]:
    if "" in names:
        raise InputError("a list or a vector must have a name for each of its items, or for none")
    return dict(zip(checked_names(names, "a list or a vector"), items, strict=True))


def _array(parcel: Parcel) -> Any:
    cells, rows, names = _cells(parcel["cells"]), parcel["rows"], parcel["names"]
    is_nullable = isinstance(cells.dtype, pd.BooleanDtype)
    values = cells.to_numpy(float, na_value=np.nan) if is_nullable else cells.to_numpy()
    values = values.reshape(parcel["shape"], order="F")
    if values.ndim > 2 or (rows is None and names is None):
        return values
    return pd.DataFrame(values, rows, names, dtype="boolean" if is_nullable else None)


def from_r(parcel: Parcel, *, is_by_row: bool = False) -> Any:
    """A vector with names is a dict, unless its cells are to be matched with a table's rows."""
    kind, names = parcel["kind"], parcel.get("names")
    if kind == "object":
        return parcel["value"].value if isinstance(parcel["value"], Held) else parcel["value"]
    if kind == "array":
        return _array(parcel)
    if kind == "frame":
        frame = pd.DataFrame(dict(enumerate(map(_cells, parcel["columns"]))))
        frame.columns = pd.Index(parcel["names"])
        return frame if parcel["rows"] is None else frame.set_axis(pd.Index(_cells(parcel["rows"])))
    if kind == "list":
        items = [from_r(item) for item in parcel["items"]]
        return items if names is None else _named(names, items)
    cells = _cells(parcel)
    if is_by_row and names is not None and len(names) > 1:
        return cells.set_axis(names)
    items = [_plain(cell) for cell in cells.tolist()]
    if names is not None:
        return _named(names, items)
    if len(items) == 1:
        return items[0]
    return items if parcel["type"] in ("integer", "double", "character") else cells


def _vector(cells: "pd.Series[Any]") -> Parcel:
    missing, content = cells.isna().to_numpy(), pd.api.types.infer_dtype(cells, skipna=True)
    parcel: Parcel = {"kind": "vector", "missing": bytearray(missing.tobytes())}
    if isinstance(cells.dtype, pd.CategoricalDtype):
        kind, parcel["levels"] = (
            "ordered" if cells.cat.ordered else "factor",
            _texts(cells.cat.categories),
        )
        cells = cells.cat.codes + 1
    elif cells.dtype.kind == "M":
        kind, parcel["zone"] = "time", str(cells.dt.tz or "UTC")
        cells = (pd.to_datetime(cells, utc=True).dt.tz_localize(None) - _EPOCH).dt.total_seconds()
    elif cells.dtype.kind == "m":
        kind, cells = "duration", cells.dt.total_seconds()
    elif content == "boolean":
        kind = "logical"
    elif content == "integer" and not (cells[~missing].abs() > 2**53).any():
        kind = "double" if (cells[~missing].abs() > _MOST_INTEGER).any() else "integer"
    elif content in ("floating", "mixed-integer-float", "integer-na") or missing.all():
        kind = "double"
    else:
        return parcel | {"type": "character", "cells": _texts(cells)}
    values = np.zeros(len(cells), dtype="<f8")
    values[~missing] = cells[~missing].to_numpy(dtype=float)
    return parcel | {"type": kind, "cells": bytearray(values.tobytes())}


def _texts(labels: Iterable[Any]) -> list[str]:
    return [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in labels]


def _frame(table: pd.DataFrame) -> Parcel:
    """Row labels that R cannot have become columns."""
    if table.index.nlevels > 1 or not table.index.is_unique:
        table = table.reset_index(allow_duplicates=True)
    is_numbered = table.index.equals(pd.RangeIndex(len(table)))
    return {
        "kind": "frame",
        "names": _texts(table.columns),
        "columns": [_vector(cells) for _, cells in table.items()],
        "rows": None if is_numbered else _texts(table.index),
        "length": len(table),
    }


def _is_cell(value: Any) -> bool:
    return isinstance(value, str | int | float | np.number | np.bool_)


def to_r(value: Any) -> Parcel:
    if value is None:
        return {"kind": "null"}
    if isinstance(value, pd.DataFrame):
        return _frame(value)
    if isinstance(value, pd.Series):
        return _vector(value) | {"names": _texts(value.index)}
    if isinstance(value, np.ndarray | pd.Index):
        cells = _vector(pd.Series(np.ravel(value, order="F")))
        return cells if value.ndim < 2 else {"kind": "array", "cells": cells, "shape": value.shape}
    if _is_cell(value) or isinstance(value, os.PathLike):
        return _vector(pd.Series([value]))
    if isinstance(value, Mapping):
        return {"kind": "list", "names": _texts(value), "items": [*map(to_r, value.values())]}
    if type(value) in (list, tuple):  # and not a named tuple, such as a finding
        if value and all(map(_is_cell, value)) and len({isinstance(x, str) for x in value}) == 1:
            return _vector(pd.Series(value))
        return {"kind": "list", "items": [*map(to_r, value)]}
    return {"kind": "object", "value": Held(value)}
