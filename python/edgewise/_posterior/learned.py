"""What the prior on graphs has learned: clusters, and how far to trust a list of pairs."""

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.matrices import labelled
from .._estimates import centrality, words
from .._estimates.results import Results


class LearnedPriors:
    """The part of a `Posterior` that says what its prior on graphs has learned.

    Examples
    --------
    >>> data = ew.simulate(200, 4, seed=1).data
    >>> ew.fit(data, graph_prior=ew.StochasticBlocks(), seed=1).co_clustering.shape
    (4, 4)
    """

    _results: Results

    @property
    def knowledge_weight(self) -> "pd.Series[float]":
        """How far the run trusted the pairs of `knowledge`, in log odds.

        It has the posterior mean as `estimate`, and the ends `lower` and `upper` of a 95% interval.
        A weight of 2 multiplies the prior odds of a listed pair by exp(2), which is about 7. If the
        interval holds zero, the data do not show that the list says anything about the edges.
        """
        if not self._has_knowledge:
            raise InputError(
                "this run was given no known pairs; fit with knowledge=pairs (--knowledge FILE)"
            )
        draws = self._results.draws
        values = draws.stored("knowledge_weight").reshape(-1, 1)
        found = np.ravel(centrality.described(values, draws.weight, 0.025))
        return pd.Series(found, ["estimate", "lower", "upper"], name="knowledge_weight")

    @property
    def co_clustering(self) -> pd.DataFrame:
        """Under `StochasticBlocks`, the probability that each two variables are in one cluster."""
        return labelled(self._results.clusters.together.copy(), self._results.names)

    @property
    def cluster_counts(self) -> "pd.Series[float]":
        """Under `StochasticBlocks`, the probability of each number of clusters."""
        return self._results.clusters.counts()

    def clusters(self) -> "pd.Series[int]":
        """Put each variable in a cluster. It needs a run with the `StochasticBlocks` prior.

        Returns
        -------
        Series
            The cluster of each variable, in the partition that is closest to all the draws. They
            are numbered from 0, the largest first. `co_clustering` says how sure that is.

        Examples
        --------
        >>> import numpy as np
        >>> precision = np.kron(np.eye(2), np.eye(5) + 1)  # two sets of five, fully joined
        >>> data = ew.simulate(1000, precision=precision, seed=1).data
        >>> post = ew.fit(data, graph_prior=ew.StochasticBlocks(), ratio="calibrated", seed=1)
        >>> post.clusters().value_counts().tolist()
        [5, 5]
        """
        return pd.Series(
            self._results.clusters.estimate.copy(), list(self._results.names), name="cluster"
        )

    @property
    def _has_knowledge(self) -> bool:
        return "knowledge_weight" in self._results.recipe.model.learned_draws()

    def _learned(self) -> dict[str, str]:
        """Lines of the summary."""
        lines = {"Clusters": self._results.clusters.words()} if self._results.has_clusters else {}
        if self._has_knowledge:
            lines["Knowledge"] = words.describe_knowledge(*self.knowledge_weight)
        return lines
