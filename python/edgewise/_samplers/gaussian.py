"""The Gaussian graphical model."""

from typing import Any

from .. import _checks
from .._errors import InputError
from .._gwishart import GWishart
from .._posterior.posterior import Posterior
from .._priors import GraphPrior
from .._storage.layout import Recipe
from .._tables.numeric import numeric_table
from .._tables.scatter import Scatter, from_scatter, from_table
from .sampler import Sampler
from .structure import Structure, precision_recipe


class GaussianSampler(Sampler[Posterior]):
    """Learns the graph of multivariate normal data.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a CSV file, with a column for each variable; or a
        Scatter.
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
        "empty", "full", a graph, or an earlier Posterior, whose chains' last graphs are taken.
    center, standardize
        Whether to subtract each column's mean, and to divide by its standard deviation. Both are
        done to a table unless False, and neither can be done to a Scatter. Results are in the
        data's own units either way.
    add_probability
        For add-remove and the reversible jumps: how often they propose to add, by default 0.5.
    proposal_scale
        For the reversible jumps: the standard deviation of their steps. None adapts it in warm-up.
    """

    _posterior = Posterior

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
        is_table = not isinstance(data, Scatter)
        steps = {
            name: is_table if value is None else _checks.flag(value, name)
            for name, value in (("center", center), ("standardize", standardize))
        }
        if not is_table and any(steps.values()):
            raise InputError("a Scatter is used as given, so center and standardize cannot be True")
        statistics = from_table(numeric_table(data), **steps) if is_table else from_scatter(data)
        structure = Structure(
            graph_prior=graph_prior,
            kernel=kernel,
            ratio=ratio,
            groups=groups,
            start=start,
            add_probability=add_probability,
            proposal_scale=proposal_scale,
        )
        settings = {"model": "gaussian", "n": statistics.n} | steps
        inputs = {"scatter": statistics.xtx, "mean": statistics.mean, "scale": statistics.scale}
        super().__init__(
            Recipe(settings, inputs)
            | precision_recipe(precision_prior, statistics.names)
            | structure.learned(statistics.names)
        )
