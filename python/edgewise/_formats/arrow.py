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


def _plain(values: Any) -> "pd.Series[Any]":
    """A column of an Arrow table. Whole numbers beside missing cells keep all their digits."""
    import pyarrow

    if pyarrow.types.is_string_view(values.type):
        values = values.cast(pyarrow.large_string())
    if values.null_count and pyarrow.types.is_integer(values.type):
        return pd.Series(pd.array(values.to_pandas(integer_object_nulls=True).to_numpy()))
    plain = pd.Series(values.to_pandas())
    return plain.astype("boolean") if values.null_count and values.type == "bool" else plain


def frame_of(table: Any) -> pd.DataFrame:
    """Of an Arrow table. One that pandas made has its categories in the user's own order."""
    frame, is_of_pandas = pd.DataFrame(table.to_pandas()), table.schema.pandas_metadata is not None
    for place, (name, kind) in enumerate(frame.dtypes.items()):
        cells = frame.iloc[:, place]
        if isinstance(kind, pd.CategoricalDtype) and not is_of_pandas:
            frame.isetitem(place, _sorted(cells).array)
        is_rounded = kind == "float64" and cells.hasnans and cells.abs().max() >= 2**53
        if is_rounded and (own := table.schema.get_field_index(str(name))) >= 0:
            frame.isetitem(place, _plain(table.column(own)).array)
    return frame


def from_arrow(data: Any, what: str) -> pd.DataFrame:
    if not hasattr(data, "to_pandas"):
        raise InputError(f"{what} must be a table, not {type(data)}; collect a lazy one first")
    pyarrow = optional("pyarrow", "arrow", "a polars table")
    if not hasattr(data, "columns"):  # a single column
        frame = pd.DataFrame(data.to_pandas())
        return _sorted(frame.iloc[:, 0]).to_frame()
    try:
        table = data.to_arrow() if hasattr(data, "to_arrow") else pyarrow.table(data)
    except pyarrow.ArrowException as error:
        raise InputError(
            f"{what} has a type that Arrow lacks ({error}); cast that column"
        ) from None
    return frame_of(table)


def unbacked(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Arrow's types answer few of the questions that are asked of a column."""
    if not isinstance(cells.dtype, pd.ArrowDtype):
        return cells
    import pyarrow

    plain = _plain(pyarrow.array(cells.array))
    return _sorted(pd.Series(plain.array, cells.index, name=cells.name))
