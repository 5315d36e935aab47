"""A force layout: edges pull by their weight, all nodes repel, and none covers another.

Nodes repel as the inverse of their distance, and a pull to the centre keeps the unconnected parts
near. In a sparse network all edges pull much alike, and harder the longer they are, so that few
cross. In a dense one that would drag the clusters into one another, so there the weights count for
more and the lengths for less. The layouts of networkx know nothing of the size of a node, and so
leave no room for the labels in a cluster.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers

_PULL = 30.0
# From sparse to dense: the mean degree, and the powers of an edge's weight and length in its pull.
_DEGREES, _OF_WEIGHT, _OF_LENGTH = (2.5, 7), (0.7, 1.7), (0.9, 0.5)
_MOST_REPELLING = 500
_MOST_TO_CLEAR = 30_000  # pairs of a node and an edge
_ROWS_AT_ONCE = 256


class _Springs(NamedTuple):
    ends: Integers
    pulls: Floats  # at a length of one
    power: float  # of the length


def force(size: int, ends: Integers, weights: Floats, seed: int) -> Floats:
    """Within the square from -1 to 1. `ends` has a row of two nodes for each edge."""
    if size <= 2:
        return np.array([[-1.0, 0], [1, 0]]) if size == 2 else np.zeros((size, 2))
    random, joined = np.random.default_rng(seed), max(len(np.unique(ends)), 1)
    contrast, power = (
        float(np.interp(2 * len(ends) / joined, _DEGREES, each))
        for each in (_OF_WEIGHT, _OF_LENGTH)
    )
    if weights.any():
        weights = np.minimum(weights / np.quantile(weights[weights > 0], 0.9), 1.3) ** contrast
        weights *= joined / (2 * weights.sum())
    springs = _Springs(ends, _PULL * weights / size ** (0.5 * power), power)
    starts = int(np.clip(400 // size, 1, 6))
    clouds = _relaxed(random.normal(size=(starts, size, 3)), springs, random)
    best = min(clouds, key=lambda cloud: _energy(cloud, springs)) if starts > 1 else clouds[0]
    return _spread(_upright(best), ends, weights)


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None])


def _gathered(values: Floats, nodes: Integers, size: int) -> Floats:
    """The sum for each node of `values`, whose shape is (..., len(nodes), dimension)."""
    rows = values.mT.reshape(-1, len(nodes))
    places = np.arange(len(rows))[:, None] * size + nodes
    sums = np.bincount(places.ravel(), rows.ravel(), len(rows) * size)
    return np.asarray(sums.reshape(*values.mT.shape[:-1], size).mT, float)


def _relaxed(clouds: Floats, springs: _Springs, random: np.random.Generator) -> Floats:
    """The clouds start in three dimensions, where a knot can come undone, and are pressed flat."""
    size, (ends, pulls, power) = clouds.shape[1], springs
    clouds *= np.sqrt(size) / 2
    for progress in np.linspace(0, 1, int(np.clip(3 * size, 90, 260)), endpoint=False):
        others = clouds
        if size > _MOST_REPELLING:
            others = clouds[:, random.choice(size, _MOST_REPELLING, replace=False)]
        push = clouds @ (-2 * others.mT)
        push += (clouds**2).sum(axis=2)[:, :, None] + 0.01
        push += (others**2).sum(axis=2)[:, None, :]
        np.divide(size / others.shape[1], push, out=push)
        forces = clouds * (push.sum(axis=2)[:, :, None] - 1) - push @ others
        if len(ends):
            gaps = clouds.take(ends[:, 1], axis=1) - clouds.take(ends[:, 0], axis=1)
            gaps *= pulls[:, None] * (_lengths(gaps) + 0.1) ** (power - 1)
            forces += _gathered(np.concatenate([gaps, -gaps], axis=1), ends.T.ravel(), size)
        longest = 0.25 * np.sqrt(size) * (1 - progress) ** 2 + 0.01
        clouds += forces / np.maximum(_lengths(forces) / longest, 3)
        clouds[:, :, 2] *= np.clip(2.2 - 4 * progress, 0, 1)
    return clouds[:, :, :2]


def _energy(points: Floats, springs: _Springs) -> float:
    (ends, pulls, power), squares = springs, ((points[:, None] - points) ** 2).sum(axis=2) + 0.01
    pull = pulls @ squares[ends[:, 0], ends[:, 1]] ** ((power + 1) / 2) / (power + 1)
    return float(pull + (points**2).sum() / 2 - np.log(squares).sum() / 4)


def _upright(points: Floats) -> Floats:
    """Turned to lie along the page, and stretched toward a square. Stragglers are drawn in, since
    they would leave the rest little room."""
    points = points - points.mean(axis=0)
    radii = _lengths(points) + 1e-9
    points *= np.minimum(np.quantile(radii, 0.92) / radii, 1) ** 0.8
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    points *= np.where(points[0] > 0, -1, 1) * [1, -1]
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    reach = points.max(axis=0)
    return np.asarray(points / np.maximum(reach, reach.max() / 1.6))


def _close_pairs(points: Floats, distance: float) -> Integers:
    found = []
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = points[first : first + _ROWS_AT_ONCE]
        squares = (rows[:, :1] - points[:, 0]) ** 2 + (rows[:, 1:] - points[:, 1]) ** 2
        found.append(np.argwhere(squares < distance**2) + np.array([first, 0]))
    pairs = np.concatenate(found)
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _off_edges(points: Floats, ends: Integers, weights: Floats, clearance: float) -> Floats:
    """Steps that part nodes from the edges of others, which would seem to end at them."""
    starts, spans = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    lengths = np.hypot(*spans.T) + 1e-9
    along = spans / lengths[:, None]
    across = along[:, ::-1] * [-1, 1]
    ahead = points @ along.T - (starts * along).sum(axis=1)
    aside = points @ across.T - (starts * across).sum(axis=1)
    is_between = (ahead > 0.05 * lengths) & (ahead < 0.95 * lengths)
    depths = (
        np.maximum(clearance - np.abs(aside), 0) * is_between * (weights / weights.max()) ** 0.25
    )
    pushes = np.copysign(depths, aside) / max(1, len(ends) / len(points) / 2)
    at_end = (pushes * ahead).sum(axis=0) / lengths
    recoils = np.concatenate([pushes.sum(axis=0) - at_end, at_end])[:, None] * np.tile(
        across, (2, 1)
    )
    return np.asarray(pushes @ across - _gathered(recoils, ends.T.ravel(), len(points)))


def _spread(points: Floats, ends: Integers, weights: Floats) -> Floats:
    size = len(points)
    room, pairs = (1.22 + 11 / (size + 12)) / np.sqrt(size), np.empty((0, 2), np.intp)
    clears = weights.any() and size * len(ends) <= _MOST_TO_CLEAR
    home = points.copy()
    for step in range(80):
        if clears and step < 65:
            points += 0.4 * _off_edges(points, ends, weights, 0.55 * room) + 0.03 * (home - points)
        if step % 8 == 0:
            pairs = _close_pairs(points, 2 * room)
        if len(pairs):
            gaps = points[pairs[:, 0]] - points[pairs[:, 1]]
            lengths = np.hypot(*gaps.T)[:, None] + 1e-9
            points += _gathered(0.4 * gaps * np.maximum(room / lengths - 1, 0), pairs[:, 0], size)
        # The border is rounded, since nodes along a straight one would hide one another's edges.
        points /= np.maximum((np.abs(points) ** 3).sum(axis=1, keepdims=True) ** (1 / 3) / 1.15, 1)
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    return np.asarray(points / np.abs(points).max())
