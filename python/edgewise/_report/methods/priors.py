"""The priors, in sentences."""

import numpy as np

from ..._base.matrices import to_pairs
from ..._graphs.blocks import StochasticBlocks
from ..._graphs.priors import GivenGraph, SizeBased
from ..._spec.account import beta_words, chance
from ..._spec.structure import DECOMPOSABLE, HyperPrior, PrecisionPrior, Structure

_SCALES = {
    "equicorrelated": "τ times a matrix with the one correlation ρ",
    "identity": "τ times the identity",
    "scatter": "τ times the sample covariance",
    "matrix": "τ times a given matrix",
}


def of_graph(structure: Structure) -> str:
    prior, chances = structure.graph_prior, structure.prior_probabilities
    unit = "edge" if structure.groups is None else "block of edges"
    if isinstance(prior, GivenGraph):
        return "The graph was fixed in advance."
    if isinstance(prior, StochasticBlocks):
        return (
            "The graph had a stochastic block prior with an unknown number of clusters (Geng et "
            f"al. 2019): that number was one more than a Poisson({prior._rate:g}) variable, and "
            f"the probability of an edge had a {beta_words(*prior._within)} prior within each "
            f"cluster and a {beta_words(*prior._between)} prior between each two."
        )
    if isinstance(prior, SizeBased) and structure.log_counts is not None:
        return (
            f"The number of edges had a beta-binomial({prior._a:g}, {prior._b:g}) prior, and "
            "decomposable graphs of one size were equally likely."
        )
    held = ", given that the graph was decomposable" * (structure.kernel == DECOMPOSABLE)
    if not chances.ndim:
        return f"Each {unit} was present with {chance(prior)}{held}."
    forced, forbidden = (int((to_pairs(chances) == end).sum()) for end in (1, 0))
    fixed = f"; {forced:,} edges were forced and {forbidden:,} forbidden" * bool(forced + forbidden)
    return f"Each {unit} had a prior probability of its own{held}{fixed}."


def _of_covariance(prior: HyperPrior) -> str:
    form, tau, rho, steps = prior.hyper
    df = f"{prior.df:g} degrees of freedom"
    if steps:
        df = f"degrees of freedom learned between {prior.df:g} and {prior.df + steps:g}"
    values = {"τ": tau} | ({"ρ": rho} if form == "equicorrelated" else {})
    given = " and ".join(
        f"{name} had a uniform prior" if value is None else f"{name} was {value:g}"
        for name, value in values.items()
    )
    return (
        f"Given the graph, the covariance matrix had a hyper inverse Wishart prior with {df}, "
        f"whose scale was {_SCALES[form]}; {given}."
    )


def of_strengths(prior: PrecisionPrior, whose: str) -> str:
    if isinstance(prior, HyperPrior):
        return _of_covariance(prior)
    matrix = prior.inverse_scale
    is_identity = matrix is None or np.array_equal(matrix, np.eye(len(matrix)))
    scale = "an identity" if is_identity else "a given"
    scale += " inverse scale matrix"
    if prior.scale_prior is not None:
        scale = "a diagonal inverse scale matrix, learned under a hierarchical log-normal prior"
    return (
        f"Given the graph, {whose} precision matrix had a G-Wishart prior (Atay-Kayis and Massam "
        f"2005) with {prior.df:g} degrees of freedom and {scale}."
    )
