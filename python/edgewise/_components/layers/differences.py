"""How one network differs: in each of its terms, in each variable, and as a whole."""

import itertools
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base.types import Floats, Integers, Names
from ..._estimates import centrality
from ..._estimates.draws import StoredDraws
from ..._estimates.own import Own, own_columns
from ..._estimates.results import Results
from ..._estimates.verdicts import Standard, Verdicts
from ..._graphs.groups import Groups
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..._storage.views import GraphView
from .layer import Layer
from .parts import Viewpoints
from .prior import DifferencePrior
from .terms import Terms

_VERDICTS = {"absent": "equal", "present": "different"}
_MOST_LOG_FACTOR = np.log(1000)  # beyond which a normal approximation cannot be trusted


def extremes(means: Floats) -> tuple[Integers, Integers]:
    """For each column, the networks to compare: the only two, or the lowest and the highest."""
    if len(means) == 2:
        return np.zeros(means.shape[1], np.intp), np.ones(means.shape[1], np.intp)
    order = np.argsort(means, axis=0, kind="stable")
    return order[0], order[-1]


class Differences(Results, ABC):
    """The results of the graph of the terms that differ. `edges` are those of the graph of the
    terms that are there, and `labels` name the networks that are compared."""

    def __init__(
        self, edges: Results, reader: Reader, prior: DifferencePrior, terms: Terms, labels: Names
    ) -> None:
        recipe = Recipe(model=prior.of_differences(edges.recipe.model), plan=edges.recipe.plan)
        super().__init__(recipe, GraphView(reader, f"{terms.prefix}differences", reader.record))
        self.edges, self.prior, self.terms, self.labels = edges, prior, terms, labels

    @property
    @abstractmethod
    def means(self) -> Floats:
        """With a row for each network."""

    @abstractmethod
    def intervals(self, tail: float, chosen: Integers) -> list[Any]:
        """The two ends for the difference, and then for each network."""

    @abstractmethod
    def network_draws(self) -> list[StoredDraws]:
        """Of each network."""

    @property
    def scales(self) -> "Scales | None":
        return None

    @cached_property
    def compared(self) -> tuple[Integers, Integers]:
        return extremes(self.means)

    @cached_property
    def sizes(self) -> Floats:
        return np.asarray(
            np.diff(np.take_along_axis(self.means, np.array(self.compared), 0), axis=0)[0]
        )

    @property
    def chances(self) -> Floats:
        return np.asarray(self.averages.edges[self.terms.pairs])

    def _judged_probabilities(self) -> Floats:
        """Where many edges differ, the others lend every clear edge a high probability, and its
        Bayes factor counts the evidence that it is an edge at all. So its own interval must
        agree."""
        return self.averages.edges * (True if self.own is None else self.own.misses_zero())

    def judged(self, standard: Standard | None = None) -> Verdicts:
        """By the terms."""
        evidence, small = self.usual_verdicts if standard is None else self.verdicts(standard)
        pairs = self.terms.pairs
        return Verdicts(evidence.rename_categories(_VERDICTS)[pairs], small[pairs])

    def _ends_named(self, ends: tuple[Integers, ...]) -> dict[str, Any]:
        labels = pd.Index(list(self.labels))
        return {"from": labels[ends[0]], "to": labels[ends[1]]}

    def _opening(self, chosen: Integers, *, with_lags: bool) -> pd.DataFrame:
        return self.terms.table(chosen, with_lags=with_lags).assign(
            probability=self.chances[chosen],
            mc_error=self.averages.edge_errors(self.terms.pairs[chosen]),
        )

    def brief(self, chosen: Integers, headings: list[str]) -> pd.DataFrame:
        table = self._opening(chosen, with_lags=self.terms.is_lagged)
        return table.assign(**dict(zip(headings, self.means[:, chosen], strict=True)))

    def table(
        self,
        tail: float,
        suffixes: list[str],
        chosen: Integers | None = None,
        *,
        with_lags: bool = False,
    ) -> pd.DataFrame:
        """`suffixes` name each network's own columns."""
        chosen = np.arange(len(self.terms.pairs)) if chosen is None else chosen
        pairs = self.terms.pairs[chosen]
        factors, ((lower, upper), *each) = (
            self.bayes_factors.columns(pairs),
            self.intervals(tail, chosen),
        )
        columns = {"bayes_factor": factors.pop("bayes_factor")}
        columns |= self._ends_named(tuple(end[chosen] for end in self.compared))
        columns |= {"difference": self.sizes[chosen], "lower": lower, "upper": upper}
        for suffix, means, ends in zip(suffixes, self.means, each, strict=True):
            titles = (f"{title}_{suffix}" for title in ("estimate", "lower", "upper"))
            columns |= zip(titles, (means[chosen], *ends), strict=True)
        columns |= {"settled": self.averages.settled(pairs)} | factors
        return self._opening(chosen, with_lags=with_lags).assign(
            **columns, **own_columns(self.own, tail, pairs)
        )

    def classified(self, standard: Standard, *, with_lags: bool) -> pd.DataFrame:
        factors, verdicts = self.bayes_factors.columns(self.terms.pairs), self.judged(standard)
        return self.terms.table(with_lags=with_lags).assign(
            probability=self.chances,
            bayes_factor=factors["bayes_factor"],
            evidence=verdicts.evidence,
            bayes_factor_bound=factors["bayes_factor_bound"],
            **self._ends_named(self.compared),
            **own_columns(self.own, pairs=self.terms.pairs),
            small=verdicts.small,
        )

    def of_variables(
        self, measure: str, tail: float, communities: Groups | None, suffixes: list[str]
    ) -> pd.DataFrame:
        draws, places = self.network_draws(), np.arange(len(self.terms.names))
        values = np.array([centrality.one_measure(own, measure, communities) for own in draws])
        start, end = ends = extremes(values.mean(axis=1))
        gaps, weights = (values[end, :, places] - values[start, :, places]).T, draws[0].weight
        columns = self._ends_named(ends)
        titles = "difference", "lower", "upper"
        columns |= zip(titles, centrality.described(gaps, weights, tail), strict=True)
        columns["probability_higher"] = (gaps > 0).mean(axis=0)
        for suffix, own in zip(suffixes, values, strict=True):
            names = (f"{title}_{suffix}" for title in ("estimate", "lower", "upper"))
            columns |= zip(names, centrality.described(own, weights, tail), strict=True)
        return pd.DataFrame(columns, list(self.terms.names))


