"""Curves, with a graphical model on their spline coefficients."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.matrices import real_array
from .._base.names import positions
from .._base.splines import SplineBasis
from .._base.types import Array, Floats, Names
from .._graphs.graph import adjacency_on
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._laws.slab import LearnedSlab
from .._posterior.posterior import Posterior
from .._running.sampler import ADVISABLE, Sampler
from .._spec.data import Scaled, refuse_scatter
from .._spec.description import Description
from .._spec.model import WishartModel
from .._spec.options import Options
from .._spec.precision import PrecisionPrior, wishart_prior
from .._tables.curves import read_curves
from .._tables.spline_statistics import SplineStatistics, spline_statistics

if TYPE_CHECKING:
    from .._plots.curves import CurvePlots


_MOST_BASIS_FUNCTIONS = 1000
_COEFFICIENT_DRAWS = 100


class CurveData(Scaled):
    """docs/chain-file.md describes the arrays."""

    curves: Names
    domain: tuple[float, float]
    points: Floats
    values: Floats
    curve_offsets: Array
    grid: Floats
    grams: Floats
    set_sizes: Array
    curve_order: Array
    projections: Floats
    sum_of_squares: Floats


class FunctionalModel(WishartModel):
    name = "functional"

    data: CurveData
    noise_prior: tuple[float, float]
    mean_variance: float | None
    mean_center: Floats
    mean_precision: Floats
    coefficient_thin: int  # zero until the length of the run is known

    def for_draws(self, draws: int) -> Self:
        thin = self.coefficient_thin or max(1, draws // _COEFFICIENT_DRAWS)
        if thin > draws:
            raise InputError(f"coefficient_thin={thin} would keep none of the {draws} draws")
        return replace(self, coefficient_thin=thin)

    @property
    def bulky(self) -> dict[str, int]:
        return {"coefficients": self.coefficient_thin}

    def native(self) -> _core.Model:
        data = self.data
        projections = np.split(data.projections.T, data.set_sizes.cumsum()[:-1], axis=1)
        sets = [_core.CurveSet(*pair) for pair in zip(data.grams, projections, strict=True)]
        curves = _core.Curves(sets, float(data.sum_of_squares), len(data.values))
        prior = _core.FunctionalPrior(self.mean_center, self.mean_precision, *self.noise_prior)
        return _core.Model.functional(curves, prior, self.coefficient_thin)

    def stated(self, prior: PrecisionPrior) -> object:
        return prior.stated(self.data.scale)

    def sums(self) -> list[str]:
        return ["sums.coefficients", "sums.mean", "sums.noise_precision"]

    def work(self, edges: float) -> float:
        per_size = 2 * self.data.n + len(self.data.grams) * self.size
        return super().work(edges) + self.size * (self.size * per_size + 20 * self.data.n)

    def describe(self) -> Description:
        lower, upper = self.data.domain
        curves = f"{self.data.n} curves from {lower:g} to {upper:g}"
        groups = self.structure.describe().qualifier
        shape, rate = self.noise_prior
        prior = (
            "The coefficients of the mean curve had independent normal priors, and the precision "
            f"of the noise a gamma prior with shape {shape:g} and rate {rate:.3g}."
        )
        return Description(
            headline=f"functional, {curves}, {self.size} basis functions{groups}",
            plain=(
                "Each curve is a spline plus noise. The variables are the spline's coefficients, "
                "each of which stands for a part of the domain.",
            ),
            kind="functional graphical model (Colombi 2021)",
            data=f"the {self.size} cubic B-spline coefficients of {self.data.n:,.10g} curves",
            methods=("Each curve was a spline plus normal noise.",),
            priors=(prior,),
        )


class Bands(NamedTuple):
    """Pointwise credible bands of curves.

    Attributes
    ----------
    lower
        The lower end at each point.
    upper
        The upper end at each point.
    """

    lower: Floats
    upper: Floats


class FunctionalPosterior(Posterior):
    """The result for curves: a `Posterior` of spline coefficients, with the smoothed curves.

    Each variable of the graph stands for a part of the domain, which `node_intervals` gives.
    `draws` also has `"noise_precision"`, `"mean"` (the coefficients of the mean curve) and
    `"coefficients"`, with the shape (chain, stored draw, curve, basis function).

    Examples
    --------
    >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
    >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
    >>> post.coefficients.shape
    (30, 6)
    """

    _model: FunctionalModel
    _model_traces = ("noise_precision",)
    _model_arrays = ("mean", "coefficients")

    @property
    def grid(self) -> Floats:
        """The grid of the curves, or 200 evenly spaced points if each had its own."""
        return np.array(self._model.data.grid)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The posterior mean of the coefficients, with a row for each curve."""
        return pd.DataFrame(
            self._by_curve(self._model_mean("coefficients")), list(self._model.data.curves)
        )

    @property
    def noise_precision(self) -> float:
        """The posterior mean of one over the variance of the noise."""
        return float(self._model_mean("noise_precision")[0])

    @property
    def node_intervals(self) -> pd.DataFrame:
        """The part of the domain that each node stands for: where its function is the largest."""
        ends = self._basis.boundaries()
        return pd.DataFrame({"lower": ends[:-1], "upper": ends[1:]})

    @property
    def plot(self) -> "CurvePlots":
        """The pictures of any `Posterior`, and those of the curves."""
        from .._plots.curves import CurvePlots, FittedCurves

        data = self._model.data
        points, values = (
            np.split(each, data.curve_offsets[1:-1]) for each in (data.points, data.values)
        )
        observed, mean = (
            list(zip(points, values, strict=True)),
            data.in_units(self._model_mean("mean")),
        )
        curves = FittedCurves(self._basis, data.grid, observed, self.coefficients, mean, self.draws)
        return CurvePlots(self._results, curves)

    def smooth(self, grid: Any = None) -> Floats:
        """Estimate each curve without its noise.

        Parameters
        ----------
        grid : array
            The points at which to evaluate. None takes the posterior's `grid`.

        Returns
        -------
        ndarray
            The posterior means, with the shape (curve, point).

        Examples
        --------
        >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
        >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
        >>> post.smooth().shape
        (30, 40)
        """
        return np.asarray(self.coefficients.to_numpy() @ self._basis.design(self._points(grid)).T)

    def smooth_bands(self, grid: Any = None, level: float = 0.95) -> Bands:
        """Credible bands of each curve without its noise, point by point.

        Parameters
        ----------
        grid : array
            The points at which to evaluate. None takes the posterior's `grid`.
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        Bands
            The arrays `lower` and `upper`, each with the shape (curve, point).

        Examples
        --------
        >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
        >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
        >>> post.smooth_bands(post.grid[:5], level=0.9).lower.shape
        (30, 5)
        """
        by_curve = np.moveaxis(self.draws("coefficients"), 2, 0)
        lower, upper = np.stack([self._bands(draws, grid, level) for draws in by_curve], axis=1)
        return Bands(lower, upper)

    def mean_curve(self, grid: Any = None) -> Floats:
        """Estimate the curve around which the others vary.

        Parameters
        ----------
        grid : array
            The points at which to evaluate. None takes the posterior's `grid`.

        Returns
        -------
        ndarray
            Its posterior mean at each point.

        Examples
        --------
        >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
        >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
        >>> post.mean_curve().shape
        (40,)
        """
        return np.asarray(
            self._basis.design(self._points(grid))
            @ self._model.data.in_units(self._model_mean("mean"))
        )

    def mean_bands(self, grid: Any = None, level: float = 0.95) -> Bands:
        """Credible bands of the mean curve, point by point.

        Parameters
        ----------
        grid : array
            The points at which to evaluate. None takes the posterior's `grid`.
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        Bands
            The arrays `lower` and `upper`, each with a value for each point.

        Examples
        --------
        >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
        >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
        >>> lower, upper = post.mean_bands()
        >>> print(all(lower < post.mean_curve()) and all(post.mean_curve() < upper))
        True
        """
        return self._bands(self.draws("mean"), grid, level)

    @cached_property
    def _basis(self) -> SplineBasis:
        lower, upper = self._model.data.domain
        return SplineBasis(lower, upper, len(self.names))

    def _points(self, grid: Any) -> Floats:
        points = self.grid if grid is None else np.atleast_1d(real_array(grid, "grid"))
        if points.ndim != 1 or len(points) == 0:
            raise InputError(f"grid must be a list of points, but its shape is {points.shape}")
        return points

    def _by_curve(self, flat: Any) -> Floats:
        """From the model's order and scale to (..., curve, basis function) in the data's units."""
        coefficients = flat.reshape(*flat.shape[:-1], -1, len(self.names))
        return self._model.data.in_units(
            coefficients[..., np.argsort(self._model.data.curve_order), :]
        )

    def _model_draws(self, name: str) -> Array:
        if name == "mean":
            return self._model.data.in_units(self._draws.stored(name))
        if name != "coefficients":
            return super()._model_draws(name)
        count = self._draws.count // self._model.coefficient_thin
        if count == 0:
            raise InputError("the run stopped before each of its chains had stored coefficients")
        return self._by_curve(self._draws.stored(name, count))

    def _bands(self, draws: Floats, grid: Any, level: float) -> Bands:
        return Bands(*self._basis.bands(draws, self._points(grid), level))


