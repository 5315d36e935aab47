"""What each model declares, and the recipe of a run: a model and a plan."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar, NamedTuple, Self, TypeAlias

from .. import _core
from .._base.types import Bools
from .._findings.finding import Allowance, StoredFinding
from .._storage.layout import Record
from .._tables.table import Column
from .account import Account
from .data import Rows, Scaled, Variables
from .stored import Stored
from .structure import JOINT, PrecisionPrior, Structure
from .until import Rule

Builder: TypeAlias = Callable[[_core.ChainPlan], _core.Chain]

# About how many sweeps an iteration of these kernels takes as long as.
_SLOWNESS = {
    "birth-death": 10,
    "reversible-jump": 5,
    "add-remove": 100,
    "double-reversible-jump": 100,
}


class Model(Stored):
    """The data and the options that define a posterior. Only `builder` must be given."""

    name: ClassVar[str]  # as `fit` and chain files know it
    sentence: ClassVar[str]  # what it assumes, for the report
    implies: ClassVar[dict[str, str]] = {}  # options of its sampler that its name stands for
    counts_steps: ClassVar[bool] = False  # whether it accepts or rejects the kernel's steps
    has_scale: ClassVar[bool] = True  # whether its data tell the scale of K
    has_lagged_form: ClassVar[bool] = True  # whether `subject` and `lags` suit data of its kind
    patience: ClassVar[float] = 1  # what multiplies the usual cap on work
    allows: ClassVar[tuple[Allowance, ...]] = ()  # which the checks of the data then pass over

    data: Variables
    structure: Structure
    prior: PrecisionPrior | None

    def builder(self, threads: int) -> Builder:
        """What makes each native chain. The chains share their data."""
        raise TypeError(f"the {self.name} model does not say how to build its chain")

    def for_draws(self, draws: int) -> Self:
        """With the options filled in that depend on the length of the run."""
        return self

    def stated(self, prior: PrecisionPrior) -> object:
        """As its sampler takes that prior."""
        return prior.stated()

    def swept(self) -> Self | None:
        """The same posterior under its fastest kernel, if a scatter is all that its chain sees."""
        return None

    @property
    def is_weighted(self) -> bool:
        return False

    @property
    def bulky(self) -> dict[str, int]:
        """The draws that are stored in single precision, and only at every so many draws."""
        return {}

    @property
    def hidden(self) -> int:
        """The number of hidden factors."""
        return 0

    def work(self, edges: float) -> float:
        """A rough count of the nanoseconds in an iteration of one chain, by sizes alone."""
        return 150 * self.size**2 * (1 + 2 * edges / self.size)

    def sums(self) -> list[str]:
        """The running sums that its parts keep, as their state names them."""
        return []

    def slowed_by(self, involved: Bools) -> list[str]:
        """What may keep the chains from agreeing on those variables, and its remedy."""
        return []

    def approximations(self) -> list[str]:
        """Each as its name, a colon, and what is approximated."""
        return []

    def headline(self) -> str:
        return f"{self.name}, {self.size} variables{self.qualifier()}, {self.data.words()}"

    def qualifier(self) -> str:
        return "" if self.structure.groups is None else f" in {len(self.structure.groups)} groups"

    def prior_words(self) -> list[str]:
        return [] if self.prior is None else [self.prior.words()]

    def sentences(self) -> list[str]:
        """The model and its priors, for a reader who did not choose them."""
        found = [self.sentence, *self.data.sentences()]
        if self.structure.groups:
            found.append(
                "Two groups of variables are joined by a block of all their edges, or by none."
            )
        found.append(
            self.structure.graph_prior._sentence("block" if self.structure.groups else "edge")
        )
        return found + ([] if self.prior is None else [self.prior.sentence()])

    def columns(self) -> tuple[Column, ...] | None:
        """Those of the table, if it keeps the rows."""
        return tuple(self.data.table.columns) if isinstance(self.data, Rows) else None

    def account(self) -> Account:
        """What a paper would call it, and say of its own options."""
        return Account(f"graphical model ({self.name})", (self.sentence,))

    def account_of_causes(self) -> list[str]:
        return []

    def full_account(self) -> Account:
        """Its `account`, with what any model says of its data."""
        # A model with a sentence of its own must not pass for the one that it extends.
        nearest = next(c for c in type(self).__mro__ if {"account", "sentence"} & set(vars(c)))
        own = self.account() if "account" in vars(nearest) else Model.account(self)
        sentences = [*own.sentences, *self.account_of_causes()]
        if isinstance(self.data, Scaled) and self.data.standardize and self.has_scale:
            sentences.append("The variables were standardised.")
        if self.data.sentences():
            sentences.append(
                "Missing values were taken as missing at random, and imputed within the model."
            )
        data = own.data or f"{self.size:,} variables ({self.data.words()})"
        return own._replace(sentences=tuple(sentences), data=data)

    @property
    def size(self) -> int:
        return len(self.data.names)


class WishartModel(Model):
    """A model that alternates with any kernel on the graph and K. Only `parts` must be given."""

    prior: PrecisionPrior

    def parts(self) -> _core.Model:
        raise TypeError(f"the {self.name} model does not say what its parts are")

    def builder(self, threads: int) -> Builder:
        return partial(_core.wishart_chain, self.stacked(), self.kernel_plan(threads))

    def stacked(self) -> _core.Model:
        parts = self.prior.stacked_on(self.explained())
        self.structure.graph_prior._stack_on(parts)
        return parts

    def explained(self) -> _core.Model:
        """The parts, with any that explain the means of the rows."""
        return self.parts()

    def work(self, edges: float) -> float:
        size, degree, structure = self.size, 2 * edges / self.size, self.structure
        sweep = size * (3000 + size * (70 + 0.06 * size + 3 * degree + 0.28 * degree**2))
        sweep *= 10 if structure.groups else _SLOWNESS.get(structure.kernel, 1)
        joint = (structure.kernel == JOINT) * size**2 * (700 + size**2)
        return sweep + joint + (structure.ratio == "exchange") * 250 * size**3

    def kernel_plan(self, threads: int) -> _core.WishartPlan:
        # A fixed graph has no ratio, and its kernel reads none.
        ratio = _core.RatioMode.__members__[self.structure.ratio or "closed-form"]
        options = _core.KernelOptions(ratio, threads)
        return _core.WishartPlan(self.prior.native(self.size), options, self.structure.groups or [])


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

    @property
    def iterations(self) -> int:
        return self.warmup + self.draws * self.thin


class Recipe(Stored):
    model: Model
    plan: Plan

    def record(self) -> Record:
        return Record({"model": self.model.name}, {}) | super().record()

    def chain_builder(self, threads: int) -> Callable[[int], _core.Chain]:
        """A function from the number of a chain to that chain at its start."""
        make, plan, model = self.model.builder(threads), self.plan, self.model
        options = _core.ChainOptions(plan.warmup, plan.thin, plan.block_length)
        return lambda k: make(model.structure.native_plan(model.size, plan.seed, k, options))
