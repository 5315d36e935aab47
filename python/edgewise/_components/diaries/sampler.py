"""Repeated measures, panels and clustered rows."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._base import checks
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.names import listed
from ..._base.types import Integers, Names
from ..._graphs.priors import BetaBernoulli, GraphPrior, require_plain
from ..._laws.gwishart import GWishart
from ..._laws.slab import LearnedSlab
from ..._running.sampler import ADVISABLE, Adapted, Sampler, options_of
from ..._spec.conflicts import refuse_conflict, refuse_unknown
from ..._spec.data import refuse_scatter
from ..._spec.model import Model
from ..._spec.rows import Margin, Placing, RowModel
from ..._tables.labels import subject_codes
from ..._tables.roles import take_roles
from ..._tables.table import Table, as_table
from ..assembly import bare_model, chosen_margin, finished, passing_on
from ..covariates import Covariates, causes_of, determined, in_units_left
from ..layers.dividing import Divided, by_labels, by_moderator, moderator_of
from ..layers.parts import layered, refuse_others
from ..layers.prior import DifferencePrior
from ..margins.presets import PRESETS
from . import people
from .model import Diary, Schedule
from .posterior import TemporalPosterior
from .schedule import Layout, laid_out

_MOST_TERMS = 500


def _divided(
    options: dict[str, Any], table: Table, kind: type[Margin], layout: Layout
) -> Divided | None:
    placing, prior = (
        Placing(layout.rows, layout.places),
        DifferencePrior.of(options["difference_prior"], has_lags=not layout.follows.all()),
    )
    if options["by"] is not None:
        return by_labels(options["by"], table, kind, placing, prior)
    if (column := options["moderator"]) is None:
        if options["difference_prior"] is not None:
            raise InputError("difference_prior needs by or moderator")
        return None
    changes = (np.diff(moderator_of(column, layout.rows)[0]) != 0) & (np.diff(layout.subjects) == 0)
    return by_moderator(
        column, table, kind, placing, prior, None if changes.any() else layout.subjects[-1] + 1
    )


def _schedule(
    layout: Layout,
    covariates: Covariates | None,
    divided: Divided | None,
    *,
    has_trend: bool,
    has_days: bool,
) -> Schedule:
    causes, owners = (np.empty((len(layout.rows), 0)), []) if divided is None else divided[1:]
    if has_trend:
        elapsed = layout.elapsed - layout.elapsed.mean()
        causes, owners = np.column_stack([causes, elapsed]), [*owners, "the trend"]
    causes = causes_of(covariates, layout.rows, causes, owners)
    design = _core.split_design(causes, layout.subjects.tolist(), layout.places.tolist())
    return Schedule(
        series_rows=layout.rows,
        series_places=layout.places,
        series_subjects=layout.subjects,
        series_elapsed=layout.elapsed,
        series_follows=layout.follows.astype(np.uint8),
        design_within=design.within.copy(),
        design_between=design.between.copy(),
        subjects=int(layout.subjects[-1]) + 1,
        uneven_gaps=layout.uneven,
        repeated_times=layout.repeats or None,
        day_ends=layout.day_ends if has_days else None,
    )


def _within_subjects(model: RowModel, diary: Diary, divided: Divided | None) -> RowModel:
    """In units of the deviations within a subject."""
    model = model.adding(diary) if divided is None else layered(model.adding(diary), divided.part)
    if still := determined(model):
        raise InputError(
            f"there is no variation in {listed(still)} within a subject, once any covariates and "
            "trend are taken out; leave such columns out, or name them in adjust= (--adjust)"
        )
    diary = replace(diary, slope_prior=_core.slope_prior_for(model.spec()))
    return in_units_left(model).adding(diary)


def _layers_in(options: dict[str, Any]) -> str | None:
    """The name in the table of conflicts of an option that calls for layers."""
    if options.get("by") is not None:
        return "groups of a diary"
    if options.get("moderator") is not None:
        return "moderator"
    return "individual" if options.get("individual") is True else None


def _people_of(roles: dict[str, Any], layout: Layout) -> Names:
    if "subject" not in roles:
        return ()
    codes, labels = subject_codes(roles["subject"])
    return tuple(labels[int(code)] for code in np.unique(codes[layout.rows]))


def _require_one_group(groups: Integers, layout: Layout, labels: Names) -> None:
    if len(moves := np.flatnonzero((np.diff(groups) != 0) & (np.diff(layout.subjects) == 0))):
        raise InputError(
            f"subject {labels[layout.subjects[moves[0]]]!r} is in more than one population, but "
            "with repeated measures each must stay in one; to compare phases of the same people, "
            "give the phase as moderator= (--moderator), or fit one person at a time"
        )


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


@passing_on(*PRESETS, beside="subject")
class TemporalSampler(Sampler[TemporalPosterior]):
    """Learn three networks from repeated measures, as in a diary study or a panel.

    Each row is regressed on the rows before it, in a vector autoregression. The coefficients that
    are not zero make the directed network from one time to the next. The residuals give the network
    at the same moment, within subjects. Each subject has its own means, and these give the
    network between subjects. The first two networks may differ between subjects, between groups of
    them, or along a moderator; the prior is then a `LearnedSlab`, and there can be no factors.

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
    individual
        Whether each subject has lagged effects, residual variances and a network of its own, drawn
        toward the mean of all. None is False, but `fit` chooses it where there are rows enough.
    day_means
        Whether each day of each subject has means of its own. None is True with `individual` and
        `day`; `fit` chooses it wherever enough days have three rows or more.
    by : str or array
        The population of each row, given like `subject`. Each subject must stay in one, unless
        there is only one series.
    moderator : str or array
        Numbers or dates along which the networks may change, given likewise. It may be the column
        that is also `time` or `day`.
    difference_prior
        With `by` or `moderator`, the prior on which edges differ; see `PopulationsSampler`.
    trend
        Whether each variable has a linear trend in the time since its subject's first row.
    family
        What the cells are: `"gaussian"`; `"copula"`, which uses only the order of each column's
        values; `"student"`, `"counts"`, `"compositional"` or `"discrete-weibull"`. `"auto"` chooses
        as `fit` does.
    lag_prior
        The prior on the edges from one variable to another across time: `Bernoulli(probability)` or
        `BetaBernoulli(a, b)`. None is `BetaBernoulli(1, 4)`.
    between_prior
        The same for the edges between subjects. None is `BetaBernoulli(1, b)`, with b half the
        number of variables, and at least 4; the 1 is 3 if the other networks may differ.
    graph_prior
        The prior on the edges at the same moment; see `GaussianSampler`.
    precision_prior
        As for `GaussianSampler`, but an inverse scale must be diagonal. This, `ratio` and `start`
        serve the network between subjects too.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs that outside sources suggest are joined; see `GaussianSampler`.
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
    factors
        The number of hidden factors, as for `GaussianSampler`. They are new at each time, and act
        on what the earlier rows leave unexplained.
    **options
        Those of the family's own sampler, such as `depth` or `tail_df`.

    Examples
    --------
    >>> diary = ew.simulate(400, 3, graph="ar1", seed=1).data
    >>> diary["x3"] += diary["x1"].shift(fill_value=0)  # x1 predicts the next x3
    >>> diary["person"] = diary.index // 40
    >>> post = ew.TemporalSampler(diary, subject="person", lags=1).run(draws=300, seed=1)
    >>> post.select(0.9).edges  # at the same moment
    [('x1', 'x2'), ('x2', 'x3')]
    """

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
        Flag(
            "individual",
            "SWITCH",
            "give each subject networks of its own (default yes, given rows enough)",
        ),
        Flag("day_means", "SWITCH", "give each day means of its own (default yes, with --day)"),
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
        individual: bool | None = None,
        day_means: bool | None = None,
        by: Any = None,
        moderator: Any = None,
        difference_prior: GraphPrior | None = None,
        trend: bool = False,
        family: str = "auto",
        lag_prior: GraphPrior | None = None,
        between_prior: GraphPrior | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | LearnedSlab | None = None,
        knowledge: Any = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
        **options: Any,
    ) -> None:
        options |= {"graph_prior": graph_prior, "precision_prior": precision_prior, "ratio": ratio}
        options |= {"start": start, "adjust": adjust, "nominal": nominal, "factors": factors}
        options |= {
            "knowledge": knowledge,
            "by": by,
            "moderator": moderator,
            "difference_prior": difference_prior,
        }
        roles = {"subject": subject, "day": day, "time": time}
        roles = {role: column for role, column in roles.items() if column is not None}
        chooser = next(iter(roles), "lags")
        refuse_unknown(options, options_of(type(self)), type(self).__name__, [chooser])
        if kernel != "sweep":
            refuse_conflict(chooser, "kernel")
        if by is not None and moderator is not None:
            refuse_conflict("by", "moderator")
        individual = individual is not None and checks.flag(individual, "individual")
        if layers := _layers_in(options | {"individual": individual}):
            refuse_others(layers, options)
            options["precision_prior"] = precision_prior or LearnedSlab()
        day_means = (
            individual and day is not None
            if day_means is None
            else checks.flag(day_means, "day_means")
        )
        if day_means and day is None:
            raise InputError("day_means needs day (--day NAME), the column of days")
        data, options = take_roles(refuse_scatter(data, chooser), options | roles)
        roles, table = {role: options[role] for role in roles}, as_table(data)
        lags = int([*roles] != ["subject"]) if lags is None else checks.integer(lags, "lags", 0)
        if lag_prior is not None and not lags:
            raise InputError("lag_prior cannot apply with lags=0")
        kind, self._reason = chosen_margin(table, family, options)
        table, size, trend = kind.checked(table), len(table.names), checks.flag(trend, "trend")
        has_cells = np.asarray(~np.isnan(table.values).all(axis=1))
        layout = laid_out(has_cells, roles, min(lags, _MOST_TERMS), has_trend=trend)
        _require_enough(layout, lags, size)
        model, covariates = bare_model(table, kind, kind.settled(table, options), layout.rows)
        divided = _divided(options, table, kind, layout)
        drawn = None if kind.holds_covariates else covariates
        schedule = _schedule(layout, drawn, divided, has_trend=trend, has_days=day is not None)
        if np.triu(model.prior.base(size), 1).any():
            raise InputError(
                "for repeated measures, precision_prior needs a diagonal inverse scale"
            )
        if between_prior is not None and schedule.subjects == 1:
            raise InputError("between_prior cannot apply to one series")
        names = {role: str(column.columns[0]) for role, column in roles.items()}
        diary = Diary(
            schedule=schedule,
            family=kind.name,
            subject=names.get("subject"),
            time=names.get("time"),
            day=names.get("day"),
            lags=lags,
            trend=trend,
            adjust=() if covariates is None else tuple(map(str, covariates.adjust)),
            lag_prior=require_plain(lag_prior or BetaBernoulli(1, 4), "lag_prior"),
            between_prior=require_plain(
                between_prior or people.between_prior(size, has_layers=bool(layers)),
                "between_prior",
            ),
            coefficient_thin=_core.coefficient_thin(lags * size**2),
            day_means=day_means or None,
        )
        model, self._people = _within_subjects(model, diary, divided), _people_of(roles, layout)
        if by is not None and divided is not None and diary.has_subjects:
            _require_one_group(divided.part.row_groups[layout.places], layout, self._people)
        if individual:
            model = people.with_individuals(model, diary, self._people)
        super().__init__(finished(model, options))

    @classmethod
    def _needs_the_slab(cls, options: dict[str, Any]) -> bool:
        return _layers_in(options) is not None

    def _adapt(self, given: dict[str, Any]) -> Adapted:
        assert isinstance(self._model, RowModel)
        self._model, chosen = people.adapted(self._model, self._people, given)
        return chosen

    @classmethod
    def _names(cls) -> dict[str, type[Model]]:
        return {Diary.name: RowModel}
