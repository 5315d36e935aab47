"""The estimates of one network: of a person, a group, or a value of a moderator."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Floats
from ..._estimates.own import Own, own_columns
from ..._estimates.results import Results
from .layer import Layer
from .terms import Terms


class Estimates(NamedTuple):
    """Of the terms of one network."""

    terms: Terms
    means: Floats
    ends: Callable[[float], Any]  # of the intervals, given their tail
    edges: Results | None = None  # of the graph, unless it has every edge
    own: Own | None = None

    @classmethod
    def of_groups(cls, layer: Layer, weights: Floats, edges: Results) -> "Estimates":
        every = np.arange(len(layer.terms.pairs))
        return cls(
            layer.terms,
            layer.mean(weights),
            lambda tail: layer.ends(weights, tail, every),
            edges,
            layer.own(weights),
        )

    @classmethod
    def of_person(cls, layer: Layer, place: int) -> "Estimates":
        means, deviations = layer.of_person(place)
        limit = np.inf if layer.terms.is_lagged else 1

        def ends(tail: float) -> Floats:
            reach = NormalDist().inv_cdf(tail) * deviations
            return np.clip([means + reach, means - reach], -limit, limit)

        return cls(layer.terms, means, ends)

    def table(self, level: float, quantity: str) -> pd.DataFrame:
        tail, pairs = (1 - checks.fraction(level, "level")) / 2, self.terms.pairs
        table = self.terms.table(with_lags=self.terms.is_lagged)
        if self.edges is not None:
            table["probability"] = self.edges.averages.edges[pairs]
        table[quantity] = self.means
        table["lower"], table["upper"] = self.ends(tail)
        if self.own is not None:
            table = table.assign(**own_columns(self.own, tail, pairs))
        return table.iloc[np.argsort(-np.abs(self.means), kind="stable")].reset_index(drop=True)
