"""The part of a recipe that the samplers on decomposable graphs share."""

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.matrices import from_pairs
from .._base.types import Floats, Names
from .._graphs.counts import MOST_EXACT, log_decomposable_counts
from .._graphs.graph import require_decomposable
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._storage.layout import Recipe
from .structure import Structure


def _edge_probability(prior: dict[str, Any], probabilities: Floats, size: int) -> float:
    """Held to decomposable graphs, a prior no longer gives an edge its nominal probability."""
    from scipy import special

    if probabilities.ndim == 2 or size > MOST_EXACT:
        return np.nan
    counts = log_decomposable_counts(size)
    edges = np.arange(len(counts))
    if "a" in prior:
        weights = special.betaln(prior["a"] + edges, prior["b"] + edges[::-1])
    else:
        weights = edges * special.logit(probabilities)
    return float(special.softmax(counts + weights) @ edges / edges[-1])


def decomposable_recipe(graph_prior: GraphPrior, start: Any, names: Names) -> Recipe:
    recipe = Structure(graph_prior=graph_prior, start=start).scored(names, ("sweep",))
    size, prior = len(names), recipe.settings["graph_prior"]
    what = f"the {start} graph that the prior allows" if isinstance(start, str) else "start"
    for packed in recipe.inputs["start"]:
        pairs = np.unpackbits(packed, count=size * (size - 1) // 2).astype(bool)
        require_decomposable(from_pairs(pairs, size), what)
    if prior["name"] == "size-based":
        inputs = {"log_counts": log_decomposable_counts(size)}
    else:
        probability = _edge_probability(prior, recipe.inputs["prior_probabilities"], size)
        inputs = {"edge_prior": np.asarray(probability)}
    return recipe | Recipe({"kernel": "decomposable-sweep"}, inputs)


def hyper_recipe(prior: Any, names: Names, covariance: Floats | None) -> Recipe:
    """`covariance` is that of the standardised sample, if there is one."""
    if isinstance(prior, GWishart):
        scale = "identity" if prior.inverse_scale is None else prior._inverse_scale_on(names)
        prior = HyperInverseWishart(prior.df, scale, tau=1)
    prior = HyperInverseWishart() if prior is None else prior
    if not isinstance(prior, HyperInverseWishart):
        raise InputError(
            f"precision_prior must be a HyperInverseWishart or a GWishart, not {prior!r}"
        )
    recipe: Recipe = prior._recipe(names, covariance)
    return recipe
