"""What each model declares, and the recipe of a run: a model and a plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._base.types import Arrays, Bools
from .._findings.examine import Setting, examine
from .._findings.finding import Allowance, StoredFinding, Trouble
from .._findings.scale import prior_scale
from .._storage.record import LEAST_VERSION, VERSION, Record
from .._tables.table import Column, Table
from .data import Reduced, Rows, Variables
from .description import Description
from .precision import PrecisionPrior
from .stored import Stored
from .structure import FIXED, JOINT, LAYERS, Structure
from .until import Rule

Builder: TypeAlias = Callable[[_core.ChainPlan], _core.Chain]
Part = TypeVar("Part")

# Below this no loop of a kernel is long enough for a second thread.
_FEWEST_VARIABLES_FOR_A_TEAM = 128


class Setup(NamedTuple):
    threads: int  # within a chain
    block_length: int


class Model(Stored):
    """The data and the options that define a posterior. Only `builder` must be given."""

    name: ClassVar[str]  # as `fit` and chain files know it
    implies: ClassVar[dict[str, str]] = {}  # options of its sampler that its name stands for
    counts_steps: ClassVar[bool] = False  # whether it accepts or rejects the kernel's steps
    allows: ClassVar[tuple[Allowance, ...]] = ()  # which the checks of the data then pass over

    data: Variables
    structure: Structure
    prior: PrecisionPrior | None

    @property
    def size(self) -> int:
        return len(self.data.names)

    @property
    def has_slab(self) -> bool:
        return self.prior is not None and self.prior.slab is not None

    @property
    def has_layers(self) -> bool:
        return self.structure.kernel == LAYERS

    def with_prior(self, prior: PrecisionPrior) -> Self:
        """In place of its own, with a kernel that suits it."""
        return replace(self, prior=prior, structure=prior.suited(self.structure, self.size))

    def part(self, kind: type[Part]) -> Part | None:
        """Its component of that kind, if it has one."""
        return None

    # How it runs.

    def builder(self, setup: Setup) -> Builder:
        """What makes each native chain. The chains share their data."""
        raise TypeError(f"the {self.name} model does not say how to build its chain")

    def specs(self) -> list[_core.RowsSpec]:
        """Its sets of latent rows, if it is made of those."""
        return []

    def for_draws(self, draws: int) -> Self:
        """With the options filled in that depend on the length of the run."""
        return self

    def work(self, edges: float) -> float:
        """A rough count of the nanoseconds in an iteration of one chain, by sizes alone."""
        return 150 * self.size**2 * (1 + 2 * edges / self.size)

    def swept(self) -> Self | None:
        """The same posterior under its fastest kernel, if a scatter is all that its chain sees."""
        return None

    @property
    def is_weighted(self) -> bool:
        return False

    @property
    def shows_its_approach(self) -> bool:
        """Whether its warm-up can end when the chains have met."""
        structure, sets = self.structure, self.specs()
        is_plain = structure.graph_prior._clusters() is None and structure.groups is None
        return is_plain and structure.kernel in ("sweep", JOINT) and _core.shows_its_approach(sets)

    @property
    def own_thin(self) -> int:
        """The stored draws for each that counts toward the own estimates. Those hardly vary if a
        scatter is all that the chain sees. In a wide run it then gives them, and this is 0."""
        if not isinstance(self.data, Reduced) or self.hidden:
            return 1
        return 0 if _core.is_wide(self.size) else 1 if self.size <= 30 else 4

    @property
    def is_listing(self) -> bool:
        """Whether its chains keep sums for the probable pairs alone."""
        return False

    # What it stores.

    @property
    def format_version(self) -> int:
        is_new = self.has_slab or {"Hubs", "knowledge"} & {*self.structure.features()}
        return VERSION if is_new or _core.is_wide(self.size) else LEAST_VERSION

    @property
    def bulky(self) -> dict[str, int]:
        """The draws that are stored in single precision, and only at every so many draws."""
        return {}

    def sums(self) -> list[str]:
        """The running sums that it keeps, as the state names them."""
        return []

    def upgraded(self, state: Arrays) -> Arrays:
        """The state of a chain, which an earlier release may have saved."""
        return state

    # What it gives.

    def posteriors(self) -> tuple[type[Any], ...]:
        """The classes that have its results, if its sampler does not name one."""
        return ()

    def learned_draws(self) -> tuple[str, ...]:
        """The names of the draws of what its priors learn."""
        features, is_learned = self.structure.features(), self.prior and self.prior.is_learned
        return (
            *["inverse_scale"] * bool(is_learned and not self.has_layers),
            *["slab_weights"] * self.has_slab,
            *["propensity"] * ("Hubs" in features),
            *["knowledge_weight"] * ("knowledge" in features),
        )

    @property
    def has_scale(self) -> bool:
        """Whether its data tell the scale of K."""
        return True

    @property
    def weights_name(self) -> str | None:
        """That of the column of sampling weights, if it has any."""
        return None

    @property
    def uses_a_team(self) -> bool:
        """Whether one chain has use for several threads."""
        structure, sweeps_a_slab = self.structure, self.has_slab and not self.has_layers
        moves_precision = structure.ratio is not None or structure.kernel == FIXED or sweeps_a_slab
        return moves_precision and self.size >= _FEWEST_VARIABLES_FOR_A_TEAM

    @property
    def hidden(self) -> int:
        """The number of hidden factors that its draws have."""
        return 0

    @property
    def factor_count(self) -> int:
        """The number on which its edges are conditional."""
        return self.hidden

    @property
    def contrasts(self) -> list[list[int]]:
        """The columns that each unordered node has in the chain. The first is its own place, and
        the others come after those of all the variables."""
        return []

    @property
    def unordered(self) -> Bools:
        """For each variable, whether it has levels in no order, so that its edges have no sign."""
        return np.isin(np.arange(self.size), [own[0] for own in self.contrasts])

    def columns(self) -> tuple[Column, ...] | None:
        """Those of the table, if it keeps the rows. An unordered node shows no order of labels."""
        if not isinstance(self.data, Rows):
            return None
        return tuple(
            replace(x, labels=None) if x.is_nominal else x for x in self.data.table.columns
        )

    def stated(self, prior: PrecisionPrior) -> object:
        """As its sampler takes that prior."""
        return prior.stated()

    # What is said of it.

    def describe(self) -> Description:
        """Its own words, without those of its data and of the usual priors."""
        return Description()

    def description(self) -> Description:
        own = Description(kind=f"graphical model ({self.name})").followed_by(
            self.describe(), self.data.describe(has_scale=self.has_scale)
        )
        usual = self.structure.describe()
        if self.prior is not None:
            usual = usual.followed_by(self.prior.describe(self.structure))
        seen, qualifier = self.data.words(), usual.qualifier + own.qualifier
        return own.followed_by(usual)._replace(
            headline=own.headline
            or f"{self.name}, {self.size} variables{qualifier}, {seen}{own.detail}",
            data=own.data or f"{self.size:,} variables ({seen})",
            prior_words=usual.prior_words + own.prior_words,
            priors=usual.priors + own.priors,
        )

    def features(self) -> list[str]:
        """Its names in the table of conflicts."""
        return [self.name, *self.structure.features(), *["LearnedSlab"] * self.has_slab]

    @property
    def kind(self) -> str:
        """Its margin, or its name if it has none."""
        return self.name

    def allowances(self) -> list[Allowance]:
        return list(self.allows)

    def own_troubles(self, table: Table, setting: Setting) -> list[Trouble]:
        """What only this model's checks find, in the whole table."""
        return []

    def examined(self, table: Table, setting: Setting) -> list[Trouble]:
        """What the usual checks find in the table that it was made from."""
        return examine(table, setting)

    def prior_troubles(self) -> list[Trouble]:
        expected = None if self.prior is None else self.prior.expected_variances(self.size)
        if expected is None or self.data.n == 0:
            return []
        variances, names = self.data.variances(), self.data.names
        return prior_scale(np.ones(self.size) if variances is None else variances, expected, names)

    def slowed_by(self, involved: Bools) -> list[str]:
        """What may keep the chains from agreeing on those variables, and its remedy."""
        return []


