"""Building the native model from the recipe of a run."""

import numpy as np

from .. import _core
from .._storage.layout import Recipe
from .._tables.scores import shrunk_scores
from .._types import Floats


def precision_prior(recipe: Recipe) -> _core.GWishart:
    identity = np.eye(len(recipe.settings["names"]))
    return _core.GWishart(recipe.settings["df"], recipe.inputs.get("inverse_scale", identity))


def scatter(recipe: Recipe) -> _core.Scatter:
    return _core.Scatter(recipe.inputs["scatter"], recipe.settings["n"])


def node_score(recipe: Recipe) -> _core.NodeScore:
    if recipe.settings["model"] == "categorical":
        return _core.NodeScore.categorical(recipe.inputs["levels"], recipe.settings["alpha"])
    return _core.NodeScore.gaussian(recipe.inputs["scatter"], recipe.settings["n"])


def _informative(rows: Floats) -> Floats:
    """A row with no cell has no part in the likelihood, so it need not be in the chain."""
    return rows[~np.isnan(rows).all(axis=1)]


def _functional(recipe: Recipe) -> _core.Model:
    settings, inputs = recipe.settings, recipe.inputs
    projections = np.split(inputs["projections"].T, inputs["set_sizes"].cumsum()[:-1], axis=1)
    sets = [_core.CurveSet(*pair) for pair in zip(inputs["grams"], projections, strict=True)]
    return _core.Model.functional(
        _core.Curves(sets, float(inputs["sum_of_squares"]), len(inputs["values"])),
        _core.FunctionalPrior(
            inputs["mean_center"], inputs["mean_precision"], *settings["noise_prior"]
        ),
        settings["coefficient_thin"],
    )


def _copula(recipe: Recipe) -> _core.Model:
    rows, names = _informative(recipe.inputs["rows"]), recipe.settings["names"]
    fixed = [names.index(name) for name in recipe.settings["continuous"]]
    for column in fixed:
        rows[:, column] = shrunk_scores(rows[:, column])
    return _core.Model.copula(rows, precision_prior(recipe), fixed)


def model(recipe: Recipe) -> _core.Model:
    settings, inputs = recipe.settings, recipe.inputs
    if "scatter" in inputs:
        return _core.Model.gaussian(scatter(recipe))
    if settings["model"] == "functional":
        return _functional(recipe)
    if settings["model"] == "copula":
        return _copula(recipe)
    rows = (_informative(inputs["rows"]) - inputs["mean"]) / inputs["scale"]
    if settings["model"] == "student":
        law = precision_prior(recipe)
        return _core.Model.student(rows, law, settings["tail_df"], settings["center"])
    return _core.Model.incomplete(rows, settings["center"])
