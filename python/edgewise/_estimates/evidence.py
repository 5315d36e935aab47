"""The Bayes factor of one graph against another."""

import numpy as np

from .._base.errors import InputError, warn
from .._base.matrices import to_pairs
from .._base.types import Bools
from .._laws.gwishart import GWishart
from .._spec.data import Reduced
from .._spec.model import Model
from .draws import StoredDraws
from .scale_evidence import fixed_log_evidence, learned_log_evidence
from .selection import visited_share

_LEAST_VISITS = 30


def _fixed_prior(model: Model) -> GWishart | None:
    return None if model.prior is None else model.prior.fixed(model.size)


def _log_prior(model: Model, adjacency: Bools) -> float:
    """Up to a constant, for a graph that the prior allows."""
    structure = model.structure
    probabilities = np.broadcast_to(structure.prior_probabilities, adjacency.shape)
    links = ~np.eye(len(adjacency), dtype=bool)
    if structure.partition is not None:
        links, adjacency, probabilities = map(
            structure.partition.contract, (links, adjacency, probabilities)
        )
    links = np.triu(links)
    return structure.graph_prior._log_weight(
        adjacency[links], probabilities[links], structure.log_counts
    )


def _from_visits(model: Model, draws: StoredDraws, adjacency: Bools, what: str) -> float:
    share = visited_share(draws, to_pairs(adjacency))
    if share == 0:
        raise InputError(
            f"the chains never visited {what}, and this model's evidence is known only from "
            "visits; run longer, or see the Bayes factors of single edges in edges()"
        )
    if (visits := share * draws.weight.size) < _LEAST_VISITS:
        warn(f"the Bayes factor rests on about {visits:.0f} visits to {what}, so it is rough")
    return float(np.log(share)) - _log_prior(model, adjacency)


def log_bayes_factor(
    model: Model, draws: StoredDraws, graphs: tuple[Bools, Bools], seed: int | None
) -> float:
    data, prior = model.data, model.prior
    if isinstance(data, Reduced) and prior is not None and model.swept() is not None:
        if (law := _fixed_prior(model)) is not None:
            above, below = (fixed_log_evidence(law, data, graph, seed) for graph in graphs)
            return above - below
        if (scale := prior.scale_prior) is not None:
            above, below = (
                learned_log_evidence(prior, scale, data, graph, seed) for graph in graphs
            )
            return above - below
    first = _from_visits(model, draws, graphs[0], "the first graph")
    return first - _from_visits(model, draws, graphs[1], "the second graph")
