"""The directed network from earlier rows to later ones."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base.errors import InputError
from ..._base.matrices import pair_places
from ..._base.types import Floats, Integers
from ..._estimates.own import Coefficients, Own, means_of, own_columns
from ..._estimates.rest import OddsSums, beta_odds
from ..._estimates.results import Results
from ..._estimates.verdicts import Standard, counted
from ..._graphs.priors import as_beta
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..._storage.views import GraphView

_OF_OWN_LAGS = 1, 1  # the beta prior of latent/terms/lags.hpp


def _shaped(values: Floats, size: int) -> Floats:
    """From the order in which the chain keeps coefficients, to (..., lag, source, target)."""
    return np.moveaxis(values.reshape(*values.shape[:-1], size, -1, size), -3, -1)


class _Terms(Results):
    """Of the graph of a LaggedModel. `places` has the pair of each (lag, source, target)."""

    def __init__(
        self, recipe: Recipe, reader: Reader, whole: Results, own: Callable[[], Own] | None
    ) -> None:
        super().__init__(recipe, GraphView(reader, "lagged", reader.record))
        self._whole, self._whole_reader, self._size = whole, reader, len(whole.names)
        self._find_own = own
        size, nodes = self._size, len(self.names)
        sources, targets = np.arange(size, nodes).reshape(-1, size, 1), np.arange(size)
        self.places: Integers = pair_places(targets, sources, nodes)

    def coefficient_draws(self) -> Floats | None:
        """None if the run is too short to have stored any."""
        draws, thin = self._whole.draws, self._whole.recipe.model.bulky["coefficients"]
        if draws.count < thin:
            return None
        return _shaped(draws.stored("coefficients", draws.count // thin), self._size)

    def _by_pair(self, values: Floats) -> Floats:
        found = np.full(self.draws.pairs, np.nan)
        found[self.places] = values
        return found

    @cached_property
    def own(self) -> Own | None:
        if self._find_own is not None:
            return self._find_own()
        if (means := means_of(self._whole_reader, "model.sums.own", "variances")) is None:
            return None
        found = *_core.own_estimates(*means), means[0]
        return Coefficients(*(self._by_pair(_shaped(each, self._size)) for each in found))

    @cached_property
    def rest(self) -> Floats:
        """A variable's own lags and the others each learn a density of their own."""
        draws, found = self.coefficient_draws(), np.empty(self.places.shape)
        is_own = np.broadcast_to(np.eye(self._size, dtype=bool), found.shape)
        of_others = as_beta(self.recipe.model.structure.graph_prior)
        for kind, (a, b) in ((is_own, _OF_OWN_LAGS), (~is_own, of_others)):
            if draws is None:
                chances = self.averages.edges[self.places[kind]]
                found[kind] = np.log(beta_odds(a, b, chances.sum() - chances, len(chances)))
                continue
            present = (draws != 0).reshape(-1, *kind.shape)[:, kind]
            counts, sums = present.sum(axis=1), OddsSums(capacity := present.shape[1])
            if_absent, if_present = beta_odds(a, b, np.array([counts, counts - 1]), capacity)
            sums.add_alike(present, if_absent, if_present, np.ones(len(present)))
            found[kind] = sums.log_odds()
        return self._by_pair(found)


class Lagged:
    """`recipe` is that of a LaggedModel, and `own` gives the own estimates of a model with layers.
    Arrays have the shape (lag, source, target)."""

    def __init__(
        self, whole: Results, recipe: Recipe, reader: Reader, own: Callable[[], Own] | None = None
    ) -> None:
        self._whole, self.terms = whole, _Terms(recipe, reader, whole, own)
        self.pairs = self.terms.places

    @cached_property
    def probabilities(self) -> Floats:
        return self.terms.averages.edges[self.pairs]

    @cached_property
    def coefficients(self) -> Floats:
        means = self._whole.averages.mean("sums.coefficients", of_model=True)
        return _shaped(means, len(self._whole.names))

    def draws(self) -> Floats:
        if (draws := self.terms.coefficient_draws()) is None:
            thin = self._whole.recipe.model.bulky["coefficients"]
            raise InputError(f"the coefficients are stored at every {thin}th draw; run longer")
        return draws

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
        if (draws := self.terms.coefficient_draws()) is None:
            return np.nan, np.nan
        values = draws.reshape(-1, self.pairs.size)[:, terms]
        return np.quantile(values, [tail, 1 - tail], axis=0, method="inverted_cdf").astype(float)

    def table(self, tail: float, standard: Standard) -> pd.DataFrame:
        table, pairs = self._named(), self.pairs.ravel()
        factors = self.terms.bayes_factors.columns(pairs)
        table.insert(5, "bayes_factor", factors.pop("bayes_factor"))
        table["lower"], table["upper"] = self.interval(tail, table.index)
        table = table.assign(
            settled=self.terms.averages.settled(pairs),
            **factors,
            **own_columns(self.terms.own, tail, pairs),
            **self.terms.verdicts(standard).columns(pairs),
        )
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def words(self) -> str:
        is_own = np.eye(len(self._whole.names), dtype=bool)
        others, own = self.probabilities[:, ~is_own], self.coefficients[0, is_own]
        unsettled = int((~self.terms.averages.settled(self.pairs.ravel())).sum())
        verdicts = counted(
            self.terms.usual_verdicts, self.terms.own, self.pairs[:, ~is_own].ravel()
        )
        return (
            f"{others.sum():.1f} edges expected among {others.size:,} between different variables, "
            f"{(others > 0.5).sum():,} above probability 0.5; {verdicts}; a "
            f"variable's coefficient on its own last value runs from {own.min():.2f} to "
            f"{own.max():.2f}" + f"; {unsettled} not settled" * bool(unsettled)
        )
