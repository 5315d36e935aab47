"""What the posterior says of each pair of variables. Pairs run along the upper triangle."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .._spec.model import Model
from .averages import Averages


class Pairs:
    def __init__(self, model: Model, averages: Averages) -> None:
        self._model, self._averages = model, averages
        self.probabilities = averages.edges
        self.is_signed = model.prior is not None

    def partial_correlations(self) -> Floats:
        """NaN if the model has none."""
        if self.is_signed:
            return self._averages.mean("partial_correlations")
        return np.broadcast_to(np.nan, len(self.probabilities))

    def table(self, pairs: Any = slice(None)) -> pd.DataFrame:
        names = pd.Index(list(self._model.data.names))
        i, j = self._averages.ends(pairs)
        unordered = self._model.unordered
        return pd.DataFrame(
            {
                "a": names[i],
                "b": names[j],
                "probability": self.probabilities[pairs],
                "mc_error": self._averages.edge_errors(pairs),
                "partial_correlation": self.partial_correlations()[pairs],
            }
            | ({"signed": ~(unordered[i] | unordered[j])} if unordered.any() else {})
        )

    def marked(self, table: pd.DataFrame, pairs: Integers) -> pd.DataFrame:
        """To be shown: without its empty columns, and with a word where an edge is not settled."""
        table, settled = table.dropna(axis="columns", how="all"), self._averages.settled(pairs)
        return table if settled.all() else table.assign(settled=np.where(settled, "yes", "NO"))

    def top(self, count: int) -> Integers:
        """The most probable pairs. Of those that are as good as certain, the strongest come
        first."""
        if not self.is_signed:
            return largest(self.probabilities, count)
        return largest(
            np.round(self.probabilities * 1000) + np.abs(self.partial_correlations()), count
        )


def largest(values: Floats, count: int) -> Integers:
    """Their places, from the largest down."""
    chosen = np.sort(np.argpartition(-values, min(count, len(values)) - 1)[:count])
    return np.asarray(chosen[np.argsort(-values[chosen], kind="stable")])
