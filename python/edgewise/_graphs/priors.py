"""Priors on graphs. With groups, each counts blocks where it says edges."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._base import checks
from .._base.matrices import Square, square
from .._base.types import Floats, Names
from .groups import Groups


class GraphPrior(ABC):
    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """The prior as a chain file records it."""

    @abstractmethod
    def _probabilities_on(self, names: Names, groups: Groups | None) -> float | Floats:
        """The prior probability of each edge: one number for all, or a matrix."""


class Uniform(GraphPrior):
    """Every graph is as likely as any other, so each edge has probability one half."""

    def _settings(self) -> dict[str, Any]:
        return {"name": "uniform"}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float:
        return 0.5

    def __repr__(self) -> str:
        return "Uniform()"


def _probabilities(matrix: Square) -> Square:
    matrix.refuse_where((matrix.values < 0) | (matrix.values > 1), "must lie between 0 and 1")
    return matrix.symmetric()


class Bernoulli(GraphPrior):
    """Edges are independent.

    Parameters
    ----------
    probability
        One number for every edge, or a symmetric array or DataFrame with one for each, in which 0
        forbids the edge and 1 forces it. With groups, the matrix may also have a row and column
        for each group; only then does its diagonal mean anything.
    """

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
        return {"name": "bernoulli", "probability": "matrix" if by_pair else self._probability}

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

    def __repr__(self) -> str:
        return f"Bernoulli({self._settings()['probability']})"


class BetaBernoulli(GraphPrior):
    """Edges share one unknown probability, which has a Beta(a, b) law: sparsity is learned.

    With a = b = 1, every number of edges is equally likely.
    """

    def __init__(self, a: float = 1, b: float = 1) -> None:
        self._a = checks.above(a, "a", 0)
        self._b = checks.above(b, "b", 0)

    def _settings(self) -> dict[str, Any]:
        return {"name": "beta-bernoulli", "a": self._a, "b": self._b}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float:
        return self._a / (self._a + self._b)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._a:g}, {self._b:g})"


class SizeBased(BetaBernoulli):
    """The number of edges has a beta-binomial law, and graphs of one size are equally likely.

    With a = b = 1, so is every size. On decomposable graphs it needs `log_decomposable_counts`, and
    so serves up to 50 variables. Among all graphs it is the same as BetaBernoulli(a, b).
    """

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"name": "size-based"}
