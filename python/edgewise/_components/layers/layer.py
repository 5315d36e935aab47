"""What a run has found of one network in each group and each person; see layers/sums.hpp."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.matrices import from_pairs
from ..._base.types import Array, Bools, Floats, Integers
from ..._estimates.draws import Chunk, StoredDraws
from ..._estimates.own import Coefficients, Own, means_of
from ..._estimates.results import Results
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from .terms import Terms

_VALUES_AT_A_TIME = 1 << 22


@cache
def tail_of_extremes(tail: float, count: int) -> float:
    """The tail with which the intervals between every two of so many estimates hold together, by
    Tukey's range. The highest less the lowest would else seem larger than it is."""
    if count <= 2:
        return tail
    from scipy.stats import studentized_range

    return NormalDist().cdf(-studentized_range.ppf(1 - 2 * tail, count, np.inf) / np.sqrt(2))


@dataclass(frozen=True)
class _Gap(Coefficients):
    """Between two estimates that were chosen from `among`."""

    among: int

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        return super().ends(tail_of_extremes(tail, self.among), pairs)


@dataclass(frozen=True)
class AllWithin(_Gap):
    """Estimates that stand for several, and are small only if all of those are."""

    others: list[Coefficients]
    where: str = ""

    def is_within(self, margin: float) -> Bools:
        return np.asarray(np.all([own.is_within(margin) for own in self.others], axis=0))

    def misses_zero(self) -> Bools:
        return np.asarray(np.any([own.misses_zero() for own in self.others], axis=0))


class Layer:
    """Arrays have the terms along their last axis. A set of `weights` has one for each group, or a
    column of those for each term."""

    def __init__(self, recipe: Recipe, reader: Reader, terms: Terms) -> None:
        self._run, self._reader, self.terms = Results(recipe, reader), reader, terms
        self._name = f"{terms.prefix}layers"
        self.thin = recipe.model.bulky[f"{self._name}.values"]

    @cached_property
    def _moments(self) -> list[Floats]:
        found = means_of(self._reader, f"model.{self._name}.sums.own", "variances")
        if found is None:
            raise InputError("the run stopped before each of its chains had made a draw")
        return found

    @cached_property
    def means(self) -> Floats:
        return self._moments[0].reshape(-1, len(self.terms.pairs))

    @cached_property
    def group_own(self) -> Floats:
        """The own estimates, and their errors."""
        return np.reshape(_core.own_estimates(*self._moments), (2, *self.means.shape))

    def mean(self, weights: Floats) -> Floats:
        return np.asarray((weights.reshape(len(weights), -1) * self.means).sum(axis=0))

    def own(self, weights: Floats) -> Coefficients:
        """By the pairs of its graph. The groups' rows are independent."""
        weights, (centres, errors) = weights.reshape(len(weights), -1), self.group_own
        variances = (np.where(np.abs(weights) > 1e-12, errors, 0) * weights) ** 2
        found = (weights * centres).sum(axis=0), np.sqrt(variances.sum(axis=0)), self.mean(weights)
        return Coefficients(*map(self.terms.by_pair, found))

    def own_of_mean(self, shares: Floats, checked: Floats) -> Own:
        own, where = self.own(shares), " throughout" * (len(shares) > 1)
        return AllWithin(
            own.centres, own.errors, own.shrunk, 1, list(map(self.own, checked)), where
        )

    def own_of_gaps(self, weights: Floats, checked: Floats, among: int) -> Own:
        gaps = [weights, *(b - a for a, b in itertools.combinations(checked, 2))]
        own, *others = (_Gap(x.centres, x.errors, None, among) for x in map(self.own, gaps))
        return AllWithin(own.centres, own.errors, None, among, [*others])

    def stored(self, name: str) -> Array:
        """With the shape (chain, draw, group, term). There may be no draws."""
        draws, size = self._run.draws, len(self.terms.pairs)
        if (count := draws.count // self.thin) == 0:
            return np.empty((draws.chains, 0, len(self.means) if name == "values" else 1, size))
        return draws.stored(f"{self._name}.{name}", count).reshape(draws.chains, count, -1, size)

    @cached_property
    def values(self) -> Array:
        return self.stored("values")

    def ends(self, weights: Floats, tail: float, chosen: Integers) -> Floats:
        """Of the intervals of those terms."""
        values = np.concatenate(self.values)
        weights = np.broadcast_to(weights.reshape(len(weights), -1), self.means.shape)
        if len(values) == 0 or len(chosen) == 0:
            return np.full((2, len(chosen)), np.nan)
        parts = np.array_split(chosen, 1 + values[..., 0].size * len(chosen) // _VALUES_AT_A_TIME)
        draws = (np.einsum("dgt,gt->dt", values[..., some], weights[:, some]) for some in parts)
        levels = [tail, 1 - tail]
        return np.hstack([np.quantile(own, levels, axis=0, method="inverted_cdf") for own in draws])

    def network_draws(self, weights: Floats) -> StoredDraws:
        if self.values.shape[1] == 0:
            raise InputError(
                f"the groups' networks are stored at every {self.thin}th draw; run longer"
            )
        return _NetworkDraws(self._run.draws, np.einsum("cdgt,g->cdt", self.values, weights))

    def of_person(self, place: int) -> tuple[Floats, Floats]:
        """The posterior means and standard deviations."""
        means, squares = (self.of_people(name)[place] for name in ("people", "people_squares"))
        return means, np.sqrt(np.maximum(squares - means**2, 0))

    def of_people(self, name: str = "people") -> Floats:
        means = self._run.averages.mean(f"{self._name}.sums.{name}", of_model=True)
        return means.reshape(-1, len(self.terms.pairs))


class _NetworkDraws(StoredDraws):
    """As far as measures of centrality need them."""

    def __init__(self, whole: StoredDraws, values: Floats) -> None:
        vars(self).update(vars(whole))
        self._values, self.count, self.measures = values, values.shape[1], {}
        self.is_sparse = False
        self.weight, self.has_matrices = np.ones(values.shape[:2]), True

    def packed_graphs(self, chunk: Chunk) -> Any:
        return np.packbits(self._values[chunk.chain, chunk.start : chunk.stop] != 0, axis=-1)

    def matrices(self, name: str, chunk: Chunk) -> Array:
        return np.asarray(
            from_pairs(self._values[chunk.chain, chunk.start : chunk.stop], self.variables, 1)
        )
