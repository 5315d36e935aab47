"""Building a native chain from the recipe of a run."""

import numpy as np

from .. import _core
from .._groups import Groups
from .._matrices import from_pairs
from .._storage.layout import Recipe


def _graph_prior(recipe: Recipe) -> _core.GraphPrior:
    prior, members = recipe.settings["graph_prior"], recipe.settings["groups"]
    if prior["name"] == "beta-bernoulli":
        return _core.GraphPrior.beta_bernoulli(prior["a"], prior["b"])
    probabilities = recipe.inputs["prior_probabilities"]
    if probabilities.ndim == 0:
        return _core.GraphPrior.bernoulli(float(probabilities))
    if members is not None:
        probabilities = Groups((), members).contract(probabilities)
    return _core.GraphPrior.bernoulli_by_pair(probabilities)


def _kernel(recipe: Recipe, threads: int) -> _core.KernelPlan:
    settings = recipe.settings
    identity = np.eye(len(settings["names"]))
    # A fixed graph has no ratio, and its kernel reads none.
    ratio = _core.RatioMode.__members__[settings["ratio"] or "closed-form"]
    return _core.KernelPlan(
        settings["kernel"],
        _graph_prior(recipe),
        _core.GWishart(settings["df"], recipe.inputs.get("inverse_scale", identity)),
        _core.KernelOptions(ratio, threads),
        _core.JumpOptions(settings.get("add_probability", 0.5), settings.get("proposal_scale")),
    )


def _functional_model(recipe: Recipe) -> _core.FunctionalModel:
    settings, inputs = recipe.settings, recipe.inputs
    projections = np.split(inputs["projections"].T, inputs["set_sizes"].cumsum()[:-1], axis=1)
    sets = [_core.CurveSet(*pair) for pair in zip(inputs["grams"], projections, strict=True)]
    return _core.FunctionalModel(
        _core.Curves(sets, float(inputs["sum_of_squares"]), len(inputs["values"])),
        _core.FunctionalPrior(
            inputs["mean_center"], inputs["mean_precision"], *settings["noise_prior"]
        ),
        settings["coefficient_thin"],
    )


def build_chain(recipe: Recipe, index: int, threads: int) -> _core.Chain:
    """Chain number `index` of the run, at its start."""
    settings, starts = recipe.settings, recipe.inputs["start"]
    size = len(settings["names"])
    start = np.unpackbits(starts[index % len(starts)], count=size * (size - 1) // 2)
    plan = _core.ChainPlan(
        _kernel(recipe, threads),
        settings["groups"] or [],
        _core.Graph(from_pairs(start.astype(bool), size)),
        _core.Random(settings["seed"], index),
        _core.ChainOptions(settings["warmup"], settings["thin"], settings["block_length"]),
    )
    if settings["model"] == "functional":
        return _core.make_chain(_functional_model(recipe), plan)
    return _core.make_chain(_core.GaussianModel(recipe.inputs["scatter"], settings["n"]), plan)
