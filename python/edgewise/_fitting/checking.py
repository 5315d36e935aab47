"""Checking the data of a call: before `fit` samples, or alone."""

import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from .._base.errors import InputError, checks_to_follow, warn
from .._base.limits import MOST_COLUMNS, require_variable_count
from .._findings.dependence import dependence_in_scatter
from .._findings.examine import Setting, examine
from .._findings.finding import Allowance, Finding
from .._formats.aside import aside_of, wanting
from .._spec.conflicts import conflict, no_option
from .._spec.data import Reduced
from .._spec.model import Model
from .._spec.rows import Margin
from .._tables.choice import choose_model
from .._tables.covariates import names_in
from .._tables.numeric import nominal_places
from .._tables.roles import ROLES, named_columns, take_roles
from .._tables.scatter import Scatter, are_scatters
from .._tables.table import Table, as_frame, as_table, read_cells
from .registry import KINDS


def tabled(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[Hashable, Any]]:
    """The data as a Table, so that they are read once for the model and the checks; the options,
    with any covariates as values; and the columns that the reader set aside."""
    if isinstance(data, Scatter | Table) or are_scatters(data):
        return data, options, {}
    with wanting(named_columns(options)):
        frame = as_frame(data)
    aside, covariates = aside_of(frame), options.get("covariates")
    if any(options.get(role) is not None for role in (*ROLES, "by", "adjust")):
        frame, options = take_roles(frame, options)
        used = {
            name for role in (*ROLES, "by") for name in getattr(options.get(role), "columns", ())
        }
        aside = {name: cells for name, cells in aside.items() if name not in used}
    elif isinstance(covariates, list | tuple) and all(isinstance(name, str) for name in covariates):
        if not set(covariates) <= set(frame.columns):
            return frame, options, {}  # which the sampler refuses
        options = options | {"covariates": frame[list(covariates)]}
        frame = frame.drop(columns=list(covariates))
    elif covariates is not None and getattr(covariates, "ndim", 2) != 3:
        options = options | {"covariates": as_frame(covariates, "covariates")}
    return as_table(frame, MOST_COLUMNS), options, aside


def _setting(model: Model, options: dict[str, Any], aside: dict[Hashable, Any]) -> Setting:
    covariates = options.get("adjust", options.get("covariates"))
    nominal, numbers, categories = names_in(options.get("nominal")) or [], {}, {}
    for name, cells in () if covariates is None else covariates.items():
        if name in nominal or cells.dtype.kind not in "iuf":
            categories[name] = cells.to_numpy()
        else:
            numbers[name] = cells.to_numpy(dtype=float)
    left = {name: cells for name, cells in aside.items() if name not in numbers | categories}
    lags, adjust = (conflict(model.features(), option) for option in ("lags", "adjust"))
    # A model that takes neither must be changed anyway, and lags are the better cure.
    has_lagged_form = not lags or bool(adjust)
    by = options.get("by")
    return Setting(model.allowances(), left, numbers, categories, None, has_lagged_form, by)


def _with_obstacle(finding: Finding, model: Model) -> Finding:
    """If it advises an option that the model cannot take, it says what else must change."""
    for option in re.findall(r"\b([a-z_]+)=", finding.message):
        if reason := no_option(model.features(), option):
            return finding._replace(message=f"{finding.message} But {reason}.")
    return finding


def findings_for(
    model: Model, data: Any, options: dict[str, Any], aside: dict[Hashable, Any]
) -> list[Finding] | None:
    """None if the data cannot be checked. `data` and `options` are as `tabled` gives them."""
    try:
        with np.errstate(all="ignore"):
            if isinstance(data, Scatter) and isinstance(sums := model.data, Reduced):
                found = dependence_in_scatter(sums.scatter, sums.n, sums.names)
            # A design with a matrix for each row leaves no residuals to look at.
            elif isinstance(data, Table) and not isinstance(options.get("covariates"), np.ndarray):
                found = model.examined(data, _setting(model, options, aside))
            else:
                return None
            return [_with_obstacle(each, model) for each in found] + model.prior_findings()
    except Exception as error:  # no check may stop a run
        warn(f"the data could not be checked ({type(error).__name__}: {error})")
    return None


def _allowed_by_default(table: Table) -> Collection[Allowance]:
    try:
        name = choose_model(table, ()).model
        return (Margin.named.get(name) or KINDS[name].model).allows
    except InputError:  # words in no order stand among numbers, and the numbers decide
        words = nominal_places(table)
        rest = [j for j in range(len(table.columns)) if j not in words]
        columns = tuple(table.columns[j] for j in rest)
        return _allowed_by_default(Table(table.values[:, rest], columns)) if rest else ()


def check(data: Any) -> list[Finding]:
    """Look in a table for what would make its graph wrong.

    It looks for codes that stand for missing cells, columns that others determine, copied rows,
    repeated measures, rows that depend on those before them, skew, outliers and more. It fits
    nothing and changes nothing.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        The table, as for `fit`.

    Returns
    -------
    list of Finding
        Those that `fit` would give if it were left to choose the model and the prior. Each has a
        `kind`, the `columns` that show it, and a `message` that says what mends it. The list is
        empty if nothing was found.

    Examples
    --------
    >>> data = ew.simulate(200, 4, seed=1).data
    >>> ew.check(data)
    []
    >>> data.loc[:9, "x2"] = -999
    >>> [(finding.kind, finding.columns) for finding in ew.check(data)]
    [('missing-code', ('x2',))]
    """
    with checks_to_follow(), np.errstate(all="ignore"):
        if isinstance(data, Scatter):
            return dependence_in_scatter(data.xtx, data.n, data.names)
        frame = as_frame(data)
        require_variable_count(frame.shape[1], "the table", MOST_COLUMNS)
        if len(frame) < 2:
            raise InputError(f"the table needs at least 2 rows, but has {len(frame)}")
        is_date = np.array([dtype.kind in "Mm" for dtype in frame.dtypes])
        table = read_cells(frame.loc[:, ~is_date] if is_date.any() else frame, "the table")
        return examine(table, Setting(_allowed_by_default(table), aside_of(frame)))
