"""The model and its priors, for a reader who did not choose them."""

from typing import Any

_MODELS = {
    "gaussian": "The rows are taken as independent draws from a multivariate normal law.",
    "copula": "Each column is taken as an unknown increasing function of a normal variable, so "
    "only the order of its values matters. The graph is that of those normal variables.",
    "student": "The rows are taken as independent draws from a multivariate t law, in which "
    "outlying rows count for less.",
    "pseudo-likelihood": "A graph is scored by how well a linear regression on its neighbours "
    "explains each variable.",
    "categorical": "A graph is scored by how well the levels of its neighbours explain "
    "each variable.",
    "decomposable": "The rows are taken as independent draws from a multivariate normal law, whose "
    "graph has a chord in every long cycle.",
    "regression": "Each response is a linear function of some of the covariates, plus normal "
    "noise. The graph is that of the noise, and has a chord in every long cycle.",
    "time-series": "The columns are taken as stationary series, which may depend on one another at "
    "any lag. The graph has a chord in every long cycle.",
    "functional": "Each curve is a spline plus noise. The variables are the spline's coefficients, "
    "each of which stands for a part of the domain.",
}


def _graph_prior(prior: dict[str, Any], unit: str) -> str:
    if prior["name"] == "fixed":
        return "The graph was given, not learned."
    if prior["name"] == "uniform":
        return "Before the data, every graph was as likely as any other."
    if prior["name"] == "bernoulli":
        chance = prior["probability"]
        own = "a probability of its own" if chance == "matrix" else f"the probability {chance:g}"
        return f"Before the data, each {unit} had {own}."
    if prior["a"] == prior["b"] == 1:
        return f"Before the data, no number of {unit}s was favoured: sparsity is learned."
    share = prior["a"] / (prior["a"] + prior["b"])
    return f"Before the data, {share:.0%} of the {unit}s were expected; the true share is learned."


def sentences(info: dict[str, Any]) -> list[str]:
    found = [
        "An edge says that two variables depend on each other even when all the others are known.",
        _MODELS[info["model"]],
    ]
    if info.get("missing_cells") and "df" in info:
        found.append("Missing cells were taken as missing at random, and imputed along the way.")
    if info["groups"]:
        found.append(
            "Two groups of variables are joined by a block of all their edges, or by none."
        )
    found.append(_graph_prior(info["graph_prior"], "block" if info["groups"] else "edge"))
    if "df" in info:
        law = "hyper inverse Wishart" if "hyper" in info else "G-Wishart"
        found.append(
            f"The strengths of the edges had a {law} prior, worth about {info['df']:g} "
            "observations."
        )
    return found
