"""Curves from the functional model, among them the experiments of Colombi (2021)."""

import numpy as np
from scipy.interpolate import BSpline

import edgewise as ew

GRID = np.linspace(100, 200, 250)


def design(grid, size):
    knots = np.r_[[grid[0]] * 3, np.linspace(grid[0], grid[-1], size - 2), [grid[-1]] * 3]
    return BSpline(knots, np.eye(size), 3)(grid)


def simulate(mean, precision, noise_precision, count, random, grid=GRID):
    """The coefficients, the true curves, and the noisy ones."""
    coefficients = random.multivariate_normal(mean, np.linalg.inv(precision), count)
    truth = coefficients @ design(grid, len(mean)).T
    return (
        coefficients,
        truth,
        truth + random.standard_normal(truth.shape) / np.sqrt(noise_precision),
    )


def two_peaks(size):
    place = np.linspace(0, 1, size)
    return np.exp(-(((place - 0.12) / 0.08) ** 2)) + 0.6 * np.exp(-(((place - 0.78) / 0.08) ** 2))


def gap_errors(seed, gapped=10):
    """Section 4.3: the root mean squared error within a gap, under each form of the model."""
    precision = 1000 * np.eye(20)
    precision[1:4, 14:17] = precision[14:17, 1:4] = 330
    _, truth, curves = simulate(two_peaks(20), precision, 5000, 500, np.random.default_rng(seed))
    gap = (GRID >= 170) & (GRID <= 180)
    curves[:gapped, gap] = np.nan
    # No method can beat the conditional mean under the true parameters.
    basis, mean = design(GRID, 20), two_peaks(20)
    seen = basis[~gap]
    shift = np.linalg.solve(
        precision + 5000 * seen.T @ seen, 5000 * seen.T @ (curves[:, ~gap] - seen @ mean).T
    )
    fits = {"truth known": (mean + shift.T) @ basis.T}
    for name, graph in (("diagonal", "diagonal"), ("fixed", precision != 0), ("learn", "learn")):
        post = ew.FunctionalSampler(curves, GRID, graph=graph).run(400, 300, 2, seed=1)
        fits[name] = post.smooth()
    return {name: np.sqrt(np.mean((fit - truth)[:gapped, gap] ** 2)) for name, fit in fits.items()}


def block_recovery(seed, run, **options):
    """Section 4.4: the F1 score of the graph on 40 basis functions in pairs."""
    random = np.random.default_rng(seed)
    blocks = np.triu(random.random((20, 20)) < 0.3)
    truth = ew.Graph.from_blocks(blocks | blocks.T, 2, names=range(40))
    precision = ew.GWishart(3, 0.1 * np.eye(40)).sample(truth, seed=seed, method="gibbs")[0]
    curves = simulate(two_peaks(40), precision, 200, 500, random)[2]
    found = (
        ew.FunctionalSampler(curves, GRID, n_basis=40, groups=2, **options)
        .run(seed=1, **run)
        .select()
    )
    return (found.adjacency & truth.adjacency).sum() / (found.size + truth.size)
