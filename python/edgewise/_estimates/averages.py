"""Posterior means and their Monte Carlo errors, from the chains' running sums."""

from functools import cached_property
from typing import Any

import numpy as np

from .._base.matrices import to_pairs
from .._base.types import Bools, Floats
from .._spec.model import Recipe
from .._storage.reader import Reader

MOST_DISAGREEMENT = 0.2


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
        """The larger of two standard errors: from blocks of iterations, and from whole chains.

        Blocks give a precise estimate, but too small a one if the chains mix slowly; chains give
        a rough one that holds even then. Neither knows of a state that was never visited, so the
        error is at least the weight of one visit.
        """
        mean, total, commits = self.edges[pairs], self._reader.total, self._reader.commits
        length = self._recipe.plan.block_length
        blocks = sum(commit.scalar("sums.count") // length for commit in commits)
        if blocks < 2:
            return np.where(self._is_free(pairs), np.full(len(mean), np.inf), 0)
        if self._recipe.model.is_weighted:
            products = total("sums.edge_products")[pairs]
        else:  # every block has its length for its weight
            products = length * total("sums.edges")[pairs]
        squares = (
            total("sums.edge_squares")[pairs]
            - 2 * mean * products
            + mean**2 * total("sums.weight_squares")
        )
        variance = np.maximum(squares, 0) / total("sums.weight") ** 2 * blocks / (blocks - 1)
        if (chains := len(commits)) > 1:
            shares = np.array(self._weights)[:, None] / sum(self._weights)
            deviations = (self.edges_by_chain(pairs) - mean) * shares
            variance = np.maximum(variance, (deviations**2).sum(axis=0) * chains / (chains - 1))
        one_visit = self._visit(pairs, self._recipe.model.structure.shortest_stay(self._size))
        errors = np.maximum(np.sqrt(variance), one_visit)
        return np.where(self._is_free(pairs), np.maximum(errors, np.finfo(float).tiny), 0)

    def unseen(self) -> Floats:
        """For each edge, the probability of a state that the chains could well have missed. They
        are taken to be as slow to leave it as they are on the slower of the edges in doubt."""
        stay = 2 * self._recipe.model.structure.shortest_stay(self._size)
        if len(open_pairs := np.flatnonzero(np.abs(self.edges - 0.5) < 0.45)):
            mean, errors = self.edges[open_pairs], self.edge_errors(open_pairs)
            stays = self._iterations * errors**2 / (mean * (1 - mean))
            stay = max(stay, float(np.quantile(stays, 0.9, method="lower")))
        return self._visit(slice(None), stay)

    def _visit(self, pairs: Any, stay: float) -> Floats:
        """Conditional odds tell how unlikely an absent edge is without any visit. Those of a strong
        edge do not, since its absence would move the rest of K."""
        mean, share = self.edges[pairs], min(stay / self._iterations, 1)
        is_told = (mean > 0) & (mean < 0.5) & self._recipe.model.structure.averages_odds
        return np.where(is_told, 0, share)

    def _is_free(self, pairs: Any) -> Any:
        prior = self._recipe.model.structure.prior_probabilities
        is_free = (prior > 0) & (prior < 1)
        return to_pairs(is_free)[pairs] if prior.ndim else is_free
