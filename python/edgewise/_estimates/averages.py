"""Posterior means and their Monte Carlo errors, from the chains' running sums."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._base.matrices import pair_ends, pair_slices, to_pairs
from .._base.types import Bools, Floats, Integers
from .._spec.model import Recipe
from .._storage.reader import Reader

MOST_DISAGREEMENT = _core.most_disagreement


def has_sums(reader: Reader, owner: str) -> bool:
    """For sums with a weight of their own: an older file lacks them, until it is resumed."""
    try:
        return bool(reader.total(f"{owner}.weight").item() > 0)
    except KeyError:
        return False


class Averages:
    """Their arrays have an entry for each pair, or for each of `places` if that is not None."""

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._recipe, self._reader = recipe, reader
        self._size, self.places = recipe.model.size, reader.places
        self._iterations = sum(commit.scalar("sums.count") for commit in reader.commits)
        self._weights = [
            c.scalar("sums.weight") + c.scalar("sums.open_weight") for c in reader.commits
        ]

    def require_sums(self) -> None:
        """Raises KeyError for a running sum that the file lacks."""
        self.edge_errors(slice(1))
        for name in (
            ("partial_correlations", "precision", "covariance") if self._recipe.model.prior else ()
        ):
            self._reader.total(f"sums.{name}", slice(1))
        for name in self._recipe.model.sums():
            self._reader.total(f"model.{name}", slice(1))

    def among_all(self, pairs: Any) -> Integers:
        """The places among all pairs of some of those entries."""
        if not (isinstance(pairs, np.ndarray) and pairs.dtype.kind == "i"):
            pairs = np.arange(len(self.edges))[pairs]
        return np.asarray(pairs if self.places is None else self.places[pairs])

    def ends(self, pairs: Any) -> tuple[Integers, Integers]:
        """The two variables of each."""
        return pair_ends(self.among_all(pairs), self._size)

    def own_part(self, values: Any) -> Any:
        """Of an array with an entry for each of all pairs along its last axis, or of one number."""
        return values if self.places is None or not np.ndim(values) else values[..., self.places]

    def mean(self, name: str, part: Any = slice(None), *, of_model: bool = False) -> Floats:
        total: Floats = self._reader.total(f"model.{name}" if of_model else f"sums.{name}", part)
        total /= float(sum(self._weights))
        return total

    @cached_property
    def edges(self) -> Floats:
        # Summed in the same order as the weights, so that a certain edge comes out as exactly 1.
        weight = np.add.accumulate(self._weights)[-1]
        probabilities: Floats = np.asarray(sum(self._reader.edge_sums))
        probabilities /= weight
        return np.clip(probabilities, 0, 1, out=probabilities)

    def edges_by_chain(self, pairs: Any = slice(None)) -> Floats:
        """Each chain's own edge probabilities, with shape (chain, pair)."""
        sums = np.array([sums[pairs] for sums in self._reader.edge_sums])
        sums /= np.array(self._weights)[:, None]
        return np.clip(sums, 0, 1, out=sums)

    def _in_parts(self, work: Callable[[Any], Any], pairs: Any) -> Any:
        """Of those pairs; a bounded number at a time, if they are all."""
        if not (isinstance(pairs, slice) and pairs == slice(None)) or len(self._parts()) <= 1:
            return work(pairs)
        result = np.empty(len(self.edges), work(slice(1)).dtype)
        for part in self._parts():
            result[part] = work(part)
        return result

    def _parts(self) -> list[slice]:
        return pair_slices(len(self.edges))

    def gaps(self, pairs: Any = slice(None)) -> Floats:
        """The most by which two chains differ on each edge."""
        return np.asarray(
            self._in_parts(lambda own: np.ptp(self.edges_by_chain(own), axis=0), pairs)
        )

    @cached_property
    def largest_gap(self) -> float:
        return max(float(self.gaps(part).max()) for part in self._parts())

    @property
    def largest_error(self) -> float:
        return max(float(self._errors(part).max()) for part in self._parts())

    def estimates_agree(self) -> bool:
        """Whether the chains do on every partial correlation. Only a run whose warm-up ended by
        itself is held to that, since others are long enough for it."""
        model = self._recipe.model
        if model.prior is None or self._recipe.plan.approach is None:
            return True
        each = list(
            zip(self._reader.of_each("sums.partial_correlations"), self._weights, strict=True)
        )
        gap = max(
            np.ptp([sums[part] / weight for sums, weight in each], axis=0).max()
            for part in self._parts()
        )
        return _core.estimates_agree(gap, model.data.n)

    def settled(self, pairs: Any = slice(None)) -> Bools:
        """Whether the chains agree on each edge. One chain is judged by its own error, of which
        four chains would span about four times."""

        def agree(own: Any) -> Bools:
            return (
                self.gaps(own) if len(self._weights) > 1 else 4 * self._errors(own)
            ) <= MOST_DISAGREEMENT

        return np.asarray(self._in_parts(agree, pairs))

    def edge_errors(self, pairs: Any = slice(None)) -> Floats:
        """As estimates/errors.hpp has them, and zero for an edge that is forced or forbidden."""
        return np.asarray(self._in_parts(self._errors, pairs))

    def _errors(self, pairs: Any) -> Floats:
        model, total = self._recipe.model, self._reader.total
        length = self._recipe.plan.block_length
        blocks = sum(commit.scalar("sums.count") // length for commit in self._reader.commits)
        totals = total("sums.weight").item(), total("sums.weight_squares").item(), blocks
        if model.is_weighted:
            products = total("sums.edge_products", pairs)
        else:  # every block has its length for its weight
            products = length * total("sums.edges", pairs)
        sums = (
            self.edges_by_chain(pairs).T,
            np.array(self._weights),
            total("sums.edge_squares", pairs),
        )
        errors = _core.Tally(*sums, products, *totals).errors(self.edges[pairs], self.visits())
        return np.where(self._is_free[pairs] if self._is_free.ndim else self._is_free, errors, 0)

    def visits(self) -> _core.Visits:
        structure = self._recipe.model.structure
        stay = structure.shortest_stay(self._size)
        return _core.Visits(self._iterations, stay, structure.averages_odds)

    @cached_property
    def _is_free(self) -> Bools:
        prior = self._recipe.model.structure.prior_probabilities
        is_free = (prior > 0) & (prior < 1)
        return np.asarray(self.own_part(to_pairs(is_free)) if prior.ndim else is_free)
