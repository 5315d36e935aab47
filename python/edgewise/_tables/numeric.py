"""Turning a user's table into checked, named columns of numbers."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from .._errors import InputError
from .._names import checked_names, listed
from .._types import Floats, Names
from .read import read_csv

MOST_VARIABLES = 10_000


@dataclass(frozen=True)
class NumericTable:
    values: Floats
    names: Names


def require_variable_count(count: int, what: str) -> None:
    if count < 2:
        raise InputError(f"a graph needs at least 2 variables, but {what} has {count}")
    if count > MOST_VARIABLES:
        raise InputError(
            f"{what} has {count:,} variables, and the limit is {MOST_VARIABLES:,}; "
            "variables go in columns and observations in rows"
        )


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, str | os.PathLike):
        return read_csv(data)
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, np.ndarray | list | tuple | Mapping):
        raise InputError(
            f"data must be a pandas DataFrame, an array, a path or a Scatter, not {type(data)}"
        )
    try:
        return pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"data is not a table of rows and columns: {error}") from None


def _not_numeric(column: "pd.Series[Any]", name: Hashable) -> InputError:
    problem = f"has the type {column.dtype}"
    if types.is_object_dtype(column) or types.is_string_dtype(column):
        numbers = pd.to_numeric(column.astype(str), errors="coerce")
        words = np.flatnonzero(numbers.isna() & column.notna())
        problem = "holds text"
        if len(words):
            problem += f" ({column.iloc[words[0]]!r} in row {words[0] + 1})"
    return InputError(
        f"column {name!r} {problem}, and the model needs numbers; "
        "convert the column or leave it out"
    )


def as_numbers(column: "pd.Series[Any]", name: Hashable) -> Floats:
    """With NaN for what is missing."""
    if column.isna().all():
        return np.full(len(column), np.nan)
    column = column.infer_objects()
    if not (types.is_float_dtype(column) or types.is_integer_dtype(column)):
        raise _not_numeric(column, name)
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _finite_numbers(column: "pd.Series[Any]", name: Hashable) -> Floats:
    values = as_numbers(column, name)
    if np.isnan(values).all():
        raise InputError(f"column {name!r} is empty; leave it out")
    for bad, kind in ((np.isinf(values), "infinite"), (np.isnan(values), "missing")):
        if bad.any():
            raise InputError(
                f"column {name!r} has {kind} values ({bad.sum()} of {len(bad)}, the first in row "
                f"{bad.argmax() + 1}); the Gaussian model needs a finite number in every cell"
            )
    return values


def numeric_table(data: Any) -> NumericTable:
    frame = _as_frame(data)
    require_variable_count(frame.shape[1], "the table")
    names = checked_names(frame.columns, "the table")
    if len(frame) < 2:
        raise InputError(f"the table needs at least 2 rows, but has {len(frame)}")
    values = np.empty(frame.shape, order="F")
    for place, name in enumerate(names):
        values[:, place] = _finite_numbers(frame.iloc[:, place], name)
    constant = [names[j] for j in np.flatnonzero(values.min(axis=0) == values.max(axis=0))]
    if constant:
        subject = "column {} is" if len(constant) == 1 else "columns {} are"
        raise InputError(
            f"{subject.format(listed(constant))} constant, and so can depend on nothing; "
            "leave constant columns out"
        )
    return NumericTable(values, names)
