"""Several populations on one graph, each with a model of its own."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from ... import _core
from ..._base.types import Array, Bools, Names
from ..._graphs.priors import GraphPrior, as_beta
from ..._spec.account import Account, chance
from ..._spec.data import Variables
from ..._spec.model import Builder, Model, WishartModel
from ..._spec.stored import Stored
from ..._spec.structure import PINNED
from ..._storage.layout import Record
from ..._tables.table import Column
from ..covariates import ExplainedModel


def member_name(place: int) -> str:
    return f"population.{place}"


class Members(Stored):
    """A chain file has the settings of each in a list, and its inputs after its name."""

    families: ClassVar[dict[str, type[ExplainedModel]]] = {}

    models: tuple[ExplainedModel, ...]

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
        if (family := record.settings["family"]) not in cls.families:
            raise ValueError(f"it names the unknown family {family!r}")
        models = []
        for place, settings in enumerate(record.settings["members"]):
            start = f"{member_name(place)}."
            inputs = {k.removeprefix(start): v for k, v in record.inputs.items() if start in k}
            models.append(cls.families[family].from_record(Record(settings, inputs)))
        return cls(models=tuple(models))


class PopulationsModel(WishartModel):
    name = "populations"
    sentence = (
        "Each pair of variables is unconnected in all the populations, or has the same partial "
        "correlation in all, or has a different one in each."
    )

    by: str | None
    populations: Names
    family: str
    members: Members
    difference_prior: GraphPrior
    no_difference: float  # the probability that none differs, besides what that prior gives it

    def __post_init__(self) -> None:
        if len(self.populations) != len(self.members.models):
            raise ValueError("its populations do not match their names")

    def parts(self) -> _core.Model:
        """Of what the populations have in common, on which their priors are stacked."""
        return _core.Model.gaussian(_core.Scatter(np.zeros((self.size, self.size)), 0))

    def builder(self, threads: int) -> Builder:
        return partial(
            _core.populations_chain,
            [model.explained() for model in self.members.models],
            self.stacked(),
            self.prior.native(self.size),
            _core.DifferencePrior(self.size, self.no_difference, *as_beta(self.difference_prior)),
            self.structure.kernel == PINNED,
        )

    def of_differences(self) -> Model:
        """As far as results need it, the model of the graph of the pairs that differ."""
        (a, b), edges = as_beta(self.difference_prior), self.structure.prior_probabilities
        chances = np.asarray(edges * (1 - self.no_difference) * a / (a + b))
        structure = replace(self.structure, prior_probabilities=chances)
        return Model(data=self.data, structure=structure, prior=None)

    @property
    def bulky(self) -> dict[str, int]:
        return {
            f"{member_name(place)}.{name}": thin
            for place, model in enumerate(self.members.models)
            for name, thin in model.bulky.items()
        }

    def work(self, edges: float) -> float:
        count, degree = len(self.populations), 2 * edges / self.size
        sweep = self.size**2 * (300 + count * (20 * degree + degree**2))
        sweep *= 2 if self.structure.kernel == PINNED else 1
        return sweep + sum(model.work(0) for model in self.members.models)

    def slowed_by(self, involved: Bools) -> list[str]:
        found = [text for model in self.members.models for text in model.slowed_by(involved)]
        return [text for text in dict.fromkeys(found) if "continuous=" not in text]

    def chance_of_any(self, sizes: Array) -> float:
        """That some edge differs, under the prior, in graphs with those numbers of edges."""
        (a, b), earlier = as_beta(self.difference_prior), np.arange(sizes.max())
        all_shared = np.cumprod(np.r_[1, (b + earlier) / (a + b + earlier)])
        return float((1 - self.no_difference) * (1 - all_shared[sizes.astype(np.intp)].mean()))

    def approximations(self) -> list[str]:
        how = "approximately" if self.structure.kernel == PINNED else "by an estimate"
        return [
            f"common scale: each variable is scaled {how} to a residual variance of one in every "
            "population, so the partial correlations of a shared edge are close but not equal"
        ]

    def headline(self) -> str:
        first = self.members.models[0]
        each = zip(self.populations, self.members.models, strict=True)
        sizes = "; ".join(f"{label}: {model.data.words()}" for label, model in each)
        split = "" if self.by is None else f" by {self.by}"
        return (
            f"{first.name}, {self.size} variables{first.qualifier()}, in "
            f"{len(self.populations)} populations{split} ({sizes})"
        )

    def prior_words(self) -> list[str]:
        none = f"none with probability {self.no_difference:g}, else " * bool(self.no_difference)
        return [*super().prior_words(), f"differences {none}{self.difference_prior._words()}"]

    def sentences(self) -> list[str]:
        own = [text for model in self.members.models for text in model.sentences()]
        return [self.sentence, *dict.fromkeys(own)]

    def columns(self) -> tuple[Column, ...] | None:
        """The populations are rows of one table, so any of them can tell."""
        return next(filter(None, (model.columns() for model in self.members.models)), None)

    def account(self) -> Account:
        members = self.members.models
        each = [member.full_account() for member in members]
        sizes = "; ".join(
            f"{a}: {b.data.words()}" for a, b in zip(self.populations, members, strict=True)
        )
        split = "" if self.by is None else f" by {self.by}"
        sharing = (
            "The populations shared one graph, and the partial correlation of each edge was "
            "either the same in all or different in each."
        )
        prior = "Each"
        if self.no_difference:
            prior = (
                f"With prior probability {self.no_difference:g} nothing differed; otherwise each"
            )
        prior += f" edge differed with {chance(self.difference_prior)}."
        return each[0]._replace(
            sentences=(sharing, *dict.fromkeys(text for own in each for text in own.sentences)),
            priors=(*each[0].priors, prior),
            data=f"{self.size:,} variables in {len(members)} populations{split} ({sizes})",
        )


def pooled(models: list[ExplainedModel]) -> Variables:
    return Variables(names=models[0].data.names, n=sum(model.data.n for model in models))
