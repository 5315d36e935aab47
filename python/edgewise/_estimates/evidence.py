"""The Bayes factor of one graph against another."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.errors import InputError, warn
from .._base.matrices import to_pairs
from .._base.types import Bools
from .._graphs.priors import BetaBernoulli
from .._laws.gwishart import GWishart
from .._spec.data import Reduced
from .._spec.model import Model
from .._spec.options import under_prior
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


def _with_known_graph_prior(model: Model, edges: float) -> Model:
    """Where the chain learns the odds of each pair, or the slab tilts them, the prior probability
    of a whole graph is not known. No graph prior changes a Bayes factor, so one near the posterior
    is taken."""
    if model.prior is not None and model.has_slab:
        model = model.with_prior(model.prior.as_wishart())
    if not model.structure.has_learned_odds:
        return model
    structure, prior = replace(model.structure, knowledge=None), model.structure.graph_prior
    if prior._has_state:
        prior = BetaBernoulli(1 + edges, 1 + model.size * (model.size - 1) / 2 - edges)
        structure = under_prior(structure, prior, model.data.names)
    return replace(model, structure=structure)


def log_bayes_factor(
    given: Model,
    draws: StoredDraws,
    graphs: tuple[Bools, Bools],
    seed: int | None,
    run: Callable[[Model], StoredDraws],
) -> float:
    """`run` samples another model."""
    if given.contrasts:
        raise InputError(
            "whole graphs are compared under the G-Wishart prior, which cannot take unordered "
            "nodes; edges() has a Bayes factor for each single edge"
        )
    model = _with_known_graph_prior(given, float(draws.size.mean()))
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
    draws = draws if model is given else run(model)
    first = _from_visits(model, draws, graphs[0], "the first graph")
    return first - _from_visits(model, draws, graphs[1], "the second graph")
