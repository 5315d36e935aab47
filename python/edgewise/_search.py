"""Looking for the best graphs, without sampling."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import _checks, _core
from ._graph import Graph
from ._priors import GraphPrior
from ._running import chains, models
from ._samplers.choice import choose_model
from ._samplers.data import score_recipe
from ._samplers.fit import options_of, refuse_unknown
from ._samplers.structure import Structure
from ._tables.scatter import Scatter
from ._tables.table import MOST_COLUMNS, as_table


class ScoredGraph(NamedTuple):
    graph: Graph
    score: float
    probability: float


@dataclass(frozen=True)
class SearchResult:
    """What `search` found.

    Attributes
    ----------
    graphs
        The best first. Each has its `score`, the log evidence plus the log prior odds against the
        empty graph, and its `probability` among those listed, which overstates the true one.
    info
        The options, with each approximation listed under "approximations".
    """

    graphs: list[ScoredGraph]
    info: dict[str, Any]

    @property
    def graph(self) -> Graph:
        """The best graph."""
        return self.graphs[0].graph

    @property
    def score(self) -> float:
        """The score of the best graph."""
        return self.graphs[0].score


def _hill_climb(
    data: Any,
    *,
    rule: str = "or",
    family: str = "auto",
    alpha: float | None = None,
    graph_prior: GraphPrior | None = None,
) -> SearchResult:
    _checks.choice(rule, "rule", ("or", "and"))
    if _checks.choice(family, "family", ("auto", "gaussian", "categorical")) == "auto":
        family = "gaussian"
        if not isinstance(data, Scatter):
            data = as_table(data, MOST_COLUMNS)
            choose_model(data, ())  # refuses text beside numbers
            columns = enumerate(data.columns)
            if all(c.labels is not None or len(data.levels(j)[0]) == 2 for j, c in columns):
                family = "categorical"
    recipe = score_recipe(data, family, alpha)
    names = tuple(recipe.settings["names"])
    recipe |= Structure(graph_prior=graph_prior).scored(names, ("sweep",))
    adjacency, score = _core.hill_climb(
        models.node_score(recipe), chains.graph_prior(recipe), rule == "and"
    )
    info = {
        "method": "hill-climb",
        "rule": rule,
        "family": family,
        "graph_prior": recipe.settings["graph_prior"],
        "approximations": [
            "pseudo-likelihood: the score stands in for the evidence",
            "local search: a better graph may lie more than one flip away",
        ],
    }
    return SearchResult([ScoredGraph(Graph(adjacency, names), score, 1.0)], info)


_METHODS: dict[str, Callable[..., SearchResult]] = {"hill-climb": _hill_climb}


def search(data: Any, method: str = "hill-climb", **options: Any) -> SearchResult:
    """Look for the best graph. It is quick, and says nothing of how sure each edge is.

    `method="hill-climb"` climbs the pseudo-likelihood. Each variable first chooses its neighbours
    alone. Its options are:

    rule
        Which edges may be in the graph: those that either end chose ("or"), or both ("and").
    family, alpha, graph_prior
        As for PseudoLikelihoodSampler. The default family is categorical if every column is
        binary or labelled, and otherwise Gaussian.
    """
    function = _METHODS[_checks.choice(method, "method", _METHODS)]
    refuse_unknown(options, options_of(function), f"the {method} search")
    return function(data, **options)
