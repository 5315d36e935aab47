"""Repeated measures: three networks, at one moment, across time and between subjects."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._base.types import Array, Floats, Names
from ..._findings.drift import drift
from ..._findings.examine import Setting, examine
from ..._findings.finding import Allowance, Trouble
from ..._findings.series import differencing
from ..._graphs.priors import GraphPrior, as_beta
from ..._spec.data import Scaled, Variables
from ..._spec.description import Description
from ..._spec.model import Model
from ..._spec.options import under_prior
from ..._spec.rows import Arrangement, Placing, RowModel
from ..._spec.stored import Stored
from ..._storage.record import Record
from ..._tables.scores import shrunk_scores
from ..._tables.table import Table
from ..covariates import described
from .posterior import TemporalPosterior


class Schedule(Stored):
    """As in schedule.py, with the design as latent/terms/covariates.hpp takes it."""

    series_rows: Array
    series_places: Array
    series_subjects: Array
    series_elapsed: Floats
    series_follows: Array
    design_within: Floats
    design_between: Floats
    subjects: int
    uneven_gaps: float
    repeated_times: int | None = None
    day_ends: Array | None = None


class BetweenModel(Model):
    """As far as results need it, the model of the subjects' means."""

    name = "between-subjects"

    def describe(self) -> Description:
        return Description(
            plain=("The rows of this network are the subjects' own means, which are learned.",),
            kind="multilevel graphical model",
            data=f"the means of {self.data.n:,.10g} subjects in {self.size:,} variables",
            methods=("This network is one part of that model, whose own report gives the rest.",),
        )


class LaggedModel(Model):
    """As far as results need it, the model of a graph whose nodes are the targets, and then the
    sources at each lag."""

    name = "lagged"


