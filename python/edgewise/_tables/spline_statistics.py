"""Curves reduced to what the functional model needs, which does not grow with their grids.

The model works on z, with coefficients = mean + scale × z. `mean` is the spline through all the
curves together, and `scale` their spread around it under each basis function.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .._base.errors import InputError
from .._base.splines import SplineBasis
from .._base.types import Arrays, Floats
from .curves import Curves

_DEFAULT_GRID_POINTS = 200


@dataclass(frozen=True)
class SplineStatistics:
    basis: SplineBasis
    mean: Floats
    scale: Floats
    variance: float  # of the observations around the mean curve
    arrays: Arrays


def _basis(curves: Curves, points: Floats, size: int) -> SplineBasis:
    if len(np.unique(points)) < 2:
        raise InputError("the curves must be observed at 2 or more different points")
    span = points if curves.grid is None else curves.grid
    return SplineBasis(float(span.min()), float(span.max()), size)


def spline_statistics(curves: Curves, size: int) -> SplineStatistics:
    points, values = np.concatenate(curves.points), np.concatenate(curves.values)
    basis = _basis(curves, points, size)
    largest = np.abs(values).max()
    if values.min() < values.max() and not 1e-100 < largest < 1e100:
        raise InputError("the values of the curves are beyond 1e±100; change their units")
    design = basis.design(points)

    # The slight ridge holds a function that no point reaches at the overall level.
    pooled, level = (design.T @ design).toarray(), values.mean()
    pooled += 1e-9 * pooled.max() * np.eye(size)
    mean = level + np.linalg.solve(pooled, design.T @ (values - level))
    residuals = values - design @ mean
    variance = float(np.mean(residuals**2))
    if variance <= (1e-14 * largest) ** 2:
        raise InputError(
            "the curves do not vary around their mean, so nothing can depend on anything"
        )
    # One observation of the overall variance is added under each function, for the same reason.
    scale = np.sqrt((design.T @ residuals**2 + variance) / (design.sum(axis=0) + 1))

    offsets = np.cumsum([0, *map(len, curves.points)])
    sets: defaultdict[bytes, list[int]] = defaultdict(list)
    for index, own in enumerate(curves.points):
        sets[own.tobytes()].append(index)
    grams, projections = [], []
    for members in sets.values():
        rows = design[offsets[members[0]] : offsets[members[0] + 1]]
        grams.append((rows.T @ rows).toarray() * np.outer(scale, scale))
        observed = np.array([residuals[offsets[k] : offsets[k + 1]] for k in members])
        projections.append(observed @ rows * scale)
    grid = np.linspace(basis.lower, basis.upper, _DEFAULT_GRID_POINTS)
    arrays: Arrays = {
        "points": points,
        "values": values,
        "curve_offsets": offsets,
        "grid": grid if curves.grid is None else curves.grid,
        "grams": np.array(grams),
        "set_sizes": np.array([len(members) for members in sets.values()]),
        "curve_order": np.concatenate(list(sets.values())),
        "projections": np.concatenate(projections),
        "sum_of_squares": np.array(variance * len(values)),
    }
    return SplineStatistics(basis, mean, scale, variance, arrays)
