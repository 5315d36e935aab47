"""Priors on graphs. With groups, each counts blocks where it says edges."""

from typing import Any, ClassVar, cast

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.matrices import Square, square, to_pairs
from .._base.names import exact
from .._base.types import Bools, Floats, Names
from .groups import Groups


class GraphPrior:
    """Unless a subclass says otherwise, edges are independent, with `_probabilities_on`."""

    _name: ClassVar[str]
    _has_state: ClassVar[bool] = False  # which the chain then learns

    def _clusters(self) -> _core.ClusterPrior | None:
        """The prior of that state, if it is clusters."""
        return None

    def _learned_odds(
        self, chances: Floats, size: int, listed: list[_core.ScoredPair]
    ) -> _core.OddsPrior | None:
        """Of hubs, or of this prior with the pairs that outside knowledge lists."""
        if not listed:
            return None
        with np.errstate(divide="ignore"):
            odds = np.broadcast_to(chances / (1 - chances), (size, size))
        return _core.OddsPrior(None, odds, 0, listed)

    def _shifted(self, factor: float, probabilities: Floats) -> "GraphPrior":
        """A prior like this one, in which the odds of an edge are that many times as large."""
        shifted = factor * probabilities / (1 - probabilities + factor * probabilities)
        return Bernoulli(shifted if shifted.ndim else float(shifted))

    def _stated(self, probabilities: Floats) -> "GraphPrior":
        """As a user would give it."""
        return self

    def _words(self) -> str:
        (_, name), *parameters = self._settings().items()
        values = [
            v if isinstance(v, str) else ", ".join(f"{x:g}" for x in np.ravel(v))
            for _, v in parameters
        ]
        return f"{name}({', '.join(values)})" if values else str(name)

    def _settings(self) -> dict[str, Any]:
        """The prior as a chain file records it."""
        return {"name": self._name}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float | Floats:
        """The prior probability of each edge: one number for all, or a matrix."""
        return 0.5

    def _native(self, probabilities: Floats, log_counts: Floats | None) -> _core.GraphPrior:
        if probabilities.ndim == 0:
            return _core.GraphPrior.bernoulli(float(probabilities))
        return _core.GraphPrior.bernoulli_by_pair(probabilities)

    def _log_weight(
        self, present: Bools, probabilities: Floats, log_counts: Floats | None
    ) -> float:
        """Of a graph that has those links, up to a constant."""
        return float(np.log(np.where(present, probabilities, 1 - probabilities)).sum())

    def _sentence(self, unit: str) -> str:
        """For a reader who did not choose it."""
        return f"Before the data, each {unit} had a probability of its own."

    def _chance(self) -> str:
        """Of a plain prior, to follow "with"."""
        return f"prior probability {self._probabilities_on((), None):g}"

    def _account(self, unit: str, held: str, chances: Floats) -> str:
        """For a paper's methods. `held` says to which graphs it is held, if not to all."""
        if not chances.ndim:
            return f"Each {unit} was present with {self._chance()}{held}."
        forced, forbidden = (int((to_pairs(chances) == end).sum()) for end in (1, 0))
        fixed = f"; {forced:,} edges were forced and {forbidden:,} forbidden"
        fixed *= bool(forced + forbidden)
        return f"Each {unit} had a prior probability of its own{held}{fixed}."


def beta_words(a: float, b: float) -> str:
    return f"Beta({a:g}, {b:g})"


class GivenGraph(GraphPrior):
    _name = "fixed"

    def _sentence(self, unit: str) -> str:
        return "The graph was given, not learned."

    def _account(self, unit: str, held: str, chances: Floats) -> str:
        return "The graph was fixed in advance."


class StoredMatrix(GraphPrior):
    """A Bernoulli from a chain file, which keeps the matrix among its inputs."""

    def _settings(self) -> dict[str, Any]:
        return {"name": Bernoulli._name, "probability": "matrix"}

    def _stated(self, probabilities: Floats) -> GraphPrior:
        return Bernoulli(probabilities)