class FunctionalSampler(Sampler[FunctionalPosterior]):
    """Smooth curves, such as spectra, and learn which parts of their domain depend on which.

    Each curve is a regression on cubic B-splines, which are bumps that each cover a part of the
    domain, plus noise. The variables of the graph are the coefficients of those splines, named 0,
    1, ... from left to right. If the graph is not learned, the options on it and on the chains'
    moves cannot be given.

    Parameters
    ----------
    curves : DataFrame or array or path or list
        A table with a row for each curve, in which NaN is a gap; or a list of arrays, which may
        differ in length.
    grid : array or list
        The points at which the curves were observed: one array for all, or one for each. None reads
        them from the column names, such as `"W_899.3"`, or else counts 0, 1, ...
    n_basis
        The number of splines, at least 4. Their knots are evenly spaced.
    graph : str or Graph
        `"learn"`, `"diagonal"` for no edges, or a graph to hold fixed.
    precision_prior
        The prior on the precision matrix of the coefficients. Without an inverse scale it follows
        the spread of the curves; one that is given is in the units of the curves.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs that outside sources suggest are joined; see `GaussianSampler`.
    mean_variance
        The variance of a normal prior with mean zero on each coefficient of the mean curve. None is
        a wide prior around the average curve.
    noise_prior
        The (shape, rate) of a gamma prior on one over the variance of the noise. None is a wide
        prior on the scale of the curves.
    coefficient_thin
        The coefficients of all the curves are stored at every so many draws. None stores about 100
        sets for each chain. Their means use every iteration.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    kernel
        How the chains move; see `GaussianSampler`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    groups : list or dict or int
        Sets of variables that are joined by all their edges or by none; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    add_probability
        How often some kernels propose to add an edge; see `GaussianSampler`.
    proposal_scale
        The step size of some kernels; see `GaussianSampler`.

    Examples
    --------
    >>> curves = ew.simulate(30, 6, data="curves", points=40, seed=1).data
    >>> post = ew.FunctionalSampler(curves, n_basis=6).run(draws=300, seed=1)
    >>> post.names
    (0, 1, 2, 3, 4, 5)
    """

    _model_types = (FunctionalModel,)
    _posterior_type = FunctionalPosterior
    _takes_variables = False
    _reading: ClassVar = {"header": True}
    _advisable = ADVISABLE
    _uses = ("a curve in each row, such as a spectrum",)
    _flags = (
        Flag(
            "n_basis",
            "N",
            "the number of splines, which are the nodes; the headers give the grid (default 20)",
        ),
        Flag(
            "graph", "GRAPH", "learn (default), diagonal for no edges, or an adjacency MATRIX.csv"
        ),
        Flag(
            "mean_variance",
            "X",
            "the prior variance of the mean curve's coefficients (default wide)",
        ),
        Flag(
            "noise_prior",
            "X X",
            "the shape and rate of a gamma prior on 1 / the noise's variance (default wide)",
        ),
        Flag(
            "coefficient_thin",
            "N",
            "store the curves' coefficients at every Nth draw (default about 100 in a chain)",
        ),
    )

    @classmethod
    def _open_to_advice(cls, options: dict[str, Any]) -> tuple[str, ...]:
        is_learned = isinstance(graph := options.get("graph", "learn"), str) and graph == "learn"
        return ADVISABLE if is_learned else ("precision_prior",)

    def __init__(
        self,
        curves: Any,
        grid: Any = None,
        *,
        n_basis: int = 20,
        graph: Any = "learn",
        precision_prior: GWishart | LearnedSlab | None = None,
        knowledge: Any = None,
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
        structure = Options(
            graph_prior=graph_prior,
            knowledge=knowledge,
            kernel=kernel,
            ratio=ratio,
            groups=groups,
            start=start,
            add_probability=add_probability,
            proposal_scale=proposal_scale,
        )
        if not isinstance(graph, str):
            on_graph = structure.fixed(names, adjacency_on(graph, names))
        elif checks.choice(graph, "graph", ("learn", "diagonal")) == "learn":
            on_graph = structure.learned(names)
        else:
            on_graph = structure.fixed(names, np.zeros((len(names), len(names)), dtype=bool))
        if coefficient_thin is not None:
            coefficient_thin = checks.integer(coefficient_thin, "coefficient_thin", 1)
        observed = read_curves(refuse_scatter(curves, "functional"), grid)
        statistics = spline_statistics(observed, len(names))
        arrays: dict[str, Any] = statistics.arrays | {
            "mean": statistics.mean,
            "scale": statistics.scale,
        }
        domain = statistics.basis.lower, statistics.basis.upper
        if mean_variance is not None:
            mean_variance = checks.above(mean_variance, "mean_variance", 0)
        mean_center, mean_precision = _mean_prior(mean_variance, statistics)
        data = CurveData(
            names=names, n=len(observed.names), curves=observed.names, domain=domain, **arrays
        )
        prior = wishart_prior(precision_prior, data, statistics.scale)
        model = FunctionalModel(
            data=data,
            noise_prior=_noise_prior(noise_prior, statistics),
            mean_variance=mean_variance,
            mean_center=mean_center,
            mean_precision=mean_precision,
            coefficient_thin=coefficient_thin or 0,
            prior=prior,
            structure=prior.checked(on_graph, len(names)),
        )
        super().__init__(model)


def _noise_prior(prior: Any, statistics: SplineStatistics) -> tuple[float, float]:
    if prior is None:  # nearly flat in log τ, down to noise of a 300th of the curves' spread
        return 0.1, 1e-5 * statistics.variance
    if not isinstance(prior, list | tuple) or len(prior) != 2:
        raise InputError(f"noise_prior must be a pair (shape, rate), not {prior!r}")
    shape, rate = (checks.above(value, "each number of noise_prior", 0) for value in prior)
    return shape, rate


def _mean_prior(variance: float | None, statistics: SplineStatistics) -> tuple[Floats, Floats]:
    """Its centre and its precision, on the standardised scale."""
    if variance is None:
        return np.zeros_like(statistics.mean), np.full_like(statistics.mean, 0.01)
    return -statistics.mean / statistics.scale, statistics.scale**2 / variance
