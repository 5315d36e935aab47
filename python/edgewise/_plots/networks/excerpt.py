"""Thousands of variables would fill the page, so a picture shows a few with their neighbours."""

import numpy as np

from ..._base.types import Integers
from .edges import Edges

MOST_SHOWN_WHOLE = 1500
_SHOWN, _MOST_NEIGHBOURS = 250, 40


def excerpt(size: int, edges: Edges, wanted: list[int]) -> Integers:
    """The `wanted` variables, or else the hubs, each with its strongest neighbours."""
    ends = edges.ends[np.argsort(-np.abs(edges.values), kind="stable")]
    strengths = np.bincount(edges.ends.ravel(), np.repeat(np.abs(edges.values), 2), size)
    shown = set(wanted)
    for node in wanted or np.argsort(-strengths, kind="stable").tolist():
        if len(shown) >= _SHOWN + len(wanted):
            break
        shown |= {node, *ends[(ends == node).any(axis=1)][:_MOST_NEIGHBOURS].ravel().tolist()}
    return np.array(sorted(shown), dtype=np.intp)


def within(edges: Edges, nodes: Integers) -> Edges:
    """Those between the `nodes`, which are in order and give the new numbers."""
    kept = np.isin(edges.ends, nodes).all(axis=1)
    return edges._replace(
        ends=np.searchsorted(nodes, edges.ends[kept]),
        values=edges.values[kept],
        states=edges.states[kept],
        marked=None if edges.marked is None else edges.marked[kept],
    )
