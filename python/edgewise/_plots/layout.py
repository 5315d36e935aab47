"""Where the variables of a network go. Every layout lies within the square from -1 to 1."""

import networkx as nx
import numpy as np

from .._base.types import Bools, Floats

_MOST_FOR_STRESS = 250


def circle(groups: list[list[int]]) -> Floats:
    """Clockwise from the top, with a gap after each group if there are several."""
    order = np.concatenate(groups)
    gaps = np.repeat(np.arange(len(groups)), [len(group) for group in groups]) * 0.7
    turns = (np.arange(len(order)) + gaps) / (len(order) + 0.7 * len(groups) * (len(groups) > 1))
    points = np.empty((len(order), 2))
    points[order] = np.column_stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
    return points


def _component(adjacency: Bools) -> Floats:
    """With about a unit of area for each node, and its corner at the origin."""
    if len(adjacency) <= 2:
        return np.array([[0.0, 0], [1, 0]])[: len(adjacency)]
    graph = nx.from_numpy_array(adjacency.astype(float))
    if len(adjacency) <= _MOST_FOR_STRESS:
        places = nx.kamada_kawai_layout(graph)
    else:
        places = nx.spring_layout(graph, seed=1, iterations=100)
    points = np.array([places[node] for node in graph])
    points -= points.min(axis=0)
    return np.asarray(points * 1.4 * (np.sqrt(len(points)) - 1) / points.max())


def force(adjacency: Bools) -> Floats:
    """Each connected part is laid out alone, and the parts are put on shelves, the largest
    first."""
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(adjacency)
    parts = sorted((np.flatnonzero(labels == k) for k in range(count)), key=len, reverse=True)
    shapes = [_component(adjacency[np.ix_(part, part)]) for part in parts]
    sizes = np.array([shape.max(axis=0) + 1 for shape in shapes])
    width = max(sizes[:, 0].max(), 1.1 * np.sqrt(sizes.prod(axis=1).sum()))
    points, left, top, tallest = np.empty((len(adjacency), 2)), 0.0, 0.0, 0.0
    for part, shape, (across, down) in zip(parts, shapes, sizes, strict=True):
        if left + across > width:
            left, top, tallest = 0, top + tallest, 0
        points[part] = np.add(shape, [left, top]) * [1, -1]
        left, tallest = left + across, max(tallest, down)
    return fitted(points)


def fitted(points: Floats) -> Floats:
    centred = points - (points.max(axis=0) + points.min(axis=0)) / 2
    return np.asarray(centred / (np.abs(centred).max() or 1))
