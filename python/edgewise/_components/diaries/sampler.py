"""Repeated measures, panels and clustered rows."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.names import listed
from ..._base.types import Floats
from ..._graphs.priors import BetaBernoulli, GraphPrior, require_plain
from ..._laws.gwishart import GWishart
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.data import Rows, refuse_scatter
from ..._spec.options import Options, wishart_prior
from ..._tables.choice import choose_model
from ..._tables.covariates import coding_of
from ..._tables.numeric import numeric_table, require_order
from ..._tables.roles import take_roles
from ..._tables.scatter import moments
from ..._tables.table import Table, as_table
from ..covariates import COEFFICIENTS_A_DRAW, inverse_root, residuals
from .model import Schedule, TemporalModel
from .posterior import TemporalPosterior
from .schedule import Layout, laid_out

_MOST_TERMS = 500
_NOTHING = 1e-10


def _means(values: Floats, layout: Layout) -> Floats:
    return pd.DataFrame(values).groupby(layout.subjects).mean().to_numpy()


def _causes(covariates: Any, nominal: Any, trend: bool, layout: Layout) -> Floats:
    """Orthonormal columns, for the rows in order."""
    columns, owners = np.empty((len(layout.rows), 0)), []
    if covariates is not None:
        coding = coding_of(covariates, nominal, layout.rows)
        columns, owners = coding.design(covariates.iloc[layout.rows]), coding.owners()
    elif nominal is not None:
        raise InputError("nominal says which covariates are categories, so it needs adjust")
    if trend:
        columns, owners = np.column_stack([columns, layout.elapsed]), [*owners, "the trend"]
    if not owners:
        return columns
    columns = columns - columns.mean(axis=0)
    return np.asarray(columns @ inverse_root(columns.T @ columns / len(columns), owners))


def _schedule(layout: Layout, causes: Floats) -> Schedule:
    """The columns are turned so that their parts within subjects are orthogonal too."""
    subjects = int(layout.subjects[-1]) + 1
    between = _means(causes, layout) if subjects > 1 else np.zeros((1, causes.shape[1]))
    inside = causes - between[layout.subjects]
    sizes, turn = np.linalg.eigh(inside.T @ inside / len(inside))
    within = np.zeros((len(layout.follows), 1 + len(sizes)))
    within[:, 0] = subjects == 1
    within[layout.places, 1:] = inside @ turn * (sizes > _NOTHING)
    between = np.column_stack([np.ones(subjects), between @ turn])
    return Schedule(
        series_rows=layout.rows,
        series_places=layout.places,
        series_subjects=layout.subjects,
        series_elapsed=layout.elapsed,
        series_follows=layout.follows.astype(np.uint8),
        design_within=within,
        design_between=between if subjects > 1 else between[:0],
        subjects=subjects,
        uneven_gaps=layout.uneven,
        repeated_times=layout.repeats or None,
    )


def _standardised(table: Table, layout: Layout, schedule: Schedule, *, is_ranked: bool) -> Rows:
    """In units of the deviations within a subject."""
    mean, scale = moments(table, center=True, standardize=True)
    values = (table.values[layout.rows] - mean) / scale
    values = values - _means(values, layout)[layout.subjects]
    left = np.nanmean(residuals(values, schedule.design_within[layout.places]) ** 2, axis=0)
    if still := [table.names[j] for j in np.flatnonzero(~(left > _NOTHING))]:
        raise InputError(
            f"there is no variation in {listed(still)} within a subject, once any covariates and "
            "trend are taken out; leave such columns out, or name them in adjust= (--adjust)"
        )
    if is_ranked:
        return Rows.of(table, np.zeros(len(mean)), np.ones(len(mean)))
    return Rows.of(table, mean, scale * np.sqrt(left))


def _require_enough(layout: Layout, lags: int, size: int) -> None:
    if lags * size > _MOST_TERMS:
        raise InputError(
            f"lags times variables must be at most {_MOST_TERMS}, not {lags * size:,}; for one "
            'long series of many variables there is model="time-series"'
        )
    if layout.subjects[-1] + 1 == len(layout.rows):
        raise InputError(
            "every subject has only one row, so nothing is repeated; leave subject out"
        )
    if not lags and layout.subjects[-1] == 0:
        raise InputError("with lags=0 there must be several subjects; else fit the plain model")
    if layout.follows[layout.places].sum() < 2:
        raise InputError(
            f"hardly a row has {lags} before it in its subject and day, so there is no lag to "
            "learn from; give fewer lags, or for one row a day give the date as time and no day"
        )


class TemporalSampler(Sampler[TemporalPosterior]):
    """Learn three networks from repeated measures, as in a diary study or a panel.

    Each row is regressed on the rows before it, in a vector autoregression. The coefficients that
    are not zero make the directed network from one time to the next. The residuals give the network
    at the same moment, within subjects. The subjects share those two, but each has its own means,
    and these give the network between subjects.

    Parameters
    ----------
    data : DataFrame or array or path
        A row for each subject and time. Cells may be missing, and times may be skipped.
    subject : str or array
        Whose each row is: the name of a column, or its values beside the table. None takes the rows
        as one series.
    time : str or array
        The numbers, dates or times of day that order a subject's rows, given likewise. None takes
        the order of the table.
    day : str or array
        The day of each row, given likewise. No lag crosses from one day to the next.
    lags
        How many earlier rows predict a row. None is 1, or 0 if only `subject` is given.
    trend
        Whether each variable has a linear trend in the time since its subject's first row.
    family
        `"gaussian"`; `"copula"`, which uses only the order of each column's values; or `"auto"`,
        which chooses between them as `fit` does.
    lag_prior
        The prior on the edges from one variable to another across time: `Bernoulli(probability)` or
        `BetaBernoulli(a, b)`. None is `BetaBernoulli(1, 4)`.
    between_prior
        The same for the edges between subjects. None is `BetaBernoulli(1, b)`, with b half the
        number of variables, and at least 4.
    graph_prior
        The prior on the edges at the same moment; see `GaussianSampler`.
    precision_prior
        As for `GaussianSampler`, but an inverse scale must be diagonal. This, `ratio` and `start`
        serve the network between subjects too.
    kernel
        Only `"sweep"`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`. They may vary within subjects or between them.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.

    Examples
    --------
    >>> diary = ew.simulate(400, 3, graph="ar1", seed=1).data
    >>> diary["x3"] += diary["x1"].shift(fill_value=0)  # x1 predicts the next x3
    >>> diary["person"] = diary.index // 40
    >>> post = ew.TemporalSampler(diary, subject="person", lags=1).run(draws=300, seed=1)
    >>> post.select(0.9).edges  # at the same moment
    [('x1', 'x2'), ('x2', 'x3')]
    """

    _model_types = (TemporalModel,)
    _posterior_type = TemporalPosterior
    _chosen_by = ("subject", "time", "day", "lags")
    _advisable = ADVISABLE
    _uses = ("repeated measures; --subject or --time chooses it",)
    _topic = "repeated measures, such as diaries, panels and clustered rows"
    _flags = (
        Flag("subject", "NAME", "the column that says whose each row is"),
        Flag("time", "NAME", "the column of numbers, dates or times that orders a subject's rows"),
        Flag(
            "day",
            "NAME",
            "the column of days, so that an evening does not predict the next morning",
        ),
        Flag(
            "lags", "N", "how many earlier rows predict a row (default 1, or 0 with only --subject)"
        ),
        Flag("trend", "SWITCH", "take out a linear trend in time (default no)"),
        Flag(
            "lag_prior", "PRIOR", "the prior on the edges across time, written as for --graph-prior"
        ),
        Flag("between_prior", "PRIOR", "the prior on the edges between subjects, written likewise"),
    )

    def __init__(
        self,
        data: Any,
        *,
        subject: Any = None,
        time: Any = None,
        day: Any = None,
        lags: int | None = None,
        trend: bool = False,
        family: str = "auto",
        lag_prior: GraphPrior | None = None,
        between_prior: GraphPrior | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
    ) -> None:
        given = {"subject": subject, "day": day, "time": time, "adjust": adjust}
        data, given = take_roles(refuse_scatter(data, "temporal"), given)
        covariates, table = given.pop("adjust"), require_order(as_table(data))
        roles = {role: column for role, column in given.items() if column is not None}
        lags = int([*roles] != ["subject"]) if lags is None else checks.integer(lags, "lags", 0)
        if lag_prior is not None and not lags:
            raise InputError("lag_prior cannot apply with lags=0")
        if checks.choice(family, "family", ("auto", "gaussian", "copula")) == "auto":
            family, self._reason = choose_model(table, ())
        elif family == "gaussian":
            numeric_table(table)
        checks.choice(kernel, "kernel", ("sweep",))
        size, trend = len(table.names), checks.flag(trend, "trend")
        has_cells = np.asarray(~np.isnan(table.values).all(axis=1))
        layout = laid_out(has_cells, roles, min(lags, _MOST_TERMS), has_trend=trend)
        _require_enough(layout, lags, size)
        schedule = _schedule(layout, _causes(covariates, nominal, trend, layout))
        rows = _standardised(table, layout, schedule, is_ranked=family == "copula")
        prior, structure = (
            wishart_prior(precision_prior, rows),
            Options.among(locals()).learned(table.names),
        )
        if np.triu(prior.base(size), 1).any():
            raise InputError(
                "for repeated measures, precision_prior needs a diagonal inverse scale"
            )
        if structure.graph_prior._has_state:
            raise InputError("StochasticBlocks cannot combine with subject, time or lags")
        if between_prior is not None and schedule.subjects == 1:
            raise InputError("between_prior cannot apply to one series")
        between_prior = between_prior or BetaBernoulli(1, max(4, size / 2))
        names = {role: str(column.columns[0]) for role, column in roles.items()}
        super().__init__(
            TemporalModel(
                data=rows,
                structure=structure,
                prior=prior,
                schedule=schedule,
                family=family,
                subject=names.get("subject"),
                time=names.get("time"),
                day=names.get("day"),
                lags=lags,
                trend=trend,
                adjust=() if covariates is None else tuple(map(str, covariates.columns)),
                lag_prior=require_plain(lag_prior or BetaBernoulli(1, 4), "lag_prior"),
                between_prior=require_plain(between_prior, "between_prior"),
                coefficient_thin=max(1, math.ceil(lags * size**2 / COEFFICIENTS_A_DRAW)),
            )
        )
