"""Several populations on one graph, each with rows of its own; see populations/model.hpp."""

from dataclasses import replace
from typing import Self

import numpy as np

from ... import _core
from ..._base.types import Array, Arrays, Bools, Names
from ..._findings.examine import Setting, examine_groupings
from ..._findings.finding import Allowance, Trouble
from ..._spec.data import Rows
from ..._spec.description import Description
from ..._spec.model import Builder, Setup, WishartModel
from ..._spec.precision import PrecisionPrior
from ..._spec.rows import Component, RowModel
from ..._spec.stored import Stored
from ..._spec.structure import LAYERS, PINNED, POPULATION
from ..._storage.record import VERSION, Record
from ..._tables.table import Column, Table
from ..layers.dividing import rows_of, split
from ..layers.prior import DifferencePrior

_FEWEST_CELLS_FOR_A_TEAM = 8000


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


class Occasion(Component):
    """For a population whose people are in others too; see layers/pairing.hpp."""

    order = 4

    persons: Array  # of each row of its table, counted over all the occasions

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "persons" in record.inputs

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.persons = self.persons[model.placing().rows].tolist()


class PopulationsModel(WishartModel):
    name = "populations"

    by: str | None
    populations: Names
    family: str
    members: Members
    differing: DifferencePrior
    subject: str | None = None  # if the populations are occasions

    def __post_init__(self) -> None:
        if len(self.populations) != len(self.members.models):
            raise ValueError("its populations do not match their names")

    @property
    def _first(self) -> RowModel:
        return self.members.models[0]

    def with_prior(self, prior: PrecisionPrior) -> Self:
        """The slab has layers."""
        kernel = PINNED if any(map(_core.needs_pins, self.specs())) else POPULATION
        structure = replace(self.structure, kernel=kernel if prior.slab is None else LAYERS)
        structure = prior.suited(structure, self.size)
        members = tuple(
            replace(each, prior=prior, structure=structure) for each in self.members.models
        )
        differing = self.differing.suited(has_layers=prior.slab is not None)
        return replace(
            self,
            members=Members(models=members),
            prior=prior,
            structure=structure,
            differing=differing,
        )

    def specs(self) -> list[_core.RowsSpec]:
        return [model.spec() for model in self.members.models]

    @property
    def uses_a_team(self) -> bool:
        """The latent rows of independent populations are drawn side by side."""
        cells = sum(x.data.values.size for x in self.members.models if isinstance(x.data, Rows))
        return self.subject is None and cells >= _FEWEST_CELLS_FOR_A_TEAM

    def builder(self, setup: Setup) -> Builder:
        spec = _core.ModelSpec(
            self.specs(), self.kernel_plan(setup.threads), None, self.differing.native(self.size)
        )
        return _core.Assembly(spec, setup.block_length).chain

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
        parts = (each for model in self.members.models for each in model.components.each)
        own = dict.fromkeys(name for each in parts for name in each.features())
        return ["by", *own, *["occasions"] * (self.subject is not None)]

    @property
    def kind(self) -> str:
        return self.family

    def allowances(self) -> list[Allowance]:
        return self._first.allowances()

    def own_troubles(self, table: Table, setting: Setting) -> list[Trouble]:
        return self._first.own_troubles(table, setting)

    def examined(self, table: Table, setting: Setting) -> list[Trouble]:
        """Each is checked alone, since together they are no sample of one law."""
        assert setting.by is not None
        labels, places = split(setting.by)
        whole, setting = examine_groupings(table, setting)
        found: dict[object, Trouble] = {(each.kind, each.columns): each for each in whole}
        for label, rows, member in zip(labels, places, self.members.models, strict=True):
            own = replace(setting.of_rows(rows), by=None)
            for trouble in member.examined(rows_of(table, rows), own):
                seen = f"Among the rows of the population {label!r}: {trouble.seen}"
                # A remedy serves the whole table, so one that is the same is given once.
                is_own = trouble.kind in ("linear-dependence", "repeated-measures", "nominal-code")
                key = trouble.kind, trouble.columns if is_own else None
                found.setdefault(key, trouble._replace(seen=seen))
        has_depths = ("row-totals", None) in found  # which make the counts skewed
        return [x for x in found.values() if not (has_depths and x.kind in ("skew", "outliers"))]

    def prior_troubles(self) -> list[Trouble]:
        return []

    def slowed_by(self, involved: Bools) -> list[str]:
        found = [text for model in self.members.models for text in model.slowed_by(involved)]
        return list(dict.fromkeys(found))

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
        whole = Description(
            headline=f"{self.family}, {self.size} variables{each[0].qualifier}, in {divided}",
            data=f"{self.size:,} variables in {divided}",
        )
        design = _core.design_of_members(self.specs()) if self.has_layers else None
        first = Description() if self.has_layers else self._describe_sharing()
        return first.followed_by(
            *each, whole, self._describe_occasions(), self.differing.describe(design)
        )

    def _describe_sharing(self) -> Description:
        how = "approximately" if self.structure.kernel == PINNED else "by an estimate"
        return Description(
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

    def _describe_occasions(self) -> Description:
        if self.subject is None:
            return Description()
        visits = np.bincount(np.concatenate([spec.persons for spec in self.specs()]))
        seen = (
            f"{(visits > 0).sum():,} subjects, of whom {(visits == 1).sum():,} were seen only once"
        )
        return Description(
            lines=(("Occasions", f"the rows are paired by {self.subject}: {seen}"),),
            plain=("The populations are occasions, and the rows of one subject are correlated.",),
            methods=(
                f"The populations were occasions on {seen}. Every variable could be correlated "
                "with every variable at another occasion, and each network was that of its "
                "occasion by itself.",
            ),
            # The number is that of layers/design.hpp.
            priors=(
                "The correlation matrix of a subject's whitened rows had a prior density in "
                "proportion to the square of its determinant.",
            ),
        )
