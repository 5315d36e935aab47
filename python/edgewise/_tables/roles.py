"""Columns that are no variables, but say something of a row, such as its subject or time."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Bools
from .._formats.aside import Wanted, wanting, with_aside
from .covariates import beside, has_row_labels, names_in, take_covariates, unlabelled
from .scatter import Scatter
from .table import Table, as_frame
from .weights import weighed

ROLES = ("subject", "time", "day", "depth", "moderator", "weights")
BESIDE = (*ROLES, "by", "adjust", "covariates")  # the options that may name columns, or give them
EQUAL = "equal"  # as a depth


def _is_of_libraries(role: str, value: Any) -> bool:
    """Whether it names a depth for each library, with None for one that is learned."""
    is_list = role == "depth" and isinstance(value, list | tuple)
    return is_list and bool(value) and all(isinstance(name, str | None) for name in value)


def _named(options: Mapping[str, Any], *roles: str) -> tuple[Any, ...]:
    """A list in a role that takes one column holds its values."""
    names: list[Any] = []
    for role in roles:
        if isinstance(value := options.get(role), str | int | np.integer):
            names.append(value)
        elif _is_of_libraries(role, value):
            names += filter(None, value or ())
        elif role not in ROLES and (role != "by" or len(names_in(value) or ()) == 1):
            names += names_in(value) or []
    return tuple(names)


def named_by(options: Mapping[str, Any]) -> dict[str, tuple[Any, ...]]:
    """The columns that each option names, for those that name some."""
    return {role: names for role in BESIDE if (names := _named(options, role))}


def wanted_by(options: dict[str, Any]) -> Wanted:
    times = _named(options, "time", "moderator")
    labels = [
        name for name in _named(options, "subject", "by", "day", "nominal") if name not in times
    ]
    return Wanted(tuple(labels), times, _named(options, "depth", "weights", "adjust", "covariates"))


def framed(data: Any, options: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, with every column that the options name; and the options, whose values have no
    row labels unless the table can have some."""
    with wanting(wanted := wanted_by(options)):
        frame = with_aside(as_frame(data), wanted)
    if levels := [x for x in wanted.names if x in frame.index.names and x not in frame.columns]:
        frame = frame.copy(deep=False)  # the caller's own keeps its columns
        for name in levels:
            frame[name] = frame.index.get_level_values(cast("str | int", name))
    if has_row_labels(data):
        return frame, options
    return frame, {k: unlabelled(value) if k in BESIDE else value for k, value in options.items()}


def _column(frame: pd.DataFrame, role: str, name: Any) -> pd.DataFrame:
    if name in frame.columns:
        return frame[[name]]
    if role == "depth" and name in (EQUAL, None):
        return pd.DataFrame({name: np.full(len(frame), 1 if name else np.nan)}, frame.index)
    raise InputError(f"{role} names {name!r}, which is not among the columns")


def take_roles(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The data without those columns or the covariates; and the options, with each as a table."""
    if isinstance(data, Table):  # they have been taken already
        return data, options
    if isinstance(data, Scatter):
        return data, options | {"adjust": take_covariates(data, options.get("adjust"))[1]}
    return roles_and_rows(data, options)[:2]


def roles_and_rows(
    data: Any, options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any], Bools | None]:
    """The same for a table; and which of its rows stay, if some have no weight."""
    frame, options = framed(data, options)
    names, adjust, taken = _named(options, *ROLES), options.get("adjust"), {}
    listed = adjust if isinstance(adjust, list | tuple) else [adjust]
    if (by := options.get("by")) is not None:
        if isinstance(by, str | int) and any(type(x) is type(by) and x == by for x in listed):
            raise InputError(f"{by!r} is in both by and adjust; each population has its own means")
        for role in ROLES:
            if isinstance(by, str | int) and type(x := options.get(role)) is type(by) and x == by:
                raise InputError(f"{by!r} is both by and {role}, but they need different columns")
        frame, taken["by"] = take_covariates(frame, [by] if isinstance(by, int) else by, "by")
        if taken["by"] is None or taken["by"].shape[1] != 1:
            raise InputError(
                "by must be one column; join several into one that names the populations"
            )
    for role in ROLES:
        if (value := options.get(role)) is None:
            continue
        if role == "weights" and isinstance(value, list) and len(value) == 1:
            raise InputError(f"weights is the name of one column, with no list: {value[0]!r}")
        if _is_of_libraries(role, value):
            taken[role] = pd.concat([_column(frame, role, name) for name in value], axis=1)
        elif isinstance(value, str | int | np.integer):
            taken[role] = _column(frame, role, value)
        else:
            taken[role] = beside(frame, value, role)
        if taken[role].shape[1] != 1 and (role != "depth" or options.get("libraries") is None):
            raise InputError(f"{role} must be one column, not {taken[role].shape[1]}")
    frame, covariates = take_covariates(frame, adjust)
    taken |= {} if adjust is None else {"adjust": covariates}
    used = [name for name in names if name in frame.columns]
    return weighed(frame.drop(columns=used) if used else frame, options | taken, taken)