class Scales:
    """How strong each group's network is as a whole."""

    def __init__(self, draws: Floats, contrasts: Floats, views: Viewpoints) -> None:
        self._logs, self._contrasts, self._views = np.log(draws), contrasts, views

    def trace(self) -> Floats:
        """Of the last network against the first."""
        return np.asarray(np.exp(self._logs @ (self._views.weights[-1] - self._views.weights[0])))

    def table(self, tail: float) -> pd.DataFrame:
        labels, weights, _ = self._views
        start, end = np.array(list(itertools.combinations(range(len(labels)), 2))).T
        gaps = weights[end] - weights[start]
        logs = np.concatenate(self._logs) @ gaps.T
        ratio, lower, upper = np.exp(np.quantile(logs, [0.5, tail, 1 - tail], axis=0))
        priors = _core.scale_deviation * np.linalg.norm(gaps @ self._contrasts, axis=1)
        factors = [
            _savage_dickey(own[:, None] / prior) for own, prior in zip(logs.T, priors, strict=True)
        ]
        named = pd.Index(list(labels))
        ends = {"from": named[start], "to": named[end]}
        return pd.DataFrame(ends).assign(
            ratio=ratio, lower=lower, upper=upper, bayes_factor=factors
        )

    def chance(self, before: float) -> float:
        """That they are not all alike, given the prior probability of that."""
        logs = np.linalg.lstsq(self._contrasts, np.concatenate(self._logs).T)[0].T
        odds = _savage_dickey(logs / _core.scale_deviation) * before / (1 - before)
        return odds / (1 + odds)


def _savage_dickey(draws: Floats) -> float:
    """The Bayes factor against zero, for columns whose prior is standard normal, by a normal
    approximation of their posterior. Too few draws say nothing."""
    if len(draws) < 20 * draws.shape[1]:
        return 1
    mean, covariance = draws.mean(axis=0), np.atleast_2d(np.cov(draws.T))
    log_factor = (mean @ np.linalg.solve(covariance, mean) + np.linalg.slogdet(covariance)[1]) / 2
    return float(np.exp(min(log_factor, _MOST_LOG_FACTOR)))


class OfLayer(Differences):
    """Of the sets of one table's rows."""

    def __init__(
        self,
        edges: Results,
        reader: Reader,
        prior: DifferencePrior,
        layer: Layer,
        views: Viewpoints,
        contrasts: Floats,
    ) -> None:
        super().__init__(edges, reader, prior, layer.terms, views.labels)
        self.layer, self._views, self._contrasts = layer, views, contrasts

    @cached_property
    def means(self) -> Floats:
        return np.asarray(self._views.weights @ self.layer.means)

    @cached_property
    def _gaps(self) -> Floats:
        start, end = self.compared
        return np.asarray((self._views.weights[end] - self._views.weights[start]).T)

    @cached_property
    def own(self) -> Own:
        return self.layer.own_of_gaps(self._gaps, self._views.checked, len(self.labels))

    def intervals(self, tail: float, chosen: Integers) -> list[Any]:
        return [self.layer.ends(own, tail, chosen) for own in (self._gaps, *self._views.weights)]

    def network_draws(self) -> list[StoredDraws]:
        return list(map(self.layer.network_draws, self._views.weights))

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.edges.draws.stored("layers.scales"), self._contrasts, self._views)
