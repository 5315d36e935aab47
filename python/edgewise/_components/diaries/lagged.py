"""The directed network from earlier rows to later ones."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.types import Floats, Integers
from ..._estimates.odds import density_words
from ..._estimates.results import Results


class Lagged:
    """`terms` are the results of the graph of a LaggedModel. Arrays have the shape
    (lag, source, target)."""

    def __init__(self, whole: Results, terms: Results) -> None:
        self._whole, self.terms = whole, terms
        size, nodes = len(whole.names), len(terms.names)
        sources, targets = np.arange(size, nodes).reshape(-1, size, 1), np.arange(size)
        self.pairs: Integers = targets * (2 * nodes - targets - 1) // 2 + sources - targets - 1

    def _shaped(self, values: Floats) -> Floats:
        lags, size, _ = self.pairs.shape
        return np.moveaxis(values.reshape(*values.shape[:-1], size, lags, size), -3, -1)

    @cached_property
    def probabilities(self) -> Floats:
        return self.terms.averages.edges[self.pairs]

    @cached_property
    def coefficients(self) -> Floats:
        return self._shaped(self._whole.averages.mean("sums.coefficients", of_model=True))

    def draws(self) -> Floats:
        draws, thin = self._whole.draws, self._whole.recipe.model.bulky["coefficients"]
        if draws.count < thin:
            raise InputError(f"the coefficients are stored at every {thin}th draw; run longer")
        return self._shaped(draws.stored("coefficients", draws.count // thin))

    def _named(self) -> pd.DataFrame:
        names, (lag, source, target) = (
            pd.Index(list(self._whole.names)),
            np.indices(self.pairs.shape),
        )
        return pd.DataFrame(
            {
                "source": names[source.ravel()],
                "target": names[target.ravel()],
                "lag": lag.ravel() + 1,
                "probability": self.probabilities.ravel(),
                "mc_error": self.terms.averages.edge_errors(self.pairs.ravel()),
                "coefficient": self.coefficients.ravel(),
            }
        )

    def brief(self, count: int) -> pd.DataFrame:
        """The most probable edges between different variables."""
        table = self._named().query("source != target")
        ranks = (1000 * table["probability"]).round() + table["coefficient"].abs()
        table = table.loc[ranks.sort_values(ascending=False, kind="stable").index[:count]]
        return self.terms.pairs.marked(table, self.pairs.ravel()[table.index])

    def interval(self, tail: float, terms: Any) -> Any:
        """Its two ends, for those places in the flattened arrays."""
        if self._whole.draws.count < self._whole.recipe.model.bulky["coefficients"]:
            return np.nan, np.nan
        values = self.draws().reshape(-1, self.pairs.size)[:, terms]
        return np.quantile(values, [tail, 1 - tail], axis=0, method="inverted_cdf").astype(float)

    def table(self, tail: float) -> pd.DataFrame:
        table, pairs = self._named(), self.pairs.ravel()
        factors = self.terms.bayes_factors.columns(pairs)
        table.insert(5, "bayes_factor", factors.pop("bayes_factor"))
        table["lower"], table["upper"] = self.interval(tail, table.index)
        table = table.assign(settled=self.terms.averages.settled(pairs), **factors)
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def words(self) -> str:
        is_own = np.eye(len(self._whole.names), dtype=bool)
        others, own = self.probabilities[:, ~is_own], self.coefficients[0, is_own]
        unsettled = int((~self.terms.averages.settled(self.pairs.ravel())).sum())
        density = density_words(self.terms.recipe.model.structure.graph_prior, others, "lag_prior")
        return (
            f"{others.sum():.1f} edges expected among {others.size:,} between different variables, "
            f"{(others > 0.5).sum():,} above probability 0.5{density}; a "
            f"variable's coefficient on its own last value runs from {own.min():.2f} to "
            f"{own.max():.2f}" + f"; {unsettled} not settled" * bool(unsettled)
        )
