"""The posterior of several populations."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array, Names
from ..._estimates.words import describe_trace
from ..._posterior.opening import posterior_of
from ..._posterior.posterior import Posterior
from ..._spec.model import Recipe
from ..._storage.reader import Reader
from ..._storage.views import MemberView
from ..factors import ExplainedPosterior
from ..layers.comparing import Comparing
from ..layers.terms import place_of
from .evidence import Common, Differing
from .model import OnePopulation, PopulationsModel, member_name

if TYPE_CHECKING:
    from ..layers.comparing_plots import ComparingPlots


class PopulationsPosterior(Comparing):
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

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        self._members = []
        for place, model in enumerate(self._model.members.models):
            model = replace(model, structure=self._model.structure)
            own = Recipe(model=model.adding(OnePopulation()), plan=recipe.plan)
            view = MemberView(reader, member_name(place), own.record())
            self._members.append(posterior_of(own, view))
        self._results = common = Common(recipe, reader, [each._results for each in self._members])
        self._compare(Differing(self._model, reader, common))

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
        return self._members[place_of(label, self.populations, "population")]

    @property
    def plot(self) -> "ComparingPlots":
        """The pictures of any `Posterior`, and those that compare the populations."""
        from ..layers.comparing_plots import ComparingPlots

        return ComparingPlots(self)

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

    @property
    def _by(self) -> str | None:
        return self._model.by

    def _require_sums(self) -> None:
        for results in (*self._graphs(), *(member._results for member in self._members)):
            results.averages.require_sums()

    def _outcome(self) -> dict[str, str]:
        return super()._outcome() | self._of_members()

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

    def _rows(self) -> NoReturn:
        raise InputError(
            "a row belongs to one population: impute, predict, score and simulate with "
            f"post.population({self.populations[0]!r})"
        )
