"""Where the variables of a network go. Every layout lies within the square from -1 to 1."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._base.matrices import real_array
from ..._base.names import listed
from ..._base.types import Floats, Names
from .edges import Edges
from .forces import force


class Layout(NamedTuple):
    points: Floats
    is_circle: bool = False


def _circle(groups: list[list[int]]) -> Floats:
    """Clockwise from the top, with a gap after each group if there are several."""
    order = np.concatenate(groups)
    gaps = np.repeat(np.arange(len(groups)), [len(group) for group in groups]) * 0.7
    turns = (np.arange(len(order)) + gaps) / (len(order) + 0.7 * len(groups) * (len(groups) > 1))
    points = np.empty((len(order), 2))
    points[order] = np.column_stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
    return points


def _given(positions: Mapping[Any, Any], names: Names) -> Layout:
    if absent := [name for name in names if name not in positions]:
        raise InputError(f"layout has no position for {listed(absent)}")
    points = real_array([positions[name] for name in names], "layout")
    if points.shape != (len(names), 2) or not np.isfinite(points).all():
        raise InputError("layout must give each variable two finite coordinates")
    centred = points - (points.max(axis=0) + points.min(axis=0)) / 2
    return Layout(centred / (np.abs(centred).max() or 1))


def laid_out(layout: Any, names: Names, edges: Edges, groups: list[list[int]], seed: int) -> Layout:
    """`layout` is "circle", "force" or a dict of positions. `groups` give a circle its order."""
    seed = checks.integer(seed, "seed", 0, 2**64 - 1)
    if isinstance(layout, Mapping):
        return _given(layout, names)
    if layout == "force":
        return Layout(force(len(names), edges.ends, np.abs(edges.values), seed))
    rest = sorted(set(range(len(names))).difference(*groups))
    return Layout(_circle([*groups, rest] if rest else groups), is_circle=True)
