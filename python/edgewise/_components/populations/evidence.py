"""A pair's own evidence among populations: for its edge, and for a difference in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Array, Bools, Floats, Integers
from ..._estimates.own import Correlations, Own
from ..._estimates.rest import OddsSums, beta_odds, prior_log_odds, some_graphs
from ..._estimates.results import Results
from ..._graphs.priors import BetaBernoulli, as_beta
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..._storage.views import GraphView
from .model import PopulationsModel


def extremes(means: Floats) -> tuple[Integers, Integers]:
    """For each column, the populations to compare: the only two, or the lowest and the highest."""
    if len(means) == 2:
        return np.zeros(means.shape[1], np.intp), np.ones(means.shape[1], np.intp)
    order = np.argsort(means, axis=0, kind="stable")
    return order[0], order[-1]


def _own_of_each(members: list[Results]) -> list[Correlations] | None:
    each = [member.own for member in members if isinstance(member.own, Correlations)]
    return each if len(each) == len(members) else None


@dataclass(frozen=True)
class _Pooled(Correlations):
    """The mean over the populations. Edges of opposite signs would cancel in it, so a pair is small
    only if it is in each."""

    each: list[Correlations]
    where = " in every population"

    @classmethod
    def of(cls, each: list[Correlations], rows: Floats) -> "_Pooled":
        counted = [own for own, count in zip(each, rows, strict=True) if count or not rows.any()]
        shares = rows[rows > 0] / rows.sum() if rows.any() else np.full(len(rows), 1 / len(rows))
        values = np.tanh([own.centres for own in counted])
        errors = np.array([own.errors for own in counted]) * (1 - values**2)
        mean = shares @ values
        error = np.sqrt(shares**2 @ errors**2) / (1 - mean**2)
        means = [own.shrunk for own in counted if own.shrunk is not None]
        shrunk = shares @ np.array(means) if len(means) == len(counted) else None
        return cls(np.arctanh(mean), error, shrunk, each)

    def is_within(self, margin: float) -> Bools:
        return np.asarray(np.all([own.is_within(margin) for own in self.each], axis=0))


@dataclass(frozen=True)
class _Gaps(Own):
    """One population's own estimate less another's. Each end of the interval lies as far out as the
    two ends that pull its way, added in quadrature, which keeps their skew."""

    each: list[Correlations]
    compared: tuple[Integers, Integers]

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        found = np.array([own.ends(tail, pairs) for own in self.each])
        (a, a_lower, a_upper), (b, b_lower, b_upper) = (
            np.take_along_axis(found, places[pairs][None, None], 0)[0] for places in self.compared
        )
        gaps = b - a
        lower = gaps - np.hypot(b - b_lower, a_upper - a)
        upper = gaps + np.hypot(b_upper - b, a - a_lower)
        return gaps, np.fmax(lower, b_lower - a_upper), np.fmin(upper, b_upper - a_lower)


class Common(Results):
    """Of the graph that the populations share."""

    def __init__(self, recipe: Recipe, reader: Reader, members: list[Results]) -> None:
        super().__init__(recipe, reader)
        self.members = members

    @cached_property
    def own(self) -> Own | None:
        rows = np.array([member.recipe.model.data.n for member in self.members], dtype=float)
        return None if (each := _own_of_each(self.members)) is None else _Pooled.of(each, rows)


class Differing(Results):
    """Of the graph of the pairs that differ."""

    def __init__(self, model: PopulationsModel, reader: Reader, common: Common) -> None:
        recipe = Recipe(model=model.of_differences(), plan=common.recipe.plan)
        super().__init__(recipe, GraphView(reader, "differences", reader.record))
        self._model, self._common = model, common

    @cached_property
    def own(self) -> Own | None:
        if (each := _own_of_each(members := self._common.members)) is None:
            return None
        return _Gaps(each, extremes(np.array([m.pairs.partial_correlations() for m in members])))

    @cached_property
    def rest(self) -> Floats:
        """A pair that does not differ is absent or shared; see populations/pattern.hpp."""
        model, edges, sums = self._model, self._common.draws, OddsSums(self.draws.pairs)
        (a, b), none = as_beta(model.difference_prior), model.no_difference
        counts = np.arange(edges.size.max() + 1)
        chances = (a / (a + b + counts))[:-1]
        all_shared = (1 - none) * np.r_[1, np.cumprod(1 - chances)]
        for chunk, differs in some_graphs(self.draws, cost=4):
            own = chunk.chain, slice(chunk.start, chunk.stop), None
            others = edges.size[own] - edges.unpacked(edges.packed_graphs(chunk))
            differing = self.draws.size[own] - differs
            chance = (a + differing) / (a + b + others)
            if none:
                some = all_shared[others]
                chance *= np.where(differing > 0, 1, some / (none + some))
            chance = (chance * self._chance_of_edge(others)).clip(
                np.finfo(float).tiny ** 0.5, 1 - 1e-15
            )
            sums.add(differs, chance / (1 - chance), self.draws.weights(chunk))
        return np.where(np.isnan(prior_log_odds(self.recipe.model)), np.nan, sums.log_odds())

    def _chance_of_edge(self, others: Array) -> Floats:
        """Given so many other edges. A prior with a learned state gives each pair its mean odds."""
        structure = self._model.structure
        if self._common.sums_its_odds or not isinstance(structure.graph_prior, BetaBernoulli):
            odds = np.exp(self._common.rest)
        else:
            odds = beta_odds(*as_beta(structure.graph_prior), others, self.draws.pairs)
        return np.where(np.isnan(odds), 1, odds / (1 + odds))  # a forced edge may differ too
