"""The components that divide one table's rows into sets with networks of their own."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ... import _core
from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Array, Floats, Names
from ..._laws.slab import LearnedSlab
from ..._spec.conflicts import refuse_conflict
from ..._spec.description import Description
from ..._spec.rows import Component, RowModel
from ..._spec.structure import LAYERS
from ..._storage.record import Record
from ..._tables.times import as_times
from .prior import DifferencePrior

_LOW, _HIGH = 0.1, 0.9  # the shares of the rows that lie below the two values that are compared


class Viewpoints(NamedTuple):
    """The networks that are compared. Each is a row of weights on the model's groups."""

    labels: Names
    weights: Floats
    checked: Floats  # the networks that must all be alike for a pair to be called equal


def _diary_of(spec: _core.RowsSpec) -> _core.DiarySpec:
    assert spec.diary is not None
    return spec.diary


def design_of(model: RowModel) -> _core.LayerDesign:
    return _core.design_of_diary(_diary_of(model.spec()))


class Layered(Component):
    order = 4

    def bulky(self, model: RowModel) -> dict[str, int]:
        division, found = model.part(Division), {}
        groups = 1 if division is None else division.count
        sizes = {"": model.size * (model.size - 1) // 2, "lagged.": model.lags * model.size**2}
        for prefix, size in sizes.items():
            for name in ("values", "spreads"):
                found[f"{prefix}layers.{name}"] = _core.coefficient_thin(size * groups)
        return found

    def sums(self, model: RowModel) -> list[str]:
        return ["layers.sums.own.values"]


class Division(Layered):
    """Groups of rows whose networks may differ."""

    row_groups: Array  # of each row of the chain
    prior: DifferencePrior

    @property
    def count(self) -> int:
        return int(self.row_groups.max()) + 1

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        _diary_of(spec).groups = self.row_groups.tolist()

    def differences(self, model: RowModel) -> _core.DifferencePrior:
        return self.prior.native(model.size)

    def viewpoints(self) -> Viewpoints:
        raise TypeError(f"{type(self).__name__} does not say what it compares")


class Groups(Division):
    by: str
    populations: Names

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "row_groups" in record.inputs and "by" in record.settings

    def features(self) -> list[str]:
        return ["by", "groups of a diary"]

    def viewpoints(self) -> Viewpoints:
        return Viewpoints(self.populations, np.eye(self.count), np.eye(self.count))

    def describe(self, model: RowModel) -> Description:
        seen = np.bincount(self.row_groups[model.placing().places])
        each = zip(self.populations, seen, strict=True)
        sizes = "; ".join(f"{label}: {rows:,} rows" for label, rows in each)
        own = Description(
            detail=f", in {self.count} populations by {self.by} ({sizes})",
            methods=(f"The {self.count} populations by {self.by} ({sizes}) were compared.",),
        )
        return own.followed_by(self.prior.describe(design_of(model)))


class Moderator(Division):
    """The groups are ranges of it, and the layers are curves in its rank; see spec/division.hpp."""

    moderator: str
    is_calendar: bool
    moderator_curves: Floats
    moderator_values: Floats  # those that occur, in order
    moderator_ranks: Floats  # of each
    moderator_centres: Floats  # the median of each range

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "moderator_curves" in record.inputs

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        super().fill(spec, model)
        _diary_of(spec).curves = self.moderator_curves

    def features(self) -> list[str]:
        return ["moderator"]

    def shown(self, value: float) -> Hashable:
        """As the user wrote it."""
        if self.is_calendar:
            return pd.Timestamp(value, unit="s")
        return int(value) if float(value).is_integer() else float(value)

    def words(self, value: float) -> str:
        shown = self.shown(value)
        return f"{value:.4g}" if isinstance(shown, float) else str(shown).removesuffix(" 00:00:00")

    def number(self, given: Any) -> float:
        """From a value that a user gave, which must be within the range of the data."""
        if not self.is_calendar:
            value = checks.number(given, "value")
        elif (time := as_times(pd.DataFrame({"value": [given]}))).is_calendar:
            value = float(time.values[0])
        else:
            raise InputError(f"{self.moderator} has dates, so the value must be one, not {given!r}")
        least, most = self.moderator_values[[0, -1]]
        if not least <= value <= most:
            raise InputError(
                f"{self.moderator} runs from {self.words(least)} to {self.words(most)}, so the "
                f"data say nothing of {given}"
            )
        return value

    def weights_at(self, values: Floats) -> Floats:
        """By which the ranges' networks give those at these values."""
        ranks = np.interp(values, self.moderator_values, self.moderator_ranks)
        wanted = [_core.moderator_curves(rank, self.moderator_curves.shape[1]) for rank in ranks]
        roots = np.sqrt(np.bincount(self.row_groups))
        given = roots[:, None] * np.insert(self.moderator_curves, 0, 1, axis=1)
        return np.asarray(np.insert(wanted, 0, 1, axis=1) @ np.linalg.pinv(given) * roots)

    def compared(self) -> Floats:
        """Low, middle and high."""
        ranks, values = self.moderator_ranks, self.moderator_values
        low, middle, high = (int(np.abs(ranks - share).argmin()) for share in (_LOW, 0.5, _HIGH))
        return np.asarray(values[[low, middle, high] if low < high else [0, middle, -1]])

    def viewpoints(self) -> Viewpoints:
        weights = self.weights_at(values := self.compared())
        return Viewpoints(tuple(map(self.shown, values[::2])), weights[::2], weights)

    def describe(self, model: RowModel) -> Description:
        name, (low, _, high) = self.moderator, map(self.words, self.compared())
        shape = ("linear", "quadratic", "cubic")[self.moderator_curves.shape[1] - 1]
        is_rounded = len(self.moderator_values) > self.count
        steps = f"ranges of the moderator: the network is constant within each of {self.count}"
        own = Description(
            detail=f", along {name}",
            approximations=(steps,) * is_rounded,
            plain=(f"The network, the means and the variances may change with {name}.",),
            methods=(
                f"The rows were divided into {self.count} ranges of {name}, each with its own "
                f"variances. Over those, differences were {shape} in the rank of {name}, and the "
                "means followed a linear spline in it.",
            ),
            rules=(f"A difference is the change from {low} to {high} in {name}.",),
        )
        return own.followed_by(self.prior.describe(design_of(model)))


class Individuals(Layered):
    """See layers/people.hpp."""

    order = 5

    individual: bool
    people: Names

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return bool(record.settings.get("individual"))

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        _diary_of(spec).is_individual = True

    def features(self) -> list[str]:
        return ["individual"]

    def describe(self, model: RowModel) -> Description:
        what = "partial correlations, lagged effects" if model.lags else "partial correlations"
        return Description(
            plain=(
                "Each subject has a network of its own, which is drawn toward the mean of all. The "
                "edges are those of that mean.",
            ),
            methods=(
                f"Each subject had its own {what} and log residual variances, which were normal "
                "about those of its population, with a learned spread for each.",
            ),
            # The numbers are those of layers/people.hpp.
            priors=(
                "The log spread of each edge had a t prior with 4 degrees of freedom and scale "
                "0.4, about a learned level whose prior median was a spread of 0.08.",
            ),
            traces=(
                ("spread", "mean spread between subjects"),
                ("lagged_spread", "mean spread of lagged effects"),
            ),
        )


_Part = TypeVar("_Part", Groups, Moderator, Individuals)
_LACKING = {
    Groups: "this run compares no populations; fit with by= (--by NAME)",
    Moderator: "this run has no moderator; fit with moderator= (--moderator NAME)",
    Individuals: "in this run all subjects have one network; fit with subject= and "
    "individual=True (--individual)",
}


def required(model: RowModel, kind: type[_Part]) -> _Part:
    if (part := model.part(kind)) is None:
        raise InputError(_LACKING[kind])
    return part


def layered(model: RowModel, part: Layered) -> RowModel:
    """With that component, and the prior and the kernel that it needs. A G-Wishart that the user
    asked for has been refused by then."""
    if not model.has_slab:
        model = model.with_prior(model.prior.as_slab(LearnedSlab(), model.data.n))
    return replace(model, structure=replace(model.structure, kernel=LAYERS)).adding(part)


def refuse_others(feature: str, options: dict[str, Any]) -> None:
    """Those options that cannot go with layers."""
    prior, factors = options.get("precision_prior"), options.get("factors")
    if prior is not None and not isinstance(prior, LearnedSlab):
        refuse_conflict(feature, type(prior).__name__)
    if factors is not None and not (isinstance(factors, int | float) and factors == 0):
        refuse_conflict(feature, "factors")
    if not (isinstance(ratio := options.get("ratio", "auto"), str) and ratio == "auto"):
        refuse_conflict(feature, "ratio")
