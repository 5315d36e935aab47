"""Building a native chain from the recipe of a run."""

from typing import Any

import numpy as np

from .. import _core
from .._matrices import from_pairs
from .._storage.layout import Recipe


def _graph_prior(prior: dict[str, Any], recipe: Recipe) -> _core.GraphPrior:
    if prior["name"] == "beta-bernoulli":
        return _core.GraphPrior.beta_bernoulli(prior["a"], prior["b"])
    probabilities = recipe.inputs["prior_probabilities"]
    if probabilities.ndim == 0:
        return _core.GraphPrior.bernoulli(float(probabilities))
    return _core.GraphPrior.bernoulli_by_pair(probabilities)


def build_chain(recipe: Recipe, index: int, threads: int) -> _core.Chain:
    """Chain number `index` of the run, at its start."""
    settings, inputs = recipe.settings, recipe.inputs
    size = len(settings["names"])
    starts = inputs["start"]
    start = np.unpackbits(starts[index % len(starts)], count=size * (size - 1) // 2)
    plan = _core.ChainPlan(
        settings["kernel"],
        _graph_prior(settings["graph_prior"], recipe),
        _core.GWishart(settings["df"], inputs.get("inverse_scale", np.eye(size))),
        _core.KernelOptions(_core.RatioMode.__members__[settings["ratio"]], threads),
        _core.Graph(from_pairs(start.astype(bool), size)),
        _core.Random(settings["seed"], index),
        _core.ChainOptions(settings["warmup"], settings["thin"], settings["block_length"]),
    )
    return _core.gaussian_chain(inputs["scatter"], settings["n"], plan)
