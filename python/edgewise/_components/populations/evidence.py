"""A pair's own evidence among populations: for its edge, and for a difference in it."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import _core
from ..._base.matrices import from_pairs, pair_ends, to_pairs
from ..._base.types import Array, Bools, Floats, Integers
from ..._estimates import intervals
from ..._estimates.draws import Chunk, StoredDraws
from ..._estimates.own import Correlations, Own
from ..._estimates.rest import OddsSums, beta_odds, prior_log_odds, some_graphs
from ..._estimates.results import Results
from ..._graphs.priors import BetaBernoulli, as_beta
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..layers.differences import Differences, Scales
from ..layers.layer import tail_of_extremes
from ..layers.parts import Viewpoints
from ..layers.terms import Terms
from .model import PopulationsModel

_LEAST_KEPT = 0.05  # of the variance of a difference, however alike the occasions are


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
    two ends that pull its way, added in quadrature, which keeps their skew. Occasions have errors
    with those `covariances`, for each two of them and each pair."""

    each: list[Correlations]
    compared: tuple[Integers, Integers]
    covariances: Floats | None

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        start, end = (places[pairs] for places in self.compared)
        tail = tail_of_extremes(tail, len(self.each))
        found = np.array([(*own.ends(tail, pairs), own.errors[pairs]) for own in self.each])
        (a, a_lower, a_upper, a_error), (b, b_lower, b_upper, b_error) = (
            np.take_along_axis(found, places[None, None], 0)[0] for places in (start, end)
        )
        gaps, kept = b - a, 1
        if self.covariances is not None:
            common = self.covariances[start, end, np.arange(len(self.compared[0]))[pairs]]
            variances = (a_error * (1 - a**2)) ** 2 + (b_error * (1 - b**2)) ** 2
            kept = np.sqrt(np.fmax(1 - 2 * common / variances, _LEAST_KEPT))
        lower = gaps - kept * np.hypot(b - b_lower, a_upper - a)
        upper = gaps + kept * np.hypot(b_upper - b, a - a_lower)
        return gaps, np.fmax(lower, b_lower - a_upper), np.fmin(upper, b_upper - a_lower)

    def _between_every_two(self) -> list["_Gaps"]:
        places = [np.full_like(self.compared[0], place) for place in range(len(self.each))]
        return [replace(self, compared=two) for two in itertools.combinations(places, 2)]

    def is_within(self, margin: float) -> Bools:
        each = [Own.is_within(gaps, margin) for gaps in self._between_every_two()]
        return np.asarray(np.all(each, axis=0))

    def misses_zero(self) -> Bools:
        return np.asarray(np.any(list(map(Own.misses_zero, self._between_every_two())), axis=0))


class _Contrast(StoredDraws):
    """The draws of one population less those of another, which are chosen pair by pair.

    With `differing`, a draw that shares the pair counts as zero. Under the G-Wishart its partial
    correlations differ a little, through the diagonals, and their interval would miss zero.
    """

    def __init__(
        self,
        members: list[StoredDraws],
        ends: tuple[Integers, Integers],
        differing: StoredDraws | None,
    ) -> None:
        vars(self).update(vars(members[0]))
        self._members, self._differing, self.is_sparse = members, differing, False
        self._ends = [from_pairs(end, self.variables) for end in ends]

    def matrices(self, name: str, chunk: Chunk) -> Array:
        start, end = self._ends
        gaps = sum(
            member.matrices(name, chunk) * (1.0 * (end == g) - (start == g))
            for g, member in enumerate(self._members)
        )
        return np.where(
            self._differing is None or self._differing.matrices("graph", chunk), gaps, 0
        )


class Common(Results):
    """Of the graph that the populations share."""

    def __init__(self, recipe: Recipe, reader: Reader, members: list[Results]) -> None:
        super().__init__(recipe, reader)
        self.members = members

    @cached_property
    def own(self) -> Own | None:
        rows = np.array([member.recipe.model.data.n for member in self.members], dtype=float)
        return None if (each := _own_of_each(self.members)) is None else _Pooled.of(each, rows)


class Differing(Differences):
    """Of populations that each have rows and draws of their own."""

    def __init__(self, model: PopulationsModel, reader: Reader, common: Common) -> None:
        terms = Terms.of_pairs(model.data.names)
        super().__init__(common, reader, model.differing, terms, model.populations)
        self._model, self._common = model, common

    @cached_property
    def means(self) -> Floats:
        return np.array([member.pairs.partial_correlations() for member in self._common.members])

    @cached_property
    def own(self) -> Own | None:
        if (each := _own_of_each(self._common.members)) is None:
            return None
        covariances = None
        if self._model.subject is not None:
            means = self._common.averages.mean("pairing.sums.covariances", of_model=True)
            covariances = np.moveaxis(
                from_pairs(means.reshape(-1, self.draws.pairs).T, len(each)), 0, -1
            )
        return _Gaps(each, self.compared, covariances)

    @cached_property
    def scales(self) -> Scales | None:
        if not self._model.has_layers:
            return None
        each, design = np.eye(len(self.labels)), _core.design_of_members(self._model.specs())
        views = Viewpoints(self.labels, each, each)
        return Scales(self._common.draws.stored("layers.scales"), design.contrasts, views)

    def network_draws(self) -> list[StoredDraws]:
        return [member.draws for member in self._common.members]

    def intervals(self, tail: float, chosen: Integers) -> list[Any]:
        each, name, levels = self.network_draws(), "partial_correlations", (tail, 1 - tail)
        each.insert(
            0, _Contrast([*each], self.compared, None if self._model.has_layers else self.draws)
        )
        if not each[0].has_matrices:
            return [(np.nan, np.nan)] * len(each)
        if len(chosen) == self.draws.pairs:
            return [to_pairs(intervals.quantiles(own, name, levels))[:, chosen] for own in each]
        ends = pair_ends(chosen, self.draws.variables)
        return [intervals.of_entries(own, name, *ends, levels) for own in each]

    @cached_property
    def rest(self) -> Floats:
        """A pair that does not differ is absent or shared; see populations/pattern.hpp."""
        if self.sums_its_odds:
            return super().rest
        edges, sums = self._common.draws, OddsSums(self.draws.pairs)
        (a, b), none = as_beta(self.prior.difference_prior), self.prior.no_difference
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
