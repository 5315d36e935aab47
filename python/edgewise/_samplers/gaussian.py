"""The Gaussian graphical model."""

from typing import Any

from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.gaussian import GaussianPosterior
from .data import gaussian_recipe
from .sampler import Sampler
from .structure import Structure, precision_recipe


class GaussianSampler(Sampler[GaussianPosterior]):
    """Learns the graph of multivariate normal data.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file, with a column for each variable; or a Scatter.
        Missing cells are taken to be missing at random, and are drawn within the chain.
    graph_prior
        Uniform(), Bernoulli(...) or BetaBernoulli(...). The default is BetaBernoulli(1, 1).
    precision_prior
        The default is GWishart(df=3), with the identity as inverse scale.
    kernel
        "sweep", "birth-death", "add-remove", "reversible-jump" or "double-reversible-jump". All
        have the same target; the sweep gets there fastest.
    ratio
        How the ratio of the prior's normalising constants is handled. "exchange" is exact.
        "calibrated" and "closed-form" are approximations, of which the first is the closer.
        "auto" is the exchange for up to 10 variables, and calibrated for more.
    groups
        Makes the graph a block graph, in which two groups are joined by all edges or none, and so
        is a group within itself. A list or dict of lists of names or positions that holds each
        variable once, or a number for consecutive groups of that size.
    start
        "empty", "full", a graph, or an earlier Posterior, whose chains' last graphs are taken. Or
        a list of these, which the chains take in turn.
    center, standardize
        Whether to subtract each column's mean, and to divide by its standard deviation. Both are
        done to a table unless False, and neither can be done to a Scatter. Results are in the
        data's own units either way.
    add_probability
        For add-remove and the reversible jumps: how often they propose to add, by default 0.5.
    proposal_scale
        For the reversible jumps: the standard deviation of their steps. None adapts it in warm-up.
    """

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        observed = gaussian_recipe(data, center, standardize)
        names = tuple(observed.settings["names"])
        super().__init__(
            observed
            | precision_recipe(precision_prior, names)
            | Structure.among(locals()).learned(names)
        )