class Uniform(GraphPrior):
    """The prior under which every graph is as likely as any other.

    Each edge then has probability one half, so among many variables this prior expects a dense
    graph and lets in false edges. `BetaBernoulli` guards against that.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data, graph_prior=ew.Uniform(), seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _name = "uniform"

    def _sentence(self, unit: str) -> str:
        return "Before the data, every graph was as likely as any other."

    def __repr__(self) -> str:
        return "Uniform()"


def _probabilities(matrix: Square) -> Square:
    matrix.refuse_where((matrix.values < 0) | (matrix.values > 1), "must lie between 0 and 1")
    return matrix.symmetric()


class Bernoulli(GraphPrior):
    """The prior under which each edge has a fixed probability, whatever the other edges are.

    Parameters
    ----------
    probability : float or array or DataFrame
        One number for every edge, strictly between 0 and 1; or a symmetric matrix with one for each
        pair, in which 0 forbids the edge and 1 forces it. With `groups`, the matrix may also have a
        row and a column for each group; only then does its diagonal mean anything.

    Examples
    --------
    Expect a fifth of the edges, and force one:

    >>> import numpy as np
    >>> chances = np.full((4, 4), 0.2)
    >>> chances[0, 3] = chances[3, 0] = 1
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data, graph_prior=ew.Bernoulli(chances), seed=1).select().edges
    [('x1', 'x2'), ('x1', 'x4'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _name = "bernoulli"

    def __init__(self, probability: Any) -> None:
        self._probability: float | Square
        if np.isscalar(probability) or probability is None:
            self._probability = checks.fraction(probability, "probability")
            return
        matrix = square(probability, "the matrix of edge probabilities")
        self._within_groups = np.diag(matrix.values).copy()
        np.fill_diagonal(matrix.values, 0)
        self._probability = _probabilities(matrix)

    def _settings(self) -> dict[str, Any]:
        by_pair = isinstance(self._probability, Square)
        return {"name": self._name, "probability": "matrix" if by_pair else self._probability}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float | Floats:
        matrix = self._probability
        if not isinstance(matrix, Square):
            return matrix
        if groups is None:
            return matrix.ordered_as(names)
        if len(matrix.values) == len(names):
            blocks = groups.contract_checked(Square(matrix.ordered_as(names), names, matrix.what))
        else:
            whole = Square(matrix.values + np.diag(self._within_groups), matrix.labels, matrix.what)
            blocks = _probabilities(whole).ordered_as(groups.names, "groups")
        by_pair: Floats = groups.expand(blocks)
        return by_pair

    def _sentence(self, unit: str) -> str:
        if isinstance(self._probability, Square):
            return super()._sentence(unit)
        return f"Before the data, each {unit} had the probability {self._probability:g}."

    def __repr__(self) -> str:
        return f"Bernoulli({self._settings()['probability']})"


class BetaBernoulli(GraphPrior):
    """The prior that learns how dense the graph is.

    All edges share one unknown probability, which has a Beta(a, b) law. Where few pairs show an
    edge, each needs more evidence, which allows for the many comparisons. Before the data, a share
    a / (a + b) of the edges is expected, as firmly as if a + b pairs had been seen. With a = b = 1,
    every number of edges is equally likely.

    Parameters
    ----------
    a
        The weight on the side of edges, above 0.
    b
        The weight on the side of no edge, above 0.

    Examples
    --------
    Expect one pair in ten to be joined:

    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data, graph_prior=ew.BetaBernoulli(1, 9), seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _name = "beta-bernoulli"

    def __init__(self, a: float = 1, b: float = 1) -> None:
        self._a = checks.above(a, "a", 0)
        self._b = checks.above(b, "b", 0)

    def _settings(self) -> dict[str, Any]:
        return {"name": self._name, "a": self._a, "b": self._b}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float:
        return self._a / (self._a + self._b)

    def _shifted(self, factor: float, probabilities: Floats) -> GraphPrior:
        return type(self)(self._a * max(factor, 1), self._b / min(factor, 1))

    def _learned_odds(
        self, chances: Floats, size: int, listed: list[_core.ScoredPair]
    ) -> _core.OddsPrior | None:
        law = _core.BetaLaw(self._a, self._b)
        return _core.OddsPrior(law, np.zeros((0, 0)), 0, listed) if listed else None

    def _native(self, probabilities: Floats, log_counts: Floats | None) -> _core.GraphPrior:
        if log_counts is None:
            return _core.GraphPrior.beta_bernoulli(self._a, self._b)
        return _core.GraphPrior.size_based(log_counts, self._a, self._b)

    def _log_weight(
        self, present: Bools, probabilities: Floats, log_counts: Floats | None
    ) -> float:
        from scipy import special, stats

        size, most = int(present.sum()), len(present)
        if log_counts is None:
            return float(special.betaln(self._a + size, self._b + most - size))
        return float(stats.betabinom.logpmf(size, most, self._a, self._b) - log_counts[size])

    def _chance(self) -> str:
        return f"a common probability, which had a {beta_words(self._a, self._b)} prior"

    def _sentence(self, unit: str) -> str:
        if self._a == self._b == 1:
            return f"Before the data, no number of {unit}s was favoured: sparsity is learned."
        share = self._a / (self._a + self._b)
        return (
            f"Before the data, {share:.0%} of the {unit}s were expected; the true share is learned."
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({exact(self._a)}, {exact(self._b)})"


class SizeBased(BetaBernoulli):
    """The prior that learns how dense a decomposable graph is.

    The number of edges has a beta-binomial law, and graphs of one size are equally likely. With a =
    b = 1, so is every size. Among all graphs that is the same as `BetaBernoulli`. Among the
    decomposable ones it needs `log_decomposable_counts`, and so serves up to 50 variables.

    Parameters
    ----------
    a
        The weight on the side of edges, above 0.
    b
        The weight on the side of no edge, above 0.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.fit(data, model="decomposable", graph_prior=ew.SizeBased(1, 3), seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _name = "size-based"

    def _account(self, unit: str, held: str, chances: Floats) -> str:
        if not held:
            return super()._account(unit, held, chances)
        return (
            f"The number of edges had a beta-binomial({self._a:g}, {self._b:g}) prior, and "
            "decomposable graphs of one size were equally likely."
        )


def as_beta(prior: GraphPrior) -> tuple[float, float]:
    """The two parameters of a plain prior. A Bernoulli one is worth a great many edges."""
    if isinstance(prior, BetaBernoulli):
        return prior._a, prior._b
    share = float(prior._probabilities_on((), None))
    return 1e12 * share, 1e12 * (1 - share)


def require_plain(prior: Any, name: str) -> GraphPrior:
    """For a prior on other things than the pairs of variables."""
    is_prior = isinstance(prior, GraphPrior)
    if not is_prior or prior._has_state or prior._settings().get("probability") == "matrix":
        raise InputError(
            f"{name} must be Bernoulli(number), Uniform() or BetaBernoulli(...), not {prior!r}"
        )
    return cast(GraphPrior, prior)
