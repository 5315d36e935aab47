"""What the draws say of the clusters. Nothing here depends on how a draw numbers them."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._base.names import listed
from .._base.types import Floats, Integers, Names
from .draws import StoredDraws

_MOST_CANDIDATES = 200
_MOST_LISTED = 8


class Clusters:
    def __init__(self, draws: StoredDraws, names: Names) -> None:
        self._names = names
        labels = np.concatenate(draws.stored("cluster_labels")).astype(np.intp)
        self._partitions, visits = np.unique(labels, axis=0, return_counts=True)
        self._shares = visits / len(labels)

    @cached_property
    def together(self) -> Floats:
        total = np.zeros((len(self._names), len(self._names)))
        for label in range(self._partitions.max() + 1):
            members = (self._partitions == label).astype(float)
            total += (members.T * self._shares) @ members
        np.fill_diagonal(total, 1)
        return np.clip(total, 0, 1)

    def counts(self) -> "pd.Series[float]":
        shares = np.bincount(self._partitions.max(axis=1), self._shares)
        index = pd.RangeIndex(1, len(shares) + 1, name="clusters")
        return pd.Series(shares, index, name="probability")

    def _loss(self, labels: Integers) -> float:
        """The bound on the expected variation of information of Wade and Ghahramani (2018)."""
        same = labels[:, None] == labels
        return float(np.log(same.sum(axis=1) / (same * self.together).sum(axis=1) ** 2).sum())

    @cached_property
    def estimate(self) -> Integers:
        """The best of the likeliest partitions that were drawn, with the largest cluster as 0."""
        order = np.random.default_rng(0).permutation(len(self._shares))
        order = order[np.argsort(-self._shares[order], kind="stable")][:_MOST_CANDIDATES]
        best: Integers = min(self._partitions[order], key=self._loss)
        return np.asarray(np.argsort(np.argsort(-np.bincount(best), kind="stable"))[best])

    def members(self) -> list[list[int]]:
        return [np.flatnonzero(self.estimate == k).tolist() for k in range(self.estimate.max() + 1)]

    def words(self) -> str:
        counts, members = self.counts(), self.members()
        text = f"most probably {counts.idxmax()} (probability {counts.max():.2f})"
        if len(members) == 1:
            return f"{text}; the estimate has all the variables in one"
        each = [f"({listed((self._names[j] for j in group), 12)})" for group in members]
        more = ", and smaller ones" * (len(each) > _MOST_LISTED)
        return f"{text}; the estimate is {', '.join(each[:_MOST_LISTED])}{more}"
