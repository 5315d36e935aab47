"""All that every model's run has found."""

from functools import cached_property

import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import from_pairs, labelled
from .._base.types import Bools, Floats
from .._graphs.graph import Graph
from .._spec.model import Recipe
from .._storage.reader import Reader
from . import selection
from .averages import Averages, has_sums
from .clusters import Clusters
from .draws import StoredDraws
from .info import Progress
from .odds import BayesFactors, bayes_factors
from .own import Own, own_correlations
from .pairs import Pairs
from .rest import rest_log_odds, summed_log_odds
from .verdicts import Standard, Verdicts


class Results:
    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self.recipe, self._reader = recipe, reader
        self.names, self.groups = recipe.model.data.names, recipe.model.structure.partition
        self.progress = Progress(recipe, reader)

    @cached_property
    def draws(self) -> StoredDraws:
        if self.progress.draws == 0:
            raise InputError("the run stopped before each of its chains had made a draw")
        return StoredDraws(self.recipe, self._reader)

    @cached_property
    def averages(self) -> Averages:
        self.draws  # noqa: B018 (it refuses a run that has no draws)
        return Averages(self.recipe, self._reader)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.recipe.model, self.averages)

    @cached_property
    def own(self) -> Own | None:
        """None if the run does not tell the sizes of its edges."""
        return own_correlations(self.recipe.model, self._reader, self.averages)

    @property
    def sums_its_odds(self) -> bool:
        """Whether the chains kept the odds of `rest`, as they do under a prior with a state."""
        return has_sums(self._reader, "sums.rest")

    @cached_property
    def rest(self) -> Floats:
        """The log odds that the rest of the network gives each pair, or one number for all."""
        model, draws = self.recipe.model, self.draws
        if self.sums_its_odds:
            return summed_log_odds(model, self._reader)
        return rest_log_odds(model, draws)

    @cached_property
    def _deciding_factors(self) -> BayesFactors:
        return bayes_factors(self.recipe, self.averages, self.draws, self.rest, self.own)

    @cached_property
    def bayes_factors(self) -> BayesFactors:
        deciding = self._deciding_factors
        return bayes_factors(self.recipe, self.averages, self.draws, self.rest, self.own, deciding)

    @cached_property
    def usual_verdicts(self) -> Verdicts:
        """They do not wait for better estimates of Bayes factors that are decisive anyway."""
        return Standard().verdicts(self._judged_probabilities(), self._deciding_factors, self.own)

    def verdicts(self, standard: Standard) -> Verdicts:
        return standard.verdicts(self._judged_probabilities(), self.bayes_factors, self.own)

    def _judged_probabilities(self) -> Floats:
        return self.averages.edges

    @property
    def has_clusters(self) -> bool:
        return self.recipe.model.structure.graph_prior._clusters() is not None

    @cached_property
    def clusters(self) -> Clusters:
        if not self.has_clusters:
            raise InputError(
                "this run learned no clusters; fit with graph_prior=ew.StochasticBlocks() "
                "(--graph-prior stochastic-blocks)"
            )
        return Clusters(self.draws, self.names)

    def probabilities(self) -> pd.DataFrame:
        return labelled(from_pairs(self.averages.edges, len(self.names)), self.names)

    def mean(self, name: str) -> pd.DataFrame:
        """Of one of MATRICES, in the data's units."""
        self.draws.require_precision()
        values, size = self.averages.mean(name), len(self.names)
        if name == "partial_correlations":
            return labelled(from_pairs(values, size, 1), self.names)
        if name == "covariance" and self.recipe.model.hidden:
            values = values + self.averages.mean("factors.sums.covariance", of_model=True)
        units = self.draws.scale if name == "covariance" else 1 / self.draws.scale
        mean = from_pairs(values[:-size], size, values[-size:])
        return labelled(mean * (units[:, None] * units), self.names)

    def graph(self, pairs: Bools) -> Graph:
        return Graph(from_pairs(pairs, len(self.names)), self.names)

    def select(self, threshold: float | None, fdr: float | None) -> Graph:
        probabilities = self.averages.edges
        if fdr is None:
            threshold = 0.5 if threshold is None else threshold
            return self.graph(probabilities > checks.fraction(threshold, "threshold", closed=True))
        if threshold is not None:
            raise InputError("give threshold or fdr, not both")
        rate = checks.fraction(fdr, "fdr", closed=True)
        return self.graph(selection.within_fdr(probabilities, rate))
