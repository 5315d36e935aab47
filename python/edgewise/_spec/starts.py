"""The graphs from which the chains start."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from .. import _core
from .._base import checks
from .._base.matrices import Square
from .._base.types import Bools, Floats, Names
from .._graphs.graph import Graph, adjacency_on
from .._graphs.groups import Groups


@runtime_checkable
class _Run(Protocol):
    def _last_graphs(self) -> list[Graph]: ...


def _apart(probabilities: Floats, groups: Groups | None) -> Bools:
    """The empty graph, and others that are unrelated, the first as dense as is affordable."""
    size, random = len(probabilities), np.random.default_rng(0)
    shares = _core.start_densities(size, groups is not None)
    halves = np.array([np.triu(random.random((size, size)) < share, 1) for share in shares])
    return np.asarray((halves | halves.swapaxes(1, 2)) & (probabilities > 0) | (probabilities == 1))


def _is_one_start(item: Any) -> bool:
    """As against one row of an adjacency matrix."""
    is_row = isinstance(item, list | tuple | np.ndarray) and all(map(np.isscalar, item))
    return isinstance(item, str) or not (is_row or np.isscalar(item))


def starts_for(start: Any, names: Names, probabilities: Floats, groups: Groups | None) -> Bools:
    """Adjacency matrices, which the chains take in turn."""
    if isinstance(start, list | tuple) and start and all(map(_is_one_start, start)):
        return np.concatenate([starts_for(each, names, probabilities, groups) for each in start])
    if isinstance(start, str):
        if checks.choice(start, "start", ("empty", "full", "apart")) == "apart":
            return _apart(probabilities, groups)
        return np.array([probabilities > 0 if start == "full" else probabilities == 1])
    graphs = start._last_graphs() if isinstance(start, _Run) else [start]
    starts = np.array([adjacency_on(graph, names, "start") for graph in graphs])
    for adjacency in starts:
        matrix = Square(adjacency.astype(float), names, "start")
        matrix.refuse_where(adjacency & (probabilities == 0), "has an edge that the prior forbids")
        matrix.refuse_where(
            np.triu(~adjacency, 1) & (probabilities == 1), "lacks an edge that the prior forces"
        )
        if groups is not None:
            groups.contract_checked(matrix)
    return starts