class Diary(Arrangement):
    name = "temporal"

    schedule: Schedule
    family: str
    subject: str | None
    time: str | None
    day: str | None
    lags: int
    trend: bool
    adjust: Names
    lag_prior: GraphPrior
    between_prior: GraphPrior
    coefficient_thin: int
    slope_prior: str | None = None
    day_means: bool | None = None

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return bool(record.settings["model"] == cls.name)

    @property
    def has_subjects(self) -> bool:
        return self.schedule.subjects > 1

    @property
    def _slopes(self) -> str:
        """Up to format 3, the slopes had the prior of the intercept."""
        return self.slope_prior or "wide"

    @property
    def order_of_lags(self) -> int:
        return self.lags

    def placing(self) -> Placing:
        return Placing(self.schedule.series_rows, self.schedule.series_places)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        schedule = self.schedule
        lasts = np.flatnonzero(np.diff(schedule.series_subjects, append=-1))
        spec.slopes = self._slopes
        spec.diary = _core.DiarySpec(
            self.lags,
            schedule.series_follows.astype(float),
            (schedule.series_places[lasts] + 1).tolist() if self.has_subjects else [],
            _core.Design(schedule.design_within, schedule.design_between),
            _core.BetaLaw(*as_beta(self.lag_prior)),
        )
        if self.day_means and schedule.day_ends is not None:
            spec.diary.day_ends = schedule.day_ends.tolist()

    def further(self, model: RowModel) -> dict[str, Model]:
        found = {"between": self._between(model)} if self.has_subjects else {}
        return found | ({"lagged": self._lagged(model)} if self.lags else {})

    def _between(self, model: RowModel) -> Model:
        data = model.data
        means = Scaled(names=data.names, n=self.schedule.subjects, mean=data.mean, scale=data.scale)
        within = replace(model.structure, knowledge=None, kernel="sweep")
        structure = under_prior(within, self.between_prior, data.names)
        return BetweenModel(data=means, structure=structure, prior=model.prior)

    def _lagged(self, model: RowModel) -> Model:
        (a, b), size = as_beta(self.lag_prior), model.size
        chances = np.zeros((size * (1 + self.lags),) * 2)
        chances[:size, size:] = np.tile(np.where(np.eye(size), 0.5, a / (a + b)), self.lags)
        structure = replace(
            model.structure,
            graph_prior=self.lag_prior,
            prior_probabilities=chances + chances.T,
            ratio=None,
            knowledge=None,
        )
        nodes = Variables(names=tuple(range(len(chances))), n=model.data.n)
        return LaggedModel(data=nodes, structure=structure, prior=None)

    def posterior(self, model: RowModel) -> type[Any]:
        return TemporalPosterior

    def sums(self, model: RowModel) -> list[str]:
        return ["sums.coefficients"] * bool(self.lags) + ["days.sums.share"] * bool(self.day_means)

    def bulky(self, model: RowModel) -> dict[str, int]:
        return {"coefficients": self.coefficient_thin} if self.lags else {}

    def features(self) -> list[str]:
        return ["subject" if self.has_subjects else "lags"]

    def allowances(self) -> list[Allowance]:
        return ["lags"] if self.lags else []

    def examined(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        schedule, rows = self.schedule, self.schedule.series_rows
        design, subjects = schedule.design_within[schedule.series_places], schedule.series_subjects
        setting = replace(
            setting.of_rows(rows),
            numbers=dict(enumerate(column for column in design.T if np.ptp(column) > 0)),
            categories={self.subject: subjects} if self.has_subjects else {},
        )
        values = table.values[rows]
        found = examine(Table(np.asfortranarray(values), table.columns), setting)
        if model.margin.has_own_units:
            values = _core.rough_rows(model.spec())[schedule.series_places]
        elif not model.margin.is_measured:
            values = np.column_stack([shrunk_scores(column) for column in values.T])
        others = [trouble for trouble in found if trouble.kind != "dependent-rows"]
        if not self.lags and others == found:
            return found
        is_sorted = bool(((np.diff(rows) > 0) | (np.diff(subjects) != 0)).all())
        changes = differencing(table.names, setting.roles, is_sorted=is_sorted)
        drifts = drift(values, subjects, schedule.series_elapsed, design, table.names, changes)
        # Lags alone would not mend those.
        return others + drifts if drifts else found

    def _layout_words(self, rows: int) -> str:
        """Every row is accounted for."""
        schedule, sizes = self.schedule, np.bincount(self.schedule.series_subjects)
        found = ["one series"]
        if self.has_subjects:
            least, most = sizes.min(), sizes.max()
            found = [
                f"{len(sizes):,} subjects with {f'{least:,} to ' * int(least < most)}{most:,} rows"
            ]
        if single := int((sizes == 1).sum()):
            found.append(f"{single:,} with one row tell only of the network between subjects")
        if self.lags:
            order = "the order of the table" if self.time is None else f"the order of {self.time}"
            days = "" if self.day is None else f" within each {self.day}"
            follows = int(schedule.series_follows[schedule.series_places].sum())
            found.append(f"{self.lags} lag{'s' * (self.lags > 1)}, in {order}{days}")
            found.append(
                f"{follows:,} rows are predicted from earlier ones, and {sizes.sum() - follows:,} "
                "begin a stretch"
            )
        if skipped := len(schedule.series_follows) - sizes.sum():
            found.append(f"{skipped:,} skipped times are imputed")
        if repeats := schedule.repeated_times:
            found.append(f"{repeats:,} rows repeat a time, and are kept apart from their series")
        if empty := rows - sizes.sum():
            found.append(f"{empty:,} rows are empty")
        return "; ".join(found)

    def describe(self, model: RowModel) -> Description:
        uneven = (
            f"rounded gaps: {self.schedule.uneven_gaps:.0%} of the gaps in time are no whole "
            "number of steps, and are rounded to one"
        )
        networks = ["a contemporaneous one" + " within subjects" * self.has_subjects]
        if self.lags:
            common = ", common to all subjects" * (self.has_subjects and not model.has_layers)
            networks.append(f"a directed one of lagged effects{common}")
        networks += ["one between the subjects' means"] * self.has_subjects
        methods = [f"The model has these networks: {'; '.join(networks)}."]
        if empty := model.rows.rows - len(self.schedule.series_subjects):
            methods.append(f"Of the observations, {empty:,} had no value at all.")
        lagged = f"graphical vector autoregression of order {self.lags}, with innovations in a "
        parts = [
            Description(
                qualifier=f" ({self.family})",
                lines=(("Rows", self._layout_words(model.rows.rows)),),
                approximations=(uneven,) * bool(self.schedule.uneven_gaps),
                plain=(
                    "Each subject varies about its own means. The graph joins variables that move "
                    "together at the same moment within a subject.",
                ),
                kind="multilevel " * self.has_subjects + lagged * bool(self.lags) + "{}",
                methods=tuple(methods),
            )
        ]
        parts += [self._of_lags()] * bool(self.lags) + [self._of_subjects()] * self.has_subjects
        parts += [self._of_days()] * bool(self.day_means)
        if self.adjust or self.trend:
            causes = ", ".join([*map(str, self.adjust), *["a linear trend"] * self.trend])
            parts.append(described(causes, self._slopes, model))
        return parts[0].followed_by(*parts[1:])

    def _of_lags(self) -> Description:
        return Description(
            prior_words=(f"lagged edges {self.lag_prior._words()}",),
            plain=(
                "That is after what the earlier rows predict; a directed network says which "
                "variable predicts which.",
            ),
            methods=("No lag reached from one day to the next.",) * (self.day is not None),
            # The numbers are those of latent/terms/lags.hpp.
            priors=(
                "Each lagged effect of one variable on another was present with "
                f"{self.lag_prior._chance()}, and then had a normal prior with mean 0 and standard "
                "deviation 0.25; for a variable's effect on itself these were a Beta(1, 1) prior "
                "and a standard deviation of 0.5.",
            ),
            traces=(("lagged_size", "number of lagged effects"),),
        )

    def _of_days(self) -> Description:
        return Description(
            plain=(
                "Each day has means of its own, so good and bad days are not taken for effects.",
            ),
            methods=(
                "Each day of each subject had its own means, which were normal with a learned "
                "covariance matrix.",
            ),
        )

    def _of_subjects(self) -> Description:
        return Description(
            prior_words=(f"between subjects {self.between_prior._words()}",),
            plain=("Another network joins the subjects' means.",),
            methods=(f"The observations came from {self.schedule.subjects:,} subjects.",),
            priors=(
                f"Each edge between subjects was present with {self.between_prior._chance()}, and "
                "that precision matrix had a prior of the same form.",
            ),
            traces=(("between_size", "number of edges between subjects"),),
        )
