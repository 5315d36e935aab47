"""Looking for the best graphs, without sampling."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.limits import MOST_COLUMNS
from .._base.machine import available_memory, team_size
from .._graphs.graph import Graph
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._running.sampler import options_of
from .._spec.conflicts import refuse_unknown
from .._spec.data import reduced
from .._spec.options import Options
from .._spec.precision import wishart_prior
from .._special.scores import scored_model
from .._tables.choice import choose_model
from .._tables.scatter import Scatter
from .._tables.table import as_table


class ScoredGraph(NamedTuple):
    """A graph that `search` found.

    Attributes
    ----------
    graph
        The graph.
    score
        The log evidence plus the log prior odds against the empty graph. The difference between two
        scores is the log of the odds of one graph against the other, given the data.
    probability
        Its probability among the graphs that were kept, which overstates the true one.
    """

    graph: Graph
    score: float
    probability: float


@dataclass(frozen=True, repr=False)
class SearchResult:
    """What `search` found.

    Attributes
    ----------
    graphs
        The graphs that were kept, the best first, each with its `score` and `probability`.
    info
        The options, with each approximation listed under `"approximations"`.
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

    def __repr__(self) -> str:
        best = f"the best has {self.graph.size} edges and the score {self.score:.2f}"
        return f"<edgewise.SearchResult: of {len(self.graphs)} kept, {best}>"


def _hill_climb(
    data: Any,
    *,
    rule: str = "or",
    family: str = "auto",
    alpha: float | None = None,
    graph_prior: GraphPrior | None = None,
) -> SearchResult:
    checks.choice(rule, "rule", ("or", "and"))
    if checks.choice(family, "family", ("auto", "gaussian", "categorical")) == "auto":
        family = "gaussian"
        if not isinstance(data, Scatter):
            data = as_table(data, MOST_COLUMNS)
            choose_model(data, ())  # refuses text beside numbers
            columns = enumerate(data.columns)
            if all(c.labels is not None or len(data.levels(j)[0]) == 2 for j, c in columns):
                family = "categorical"
    model = scored_model(data, family, alpha, Options(graph_prior=graph_prior))
    names, structure = model.data.names, model.structure
    adjacency, score = _core.hill_climb(model.score(), structure.native_prior(), rule == "and")
    info = {
        "method": "hill-climb",
        "rule": rule,
        "family": family,
        "graph_prior": structure.graph_prior._settings(),
        "approximations": [
            "pseudo-likelihood: the score stands in for the evidence",
            "local search: a better graph may lie more than one flip away",
        ],
    }
    return SearchResult([ScoredGraph(Graph(adjacency, names), score, 1.0)], info)


def _shotgun(
    data: Any,
    *,
    steps: int = 1000,
    neighbours: int = 5000,
    candidates: int = 20,
    keep: int = 100,
    decomposable: bool = True,
    graph_prior: GraphPrior | None = None,
    precision_prior: GWishart | None = None,
    start: Any = "empty",
    center: bool | None = None,
    standardize: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> SearchResult:
    given = {"steps": steps, "neighbours": neighbours, "candidates": candidates, "keep": keep}
    counts = {name: checks.integer(value, name, 1) for name, value in given.items()}
    threads = team_size(None if threads is None else checks.integer(threads, "threads", 1, 1024))
    sums = reduced(data, center, standardize, "a search cannot impute them")
    names = sums.names
    if counts["keep"] * len(names) ** 2 * 4 > available_memory():
        raise InputError(
            f"{keep:,} graphs on {len(names):,} variables would not fit in memory; keep fewer"
        )
    options, is_exact = (
        Options(graph_prior=graph_prior, start=start),
        checks.flag(decomposable, "decomposable"),
    )
    structure = options.decomposable(names) if is_exact else options.scored(names)
    prior, seed = wishart_prior(precision_prior, sums), checks.seed(seed)
    if prior.is_learned:
        raise InputError(
            "a search scores graphs under a fixed prior, so it cannot take LearnedSlab, and "
            "inverse_scale cannot be 'learn'"
        )
    found = (_core.exact_shotgun if is_exact else _core.estimated_shotgun)(
        sums.native(),
        prior.native(len(names)),
        structure.native_plan(len(names), seed, 0, _core.ChainOptions(0, 1, 1)),
        _core.ShotgunOptions(counts["neighbours"], counts["candidates"], counts["keep"], threads),
        counts["steps"],
    )
    weights = np.exp([score - found[0][1] for _, score in found])
    graphs = [
        ScoredGraph(Graph(adjacency, names), score, float(weight / weights.sum()))
        for (adjacency, score), weight in zip(found, weights, strict=True)
    ]
    approximations = ["stochastic search: better graphs may not have been visited"]
    if not is_exact:
        approximations.append(
            "estimated evidence: graphs that are not decomposable have noisy scores"
        )
    info = {"graph_prior": structure.graph_prior._settings(), "df": prior.df, "seed": seed}
    info |= {"method": "shotgun", "decomposable": is_exact, "approximations": approximations}
    return SearchResult(graphs, counts | info)


_METHODS: dict[str, Callable[..., SearchResult]] = {"hill-climb": _hill_climb, "shotgun": _shotgun}


def search(data: Any, method: str = "hill-climb", **options: Any) -> SearchResult:
    """Look for the best graph. That is quick, but says nothing of how sure each edge is.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        The table, as for `fit`. Only the categorical family allows missing cells.
    method
        `"hill-climb"` lets each variable choose the neighbours that explain it best, and then adds
        and removes edges while that raises the pseudo-likelihood; see `PseudoLikelihoodSampler`.
        `"shotgun"` is a random search for the graphs that are most probable under the Gaussian
        model.
    **options
        For the hill climb:

        - `rule`: an edge may be in the graph if either end chose it (`"or"`, the default), or only
          if both did (`"and"`).
        - `family`, `alpha`, `graph_prior`: as for `PseudoLikelihoodSampler`. The default family is
          categorical if every column is binary or labelled, and else Gaussian.

        For the shotgun:

        - `steps`, `neighbours`, `candidates`: each of the steps (1000) scores up to so many graphs
          one edge away (5000), and moves to one of the best candidates (20).
        - `keep`: how many of the best graphs to return (100).
        - `decomposable`: True, the default, searches the decomposable graphs, whose scores are
          exact. False searches all graphs, with estimated scores, which is too slow beyond about
          ten variables.
        - `graph_prior`, `precision_prior`, `start`, `center`, `standardize`, `seed`, `threads`: as
          for `GaussianSampler` and its `run`.

    Returns
    -------
    SearchResult
        With the best `graph`, its `score`, and all the `graphs` that were kept.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.search(data).graph.edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    >>> len(ew.search(data, "shotgun", steps=20, keep=3, seed=1).graphs)
    3
    """
    function = _METHODS[checks.choice(method, "method", _METHODS)]
    refuse_unknown(options, options_of(function), f"the {method} search")
    if isinstance(prior := options.get("graph_prior"), GraphPrior) and prior._has_state:
        raise InputError(
            f"a search scores graphs under a fixed prior, which {type(prior).__name__} is not"
        )
    return function(data, **options)
