"""Priors on graphs."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from . import _checks
from ._matrices import Square, square
from ._types import Floats, Names


class GraphPrior(ABC):
    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """The prior as a chain file records it."""

    @abstractmethod
    def _probabilities_on(self, names: Names) -> float | Floats:
        """The prior probability of each edge: one number for all, or a matrix."""


class Uniform(GraphPrior):
    """Every graph is as likely as any other, so each edge has probability one half."""

    def _settings(self) -> dict[str, Any]:
        return {"name": "uniform"}

    def _probabilities_on(self, names: Names) -> float:
        return 0.5

    def __repr__(self) -> str:
        return "Uniform()"


class Bernoulli(GraphPrior):
    """Edges are independent.

    Parameters
    ----------
    probability
        One number for every edge, or a symmetric array or DataFrame with one for each, in which 0
        forbids the edge and 1 forces it. The diagonal means nothing.
    """

    def __init__(self, probability: Any) -> None:
        self._probability: float | Square
        if np.isscalar(probability) or probability is None:
            self._probability = _checks.fraction(probability, "probability")
            return
        matrix = square(probability, "the matrix of edge probabilities")
        np.fill_diagonal(matrix.values, 0)
        matrix.refuse_where((matrix.values < 0) | (matrix.values > 1), "must lie between 0 and 1")
        self._probability = matrix.symmetric()

    def _settings(self) -> dict[str, Any]:
        by_pair = isinstance(self._probability, Square)
        return {"name": "bernoulli", "probability": "matrix" if by_pair else self._probability}

    def _probabilities_on(self, names: Names) -> float | Floats:
        if isinstance(self._probability, Square):
            return self._probability.ordered_as(names)
        return self._probability

    def __repr__(self) -> str:
        return f"Bernoulli({self._settings()['probability']})"


class BetaBernoulli(GraphPrior):
    """Edges share one unknown probability, which has a Beta(a, b) law: sparsity is learned.

    With a = b = 1, every number of edges is equally likely.
    """

    def __init__(self, a: float = 1, b: float = 1) -> None:
        self._a = _checks.above(a, "a", 0)
        self._b = _checks.above(b, "b", 0)

    def _settings(self) -> dict[str, Any]:
        return {"name": "beta-bernoulli", "a": self._a, "b": self._b}

    def _probabilities_on(self, names: Names) -> float:
        return self._a / (self._a + self._b)

    def __repr__(self) -> str:
        return f"BetaBernoulli({self._a:g}, {self._b:g})"
