"""The posterior of several populations."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Array, Names
from .._recipes.model import Recipe
from .._recipes.populations import PopulationsModel, member_name
from .._results import centrality
from .._results.differences import Differences
from .._results.pairs import largest
from .._results.results import Results
from .._storage.reader import Reader
from .._storage.views import GraphView, MemberView
from .posterior import Posterior

if TYPE_CHECKING:
    from .._plots.populations import PopulationPlots


class PopulationsPosterior(Posterior):
    """A Posterior over one graph, on whose edges the populations may differ.

    Its own partial correlations and matrices are those of the populations' mean precision matrix,
    weighted by their rows, with each variable in units of its residual standard deviation.
    `population` gives each one's own. `draws` also has "differences", the number of pairs that
    differ.
    """

    _model: PopulationsModel
    _model_traces = ("differences",)
    _families: ClassVar[dict[str, Callable[[Recipe, Reader], Posterior]]] = {}

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        self._members = []
        for place, model in enumerate(self._model.members.models):
            own = Recipe(model=model, plan=recipe.plan)
            view = MemberView(reader, member_name(place), own.record())
            self._members.append(self._families[self._model.family](own, view))
        graph = Recipe(model=self._model.of_differences(), plan=recipe.plan)
        self._differing = Results(graph, GraphView(reader, "differences", reader.record))

    @property
    def populations(self) -> Names:
        """Their labels."""
        return self._model.populations

    def population(self, label: Hashable) -> Posterior:
        """The Posterior of one population, in its own units. All have the same graph."""
        for fits in (lambda own: own == label, lambda own: str(own) == label):
            for own, member in zip(self.populations, self._members, strict=True):
                if isinstance(label, Hashable) and fits(own):
                    return member
        raise InputError(f"there is no population {label!r}, only {listed(self.populations, 20)}")

    @property
    def any_difference(self) -> float:
        """The probability that the populations differ in at least one pair."""
        return self._differences.of_anything()

    def differences(
        self, of: str = "edges", level: float = 0.95, *, communities: Any = None
    ) -> pd.DataFrame:
        """A row for each pair, the most probable difference first.

        `probability` is that the pair's partial correlation differs between the populations, and
        `bayes_factor` is the evidence for that: far below one, it is evidence for no difference.
        `difference`, with the interval from `lower` to `upper`, is the value in the population `to`
        less that in `from`; of more than two, those are the highest and the lowest. The columns
        `estimate_x`, `lower_x` and `upper_x` give the value in the population x. The other columns
        are as in `edges`.

        With `of` a measure of `centrality`, there is a row for each variable in place of each pair,
        and `probability_higher` is that the difference is above zero.
        """
        tail = (1 - checks.fraction(level, "level")) / 2
        checks.choice(of, "of", ("edges", *centrality.OF_ANY_RUN, centrality.BRIDGE))
        if communities is not None and of != centrality.BRIDGE:
            raise InputError(f"communities apply to of={centrality.BRIDGE!r} only")
        if of != "edges":
            return self._differences.of_variables(of, tail, self._communities(communities))
        table = self._differences.of_pairs(tail)
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    @property
    def plot(self) -> "PopulationPlots":
        from .._plots.populations import PopulationPlots

        return PopulationPlots(self._results, self._differences)

    def draws(self, name: str) -> Array:
        if name == "log_likelihood":
            return np.asarray(sum(member.draws(name) for member in self._members))
        return super().draws(name)

    @cached_property
    def _differences(self) -> Differences:
        members = [member._results for member in self._members]
        return Differences(self._differing, self.populations, members)

    def _graphs(self) -> list[Results]:
        return [self._results, self._differing]

    def _require_sums(self) -> None:
        for results in (*self._graphs(), *(member._results for member in self._members)):
            results.averages.require_sums()

    def _model_draws(self, name: str) -> Array:
        return self._differing.draws.size if name == "differences" else super()._model_draws(name)

    def _outcome(self) -> dict[str, str]:
        chances, settled = self._differing.averages.edges, self._differing.averages.settled()
        # Many draws without a state bound its probability, and no more.
        chance = min(max(self.any_difference, 0.01), 0.99)
        side = {0.01: "at most ", 0.99: "at least "}.get(chance, "")
        text = (
            f"the probability that anything differs is {side}{chance:.2f}; {chances.sum():.1f} "
            f"pairs are expected to differ, and {(chances > 0.5).sum()} are above probability 0.5"
        )
        return super()._outcome() | {
            "Differences": text + f"; {(~settled).sum()} not settled" * (not settled.all())
        }

    def _tables(self, count: int) -> dict[str, pd.DataFrame]:
        differences, chances = self._differences, self._differing.averages.edges
        pairs = largest(np.round(chances * 1000) + np.abs(differences.sizes) / 2, min(count, 50))
        table = differences.brief(pairs)
        if count > 10 and self._draws.has_matrices:  # for the report, which has room
            from .report import bounded

            whole = differences.of_pairs(0.025, pairs)
            table = table.join(whole[["from", "to", "difference", "lower", "upper"]])
            table.insert(4, "bayes_factor", bounded(self._differing.bayes_factors, pairs))
        title = "Most probable differences, and the partial correlation in each population"
        return {title: self._differing.pairs.marked(table, pairs)}

    def _rows(self) -> NoReturn:
        raise InputError(
            "a row belongs to one population: impute, predict, score and simulate with "
            f"post.population({self.populations[0]!r})"
        )
