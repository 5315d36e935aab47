"""All that every model's run has found."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import from_pairs, labelled, pair_ends
from .._base.types import Bools, Floats
from .._graphs.graph import Graph
from .._spec.model import Recipe
from .._storage.reader import Reader
from . import selection
from .averages import Averages, has_sums
from .clusters import Clusters
from .contrasts import ContrastDraws, of_nodes, without_unordered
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
        return (ContrastDraws if self.recipe.model.contrasts else StoredDraws)(
            self.recipe, self._reader
        )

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
        own = own_correlations(model := self.recipe.model, self._reader, self.averages)
        return of_nodes(own, model) if own is not None and model.contrasts else own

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
        return rest_log_odds(model, draws, places=self.averages.places)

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

    def spread(self, values: Floats) -> Floats:
        """As a matrix, from an array like `averages.edges`. Pairs that it lacks get zero."""
        size = len(self.names)
        if self.averages.places is None:
            return np.asarray(from_pairs(values, size))
        matrix, (i, j) = np.zeros((size, size)), self.averages.ends(slice(None))
        matrix[i, j] = matrix[j, i] = values
        return matrix

    def probabilities(self) -> pd.DataFrame:
        return labelled(self.spread(self.averages.edges), self.names)

    def diagonal(self, name: str) -> Floats:
        """Of the mean precision or covariance, on the standardised scale."""
        part = slice(-len(self.names), None)
        values = self.averages.mean(name, part)
        if name == "covariance" and self.recipe.model.hidden:
            own = slice(-self.draws.columns, None)
            values += self.averages.mean("factors.sums.covariance", own, of_model=True)[
                : len(values)
            ]
        return values

    def mean(self, name: str) -> pd.DataFrame:
        """Of one of MATRICES, in the data's units."""
        self.draws.require_precision()
        values, size = self.averages.mean(name), len(self.names)
        if name == "partial_correlations":
            return labelled(from_pairs(values, size, 1), self.names)
        units = self.draws.scale if name == "covariance" else 1 / self.draws.scale
        mean = from_pairs(values[:-size], size, values[-size:])
        if name == "covariance" and self.recipe.model.hidden:
            mean += self.common_covariance()[:size, :size]
        for row, unit in zip(mean, units, strict=True):
            row *= unit * units
        return labelled(without_unordered(mean, self.recipe.model), self.names)

    def common_covariance(self) -> Floats:
        """The mean of what hidden factors add, among the chain's columns."""
        values = self.averages.mean("factors.sums.covariance", of_model=True)
        size = self.draws.columns
        return np.asarray(from_pairs(values[:-size], size, values[-size:]))

    def graph(self, pairs: Bools) -> Graph:
        """From a flag for each of all pairs."""
        return Graph._joining(*pair_ends(np.flatnonzero(pairs), len(self.names)), self.names)

    def selected(self, threshold: float | None, fdr: float | None) -> Bools:
        """Flags like `averages.edges`."""
        probabilities = self.averages.edges
        if fdr is None:
            threshold = 0.5 if threshold is None else threshold
            return probabilities > checks.fraction(threshold, "threshold", closed=True)
        if threshold is not None:
            raise InputError("give threshold or fdr, not both")
        return selection.within_fdr(probabilities, checks.fraction(fdr, "fdr", closed=True))

    def select(self, threshold: float | None, fdr: float | None) -> Graph:
        pairs = np.flatnonzero(self.selected(threshold, fdr))
        return Graph._joining(*self.averages.ends(pairs), self.names)
