"""The posterior of the functional model: that of the graph, and the curves."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import real_array
from .._base.splines import SplineBasis
from .._base.types import Floats
from .posterior import Posterior

if TYPE_CHECKING:
    from .._plots.curves import CurvePlots


class Bands(NamedTuple):
    lower: Floats
    upper: Floats


class FunctionalPosterior(Posterior):
    """A Posterior whose variables are spline coefficients, with the curves that they describe.

    Where a method takes a `grid`, None is the `grid` attribute. `draws` also has
    "noise_precision", "mean" (the coefficients of the mean curve) and "coefficients", of shape
    (chain, stored draw, curve, basis function).
    """

    _model_traces = ("noise_precision",)
    _model_arrays = ("mean", "coefficients")

    @property
    def grid(self) -> Floats:
        """The grid of the curves, or 200 evenly spaced points if each had its own."""
        return np.array(self._inputs["grid"])

    @property
    def coefficients(self) -> pd.DataFrame:
        """The posterior mean of the coefficients, with a row for each curve."""
        return pd.DataFrame(
            self._by_curve(self._model_mean("coefficients")), self._settings["curves"]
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
        from .._plots.curves import CurvePlots

        return CurvePlots(self)

    def smooth(self, grid: Any = None) -> Floats:
        """The posterior mean of each curve, with shape (curve, point)."""
        return np.asarray(self.coefficients.to_numpy() @ self._design(grid).T)

    def smooth_bands(self, grid: Any = None, level: float = 0.95) -> Bands:
        """Pointwise credible bands of each curve, as (lower, upper), each shaped like `smooth`."""
        by_curve = np.moveaxis(self.draws("coefficients"), 2, 0)
        lower, upper = np.stack([self._bands(draws, grid, level) for draws in by_curve], axis=1)
        return Bands(lower, upper)

    def mean_curve(self, grid: Any = None) -> Floats:
        """The posterior mean of the curve around which the others vary."""
        return np.asarray(self._design(grid) @ self._in_units(self._model_mean("mean")))

    def mean_bands(self, grid: Any = None, level: float = 0.95) -> Bands:
        """Pointwise credible bands of the mean curve, as (lower, upper)."""
        return self._bands(self.draws("mean"), grid, level)

    @cached_property
    def _basis(self) -> SplineBasis:
        lower, upper = self._settings["domain"]
        return SplineBasis(lower, upper, len(self.names))

    def _design(self, grid: Any) -> Any:
        points = self.grid if grid is None else np.atleast_1d(real_array(grid, "grid"))
        if points.ndim != 1 or len(points) == 0:
            raise InputError(f"grid must be a list of points, but its shape is {points.shape}")
        return self._basis.design(points)

    def _observed(self, curve: int) -> tuple[Floats, Floats]:
        first, last = self._inputs["curve_offsets"][curve : curve + 2]
        return self._inputs["points"][first:last], self._inputs["values"][first:last]

    def _by_curve(self, flat: Any) -> Floats:
        """From the model's order and scale to (..., curve, basis function) in the data's units."""
        coefficients = flat.reshape(*flat.shape[:-1], self._settings["n"], len(self.names))
        return self._in_units(coefficients[..., np.argsort(self._inputs["curve_order"]), :])

    def _model_draws(self, name: str) -> NDArray[Any]:
        if name == "mean":
            return self._in_units(self._draws.stored(name))
        if name != "coefficients":
            return super()._model_draws(name)
        count = self._draws.count // self._settings["coefficient_thin"]
        if count == 0:
            raise InputError("the run stopped before each of its chains had stored coefficients")
        return self._by_curve(self._draws.stored(name, count))

    def _bands(self, draws: Floats, grid: Any, level: float) -> Bands:
        # A chain with latent variables has no weights.
        tail = (1 - checks.fraction(level, "level")) / 2
        curves = self._design(grid) @ draws.reshape(-1, len(self.names)).T
        lower, upper = np.quantile(curves, [tail, 1 - tail], axis=1)
        return Bands(lower, upper)
