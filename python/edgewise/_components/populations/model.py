"""Several populations on one graph, each with rows of its own; see populations/model.hpp."""

from dataclasses import replace
from typing import Self

import numpy as np

from ... import _core
from ..._base.types import Array, Arrays, Bools, Names
from ..._findings.examine import Setting
from ..._findings.finding import Allowance, Finding
from ..._graphs.priors import GraphPrior, as_beta
from ..._spec.description import Description
from ..._spec.model import Builder, Model, Setup, WishartModel
from ..._spec.precision import PrecisionPrior
from ..._spec.rows import Component, RowModel
from ..._spec.stored import Stored
from ..._spec.structure import PINNED
from ..._storage.layout import VERSION, Record
from ..._tables.table import Column, Table
from .table import rows_of, split


def member_name(place: int) -> str:
    return f"population.{place}"


class Members(Stored):
    """A chain file has the settings of each in a list, and its inputs after its name."""

    models: tuple[RowModel, ...]

    def record(self) -> Record:
        records = [model.record() for model in self.models]
        inputs = {
            f"{member_name(place)}.{name}": values
            for place, record in enumerate(records)
            for name, values in record.inputs.items()
        }
        return Record({"members": [record.settings for record in records]}, inputs)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        models, named = [], {"model": record.settings["family"]}
        for place, settings in enumerate(record.settings["members"]):
            start = f"{member_name(place)}."
            inputs = {k.removeprefix(start): v for k, v in record.inputs.items() if start in k}
            models.append(RowModel.from_record(Record(settings | named, inputs)))
        return cls(models=tuple(models))


class OnePopulation(Component):
    """For a population that is read by itself."""

    order = 4

    def describe(self, model: RowModel) -> Description:
        part = "This is one population of a joint fit, whose own report gives the rest."
        return Description(methods=(part,))


class PopulationsModel(WishartModel):
    name = "populations"

    by: str | None
    populations: Names
    family: str
    members: Members
    difference_prior: GraphPrior
    no_difference: float  # the probability that none differs, besides what that prior gives it

    def __post_init__(self) -> None:
        if len(self.populations) != len(self.members.models):
            raise ValueError("its populations do not match their names")

    @property
    def _first(self) -> RowModel:
        return self.members.models[0]

    def with_prior(self, prior: PrecisionPrior) -> Self:
        members = Members(models=tuple(each.with_prior(prior) for each in self.members.models))
        return replace(super().with_prior(prior), members=members)

    def specs(self) -> list[_core.RowsSpec]:
        return [model.spec() for model in self.members.models]

    def _differences(self) -> _core.DifferencePrior:
        return _core.DifferencePrior(self.size, self.no_difference, *as_beta(self.difference_prior))

    def builder(self, setup: Setup) -> Builder:
        spec = _core.ModelSpec(self.specs(), self.kernel_plan(1), None, self._differences())
        return _core.Assembly(spec, setup.block_length).chain

    def of_differences(self) -> Model:
        """As far as results need it, the model of the graph of the pairs that differ."""
        (a, b), edges = as_beta(self.difference_prior), self.structure.prior_probabilities
        chances = np.asarray(edges * (1 - self.no_difference) * a / (a + b))
        structure = replace(self.structure, prior_probabilities=chances, knowledge=None)
        return Model(data=self.data, structure=structure, prior=None)

    @property
    def bulky(self) -> dict[str, int]:
        return {
            f"{member_name(place)}.{name}": thin
            for place, model in enumerate(self.members.models)
            for name, thin in model.bulky.items()
        }

    @property
    def format_version(self) -> int:
        return VERSION

    @property
    def factor_count(self) -> int:
        return self._first.hidden

    def upgraded(self, state: Arrays) -> Arrays:
        for place, model in enumerate(self.members.models):
            state = model.upgraded(state, f"model.{member_name(place)}.model.")
        return state

    def features(self) -> list[str]:
        return ["by", self.family]

    def allowances(self) -> list[Allowance]:
        return self._first.allowances()

    def examined(self, table: Table, setting: Setting) -> list[Finding]:
        """Each is checked alone, since together they are no sample of one law."""
        assert setting.by is not None
        found: dict[object, Finding] = {}
        for label, rows, member in zip(*split(setting.by), self.members.models, strict=True):
            for finding in member.examined(rows_of(table, rows), setting.of_rows(rows)):
                message = f"Among the rows of the population {label!r}: {finding.message}"
                found.setdefault((finding.kind, finding.columns), finding._replace(message=message))
        return list(found.values())

    def prior_findings(self) -> list[Finding]:
        return []

    def slowed_by(self, involved: Bools) -> list[str]:
        found = [text for model in self.members.models for text in model.slowed_by(involved)]
        return list(dict.fromkeys(found))

    def chance_of_any(self, sizes: Array) -> float:
        """That some edge differs, under the prior, in graphs with those numbers of edges."""
        distinct, counts = np.unique(sizes, return_counts=True)
        chances = list(map(self._differences().chance_of_any, distinct.tolist()))
        return float(np.average(chances, weights=counts))

    def columns(self) -> tuple[Column, ...] | None:
        """The populations are rows of one table, so any of them can tell."""
        return next(filter(None, (model.columns() for model in self.members.models)), None)

    def describe(self) -> Description:
        members = self.members.models
        each = [
            member.describe().followed_by(member.data.describe(has_scale=member.has_scale))
            for member in members
        ]
        labelled = zip(self.populations, members, each, strict=True)
        sizes = "; ".join(
            f"{a}: {b.data.words()}{c.detail.replace(';', ',')}" for a, b, c in labelled
        )
        split = "" if self.by is None else f" by {self.by}"
        divided = f"{len(members)} populations{split} ({sizes})"
        how = "approximately" if self.structure.kernel == PINNED else "by an estimate"
        prior, none = "Each", ""
        if self.no_difference:
            prior = (
                f"With prior probability {self.no_difference:g} nothing differed; otherwise each"
            )
            none = f"none with probability {self.no_difference:g}, else "
        sharing = Description(
            approximations=(
                f"common scale: each variable is scaled {how} to a residual variance of one in "
                "every population, so the partial correlations of a shared edge are close but not "
                "equal",
            ),
            plain=(
                "Each pair of variables is unconnected in all the populations, or has the same "
                "partial correlation in all, or has a different one in each.",
            ),
            methods=(
                "The populations shared one graph, and the partial correlation of each edge was "
                "either the same in all or different in each.",
            ),
        )
        differences = Description(
            headline=f"{self.family}, {self.size} variables{each[0].qualifier}, in {divided}",
            prior_words=(f"differences {none}{self.difference_prior._words()}",),
            data=f"{self.size:,} variables in {divided}",
            priors=(f"{prior} edge differed with {self.difference_prior._chance()}.",),
            rules=(
                "We report differences by the same rule, and the probability that any edge "
                "differs.",
            ),
            traces=(("differences", "number of differences"),),
        )
        return sharing.followed_by(*each, differences)
