"""Posterior means and their Monte Carlo errors, from the chains' running sums."""

from functools import cached_property
from typing import Any

import numpy as np

from .._base.types import Bools, Floats
from .._recipes.model import Recipe
from .._storage.reader import Reader

MOST_DISAGREEMENT = 0.2


class Averages:
    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._recipe, self._reader = recipe, reader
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
        a rough one that holds even then.
        """
        mean, total, commits = self.edges[pairs], self._reader.total, self._reader.commits
        length = self._recipe.plan.block_length
        blocks = sum(commit.scalar("sums.count") // length for commit in commits)
        if blocks < 2:
            return np.full(len(mean), np.inf)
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
        errors: Floats = np.sqrt(variance)
        return errors