class WishartModel(Model):
    """A model that alternates with any kernel on the graph and K."""

    prior: PrecisionPrior

    def native(self) -> _core.Model:
        """All that a model must give that does not build its own chains."""
        raise TypeError(f"the {self.name} model does not say what its likelihood is")

    def builder(self, setup: Setup) -> Builder:
        return partial(_core.wishart_chain, self.native(), self.kernel_plan(setup.threads))

    def work(self, edges: float) -> float:
        structure = self.structure
        has_groups, is_exchange = structure.groups is not None, structure.ratio == "exchange"
        moves = _core.Moves(self.size, structure.kernel, has_groups, is_exchange)
        if sets := self.specs():
            return _core.model_work(sets, moves, edges)
        return _core.kernel_work(moves, edges)

    def kernel_plan(self, threads: int) -> _core.WishartPlan:
        # A fixed graph has no ratio, and its kernel reads none.
        ratio = _core.RatioMode.__members__[self.structure.ratio or "closed-form"]
        scale, slab = self.prior.scale_prior, self.prior.slab
        return _core.WishartPlan(
            self.prior.native(self.size),
            None if scale is None else _core.ScalePrior(*scale),
            _core.KernelOptions(ratio, threads),
            self.structure.groups or [],
            None if slab is None else _core.SlabLaw(*slab),
        )


