"""The one model of latent normal rows, as a list of components; see latent/rows.hpp."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _core
from .._base.names import listed
from .._base.types import Arrays, Bools, Floats, Integers
from .._findings.examine import Setting
from .._findings.finding import Allowance, Trouble
from .._storage.record import VERSION, Record
from .._tables.table import Table
from .data import Reduced, Rows
from .description import Description
from .model import Builder, Model, Part, Setup, WishartModel
from .stored import Stored
from .structure import KERNELS

_MOST_MISSING = 0.3


class Placing(NamedTuple):
    rows: Integers  # those of the table that are in the chain
    places: Integers  # of each, among the chain's


class Component(Stored):
    """One axis of the model. Its fields are saved under their own names, and shown by `info`."""

    kinds: ClassVar[list[type["Component"]]] = []
    order: ClassVar[int]  # among the components of a model

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        Component.kinds.append(cls)

    @classmethod
    def is_in(cls, record: Record) -> bool:
        """Whether a chain file has it."""
        return False

    def fill(self, spec: _core.RowsSpec, model: "RowModel") -> None:
        """Puts its data and its options in the native description."""

    def differences(self, model: "RowModel") -> _core.DifferencePrior | None:
        """The prior on which edges differ, if it divides the rows into groups."""
        return None

    def describe(self, model: "RowModel") -> Description:
        return Description()

    def posterior(self, model: "RowModel") -> type[Any] | None:
        """The class that has its results."""
        return None

    def sums(self, model: "RowModel") -> list[str]:
        """The running sums that it keeps, as the state names them."""
        return []

    def bulky(self, model: "RowModel") -> dict[str, int]:
        """Its draws that are stored in single precision, and only at every so many draws."""
        return {}

    def features(self) -> list[str]:
        """Its names in the table of conflicts."""
        return []

    def allowances(self) -> list[Allowance]:
        """What the checks of the data may pass over."""
        return []

    def troubles(self, model: "RowModel", table: Table, setting: Setting) -> list[Trouble]:
        """What its own checks find."""
        return []

    def slowed_by(self, model: "RowModel", involved: Bools) -> list[str]:
        """What may keep the chains from agreeing on those variables, and its remedy."""
        return []

    def upgraded(self, state: Arrays, model: "RowModel", prefix: str) -> Arrays:
        """The state of a chain, which an earlier release may have saved."""
        return state

    @property
    def hidden(self) -> int:
        """The number of hidden factors that it adds."""
        return 0

    def weights_name(self) -> str | None:
        """That of its column of sampling weights."""
        return None

    def contrasts(self, model: "RowModel") -> list[list[int]]:
        """The columns of the unordered nodes that it makes."""
        return []


class Margin(Component):
    """What ties the cells to their latent values. A model is named for its margin."""

    order = 0
    named: ClassVar[dict[str, type["Margin"]]] = {}

    name: ClassVar[str]
    native: ClassVar[str]  # its family in spec/rows_spec.hpp
    options: ClassVar[tuple[str, ...]] = ()  # which `read` takes
    allows: ClassVar[tuple[Allowance, ...]] = ()
    is_measured: ClassVar[bool] = False  # whether the cells are the latent values
    has_scale: ClassVar[bool] = True  # whether the data tell the scale of those
    has_own_units: ClassVar[bool] = False  # whether those cannot be standardised
    needs_variation: ClassVar[bool] = True  # in each column of each population
    holds_covariates: ClassVar[bool] = False  # in place of the latent values

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            Margin.named[cls.name] = cls

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return Margin.named.get(record.settings.get("family", record.settings["model"])) is cls

    @classmethod
    def checked(cls, data: Any) -> Any:
        """The Table or the Scatter, if its cells suit this margin."""
        raise TypeError(f"the margin {cls.name} does not say what its cells may be")

    @classmethod
    def settled(cls, data: Any, options: dict[str, Any]) -> dict[str, Any]:
        """With what is left open chosen from the whole table, so that populations agree on it."""
        return options

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Reduced | Rows]:
        """`design` has the coded covariates. Unless `keeps_rows`, the data may be reduced."""
        raise TypeError(f"the margin {cls.name} does not say how it reads a table")

    def features(self) -> list[str]:
        return [self.name]

    def allowances(self) -> list[Allowance]:
        return list(self.allows)


class Arrangement(Component):
    """A component under which the rows are not independent, and which gives the model its name."""

    order = 3
    name: ClassVar[str]

    @property
    def order_of_lags(self) -> int:
        return 0

    def placing(self) -> Placing:
        raise TypeError(f"{self.name} does not say where its rows go")

    def further(self, model: "RowModel") -> dict[str, Model]:
        """The models of its own graphs, by their names in the chain file."""
        return {}

    def examined(self, model: "RowModel", table: Table, setting: Setting) -> list[Trouble]:
        """The usual checks of the data, on its own terms."""
        raise TypeError(f"{self.name} does not say how its rows are checked")


class Components(Stored):
    each: tuple[Component, ...]

    def record(self) -> Record:
        record = Record({}, {})
        for component in self.each:
            record |= component.record()
        return record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        kinds = sorted((k for k in Component.kinds if k.is_in(record)), key=lambda k: k.order)
        if not kinds or not issubclass(kinds[0], Margin):
            raise ValueError(f"it names the unknown family {record.settings['family']!r}")
        return cls(each=tuple(kind.from_record(record) for kind in kinds))


class RowModel(WishartModel):
    data: Reduced | Rows
    components: Components

    def __post_init__(self) -> None:
        if self.margin.is_measured and self.is_independent and self.data.center is None:
            raise KeyError("center")

    @property
    def margin(self) -> Margin:
        margin = self.components.each[0]
        assert isinstance(margin, Margin)
        return margin

    @property
    def name(self) -> str:  # type: ignore[override]
        return (self.part(Arrangement) or self.margin).name

    @property
    def kind(self) -> str:
        return self.margin.name

    @property
    def has_scale(self) -> bool:
        return self.margin.has_scale

    @property
    def is_independent(self) -> bool:
        return self.part(Arrangement) is None

    @property
    def lags(self) -> int:
        return arrangement.order_of_lags if (arrangement := self.part(Arrangement)) else 0

    @property
    def rows(self) -> Rows:
        """The data, for a component that needs them to be rows."""
        assert isinstance(self.data, Rows)
        return self.data

    def part(self, kind: type[Part]) -> Part | None:
        return next((each for each in self.components.each if isinstance(each, kind)), None)

    def adding(self, component: Component) -> Self:
        """In place of any of its kind."""
        others = [each for each in self.components.each if type(each) is not type(component)]
        each = sorted([*others, component], key=lambda each: each.order)
        return replace(self, components=Components(each=tuple(each)))

    def placing(self) -> Placing:
        """A row with no cell has no part in the likelihood, so it need not be in the chain."""
        if arrangement := self.part(Arrangement):
            return arrangement.placing()
        rows = np.flatnonzero(~np.isnan(self.rows.values).all(axis=1))
        return Placing(rows, np.arange(len(rows)))

    def in_chain(self, values: Floats, blank: float = np.nan) -> Floats:
        """From a value for each row of the table. A time that was skipped gets `blank`."""
        rows, places = self.placing()
        if len(values) == len(rows) and self.is_independent:
            return values
        found = np.full((places[-1] + 1, *values.shape[1:]), blank, dtype=float)
        found[places] = values[rows]
        return found

    def spec(self) -> _core.RowsSpec:
        spec, data = _core.RowsSpec(), self.data
        spec.family = self.margin.native
        if isinstance(data, Reduced):
            spec.reduce(data.native())
        else:
            spec.values = self.in_chain((data.values - data.mean) / data.scale)
        for component in self.components.each:
            component.fill(spec, self)
        return spec

    def specs(self) -> list[_core.RowsSpec]:
        return [self.spec()]

    def builder(self, setup: Setup) -> Builder:
        wishart, arrangement = self.kernel_plan(setup.threads), self.part(Arrangement)
        if self.is_weighted and isinstance(self.data, Reduced):
            return partial(_core.weighted_chain, self.data.native(), wishart)
        between = arrangement.further(self).get("between") if arrangement else None
        prior = None if between is None else between.structure.native_prior()
        differences = filter(None, (each.differences(self) for each in self.components.each))
        spec = _core.ModelSpec(self.specs(), wishart, prior, next(differences, None))
        return _core.Assembly(spec, setup.block_length).chain

    @property
    def _is_a_scatter(self) -> bool:
        """Whether that is all that its chain sees."""
        is_alone = not self.structure.is_of_populations
        return isinstance(self.data, Reduced) and not self.hidden and is_alone

    @property
    def is_weighted(self) -> bool:
        """Without latent variables, birth-death can weigh its states."""
        learns = self.prior.is_learned or self.structure.has_learned_odds
        return self.structure.kernel == "birth-death" and self._is_a_scatter and not learns

    def swept(self) -> Self | None:
        if not self._is_a_scatter:
            return None
        kernel = "sweep" if self.structure.kernel in KERNELS else self.structure.kernel
        return replace(self, structure=replace(self.structure, kernel=kernel))

    @property
    def format_version(self) -> int:
        return VERSION if isinstance(self.data, Rows) else super().format_version

    @property
    def bulky(self) -> dict[str, int]:
        return {
            name: thin for each in self.components.each for name, thin in each.bulky(self).items()
        }

    @property
    def hidden(self) -> int:
        return sum(each.hidden for each in self.components.each)

    @property
    def contrasts(self) -> list[list[int]]:
        return [own for each in self.components.each for own in each.contrasts(self)]

    @property
    def weights_name(self) -> str | None:
        return next(filter(None, (each.weights_name() for each in self.components.each)), None)

    def describe(self) -> Description:
        return Description().followed_by(*(each.describe(self) for each in self.components.each))

    def posteriors(self) -> tuple[type[Any], ...]:
        found = (each.posterior(self) for each in reversed(self.components.each))
        return tuple(filter(None, found))

    def sums(self) -> list[str]:
        return [name for each in self.components.each for name in each.sums(self)]

    def features(self) -> list[str]:
        return [*super().features(), *(x for each in self.components.each for x in each.features())]

    def allowances(self) -> list[Allowance]:
        return [name for each in self.components.each for name in each.allowances()]

    def own_troubles(self, table: Table, setting: Setting) -> list[Trouble]:
        return [x for each in self.components.each for x in each.troubles(self, table, setting)]

    def examined(self, table: Table, setting: Setting) -> list[Trouble]:
        if arrangement := self.part(Arrangement):
            return arrangement.examined(self, table, setting)
        return super().examined(table, setting)

    def prior_troubles(self) -> list[Trouble]:
        return [] if self.margin.has_own_units else super().prior_troubles()

    def slowed_by(self, involved: Bools) -> list[str]:
        found = [text for each in self.components.each for text in each.slowed_by(self, involved)]
        if isinstance(self.data, Reduced):
            return found
        gaps = np.isnan(self.data.values[self.placing().rows]).mean(axis=0)
        sparse = [self.data.names[j] for j in np.flatnonzero(involved & (gaps > _MOST_MISSING))]
        text = (
            f"Over {_MOST_MISSING:.0%} of {listed(sparse, 4)} is missing, and the imputed cells "
            "hold the edges in place; leave such columns out (--exclude), or fit the rows that "
            "have them."
        )
        return [text] * bool(sparse) + found

    def upgraded(self, state: Arrays, prefix: str = "model.") -> Arrays:
        for component in self.components.each:
            state = component.upgraded(state, self, prefix)
        return state
