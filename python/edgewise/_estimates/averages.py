"""Posterior means and their Monte Carlo errors, from the chains' running sums."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._base.matrices import to_pairs
from .._base.types import Bools, Floats
from .._spec.model import Recipe
from .._storage.reader import Reader

MOST_DISAGREEMENT = _core.most_disagreement
_PAIRS_AT_A_TIME = 1 << 20


def has_sums(reader: Reader, owner: str) -> bool:
    """For sums with a weight of their own: an older file lacks them, until it is resumed."""
    try:
        return bool(reader.total(f"{owner}.weight").item() > 0)
    except KeyError:
        return False


class Averages:
    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._recipe, self._reader = recipe, reader
        self._size = recipe.model.size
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
            self._reader.total(f"sums.{name}")
        for name in self._recipe.model.sums():
            self._reader.total(f"model.{name}")

    def mean(self, name: str, *, of_model: bool = False) -> Floats:
        total: Floats = self._reader.total(f"model.{name}" if of_model else f"sums.{name}")
        return total / float(sum(self._weights))

    @cached_property
    def edges(self) -> Floats:
        # Summed in the same order as the weights, so that a certain edge comes out as exactly 1.
        weight = np.add.accumulate(self._weights)[-1]
        probabilities: Floats = np.clip(sum(self._reader.edge_sums) / weight, 0, 1)
        return probabilities

    def edges_by_chain(self, pairs: Any = slice(None)) -> Floats:
        """Each chain's own edge probabilities, with shape (chain, pair)."""
        sums = np.array([sums[pairs] for sums in self._reader.edge_sums])
        sums /= np.array(self._weights)[:, None]
        return np.clip(sums, 0, 1, out=sums)

    def settled(self, pairs: Any = slice(None)) -> Bools:
        """Whether the chains agree on each edge. One chain is judged by its own error, of which
        four chains would span about four times."""
        if len(self._weights) == 1:
            return self.edge_errors(pairs) <= MOST_DISAGREEMENT / 4
        return np.asarray(np.ptp(self.edges_by_chain(pairs), axis=0) <= MOST_DISAGREEMENT)

    def edge_errors(self, pairs: Any = slice(None)) -> Floats:
        """As estimates/errors.hpp has them, and zero for an edge that is forced or forbidden."""
        model, total = self._recipe.model, self._reader.total
        length = self._recipe.plan.block_length
        blocks = sum(commit.scalar("sums.count") // length for commit in self._reader.commits)
        totals = total("sums.weight").item(), total("sums.weight_squares").item(), blocks
        means, squares = self.edges[pairs], total("sums.edge_squares")[pairs]
        if model.is_weighted:
            products = total("sums.edge_products")[pairs]
        else:  # every block has its length for its weight
            products = length * total("sums.edges")[pairs]
        by_chain, errors = self.edges_by_chain(pairs).T, np.empty(len(means))
        for start in range(0, len(means), _PAIRS_AT_A_TIME):
            some = slice(start, start + _PAIRS_AT_A_TIME)
            sums = by_chain[some], np.array(self._weights), squares[some], products[some]
            errors[some] = _core.Tally(*sums, *totals).errors(means[some], self.visits())
        return np.where(self._is_free(pairs), errors, 0)

    def visits(self) -> _core.Visits:
        structure = self._recipe.model.structure
        stay = structure.shortest_stay(self._size)
        return _core.Visits(self._iterations, stay, structure.averages_odds)

    def _is_free(self, pairs: Any) -> Any:
        prior = self._recipe.model.structure.prior_probabilities
        is_free = (prior > 0) & (prior < 1)
        return to_pairs(is_free)[pairs] if prior.ndim else is_free
