"""The options that say how the graph and the precision matrix are learned, whatever the model."""

from typing import Any

import numpy as np

from .. import _checks
from .._errors import InputError
from .._graph import adjacency_on
from .._gwishart import GWishart
from .._matrices import Square, to_pairs
from .._posterior.posterior import Posterior
from .._priors import BetaBernoulli, GraphPrior
from .._storage.layout import Recipe
from .._types import Bools, Floats, Names

KERNELS = ("sweep", "birth-death")
RATIOS = ("auto", "exchange", "calibrated", "closed-form")

# The cost of an exact prior draw grows steeply with the size of a prime component. Up to here a
# default run takes seconds even on the worst graphs.
_MOST_NODES_FOR_EXCHANGE = 10


def structure_recipe(
    names: Names,
    *,
    graph_prior: GraphPrior | None,
    precision_prior: GWishart | None,
    kernel: str,
    ratio: str,
    start: Any,
) -> Recipe:
    graph_prior = BetaBernoulli() if graph_prior is None else graph_prior
    precision_prior = GWishart() if precision_prior is None else precision_prior
    if not isinstance(graph_prior, GraphPrior):
        raise InputError(
            "graph_prior must be Uniform(), Bernoulli(...) or BetaBernoulli(...), "
            f"not {graph_prior!r}"
        )
    if not isinstance(precision_prior, GWishart):
        raise InputError(f"precision_prior must be a GWishart, not {precision_prior!r}")
    probabilities = np.asarray(graph_prior._probabilities_on(names))
    by_pair = np.broadcast_to(probabilities, (len(names), len(names)))
    ratio = _checks.choice(ratio, "ratio", RATIOS)
    settings = {
        "names": list(names),
        "graph_prior": graph_prior._settings(),
        "df": precision_prior.df,
        "kernel": _checks.choice(kernel, "kernel", KERNELS),
        "ratio": _automatic_ratio(probabilities, len(names)) if ratio == "auto" else ratio,
        "ratio_requested": ratio,
    }
    inputs = {
        "prior_probabilities": probabilities,
        "start": np.packbits(to_pairs(_starts(start, names, by_pair)), axis=-1),
    }
    if precision_prior.inverse_scale is not None:
        inputs["inverse_scale"] = precision_prior._inverse_scale_on(names)
    return Recipe(settings, inputs)


def _automatic_ratio(probabilities: Floats, size: int) -> str:
    """The exchange, if the graph prior lets no connected part of a graph grow large."""
    if probabilities.ndim == 2:
        from scipy.sparse.csgraph import connected_components

        size = int(np.bincount(connected_components(probabilities > 0)[1]).max())
    return "exchange" if size <= _MOST_NODES_FOR_EXCHANGE else "calibrated"


def _starts(start: Any, names: Names, probabilities: Floats) -> Bools:
    """Adjacency matrices, which the chains take in turn."""
    if isinstance(start, str):
        is_full = _checks.choice(start, "start", ("empty", "full")) == "full"
        return np.array([probabilities > 0 if is_full else probabilities == 1])
    graphs = start._last_graphs() if isinstance(start, Posterior) else [start]
    starts = np.array([adjacency_on(graph, names, "start") for graph in graphs])
    prior = Square(probabilities, names, "start")
    prior.refuse_where(
        starts.any(axis=0) & (probabilities == 0), "has an edge that the prior forbids"
    )
    lacking = np.triu(~starts.all(axis=0), 1)
    prior.refuse_where(lacking & (probabilities == 1), "lacks an edge that the prior forces")
    return starts
