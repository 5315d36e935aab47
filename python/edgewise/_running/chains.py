"""Building native chains from the recipe of a run."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import _core
from .._base.matrices import from_pairs
from .._graphs.groups import Groups
from .._storage.layout import Recipe
from . import models


def graph_prior(recipe: Recipe) -> _core.GraphPrior:
    prior, members = recipe.settings["graph_prior"], recipe.settings["groups"]
    if "log_counts" in recipe.inputs:
        return _core.GraphPrior.size_based(recipe.inputs["log_counts"], prior["a"], prior["b"])
    if prior["name"] in ("beta-bernoulli", "size-based"):
        return _core.GraphPrior.beta_bernoulli(prior["a"], prior["b"])
    probabilities = recipe.inputs["prior_probabilities"]
    if probabilities.ndim == 0:
        return _core.GraphPrior.bernoulli(float(probabilities))
    if members is not None:
        probabilities = Groups((), members).contract(probabilities)
    return _core.GraphPrior.bernoulli_by_pair(probabilities)


def plan(recipe: Recipe, index: int) -> _core.ChainPlan:
    settings, starts = recipe.settings, recipe.inputs["start"]
    size = len(settings["names"])
    start = np.unpackbits(starts[index % len(starts)], count=size * (size - 1) // 2)
    return _core.ChainPlan(
        settings["kernel"],
        graph_prior(recipe),
        _core.JumpOptions(settings.get("add_probability", 0.5), settings.get("proposal_scale")),
        _core.Graph(from_pairs(start.astype(bool), size)),
        _core.Random(settings["seed"], index),
        _core.ChainOptions(settings["warmup"], settings["thin"], settings["block_length"]),
    )


def _from_plan(recipe: Recipe, threads: int) -> Callable[[_core.ChainPlan], _core.Chain]:
    settings = recipe.settings
    if settings["model"] in ("pseudo-likelihood", "categorical"):
        return partial(_core.score_chain, models.node_score(recipe))
    if settings["model"] == "time-series":
        return partial(_core.spectral_chain, models.spectral_evidence(recipe))
    if settings["model"] == "decomposable":
        return partial(_core.collapsed_chain, models.model(recipe), models.hyper_prior(recipe))
    if settings["model"] == "regression":
        by_covariate = settings["selection"] == "covariate"
        make: Callable[..., _core.Chain] = (
            _core.covariate_chain if by_covariate else _core.coefficient_chain
        )
        return partial(
            make, models.design(recipe), models.selection(recipe), models.hyper_prior(recipe)
        )
    # A fixed graph has no ratio, and its kernel reads none.
    ratio = _core.RatioMode.__members__[settings["ratio"] or "closed-form"]
    wishart = _core.WishartPlan(
        models.precision_prior(recipe),
        _core.KernelOptions(ratio, threads),
        settings["groups"] or [],
    )
    if settings["kernel"] == "birth-death" and "scatter" in recipe.inputs:
        return partial(_core.weighted_chain, models.scatter(recipe), wishart)
    return partial(_core.wishart_chain, models.model(recipe), wishart)


def chain_builder(recipe: Recipe, threads: int) -> Callable[[int], _core.Chain]:
    """A function from the number of a chain to that chain at its start. They share their data."""
    make = _from_plan(recipe, threads)
    return lambda index: make(plan(recipe, index))
