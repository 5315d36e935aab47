"""Repeated measures: three networks, at one moment, across time and between subjects."""

from dataclasses import replace
from functools import partial

import numpy as np

from ... import _core
from ..._base.types import Array, Bools, Floats, Names
from ..._findings.finding import Allowance
from ..._graphs.priors import GraphPrior, as_beta
from ..._spec.account import Account, chance
from ..._spec.data import Rows, Scaled, Variables
from ..._spec.model import Builder, Model, WishartModel
from ..._spec.options import under_prior
from ..._spec.stored import Stored
from ..._tables.kinds import heaped_in_words


class Schedule(Stored):
    """As in _tables/schedule.py, with the design as temporal/series.hpp takes it."""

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

    def spread_out(self, values: Floats) -> Floats:
        """The rows of the chain, from those of the table."""
        rows = np.full((len(self.series_follows), values.shape[1]), np.nan)
        rows[self.series_places] = values[self.series_rows]
        return rows

    def native(self, lags: int) -> _core.Schedule:
        lasts = np.flatnonzero(np.diff(self.series_subjects, append=-1))
        ends = (self.series_places[lasts] + 1).tolist() if self.subjects > 1 else []
        follows = self.series_follows.astype(float)
        return _core.Schedule(lags, follows, ends, self.design_within, self.design_between)


class BetweenModel(Model):
    """As far as results need it, the model of the subjects' means."""

    name = "between-subjects"
    sentence = "The rows of this network are the subjects' own means, which are learned."

    def account(self) -> Account:
        data = f"the means of {self.data.n:,.10g} subjects in {self.size:,} variables"
        part = "This network is one part of that model, whose own report gives the rest."
        return Account("multilevel graphical model", (part,), data=data)


