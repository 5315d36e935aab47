"""The Gaussian model on decomposable graphs."""

from typing import Any

from .._graphs.priors import GraphPrior, SizeBased
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._posterior.decomposable import DecomposablePosterior
from .._storage.layout import Recipe
from .collapsed import decomposable_recipe, hyper_recipe
from .data import gaussian_recipe
from .sampler import Sampler


class DecomposableSampler(Sampler[DecomposablePosterior]):
    """Learns a decomposable graph of multivariate normal data, on which all is exact at any size.

    The covariance and the mean are integrated out while the graph moves, and drawn afterwards. A
    true graph with a long cycle comes out with chords added.

    Parameters
    ----------
    graph_prior
        The default is SizeBased(), which serves up to 50 variables. Any other is held to the
        decomposable graphs.
    precision_prior
        A HyperInverseWishart, by default equicorrelated with τ and ρ learned. A GWishart makes this
        the model of GaussianSampler, held to the decomposable graphs.
    data, start, center, standardize
        As for GaussianSampler. The start must be decomposable.
    """

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: HyperInverseWishart | GWishart | None = None,
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
    ) -> None:
        observed = gaussian_recipe(data, center, standardize)
        names, n = tuple(observed.settings["names"]), observed.settings["n"]
        covariance = observed.inputs["scatter"] / n if "scatter" in observed.inputs and n else None
        super().__init__(
            observed
            | Recipe({"model": "decomposable"}, {})
            | hyper_recipe(precision_prior, names, covariance)
            | decomposable_recipe(SizeBased() if graph_prior is None else graph_prior, start, names)
        )
