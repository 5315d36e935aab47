"""The graph prior that learns clusters of variables."""

from typing import Any

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.types import Floats, Names
from .groups import Groups
from .priors import GraphPrior, beta_words

_LARGEST_RATE = 100


def _beta(pair: Any, name: str) -> tuple[float, float]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(f"{name} must be a pair (a, b) of a beta law, not {pair!r}")
    a, b = (checks.above(value, f"each number of {name}", 0) for value in pair)
    if max(a, b) > 1e9:
        raise InputError(f"the numbers of {name} must be at most 1e9, unlike {pair!r}")
    return a, b


class StochasticBlocks(GraphPrior):
    """The prior that learns clusters of variables, and how many there are.

    The probability of an edge depends only on the clusters of its two ends. The posterior then has
    `co_clustering`, `cluster_counts` and `clusters()`. It does not combine with `groups`, or with
    the models on decomposable graphs.

    Parameters
    ----------
    within
        The (a, b) of the beta prior on the probability of an edge within a cluster, as for
        `BetaBernoulli`. With one cluster, this prior is `BetaBernoulli(*within)`.
    between
        The same for the edges between two clusters. The default expects a fifth of them.
    rate
        The number of clusters is one more than a Poisson variable with this mean.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, graph_prior=ew.StochasticBlocks(), seed=1)
    >>> post.co_clustering.shape
    (4, 4)
    """

    _name = "stochastic-blocks"
    _has_state = True

    def __init__(
        self,
        within: tuple[float, float] = (1, 1),
        between: tuple[float, float] = (1, 4),
        rate: float = 1,
    ) -> None:
        self._within, self._between = _beta(within, "within"), _beta(between, "between")
        self._rate = checks.above(rate, "rate", 0)
        if self._rate > _LARGEST_RATE:
            raise InputError(f"rate must be at most {_LARGEST_RATE}, not {rate}")

    def _settings(self) -> dict[str, Any]:
        laws = {"within": list(self._within), "between": list(self._between)}
        return {"name": self._name, **laws, "rate": self._rate}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float:
        return self._clusters().edge_probability()

    def _clusters(self) -> _core.ClusterPrior:
        laws = _core.BetaLaw(*self._within), _core.BetaLaw(*self._between)
        return _core.ClusterPrior(*laws, self._rate)

    def _shifted(self, factor: float, probabilities: Floats) -> GraphPrior:
        within, between = (
            (a * max(factor, 1), b / min(factor, 1)) for a, b in (self._within, self._between)
        )
        return StochasticBlocks(within, between, self._rate)

    def _sentence(self, unit: str) -> str:
        return (
            "The variables were taken to fall into an unknown number of clusters, with a "
            "probability of edges within each and between each two."
        )

    def _account(self, unit: str, held: str, chances: Floats) -> str:
        return (
            "The graph had a stochastic block prior with an unknown number of clusters (Geng et "
            f"al. 2019): that number was one more than a Poisson({self._rate:g}) variable, and "
            f"the probability of an edge had a {beta_words(*self._within)} prior within each "
            f"cluster and a {beta_words(*self._between)} prior between each two."
        )

    def __repr__(self) -> str:
        return f"StochasticBlocks({self._within}, {self._between}, {self._rate})"
