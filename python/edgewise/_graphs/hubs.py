"""The graph prior that learns which variables have many edges."""

from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.names import exact
from .._base.types import Floats, Names
from .groups import Groups
from .priors import GraphPrior

_MOST_WORTH = 1e9


class Hubs(GraphPrior):
    """The prior that learns how dense the graph is, and which variables have many edges.

    Each variable has a propensity, and the odds of an edge are a common level times the
    propensities of its two ends. Most propensities are near 1, but a few may be far larger. So a
    variable that shows many edges needs less evidence for each further one. How much the
    propensities differ is learned too, so little is lost where there is no hub. The draws
    `"propensity"` have them. It does not combine with `groups`, or with the models on decomposable
    graphs.

    Parameters
    ----------
    a
        The weight on the side of edges. The number of edges has about the prior that
        `BetaBernoulli(a, b)` gives it, and the propensities say where they lie.
    b
        The weight on the side of no edge.

    Examples
    --------
    >>> data = ew.simulate(500, 8, graph="star", precision="dominant", seed=1).data
    >>> post = ew.fit(data, graph_prior=ew.Hubs(), seed=1)
    >>> post.centrality()["degree"].idxmax()  # the centre of the star
    'x1'
    """

    _name = "hubs"
    _has_state = True

    def __init__(self, a: float = 1, b: float = 1) -> None:
        self._a, self._b = checks.above(a, "a", 0), checks.above(b, "b", 0)
        if max(self._a, self._b) > _MOST_WORTH:
            raise InputError(f"a and b must be at most 1e9, not {a} and {b}")

    def _settings(self) -> dict[str, Any]:
        return {"name": self._name, "a": self._a, "b": self._b}

    def _probabilities_on(self, names: Names, groups: Groups | None) -> float:
        return self._a / (self._a + self._b)

    def _learned_odds(
        self, chances: Floats, size: int, listed: list[_core.ScoredPair]
    ) -> _core.OddsPrior:
        law = _core.BetaLaw(self._a, self._b)
        return _core.OddsPrior(law, np.zeros((0, 0)), _core.usual_hub_spread, listed)

    def _shifted(self, factor: float, probabilities: Floats) -> GraphPrior:
        a, b = self._a * max(factor, 1), self._b / min(factor, 1)
        return Hubs(min(a, _MOST_WORTH), min(b, _MOST_WORTH))

    def _sentence(self, unit: str) -> str:
        return "How dense the graph is was learned, and so was which variables have many edges."

    def _account(self, unit: str, held: str, chances: Floats) -> str:
        return (
            "The prior odds of an edge were a common level times a propensity for each of its "
            "ends. The level was uniform as a probability, the log propensities had a Student t "
            "prior with three degrees of freedom and a half-normal scale, and this joint prior was "
            f"weighted by a beta-binomial({self._a:g}, {self._b:g}) law of the number of edges."
        )

    def __repr__(self) -> str:
        return f"Hubs({exact(self._a)}, {exact(self._b)})"
