"""The entries of a network that may differ: pairs of variables, or lagged effects."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.matrices import pair_ends, pair_places
from ..._base.names import listed
from ..._base.types import Floats, Integers, Names


def place_of(label: Any, labels: Names, what: str) -> int:
    """It may be given as text."""
    for own_labels in (labels, tuple(map(str, labels))):
        if isinstance(label, Hashable) and label in own_labels:
            return own_labels.index(label)
    raise InputError(f"there is no {what} {label!r}, only {listed(labels, 20)}")


class Terms(NamedTuple):
    """In the order of the chain. Each is a pair of a graph with that many pairs."""

    names: Names
    ends: Integers  # a row for each; a lagged effect runs from the first to the second
    lags: Integers
    pairs: Integers
    pair_count: int

    @classmethod
    def of_pairs(cls, names: Names) -> Self:
        pairs = np.arange(len(names) * (len(names) - 1) // 2)
        return cls(
            names, np.column_stack(pair_ends(pairs, len(names))), 0 * pairs, pairs, len(pairs)
        )

    @classmethod
    def of_lags(cls, names: Names, lags: int) -> Self:
        """The nodes of their graph are the targets, and then the sources at each lag."""
        size, nodes = len(names), len(names) * (1 + lags)
        target, lag, source = np.indices((size, lags, size)).reshape(3, -1)
        pairs = pair_places(target, (1 + lag) * size + source, nodes)
        return cls(
            names, np.column_stack([source, target]), lag + 1, pairs, nodes * (nodes - 1) // 2
        )

    @property
    def is_lagged(self) -> bool:
        return bool(self.lags[0])

    @property
    def prefix(self) -> str:
        """Of its names in the chain file."""
        return "lagged." * self.is_lagged

    def by_pair(self, values: Floats) -> Floats:
        """From a last axis of terms. The other pairs get NaN."""
        found = np.full((*values.shape[:-1], self.pair_count), np.nan)
        found[..., self.pairs] = values
        return found

    def table(self, chosen: Any = slice(None), *, with_lags: bool) -> pd.DataFrame:
        names, ends = pd.Index(list(self.names)), self.ends[chosen]
        table = pd.DataFrame({"a": names[ends[:, 0]], "b": names[ends[:, 1]]})
        return table.assign(lag=self.lags[chosen]) if with_lags else table
