"""The posterior of repeated measures."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Array
from ..._estimates.results import Results
from ..._estimates.verdicts import Standard
from ..._estimates.words import describe_edges, describe_verdicts
from ..._posterior.posterior import Posterior
from ..._spec.model import Recipe
from ..._spec.rows import Arrangement, RowModel
from ..._storage.reader import Reader
from ..._storage.views import FurtherView
from ..factors import ExplainedPosterior
from ..layers.layer import Layer
from ..layers.posterior import LayeredPosterior
from ..layers.terms import Terms
from .lagged import Lagged

if TYPE_CHECKING:
    from .plots import TemporalPlots


class TemporalPosterior(LayeredPosterior, ExplainedPosterior):
    """The result for repeated measures: a `Posterior` of the network at the same moment.

    Its graph and matrices are those of what the subject's means and the earlier rows leave of a
    row. `temporal` and `between` give the other two networks. Where the run has those, `draws` also
    has `"lagged_size"` and `"between_size"`, their numbers of edges, and `"coefficients"`, with the
    shape (chain, draw, lag, source, target).

    Examples
    --------
    >>> diary = ew.simulate(400, 3, graph="ar1", seed=1).data
    >>> diary["x3"] += diary["x1"].shift(fill_value=0)  # x1 predicts the next x3
    >>> diary["person"] = diary.index // 40
    >>> post = ew.fit(diary, subject="person", lags=1, draws=300, seed=1)
    >>> post.between.edge_probabilities.shape
    (3, 3)
    """

    _model: RowModel
    _which_edges = "at the same moment, "

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        diary = self._model.part(Arrangement)
        further = diary.further(self._model) if diary else {}
        self._between: Posterior | None = None
        self._lagged: Lagged | None = None
        if "lagged" in further:
            self._lagged = self._lags_of(replace(recipe, model=further["lagged"]))
            self._model_traces += ("lagged_size",)
            self._model_arrays = ("coefficients",)
        if "between" in further:
            own = Recipe(model=further["between"], plan=replace(recipe.plan, model_reason=None))
            self._between = Posterior(own, FurtherView(reader, "between", reader.record))
            self._model_traces += ("between_size",)

    @property
    def between(self) -> Posterior:
        """The Posterior of the network among the subjects' means."""
        if self._between is None:
            raise InputError("this run has one series, and so no network between subjects")
        return self._between

    def temporal(
        self, level: float = 0.95, *, threshold: float = 10, margin: float | None = 0.1
    ) -> pd.DataFrame:
        """Tabulate the directed edges from one time to a later one. It needs a run with lags.

        Parameters
        ----------
        level
            The probability that an interval holds the true value. Verdicts always go by 95%.
        threshold
            The Bayes factor that an effect must exceed to be present, as for `classify_edges`.
        margin
            The largest coefficient that counts as negligible, as for `classify_edges`.

        Returns
        -------
        DataFrame
            A row for each `source`, `target` and `lag`, the most probable edge first. `probability`
            is that the source predicts the target that many steps later, given the earlier values
            of all the variables. `coefficient`, with its interval from `lower` to `upper`, is the
            regression coefficient, in standard deviations within a subject. `own_estimate` is
            that coefficient by its own data, not shrunk toward zero. `evidence` and `small` are as
            in `classify_edges`, and the other columns as in `edges`.

        Examples
        --------
        >>> diary = ew.simulate(400, 3, graph="ar1", seed=1).data
        >>> diary["x3"] += diary["x1"].shift(fill_value=0)  # x1 predicts the next x3
        >>> diary["person"] = diary.index // 40
        >>> post = ew.fit(diary, subject="person", lags=1, draws=300, seed=1)
        >>> post.temporal().query("coefficient > 0.3")[["source", "target"]].to_numpy().tolist()
        [['x1', 'x3']]
        """
        if self._lagged is None:
            raise InputError("this run has no lags; fit with lags=1 (--lags 1)")
        tail = (1 - checks.fraction(level, "level")) / 2
        return self._lagged.table(tail, Standard.checked(threshold, margin))

    @property
    def plot(self) -> "TemporalPlots":
        """The pictures of any `Posterior`, and those of the other two networks."""
        from .plots import TemporalPlots

        layers, between = [layer for layer, _ in self._layers], self._between
        return TemporalPlots(
            self, self._model, layers, self._lagged, None if between is None else between._results
        )

    def _lags_of(self, recipe: Recipe) -> Lagged:
        if not self._model.has_layers:
            return Lagged(self._results, recipe, self._reader)
        layer = Layer(
            self._results.recipe, self._reader, Terms.of_lags(self.names, self._model.lags)
        )
        lagged = Lagged(self._results, recipe, self._reader, partial(self._own_of_mean, layer))
        self._add_layer(layer, lagged.terms)
        return lagged

    def _graphs(self) -> list[Results]:
        between = [] if self._between is None else [self._between._results]
        return [
            *super()._graphs(),
            *between,
            *([] if self._lagged is None else [self._lagged.terms]),
        ]

    def _model_draws(self, name: str) -> Array:
        if name == "between_size":
            return self.between.draws("size")
        if self._lagged is not None and name in ("lagged_size", "coefficients"):
            return self._lagged.draws() if name == "coefficients" else self._lagged.terms.draws.size
        return super()._model_draws(name)

    def _outcome(self) -> dict[str, str]:
        outcome = {k: text for k, text in super()._outcome().items() if not k.endswith(" size")}
        outcome["Edges"] = self._which_edges + outcome["Edges"]
        if self._lagged is not None:
            outcome["Lagged"] = self._lagged.words()
        if self._between is not None:
            texts = (words(self._between._results) for words in (describe_edges, describe_verdicts))
            outcome["Between"] = "; ".join(filter(None, texts))
        if "days.sums.share" in self._model.sums():
            shares = self._results.averages.mean("days.sums.share", of_model=True)
            outcome["Days"] = (
                f"each day has means of its own, which make up {shares.min():.0%} to "
                f"{shares.max():.0%} of a variable's variance within subjects; the networks are "
                "those within days"
            )
        return outcome

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        tables, count = {}, min(count, 100)
        if self._lagged is not None:
            table = self._lagged.brief(count)
            if is_full:
                from ..._posterior.report import bounded, unshrunk

                terms, pairs = self._lagged.terms, self._lagged.pairs.ravel()[table.index]
                table.insert(5, "bayes_factor", bounded(terms.bayes_factors, pairs))
                verdicts = terms.usual_verdicts.evidence[pairs]
                table.insert(6, "evidence", pd.Series(verdicts, table.index))
                table["lower"], table["upper"] = self._lagged.interval(0.025, table.index)
                if terms.own is not None:
                    table["own estimate (95% interval)"] = unshrunk(terms.own, pairs)
            tables["Most probable edges from one time to a later one"] = table
        if self._between is not None:
            tables["Most probable edges between subjects"] = self._between._top_edges(count)
        return tables | super()._tables(count, is_full=is_full)
