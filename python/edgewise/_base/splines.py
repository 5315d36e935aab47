"""Cubic B-splines with evenly spaced knots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .errors import InputError
from .types import Floats


@dataclass(frozen=True)
class SplineBasis:
    lower: float
    upper: float
    size: int

    def design(self, points: Floats) -> Any:
        """A sparse matrix with a row for each point and a column for each basis function."""
        from scipy.interpolate import BSpline

        if not ((points >= self.lower) & (points <= self.upper)).all():
            raise InputError(
                f"grid must lie within the curves' domain, {self.lower:g} to {self.upper:g}"
            )
        knots = np.pad(np.linspace(self.lower, self.upper, self.size - 2), 3, mode="edge")
        return BSpline.design_matrix(points, knots, 3)

    def bands(self, draws: Floats, points: Floats, level: float) -> Floats:
        """The lower and upper ends at each point, from unweighted draws of the coefficients."""
        tail = (1 - checks.fraction(level, "level")) / 2
        curves = self.design(points) @ draws.reshape(-1, self.size).T
        return np.asarray(np.quantile(curves, [tail, 1 - tail], axis=1))

    def boundaries(self) -> Floats:
        """Function j is the largest of them all between boundaries j and j + 1."""
        from scipy.optimize import brentq

        fine = np.linspace(self.lower, self.upper, 20 * self.size)
        peaks = fine[np.ravel(self.design(fine).argmax(axis=0))]

        def gap(point: float, j: int) -> float:
            values = self.design(np.array([point])).toarray()[0]
            return float(values[j] - values[j + 1])

        tolerance = 1e-12 * (self.upper - self.lower)
        inner = [
            brentq(gap, peaks[j], peaks[j + 1], (j,), xtol=tolerance) for j in range(self.size - 1)
        ]
        return np.array([self.lower, *inner, self.upper])
