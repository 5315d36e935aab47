"""Building the native model from the recipe of a run."""

import numpy as np

from .. import _core
from .._base.types import Floats
from .._storage.layout import Recipe
from .._tables.scores import shrunk_scores


def precision_prior(recipe: Recipe) -> _core.GWishart:
    identity = np.eye(len(recipe.settings["names"]))
    return _core.GWishart(recipe.settings["df"], recipe.inputs.get("inverse_scale", identity))


def scatter(recipe: Recipe) -> _core.Scatter:
    return _core.Scatter(recipe.inputs["scatter"], recipe.settings["n"])


def node_score(recipe: Recipe) -> _core.NodeScore:
    if recipe.settings["model"] == "categorical":
        return _core.NodeScore.categorical(recipe.inputs["levels"], recipe.settings["alpha"])
    return _core.NodeScore.gaussian(recipe.inputs["scatter"], recipe.settings["n"])


def hyper_prior(recipe: Recipe) -> _core.HyperPrior:
    hyper = recipe.settings["hyper"]
    return _core.HyperPrior(precision_prior(recipe), hyper["tau"], hyper["rho"], hyper["df_steps"])


def spectral_evidence(recipe: Recipe) -> _core.SpectralEvidence:
    bands = zip(recipe.inputs["periodograms"], recipe.inputs["frequencies"].tolist(), strict=True)
    return _core.SpectralEvidence(
        [_core.FrequencyBand(*band) for band in bands], recipe.settings["spectral_df"]
    )


def design(recipe: Recipe) -> _core.SharedDesign | _core.GeneralDesign:
    size, n = len(recipe.settings["names"]), recipe.settings["n"]
    if "design" not in recipe.inputs:
        return _core.SharedDesign(_core.Scatter(recipe.inputs["joint_scatter"], n), size)
    values = recipe.inputs["design"]
    return _core.GeneralDesign(values.reshape(-1, values.shape[2]), size, n)


def selection(recipe: Recipe) -> _core.SelectionPrior:
    settings, prior = recipe.settings, recipe.settings["inclusion_prior"]
    by_pair = settings["selection"] == "coefficient" and "design" not in recipe.inputs
    each = len(settings["names"]) if by_pair else 1
    places = [settings["covariates"].index(name) for name in settings["keep"]]
    return _core.SelectionPrior(
        _core.GraphPrior.beta_bernoulli(prior["a"], prior["b"])
        if "a" in prior
        else _core.GraphPrior.bernoulli(prior.get("probability", 0.5)),
        [place * each + j for place in places for j in range(each)],
        settings["prior_scale"],
    )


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
