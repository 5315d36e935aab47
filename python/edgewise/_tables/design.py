"""The responses and covariates of a regression, checked and standardised."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.errors import InputError
from .._base.matrices import real_array
from .._base.names import listed, positions
from .._base.types import Floats, Names
from .covariates import in_the_order_of
from .numeric import numeric_table, require_complete
from .roles import framed
from .scatter import require_moderate
from .table import Column, Table, as_frame, read_cells

_IF_MISSING = f"the regression model {_core.way_forward('regression', 'missing cells')}"


@dataclass(frozen=True)
class Design:
    """`values` is (row, covariate), or for a general design (row, response, covariate)."""

    values: Floats
    columns: tuple[Column, ...]

    @property
    def names(self) -> Names:
        return tuple(column.name for column in self.columns)

    @property
    def is_general(self) -> bool:
        return self.values.ndim == 3


def general_design(covariates: Any, responses: int) -> Floats:
    values = real_array(covariates, "covariates")
    if values.ndim != 3 or values.shape[1] != responses:
        raise InputError(
            f"a general design must have the shape (rows, {responses} responses, coefficients), "
            f"not {values.shape}"
        )
    if not (np.abs(values) < 1e100).all():
        raise InputError(f"the design must be finite and within 1e100; {_IF_MISSING}")
    return values


def _is_list_of_names(covariates: Any) -> bool:
    return isinstance(covariates, list | tuple) and all(
        isinstance(name, str) for name in covariates
    )


def _table_of_covariates(frame: Any) -> Table:
    table = require_complete(read_cells(frame, "covariates"), _IF_MISSING)
    for column in table.columns:
        if column.flaw:
            raise InputError(f"{column.flaw}, and a covariate must be numbers; convert it")
        if column.labels is not None and len(column.labels) > 2:
            raise InputError(
                f"covariate {column.name!r} has {len(column.labels)} levels, which cannot stand "
                "for numbers; code it by number, or split it with "
                "pandas.get_dummies(drop_first=True)"
            )
    return table


def apart_from_covariates(data: Any, covariates: Any) -> tuple[pd.DataFrame, Any]:
    """The responses, and the covariates in the order of their rows."""
    frame, given = framed(data, {"covariates": covariates})
    if isinstance(covariates := given["covariates"], pd.DataFrame | pd.Series):
        return frame, in_the_order_of(frame, pd.DataFrame(covariates), "covariates")
    if not _is_list_of_names(covariates):
        return frame, covariates
    if unknown := [name for name in covariates if name not in frame.columns]:
        raise InputError(f"covariates names {listed(unknown)}, which are not among the columns")
    return frame.drop(columns=list(covariates)), frame[list(covariates)]


def read_regression(responses: Any, covariates: Any) -> tuple[Table, Design]:
    """`covariates` may name columns of `responses`, which are then the other columns."""
    if not isinstance(responses, Table):
        responses, covariates = apart_from_covariates(responses, covariates)
    table = require_complete(numeric_table(responses), _IF_MISSING)
    require_moderate(table)
    if isinstance(covariates, np.ndarray) and covariates.ndim == 3:
        values = general_design(covariates, len(table.names))
        design = Design(values, tuple(Column(k, "float") for k in positions(values.shape[2])))
    else:
        causes = _table_of_covariates(as_frame(covariates, "covariates"))
        design = Design(causes.values, causes.columns)
    if len(design.values) != len(table.values) or not design.columns:
        raise InputError(
            f"there must be a covariate, with a row for each of the {len(table.values)} rows of "
            f"responses, but the covariates have the shape {design.values.shape}"
        )
    return table, design


def standardised(design: Design, units: Floats, *, center: bool) -> tuple[Floats, Floats, Floats]:
    """The covariates with their means taken out and their spreads made one; the means; the spreads.

    The rows of a general design are first put in the `units` of their responses.
    """
    mean = design.values.mean(axis=0) if center else np.zeros(design.values.shape[1:])
    values = design.values - mean
    if design.is_general:
        values /= units[:, None]
    axes = tuple(range(values.ndim - 1))
    varies = np.ptp(design.values, axis=0) if center else np.abs(design.values).max(axis=0)
    if idle := [design.names[k] for k in np.flatnonzero(~np.atleast_2d(varies).any(axis=0))]:
        cause = "the same in every row, as the intercept is" if center else "zero"
        cure = ", or pass intercept=False" if center else ""
        raise InputError(f"the covariates {listed(idle)} are {cause}; leave them out{cure}")
    largest = np.abs(values).max(axis=axes)
    spread = largest * np.sqrt(np.square(values / largest).mean(axis=axes))
    return values / spread, mean, spread
