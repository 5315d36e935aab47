"""The posterior of several populations."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Array, Names
from ..._estimates import centrality
from ..._estimates.pairs import largest
from ..._estimates.results import Results
from ..._estimates.words import describe_trace
from ..._posterior.opening import posterior_of
from ..._posterior.posterior import Posterior
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..._storage.views import MemberView
from ..factors import ExplainedPosterior
from .differences import Differences
from .evidence import Common, Differing
from .model import OnePopulation, PopulationsModel, member_name
from .separate import overlooked

if TYPE_CHECKING:
    from .plots import PopulationPlots


class PopulationsPosterior(Posterior):
    """The result of comparing populations: one graph, on whose edges they may differ.

    Its own partial correlations and matrices are those of the populations' mean precision matrix,
    weighted by their rows, with each variable in units of its residual standard deviation.
    `population` gives each one's own. The `own_estimate` of an edge is the mean of the populations'
    own estimates, weighted likewise, and a pair is absent only if it is small in every population.
    `draws` also has `"differences"`, the number of pairs that differ.

    Examples
    --------
    >>> import pandas as pd
    >>> women = ew.simulate(500, 3, graph="ar1", seed=1).data
    >>> men = ew.simulate(500, 3, graph="ar1", seed=2).data
    >>> men["x3"] *= -1  # which reverses the sign of one edge
    >>> study = pd.concat([women.assign(sex="f"), men.assign(sex="m")], ignore_index=True)
    >>> post = ew.fit(study, by="sex", seed=1)
    >>> post.populations, round(post.any_difference, 2)
    (('f', 'm'), 1.0)
    """

    _model: PopulationsModel
    _model_traces = ("differences",)
    _leading = "Differences", "Separate fits", "Predictability"

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        self._members = []
        for place, model in enumerate(self._model.members.models):
            own = Recipe(model=model.adding(OnePopulation()), plan=recipe.plan)
            view = MemberView(reader, member_name(place), own.record())
            self._members.append(posterior_of(own, view))
        self._results = common = Common(recipe, reader, [each._results for each in self._members])
        self._differing = Differing(self._model, reader, common)

    @property
    def populations(self) -> Names:
        """The labels of the populations."""
        return self._model.populations

    def population(self, label: Hashable) -> Posterior:
        """The result for one population.

        Parameters
        ----------
        label
            One of `populations`, or that label as text.

        Returns
        -------
        Posterior
            With that population's own matrices, in its own units, which can impute and predict its
            rows. All the populations have the same graph.

        Examples
        --------
        >>> import pandas as pd
        >>> women = ew.simulate(500, 3, graph="ar1", seed=1).data
        >>> men = ew.simulate(500, 3, graph="ar1", seed=2).data
        >>> men["x3"] *= -1  # which reverses the sign of one edge
        >>> study = pd.concat([women.assign(sex="f"), men.assign(sex="m")], ignore_index=True)
        >>> post = ew.fit(study, by="sex", seed=1)
        >>> print(post.population("m").partial_correlations.loc["x2", "x3"] < 0)
        True
        """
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
        """Tabulate how the populations differ, in each edge or in each variable's centrality.

        Parameters
        ----------
        of
            `"edges"`, or a measure of `centrality`, such as `"strength"`.
        level
            The probability that a credible interval holds the true value.
        communities : list or dict or Series
            For `"bridge_strength"` only; as for `centrality`.

        Returns
        -------
        DataFrame
            For edges, a row for each pair, the most probable difference first:

            - `probability`: that the pair's partial correlation differs between the populations.
            - `bayes_factor`: how many times the data have multiplied the odds of that, from those
              that the other pairs gave it.
            - `difference`, with its interval from `lower` to `upper`: the value in the population
              `to` less that in `from`. Of more than two, those are the highest and the lowest.
            - `estimate_x`, `lower_x`, `upper_x`: the value in the population x.
            - `own_estimate`, with its interval from `own_lower` to `own_upper`: that difference by
              this pair's own data, not shrunk toward zero. It says how large a difference may be.
            - The other columns are as in `edges`.

            For a measure, a row for each variable, with the differences and estimates likewise, and
            `probability_higher`, that the difference is above zero.

        Examples
        --------
        >>> import pandas as pd
        >>> women = ew.simulate(500, 3, graph="ar1", seed=1).data
        >>> men = ew.simulate(500, 3, graph="ar1", seed=2).data
        >>> men["x3"] *= -1  # which reverses the sign of one edge
        >>> study = pd.concat([women.assign(sex="f"), men.assign(sex="m")], ignore_index=True)
        >>> table = ew.fit(study, by="sex", seed=1).differences()
        >>> table[["a", "b", "probability", "from", "to"]].head(1).round(2)
            a   b  probability from to
        0  x2  x3          1.0    f  m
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
        """The pictures of any `Posterior`, and those that compare the populations."""
        from .plots import PopulationPlots

        return PopulationPlots(self._results, self._differences)

    def draws(self, name: str) -> Array:
        """The stored draws of a quantity.

        Parameters
        ----------
        name
            As for `Posterior.draws`; or `"differences"`, the number of pairs that differ. The
            `"log_likelihood"` is summed over the populations.

        Returns
        -------
        ndarray
            With the shape (chain, draw, ...).

        Examples
        --------
        >>> import pandas as pd
        >>> women = ew.simulate(500, 3, graph="ar1", seed=1).data
        >>> men = ew.simulate(500, 3, graph="ar1", seed=2).data
        >>> men["x3"] *= -1  # which reverses the sign of one edge
        >>> study = pd.concat([women.assign(sex="f"), men.assign(sex="m")], ignore_index=True)
        >>> print(ew.fit(study, by="sex", seed=1).draws("differences").min())
        1
        """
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
        before = self._model.chance_of_any(self._draws.size)
        outcome = super()._outcome() | {"Differences": self._differences.words(before)}
        if text := overlooked(self._model, self._differing.averages.edges):
            outcome["Separate fits"] = text
        if centrality.is_quick(self._draws):
            is_latent = not self._model.members.models[0].margin.is_measured
            outcome["Predictability"] = self._differences.explained(is_latent=is_latent)
        return outcome | self._of_members()

    def _of_members(self) -> dict[str, str]:
        """The lines of each population's own components."""
        lines: dict[str, list[str]] = {}
        for label, member in zip(self.populations, self._members, strict=True):
            names = [name for name in member._model_traces if name not in self._model_traces]
            own = {name: describe_trace(member.draws(name)) for name in names}
            if isinstance(member, ExplainedPosterior) and self._model.factor_count:
                own["factors"] = member._factor_words()
            for name, text in own.items():
                lines.setdefault(name.replace("_", " ").capitalize(), []).append(
                    f"in {label}, {text}"
                )
        return {name: "; ".join(texts) for name, texts in lines.items()}

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        differences, chances = self._differences, self._differing.averages.edges
        pairs = largest(np.round(chances * 1000) + np.abs(differences.sizes) / 2, min(count, 50))
        table = differences.brief(pairs)
        if is_full and self._draws.has_matrices:
            from ..._posterior.report import bounded, unshrunk

            whole = differences.of_pairs(0.025, pairs)
            table = table.join(whole[["from", "to", "difference", "lower", "upper"]])
            table.insert(4, "bayes_factor", bounded(self._differing.bayes_factors, pairs))
            if (own := self._differing.own) is not None:
                table["own estimate (95% interval)"] = unshrunk(own, pairs)
        title = "Most probable differences, and the partial correlation in each population"
        return {title: self._differing.pairs.marked(table, pairs)}

    def _rows(self) -> NoReturn:
        raise InputError(
            "a row belongs to one population: impute, predict, score and simulate with "
            f"post.population({self.populations[0]!r})"
        )
