"""Posterior means and their Monte Carlo errors, from the chains' running sums."""

import numpy as np

from .._storage.reader import Commit
from .._types import Floats


class Averages:
    def __init__(self, commits: list[Commit], block_length: int) -> None:
        self._commits = commits
        self._block_length = block_length
        self._weights = self._stacked("weight") + self._stacked("open_weight")

    def _stacked(self, name: str, prefix: str = "") -> Floats:
        return np.array([commit.fields[f"{prefix}sums.{name}"] for commit in self._commits])

    def _total(self, name: str, prefix: str = "") -> Floats:
        total: Floats = self._stacked(name, prefix).sum(axis=0)
        return total

    def mean(self, name: str, *, of_model: bool = False) -> Floats:
        return self._total(name, "model." if of_model else "") / float(self._weights.sum())

    def edges_by_chain(self) -> Floats:
        """Each chain's own edge probabilities, with shape (chain, pair)."""
        return np.clip((self._stacked("edges") + self._stacked("open_edges")) / self._weights, 0, 1)

    def edges(self) -> Floats:
        # Summed in the same order as the weights, so that a certain edge comes out as exactly 1.
        sums = sum(self._stacked("edges") + self._stacked("open_edges"))
        probabilities: Floats = np.clip(sums / sum(self._weights), 0, 1)
        return probabilities

    def edge_errors(self) -> Floats:
        """The larger of two standard errors: from blocks of iterations, and from whole chains.

        Blocks give a precise estimate, but too small a one if the chains mix slowly; chains give
        a rough one that holds even then.
        """
        mean = self.edges()
        blocks = sum(commit.scalar("sums.count") // self._block_length for commit in self._commits)
        if blocks < 2:
            return np.full(len(mean), np.inf)
        squares = (
            self._total("edge_squares")
            - 2 * mean * self._total("edge_products")
            + mean**2 * self._total("weight_squares")
        )
        variance = np.maximum(squares, 0) / self._total("weight") ** 2 * blocks / (blocks - 1)
        if (chains := len(self._commits)) > 1:
            deviations = (self.edges_by_chain() - mean) * self._weights / self._weights.sum()
            variance = np.maximum(variance, (deviations**2).sum(axis=0) * chains / (chains - 1))
        return np.sqrt(variance)
