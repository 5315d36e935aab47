"""Curves, with a graphical model on their spline coefficients."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.names import positions
from .._graphs.graph import adjacency_on
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.functional import FunctionalPosterior
from .._storage.layout import Recipe
from .._tables.curves import read_curves
from .._tables.spline_statistics import SplineStatistics, spline_statistics
from .sampler import Sampler
from .structure import Structure, precision_recipe

_MOST_BASIS_FUNCTIONS = 1000
_COEFFICIENT_DRAWS = 100


class FunctionalSampler(Sampler[FunctionalPosterior]):
    """Smooths curves with cubic B-splines, and learns which parts of the domain depend on which.

    The variables of the graph are the basis functions, named 0, 1, ... from left to right.

    Parameters
    ----------
    curves
        A DataFrame, array or file with a row for each curve, in which NaN is a gap; or a list
        of arrays, which may differ in length.
    grid
        The points at which the curves were observed: one array for all, or one for each. None
        reads them from the column names, such as "W_899.3", or else counts 0, 1, ...
    n_basis
        The number of basis functions, at least 4. Their knots are evenly spaced.
    graph
        "learn", "diagonal" (no edges), or a graph to hold fixed.
    precision_prior
        Of the coefficients. Without an inverse scale it follows the spread of the curves; one that
        is given is in the units of the curves.
    mean_variance
        The variance of a normal prior with mean zero on each coefficient of the mean curve. None
        is a wide prior around the average curve.
    noise_prior
        The (shape, rate) of a gamma prior on the precision of the noise. None is a wide prior on
        the scale of the curves.
    coefficient_thin
        The coefficients of all the curves are stored at every so many draws. None stores about 100
        sets for each chain. Their means use every iteration.
    graph_prior, kernel, ratio, groups, start, add_probability, proposal_scale
        As for GaussianSampler. They apply only if the graph is learned.
    """

    def __init__(
        self,
        curves: Any,
        grid: Any = None,
        *,
        n_basis: int = 20,
        graph: Any = "learn",
        precision_prior: GWishart | None = None,
        mean_variance: float | None = None,
        noise_prior: tuple[float, float] | None = None,
        coefficient_thin: int | None = None,
        graph_prior: GraphPrior | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        names = positions(checks.integer(n_basis, "n_basis", 4, _MOST_BASIS_FUNCTIONS))
        structure = Structure.among(locals())
        if not isinstance(graph, str):
            on_graph = structure.fixed(names, adjacency_on(graph, names))
        elif checks.choice(graph, "graph", ("learn", "diagonal")) == "learn":
            on_graph = structure.learned(names)
        else:
            on_graph = structure.fixed(names, np.zeros((len(names), len(names)), dtype=bool))
        if coefficient_thin is not None:
            coefficient_thin = checks.integer(coefficient_thin, "coefficient_thin", 1)
        observed = read_curves(curves, grid)
        statistics = spline_statistics(observed, len(names))
        settings = {
            "model": "functional",
            "n": len(observed.names),
            "curves": list(observed.names),
            "domain": [statistics.basis.lower, statistics.basis.upper],
            "noise_prior": _noise_prior(noise_prior, statistics),
            "coefficient_thin": coefficient_thin,
        }
        inputs = statistics.arrays | {"mean": statistics.mean, "scale": statistics.scale}
        super().__init__(
            Recipe(settings, inputs)
            | _mean_prior(mean_variance, statistics)
            | precision_recipe(precision_prior, names, statistics.scale)
            | on_graph
        )

    def _settings_for(self, draws: int) -> dict[str, Any]:
        thin = self._recipe.settings["coefficient_thin"] or max(1, draws // _COEFFICIENT_DRAWS)
        if thin > draws:
            raise InputError(f"coefficient_thin={thin} would keep none of the {draws} draws")
        return {"coefficient_thin": thin}


def _noise_prior(prior: Any, statistics: SplineStatistics) -> list[float]:
    if prior is None:  # nearly flat in log τ, down to noise of a 300th of the curves' spread
        return [0.1, 1e-5 * statistics.variance]
    if not isinstance(prior, list | tuple) or len(prior) != 2:
        raise InputError(f"noise_prior must be a pair (shape, rate), not {prior!r}")
    return [checks.above(value, "each number of noise_prior", 0) for value in prior]


def _mean_prior(variance: float | None, statistics: SplineStatistics) -> Recipe:
    """On the standardised scale."""
    if variance is None:
        center, precision = np.zeros_like(statistics.mean), np.full_like(statistics.mean, 0.01)
    else:
        variance = checks.above(variance, "mean_variance", 0)
        center, precision = -statistics.mean / statistics.scale, statistics.scale**2 / variance
    return Recipe({"mean_variance": variance}, {"mean_center": center, "mean_precision": precision})
