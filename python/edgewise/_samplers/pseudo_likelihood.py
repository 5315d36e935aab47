"""The marginal pseudo-likelihood, for Gaussian and for categorical data."""

from typing import Any

from .._graphs.priors import GraphPrior
from .._posterior.posterior import Posterior
from .data import score_recipe
from .sampler import Sampler
from .structure import Structure


class PseudoLikelihoodSampler(Sampler[Posterior]):
    """Samples an approximation to the posterior over graphs, for thousands of variables or for
    categorical ones.

    A graph is scored by how well each variable is explained by its neighbours. That counts the
    evidence for an edge at both of its ends, so probabilities lie closer to 0 and 1 than they
    should; their ranking is more to be trusted. There is no precision matrix.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file; for the Gaussian family also a Scatter.
    family
        "gaussian", or "categorical", in which every distinct value of a column is a level.
    alpha
        For the categorical family: the Dirichlet prior's count in each cell, by default 0.5.
    kernel
        "sweep", "birth-death" or "add-remove".
    graph_prior, start, add_probability
        As for GaussianSampler.
    """

    def __init__(
        self,
        data: Any,
        *,
        family: str = "gaussian",
        alpha: float | None = None,
        graph_prior: GraphPrior | None = None,
        kernel: str = "sweep",
        start: Any = "empty",
        add_probability: float | None = None,
    ) -> None:
        observed = score_recipe(data, family, alpha)
        names = tuple(observed.settings["names"])
        kernels = ("sweep", "birth-death", "add-remove")
        super().__init__(observed | Structure.among(locals()).scored(names, kernels))
