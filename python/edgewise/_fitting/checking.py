"""Checking the data of a call: before `fit` samples, or alone."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from .._base.errors import InputError, checks_to_follow, warn
from .._base.limits import MOST_COLUMNS, require_variable_count
from .._components.diaries.model import TemporalModel
from .._components.margins.abundances import CountModel
from .._components.populations.model import PopulationsModel
from .._components.populations.table import rows_of, split, take_populations
from .._findings.counts import extra_zeros, pseudocount
from .._findings.dependence import dependence_in_scatter
from .._findings.drift import drift
from .._findings.examine import Setting, examine
from .._findings.finding import Allowance, Finding
from .._findings.scale import prior_scale
from .._formats.aside import aside_of, wanting
from .._spec.data import Reduced
from .._spec.model import Model
from .._tables.choice import choose_model
from .._tables.covariates import take_covariates
from .._tables.numeric import nominal_places
from .._tables.roles import ROLES, named_columns, take_roles
from .._tables.scatter import Scatter
from .._tables.scores import shrunk_scores
from .._tables.table import Table, as_frame, as_table, read_cells
from .registry import KINDS


def tabled(data: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[Hashable, Any]]:
    """The data as a Table, so that they are read once for the model and the checks; the options,
    with any covariates as values; and the columns that the reader set aside."""
    if isinstance(data, Scatter | Table):
        return data, options, {}
    with wanting(named_columns(options)):
        frame = as_frame(data)
    aside, covariates = aside_of(frame), options.get("covariates")
    if any(options.get(role) is not None for role in ROLES):
        aside = {name: cells for name, cells in aside.items() if name not in named_columns(options)}
        frame, options = take_roles(frame, options)
    elif options.get("by") is not None:
        frame, by, adjust = take_populations(frame, options["by"], options.get("adjust"))
        options = options | {"by": by} | ({} if adjust is None else {"adjust": adjust})
    elif options.get("adjust") is not None:
        frame, adjust = take_covariates(frame, options["adjust"])
        options = options | {"adjust": adjust}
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
    adjustment = getattr(model, "adjustment", None)
    numbers, categories = {}, {}
    for place, (name, cells) in enumerate(() if covariates is None else covariates.items()):
        is_nominal = adjustment is not None and adjustment.adjust_levels[place] is not None
        if is_nominal or cells.dtype.kind not in "iuf":
            categories[name] = cells.to_numpy()
        else:
            numbers[name] = cells.to_numpy(dtype=float)
    allows: list[Allowance] = [*model.allows, "factors"] if model.hidden else [*model.allows]
    left = {name: cells for name, cells in aside.items() if name not in numbers | categories}
    return Setting(allows, left, numbers, categories, has_lagged_form=model.has_lagged_form)


def _of_prior(model: Model) -> list[Finding]:
    law = None if model.prior is None else model.prior.fixed(model.size)
    if law is None or model.data.n == 0:
        return []
    variances, names = model.data.variances(), model.data.names
    expected = np.diag(law._inverse_scale_on(names)) / max(law.df - 2, 1)
    return prior_scale(np.ones(model.size) if variances is None else variances, expected, names)


def _of_populations(
    model: PopulationsModel, table: Table, options: dict[str, Any], aside: dict[Hashable, Any]
) -> list[Finding]:
    """Each is checked alone, since together they are no sample of one law."""
    found: dict[tuple[Any, ...], Finding] = {}
    aside = {name: cells for name, cells in aside.items() if name not in options["by"]}
    for label, rows, member in zip(*split(options["by"]), model.members.models, strict=True):
        own = {name: options[name].iloc[rows] for name in ["adjust"] * bool(member.adjustment)}
        setting = _setting(member, own, {name: cells[rows] for name, cells in aside.items()})
        for finding in examine(rows_of(table, rows), setting):
            message = f"Among the rows of the population {label!r}: {finding.message}"
            found.setdefault((finding.kind, finding.columns), finding._replace(message=message))
    return list(found.values())


def _of_series(model: TemporalModel, table: Table, aside: dict[Hashable, Any]) -> list[Finding]:
    schedule, rows = model.schedule, model.schedule.series_rows
    design, subjects = schedule.design_within[schedule.series_places], schedule.series_subjects
    setting = Setting(
        model.allowances(),
        {name: cells[rows] for name, cells in aside.items() if str(name) not in model.adjust},
        dict(enumerate(column for column in design.T if np.ptp(column) > 0)),
        {model.subject: subjects} if model.has_subjects else {},
        rows,
    )
    values = table.values[rows]
    found = examine(Table(np.asfortranarray(values), table.columns), setting)
    if model.is_ranked:
        values = np.column_stack([shrunk_scores(column) for column in values.T])
    if model.lags:
        found += drift(values, subjects, schedule.series_elapsed, design, table.names)
    return found


def findings_for(
    model: Model, data: Any, options: dict[str, Any], aside: dict[Hashable, Any]
) -> list[Finding] | None:
    """None if the data cannot be checked. `data` and `options` are as `tabled` gives them."""
    try:
        with np.errstate(all="ignore"):
            if isinstance(data, Scatter) and isinstance(sums := model.data, Reduced):
                return dependence_in_scatter(sums.scatter, sums.n, sums.names) + _of_prior(model)
            if isinstance(model, PopulationsModel) and isinstance(data, Table):
                return _of_populations(model, data, options, aside)
            if isinstance(model, TemporalModel) and isinstance(data, Table):
                return _of_series(model, data, aside) + _of_prior(model)
            if isinstance(model, CountModel) and isinstance(data, Table):
                own = pseudocount(data) + extra_zeros(data)
                return own + examine(data, _setting(model, options, aside))
            # A design with a matrix for each row leaves no residuals to look at.
            if isinstance(data, Table) and not isinstance(options.get("covariates"), np.ndarray):
                return examine(data, _setting(model, options, aside)) + _of_prior(model)
    except Exception as error:  # no check may stop a run
        warn(f"the data could not be checked ({type(error).__name__}: {error})")
    return None


def _allowed_by_default(table: Table) -> Collection[Allowance]:
    try:
        return KINDS[choose_model(table, ()).model].model.allows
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