class TemporalModel(WishartModel):
    name = "temporal"
    patience = 2.5
    sentence = (
        "Each subject varies about its own means. The graph joins variables that move together at "
        "the same moment within a subject."
    )

    data: Rows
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

    @property
    def is_ranked(self) -> bool:
        return self.family == "copula"

    @property
    def has_subjects(self) -> bool:
        return self.schedule.subjects > 1

    @property
    def has_scale(self) -> bool:  # type: ignore[override]
        return not self.is_ranked

    def allowances(self) -> list[Allowance]:
        found: list[Allowance] = ["margins"] if self.is_ranked else []
        return [*found, "lags"] if self.lags else found

    def builder(self, threads: int) -> Builder:
        rows = self.schedule.spread_out((self.data.values - self.data.mean) / self.data.scale)
        scale = (
            None if self.prior.scale_prior is None else _core.ScalePrior(*self.prior.scale_prior)
        )
        schedule, wishart = self.schedule.native(self.lags), self.kernel_plan(threads)
        options = self.is_ranked, *as_beta(self.lag_prior), scale, self.coefficient_thin
        model = partial(_core.temporal_model, rows, schedule, *options)
        with_subjects = partial(_core.subjects_chain, self.of_subjects().structure.native_prior())
        chain = with_subjects if self.has_subjects else _core.wishart_chain
        return lambda plan: chain(self.prior.stacked_on(model(plan)), wishart, plan)

    def of_subjects(self) -> Model:
        data = self.data
        means = Scaled(names=data.names, n=self.schedule.subjects, mean=data.mean, scale=data.scale)
        structure = under_prior(self.structure, self.between_prior, data.names)
        return BetweenModel(data=means, structure=structure, prior=self.prior)

    def of_lags(self) -> Model:
        """As far as results need it, the model of a graph whose nodes are the targets, and then the
        sources at each lag."""
        (a, b), size = as_beta(self.lag_prior), self.size
        chances = np.zeros((size * (1 + self.lags),) * 2)
        chances[:size, size:] = np.tile(np.where(np.eye(size), 0.5, a / (a + b)), self.lags)
        structure = replace(self.structure, prior_probabilities=chances + chances.T, ratio=None)
        nodes = Variables(names=tuple(range(len(chances))), n=self.data.n)
        return Model(data=nodes, structure=structure, prior=None)

    @property
    def bulky(self) -> dict[str, int]:
        return {"coefficients": self.coefficient_thin} if self.lags else {}

    def sums(self) -> list[str]:
        return ["sums.coefficients"] if self.lags else []

    def work(self, edges: float) -> float:
        cells, terms = len(self.schedule.series_follows) * self.size, self.size * self.lags
        each = (
            70 * self.is_ranked + 8 * len(self.schedule.design_within.T) + 0.6 * (self.size + terms)
        )
        graphs = super().work(edges) * (1 + self.has_subjects)
        means = self.schedule.subjects * (500 + 0.2 * self.size**3)
        return graphs + cells * each + means + 10 * self.size * terms**2

    def slowed_by(self, involved: Bools) -> list[str]:
        if not self.is_ranked or not (heaped := heaped_in_words(self.data.table, involved)):
            return []
        return [
            f"{heaped}, so the latent values hold their edges in place; merge such items, or leave "
            "them out (--exclude)."
        ]

    def approximations(self) -> list[str]:
        text = (
            f"rounded gaps: {self.schedule.uneven_gaps:.0%} of the gaps in time are no whole "
            "number of steps, and are rounded to one"
        )
        return [text] * bool(self.schedule.uneven_gaps)

    def qualifier(self) -> str:
        causes = [*map(str, self.adjust), *["a trend"] * self.trend]
        return f" ({self.family})" + f" adjusted for {', '.join(causes)}" * bool(causes)

    def layout_words(self) -> str:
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
        if empty := self.data.rows - sizes.sum():
            found.append(f"{empty:,} rows are empty")
        return "; ".join(found)

    def prior_words(self) -> list[str]:
        lagged = [f"lagged edges {self.lag_prior._words()}"] * bool(self.lags)
        between = [f"between subjects {self.between_prior._words()}"] * self.has_subjects
        return super().prior_words() + lagged + between

    def sentences(self) -> list[str]:
        first, *rest = super().sentences()
        lagged = (
            "That is after what the earlier rows predict; a directed network says which variable "
            "predicts which."
        )
        ranked = "Only the order of each column's values matters."
        between = "Another network joins the subjects' means."
        own = [lagged] * bool(self.lags) + [between] * self.has_subjects + [ranked] * self.is_ranked
        return [first, *own, *rest]

    def account(self) -> Account:
        kind = f"graphical vector autoregression of order {self.lags}"
        kind = "multilevel " * self.has_subjects + (
            kind if self.lags else "Gaussian graphical model"
        )
        kind += (
            " on latent normal variables, under the extended rank likelihood (Hoff 2007)"
            * self.is_ranked
        )
        networks, priors = ["a contemporaneous one" + " within subjects" * self.has_subjects], []
        if self.lags:
            networks.append(
                "a directed one of lagged effects" + ", common to all subjects" * self.has_subjects
            )
            # The numbers are those of temporal/model.hpp.
            priors.append(
                "Each lagged effect of one variable on another was present with "
                f"{chance(self.lag_prior)}, and then had a normal prior with mean 0 and standard "
                "deviation 0.25; for a variable's effect on itself these were a Beta(1, 1) prior "
                "and a standard deviation of 0.5."
            )
        if self.has_subjects:
            networks.append("one between the subjects' means")
            priors.append(
                f"Each edge between subjects was present with {chance(self.between_prior)}, and "
                "that precision matrix had a prior of the same form."
            )
        sentences = [f"The model has these networks: {'; '.join(networks)}."] * (len(networks) > 1)
        if self.has_subjects:
            sentences.append(f"The observations came from {self.schedule.subjects:,} subjects.")
        if empty := self.data.rows - len(self.schedule.series_subjects):
            sentences.append(f"Of the observations, {empty:,} had no value at all.")
        if self.lags and self.day is not None:
            sentences.append("No lag reached from one day to the next.")
        if causes := [*map(str, self.adjust), *["a linear trend in time"] * self.trend]:
            sentences.append(f"Each variable was adjusted for {', '.join(causes)}.")
        return Account(
            kind, tuple(sentences), tuple(priors), "the latent normal variables" * self.is_ranked
        )