class Advice(NamedTuple):
    """What `fit` chose and why; and the call without its lengths, each argument as Python code."""

    reasons: list[str]
    arguments: dict[str, str]


class CoreUse(NamedTuple):
    """The cores of the latest part of a run, or None if an executor has them; and why."""

    number: int | None
    reason: str


class Plan(Stored):
    draws: int
    warmup: int
    chains: int
    thin: int
    seed: int
    block_length: int
    version: str
    instruction_set: str
    openmp: bool | None = None
    cores: CoreUse | None = None
    precision_draws: bool = True
    until: Rule | None = None
    model_reason: str | None = None
    advice: Advice | None = None
    findings: list[StoredFinding] | None = None  # None if the data were not checked
    # Of a warm-up that ends by itself: its first part, and whether the chains had met in that.
    approach: int | None = None
    has_met: bool | None = None

    @property
    def is_approaching(self) -> bool:
        """Whether the length of the warm-up is still open."""
        return self.approach is not None and self.has_met is None

    def native_warmup(self) -> _core.Warmup:
        return _core.Warmup(self.approach or 0, self.warmup)

    @property
    def iterations(self) -> int:
        return self.warmup + self.draws * self.thin


class Recipe(Stored):
    model: Model
    plan: Plan

    @property
    def format_version(self) -> int:
        return self.model.format_version if self.plan.approach is None else VERSION

    def record(self) -> Record:
        return Record({"model": self.model.name}, {}, self.format_version) | super().record()

    def chain_builder(self, threads: int) -> Callable[[int, bool], _core.Chain]:
        """A function from the number of a chain to that chain at its start. If it is told that the
        chain is to be restored, it takes the first start, since others may be dense and slow."""
        plan, model = self.plan, self.model
        make = model.builder(Setup(threads, plan.block_length))
        options = _core.ChainOptions(plan.warmup, plan.thin, plan.block_length)

        def chain(number: int, is_restored: bool) -> _core.Chain:
            own = model.structure.native_plan(
                model.size, plan.seed, 0 if is_restored else number, options
            )
            own.approach, own.own_thin, own.lists_pairs = (
                plan.approach or 0,
                model.own_thin,
                model.is_listing,
            )
            return make(own)

        return chain
