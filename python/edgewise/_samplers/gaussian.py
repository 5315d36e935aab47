"""The Gaussian graphical model."""

from typing import Any

from .. import _checks
from .._errors import InputError
from .._gwishart import GWishart
from .._priors import GraphPrior
from .._storage.layout import Recipe
from .._tables.numeric import numeric_table
from .._tables.scatter import Scatter, from_scatter, from_table
from .sampler import Sampler
from .structure import structure_recipe


class GaussianSampler(Sampler):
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
        "sweep" or "birth-death". Both have the same target; the sweep gets there faster.
    ratio
        How the ratio of the prior's normalising constants is handled. "exchange" is exact.
        "calibrated" and "closed-form" are approximations, of which the first is the closer.
        "auto" is the exchange for up to 10 variables, and calibrated for more.
    start
        "empty", "full", a graph, or an earlier Posterior, whose chains' last graphs are taken.
    center, standardize
        Whether to subtract each column's mean, and to divide by its standard deviation. Both are
        done to a table unless False, and neither can be done to a Scatter. Results are in the
        data's own units either way.
    """

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
    ) -> None:
        is_table = not isinstance(data, Scatter)
        steps = {
            name: is_table if value is None else _checks.flag(value, name)
            for name, value in (("center", center), ("standardize", standardize))
        }
        if not is_table and any(steps.values()):
            raise InputError("a Scatter is used as given, so center and standardize cannot be True")
        statistics = from_table(numeric_table(data), **steps) if is_table else from_scatter(data)
        structure = structure_recipe(
            statistics.names,
            graph_prior=graph_prior,
            precision_prior=precision_prior,
            kernel=kernel,
            ratio=ratio,
            start=start,
        )
        settings = {"model": "gaussian", "n": statistics.n} | steps
        inputs = {"scatter": statistics.xtx, "mean": statistics.mean, "scale": statistics.scale}
        super().__init__(Recipe(settings | structure.settings, inputs | structure.inputs))
