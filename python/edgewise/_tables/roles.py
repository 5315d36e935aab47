"""Columns that are no variables, but say something of a row, such as its subject or time."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._formats.aside import wanting, with_aside
from .covariates import beside, take_covariates
from .scatter import Scatter
from .table import Table, as_frame

ROLES = ("subject", "time", "day", "depth", "moderator")
EQUAL = "equal"  # as a depth


def named_columns(options: dict[str, Any]) -> list[Any]:
    return [name for role in ROLES if isinstance(name := options.get(role), str | int | np.integer)]


def take_roles(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The data without those columns or the covariates; and the options, with each as a table."""
    if isinstance(data, Table):  # they have been taken already
        return data, options
    if isinstance(data, Scatter):
        return data, options | {"adjust": take_covariates(data, options.get("adjust"))[1]}
    names, adjust, taken = named_columns(options), options.get("adjust"), {}
    with wanting(names):
        frame = as_frame(data)
    listed = adjust if isinstance(adjust, list | tuple) else [adjust]
    by = options.get("by")
    frame = with_aside(frame, [*names, *(name for name in [*listed, by] if isinstance(name, str))])
    if by is not None:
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
    for name in {*names} & {*frame.index.names} - {*frame.columns}:
        frame = frame.copy(deep=False)  # the caller's own keeps its columns
        frame[name] = frame.index.get_level_values(name)
    for role in ROLES:
        if (value := options.get(role)) is None:
            continue
        if not isinstance(value, str | int | np.integer):
            taken[role] = beside(frame, value, role)
        elif value in frame.columns:
            taken[role] = frame[[value]]
        elif (role, value) == ("depth", EQUAL):
            taken[role] = pd.DataFrame({EQUAL: np.ones(len(frame))})
        else:
            raise InputError(f"{role} names {value!r}, which is not among the columns")
        if taken[role].shape[1] != 1:
            raise InputError(f"{role} must be one column, not {taken[role].shape[1]}")
    frame, covariates = take_covariates(frame, adjust)
    taken |= {} if adjust is None else {"adjust": covariates}
    used = [name for name in names if name in frame.columns]
    return frame.drop(columns=used) if used else frame, options | taken
