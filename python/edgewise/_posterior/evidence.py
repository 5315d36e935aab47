"""The Bayes factor of one graph against another."""

import numpy as np

from .._base.errors import InputError, warn
from .._base.matrices import to_pairs
from .._base.types import Bools
from .._graphs.groups import Groups
from .._laws.gwishart import GWishart
from .._storage.layout import Recipe
from .draws import StoredDraws
from .selection import visited_share

_LEAST_VISITS = 30


def _fixed_prior(recipe: Recipe) -> GWishart | None:
    settings = recipe.settings
    hyper = settings.get("hyper", {"tau": 1, "rho": 0, "df_steps": 0})
    if "df" not in settings or None in (hyper["tau"], hyper["rho"]) or hyper["df_steps"]:
        return None
    base = recipe.inputs.get("inverse_scale", np.eye(len(settings["names"])))
    return GWishart(settings["df"], hyper["tau"] * ((1 - hyper["rho"]) * base + hyper["rho"]))


def _log_prior(recipe: Recipe, adjacency: Bools) -> float:
    """Up to a constant, for a graph that the prior allows."""
    from scipy import special, stats

    prior, members = recipe.settings["graph_prior"], recipe.settings["groups"]
    probabilities = np.broadcast_to(recipe.inputs["prior_probabilities"], adjacency.shape)
    links = np.triu(np.ones_like(adjacency), 1)
    if members is not None:
        links, adjacency, probabilities = map(
            Groups((), members).contract, (links | links.T, adjacency, probabilities)
        )
        links = np.triu(links)
    present = adjacency[links]
    size, most = int(present.sum()), len(present)
    if "log_counts" in recipe.inputs:
        by_size = stats.betabinom.logpmf(size, most, prior["a"], prior["b"])
        return float(by_size - recipe.inputs["log_counts"][size])
    if "a" in prior:
        return float(special.betaln(prior["a"] + size, prior["b"] + most - size))
    return float(np.log(np.where(present, probabilities[links], 1 - probabilities[links])).sum())


def _from_visits(recipe: Recipe, draws: StoredDraws, adjacency: Bools, what: str) -> float:
    share = visited_share(draws, to_pairs(adjacency))
    if share == 0:
        raise InputError(
            f"the chains never visited {what}, and this model's evidence is known only from "
            "visits; run longer, or see the Bayes factors of single edges in edges()"
        )
    if (visits := share * draws.weight.size) < _LEAST_VISITS:
        warn(f"the Bayes factor rests on about {visits:.0f} visits to {what}, so it is rough")
    return float(np.log(share)) - _log_prior(recipe, adjacency)


def log_bayes_factor(
    recipe: Recipe, draws: StoredDraws, graphs: tuple[Bools, Bools], seed: int | None
) -> float:
    prior = _fixed_prior(recipe) if "scatter" in recipe.inputs else None
    if prior is None:
        first, second = graphs
        return _from_visits(recipe, draws, first, "the first graph") - _from_visits(
            recipe, draws, second, "the second graph"
        )
    posterior = GWishart(
        prior.df + recipe.settings["n"], prior.inverse_scale + recipe.inputs["scatter"]
    )
    above, below = (
        posterior.log_normalizer(g, seed).value - prior.log_normalizer(g, seed).value
        for g in graphs
    )
    return above - below
