"""Arrow's tables and columns, as pandas holds them with NumPy."""

from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._base.optional import optional


def is_arrow_table(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] in ("polars", "pyarrow")


def _sorted(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """An Arrow dictionary lists its words as they first came, which is no order of the user's."""
    if isinstance(cells.dtype, pd.CategoricalDtype) and not cells.cat.ordered:
        return cells.cat.reorder_categories(cells.cat.categories.sort_values())
    return cells


def from_arrow(data: Any, what: str) -> pd.DataFrame:
    if not hasattr(data, "to_pandas"):
        raise InputError(f"{what} must be a table, not {type(data)}; collect a lazy one first")
    optional("pyarrow", "arrow", "a polars table")
    frame = pd.DataFrame(data.to_pandas())
    for place, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.CategoricalDtype):
            frame.isetitem(place, _sorted(frame.iloc[:, place]).array)
    return frame


def unbacked(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Arrow's types answer few of the questions that are asked of a column."""
    if not isinstance(cells.dtype, pd.ArrowDtype):
        return cells
    import pyarrow

    values = pyarrow.array(cells.array)
    if pyarrow.types.is_string_view(values.type):
        values = values.cast(pyarrow.large_string())
    plain = values.to_pandas()
    if values.null_count and cells.dtype.kind in "iub":
        plain = plain.astype("boolean") if cells.dtype.kind == "b" else plain.convert_dtypes()
    return _sorted(pd.Series(plain.array, cells.index, name=cells.name))
