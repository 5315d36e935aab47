"""The posterior of one table whose rows are divided into groups, ranges or people."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Array, Floats, Names
from ..._estimates.own import Own
from ..._estimates.results import Results
from ..._spec.model import Recipe
from ..._spec.rows import RowModel
from ..._storage.reader import Reader
from .comparing import Comparing
from .differences import OfLayer
from .estimates import Estimates
from .layer import Layer
from .local import LocalNetwork
from .parts import Division, Groups, Individuals, Moderator, design_of, required
from .terms import Terms, place_of

if TYPE_CHECKING:
    from .plots import LayeredPlots


class _Mean(Results):
    """Of the mean network over the groups."""

    def __init__(self, recipe: Recipe, reader: Reader, owner: "LayeredPosterior") -> None:
        super().__init__(recipe, reader)
        self._owner = owner

    @cached_property
    def own(self) -> Own:
        return self._owner._own_of_mean(self._owner._layers[0][0])


class LayeredPosterior(Comparing):
    """The result of a model whose networks may differ: a `Posterior` of their mean.

    That mean is over the values of a moderator, or the groups and people of a diary study. A pair
    is absent only if it is small at every value, or in every group.

    Examples
    --------
    >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
    >>> ew.fit(data, moderator="age", draws=100, seed=1).differences().loc[0, "to"] > 350
    np.True_
    """

    _model: RowModel

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        self._layers: list[tuple[Layer, Results]] = []  # each with the results of its graph
        if self._model.has_layers:
            self._shares = np.array(design_of(self._model).shares())
            self._results = _Mean(recipe, reader, self)
            self._add_layer(Layer(recipe, reader, Terms.of_pairs(self.names)), self._results)

    @property
    def populations(self) -> Names:
        """The labels of the populations."""
        return required(self._model, Groups).populations

    def population(self, label: Hashable) -> LocalNetwork:
        """The networks of one group of a diary study.

        Parameters
        ----------
        label
            One of `populations`, or that label as text.

        Returns
        -------
        LocalNetwork
            With that population's partial correlations and lagged effects.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(phase=["a"] * 100 + ["b"] * 100)
        >>> ew.fit(diary, by="phase", lags=1, draws=50, warmup=50, seed=1).population("b")
        <edgewise.LocalNetwork: in b, 3 variables>
        """
        labels = self.populations
        place = place_of(label, labels, "population")
        return self._local(f"in {labels[place]}", np.eye(len(labels))[place])

    def at(self, value: Any) -> LocalNetwork:
        """The network at one value of the moderator.

        Parameters
        ----------
        value : float or str or Timestamp
            A number, or a date if the moderator has dates. It must be within the range of the data.

        Returns
        -------
        LocalNetwork
            With the partial correlations there, and any lagged effects.

        Examples
        --------
        >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
        >>> ew.fit(data, moderator="age", draws=100, seed=1).at(40).partial_correlations.shape
        (3, 3)
        """
        part = required(self._model, Moderator)
        number = part.number(value)
        title = f"at {part.moderator} {part.words(number)}"
        return self._local(title, part.weights_at(np.array([number]))[0])

    def heterogeneity(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate how much each edge varies between people. It needs a run with `individual`.

        Parameters
        ----------
        level
            The probability that an interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each pair, and for each effect of `a` on `b` at a later time; `lag` is 0 at
            the same moment. `mean` is the edge in the population. `spread`, with its interval from
            `lower` to `upper`, is its standard deviation between the people of one group, without
            the noise of their estimates. The largest spread comes first.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(who=["a", "b", "c", "d", "e"] * 40)
        >>> post = ew.fit(diary, subject="who", lags=1, draws=50, warmup=50, seed=1)
        >>> post.heterogeneity().columns.tolist()
        ['a', 'b', 'lag', 'mean', 'spread', 'lower', 'upper']
        """
        required(self._model, Individuals)
        tail, tables = (1 - checks.fraction(level, "level")) / 2, []
        for layer, _ in self._layers:
            table = layer.terms.table(with_lags=True).assign(mean=layer.mean(self._shares))
            draws = np.concatenate(layer.stored("spreads"))[:, 0].astype(float)
            ends = np.quantile(draws, [0.5, tail, 1 - tail], axis=0) if len(draws) else [np.nan] * 3
            tables.append(
                table.assign(**dict(zip(("spread", "lower", "upper"), ends, strict=True)))
            )
        table = pd.concat(tables, ignore_index=True)
        return table.sort_values("spread", ascending=False, kind="stable", ignore_index=True)

    def individual(self, subject: Hashable) -> LocalNetwork:
        """The networks of one person. It needs a run with `individual`.

        Parameters
        ----------
        subject
            A label from the column `subject`, or that label as text.

        Returns
        -------
        LocalNetwork
            With that person's partial correlations and lagged effects. They are drawn toward those
            of the population, the more so the fewer rows the person has.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(who=["a", "b", "c", "d", "e"] * 40)
        >>> ew.fit(diary, subject="who", lags=1, draws=50, warmup=50, seed=1).individual("c")
        <edgewise.LocalNetwork: of subject c, 3 variables>
        """
        people = required(self._model, Individuals).people
        place = place_of(subject, people, "subject")
        networks = [Estimates.of_person(layer, place) for layer, _ in self._layers]
        return LocalNetwork(f"of subject {people[place]}", networks, lambda: self.plot)

    @property
    def plot(self) -> "LayeredPlots":
        """The pictures of any `Posterior`, and those of how the networks differ."""
        from .plots import LayeredPlots

        return LayeredPlots(self, self._model, [layer for layer, _ in self._layers])

    def _add_layer(self, layer: Layer, edges: Results) -> None:
        self._layers.append((layer, edges))
        if division := self._model.part(Division):
            views, contrasts = division.viewpoints(), design_of(self._model).contrasts.copy()
            self._compare(OfLayer(edges, self._reader, division.prior, layer, views, contrasts))
        if self._model.part(Individuals):
            self._model_traces += ("lagged_spread" if layer.terms.is_lagged else "spread",)

    def _own_of_mean(self, layer: Layer) -> Own:
        division = self._model.part(Division)
        checked = np.ones((1, 1)) if division is None else division.viewpoints().checked
        return layer.own_of_mean(self._shares, checked)

    def _local(self, title: str, weights: Floats) -> LocalNetwork:
        networks = [Estimates.of_groups(layer, weights, edges) for layer, edges in self._layers]
        return LocalNetwork(title, networks, lambda: self.plot)

    @property
    def _by(self) -> str | None:
        return None if (part := self._model.part(Groups)) is None else part.by

    def _suffixes(self) -> list[str]:
        return ["low", "high"] if self._model.part(Moderator) else super()._suffixes()

    def _headings(self) -> list[str]:
        if (part := self._model.part(Moderator)) is None:
            return super()._headings()
        return [f"at {part.moderator} {part.words(value)}" for value in part.compared()[::2]]

    def _model_draws(self, name: str) -> Array:
        if name in ("spread", "lagged_spread"):
            return self._draws.stored(name.replace("_", ".").replace("spread", "layers.spread"))
        return super()._model_draws(name)

    def _outcome(self) -> dict[str, str]:
        outcome = {k: text for k, text in super()._outcome().items() if k.lower()[-6:] != "spread"}
        if self._model.part(Individuals):
            usual = [
                f"{np.median(self.draws(name)):.2f} for {what}"
                for name, what in (
                    ("spread", "a partial correlation"),
                    ("lagged_spread", "a lagged effect"),
                )
                if name in self._model_traces
            ]
            outcome["People"] = (
                "each subject has networks of its own, and the edges are those of their mean; the "
                f"standard deviation between subjects is on average {' and '.join(usual)}"
            )
        return outcome

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        tables = super()._tables(count, is_full=is_full)
        if self._model.part(Individuals):
            shown = self.heterogeneity().head(min(count, 50) if is_full else count // 2)
            tables["Edges that vary most between subjects"] = shown.dropna(axis="columns")
        return tables
