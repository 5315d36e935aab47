"""The labelled, undirected graph."""

import sys
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base.errors import InputError
from .._base.matrices import Square, labelled, square
from .._base.names import checked_names, positions
from .._base.types import Bools, Names
from .groups import resolve_groups

if TYPE_CHECKING:
    import networkx as nx


class PerfectSequence(NamedTuple):
    cliques: list[Names]
    separators: list[Names]


class Graph:
    """An undirected graph on named variables. It cannot be changed.

    Parameters
    ----------
    adjacency
        A symmetric array or DataFrame of zeros and ones, a networkx graph, or a Graph. The
        diagonal means nothing: a variable is never its own neighbour.
    names
        The names of the variables. Without them, those of the DataFrame or networkx graph are
        taken, or else the positions 0, 1, ...
    """

    def __init__(self, adjacency: Any, names: Iterable[Hashable] | None = None) -> None:
        matrix = adjacency_matrix(adjacency, "the graph")
        self._labels = matrix.labels if names is None else checked_names(names, "the graph")
        self._adjacency: Bools = (
            matrix.ordered_as(matrix.names if self._labels is None else self._labels) != 0
        )
        self._adjacency.flags.writeable = False

    @classmethod
    def from_edges(
        cls, edges: Iterable[tuple[Hashable, Hashable]], names: Iterable[Hashable]
    ) -> "Graph":
        """The graph on `names` with the given pairs of names as its edges."""
        labels = checked_names(names, "the graph")
        place = {name: index for index, name in enumerate(labels)}
        adjacency = np.zeros((len(labels), len(labels)), dtype=bool)
        for edge in edges:
            try:
                i, j = (place[end] for end in edge)
            except (KeyError, TypeError, ValueError):
                raise InputError(f"the edge {edge!r} is not a pair of the given names") from None
            if i == j:
                raise InputError(f"the edge {edge!r} joins a variable to itself")
            adjacency[i, j] = adjacency[j, i] = True
        return cls(adjacency, labels)

    @classmethod
    def from_blocks(cls, blocks: Any, groups: Any, names: Iterable[Hashable]) -> "Graph":
        """The graph on `names` in which two groups are wholly joined where `blocks` has a 1.

        `blocks` has a row and column for each group; a 1 on its diagonal joins the members of
        that group to one another. `groups` is as for GaussianSampler.
        """
        labels = checked_names(names, "the graph")
        partition = resolve_groups(groups, labels)
        return cls(partition.expand(square(blocks, "blocks").ordered_as(partition.names)), labels)

    def to_blocks(self, groups: Any) -> pd.DataFrame:
        """The inverse of `from_blocks`. A graph with only part of a block is refused."""
        partition = resolve_groups(groups, self.names)
        blocks = partition.contract_checked(adjacency_matrix(self, "the graph"))
        return labelled(blocks != 0, partition.names)

    @property
    def names(self) -> Names:
        """The names of the variables, in the order of the adjacency matrix."""
        return self._labels or positions(len(self._adjacency))

    @property
    def adjacency(self) -> Bools:
        """The symmetric p × p array of booleans."""
        return self._adjacency

    @property
    def edges(self) -> list[tuple[Hashable, Hashable]]:
        """Each edge once, as a pair of names."""
        return self._pairs(self._adjacency)

    @property
    def size(self) -> int:
        """The number of edges."""
        return int(self._adjacency.sum()) // 2

    @property
    def is_decomposable(self) -> bool:
        """Whether the graph is chordal: every cycle of four or more variables has a chord."""
        return _core.junction_tree(_core.Graph(self._adjacency)) is not None

    def perfect_sequence(self) -> PerfectSequence:
        """The maximal `cliques` of a decomposable graph, and their `separators`.

        A clique's separator is what it shares with the earlier cliques, one of which holds all of
        it. The first separator is empty, as is that of each clique that starts a new component.
        """
        tree = self._junction_tree()
        return PerfectSequence(
            [self._named(nodes) for nodes, _, _ in tree],
            [self._named(nodes[:shared]) for nodes, shared, _ in tree],
        )

    def junction_tree(self) -> "nx.Graph[Hashable]":
        """A networkx tree of the cliques of a decomposable graph. Each edge has its "separator"."""
        import networkx as nx

        cliques, separators = self.perfect_sequence()
        tree: nx.Graph[Hashable] = nx.Graph()
        tree.add_nodes_from(cliques)
        for place, (_, _, parent) in list(enumerate(self._junction_tree()))[1:]:
            tree.add_edge(cliques[place], cliques[max(parent, 0)], separator=separators[place])
        return tree

    def legal_additions(self) -> list[tuple[Hashable, Hashable]]:
        """The absent edges each of which, added, leaves a decomposable graph decomposable."""
        return self._pairs(_core.legal_flips(_core.Graph(self._adjacency)) & ~self._adjacency)

    def legal_deletions(self) -> list[tuple[Hashable, Hashable]]:
        """The edges each of which, removed, leaves a decomposable graph decomposable."""
        return self._pairs(_core.legal_flips(_core.Graph(self._adjacency)) & self._adjacency)

    def to_networkx(self) -> "nx.Graph[Hashable]":
        import networkx as nx

        graph: nx.Graph[Hashable] = nx.Graph()
        graph.add_nodes_from(self.names)
        graph.add_edges_from(self.edges)
        return graph

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self._adjacency, dtype=dtype, copy=copy)

    def _pairs(self, flags: Bools) -> list[tuple[Hashable, Hashable]]:
        names = self.names
        return [(names[i], names[j]) for i, j in np.argwhere(np.triu(flags))]

    def _named(self, nodes: list[int]) -> Names:
        names = self.names
        return tuple(names[node] for node in sorted(nodes))

    def _junction_tree(self) -> list[tuple[list[int], int, int]]:
        return require_decomposable(self._adjacency, "the graph")

    def _identity(self) -> tuple[frozenset[Hashable], frozenset[frozenset[Hashable]]]:
        return frozenset(self.names), frozenset(map(frozenset, self.edges))

    def __eq__(self, other: object) -> bool:
        """Graphs are equal when they have the same names and edges, in whatever order."""
        return self._identity() == other._identity() if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<edgewise.Graph: {len(self._adjacency)} variables, {self.size} edges>"


def require_decomposable(adjacency: Bools, what: str) -> list[tuple[list[int], int, int]]:
    """Each clique's nodes, the length of its separator, which comes first, and its parent."""
    tree = _core.junction_tree(_core.Graph(adjacency))
    if tree is None:
        raise InputError(
            f"{what} is not decomposable: it has a cycle of four or more variables with no chord"
        )
    return tree


def _from_networkx(graph: Any, what: str) -> Square:
    if graph.is_directed():
        raise InputError(f"{what} is directed; pass its to_undirected()")
    nodes = list(graph)
    if set(nodes) == set(range(len(nodes))):
        nodes.sort()
    adjacency = sys.modules["networkx"].to_numpy_array(graph, nodelist=nodes, weight=None)
    return square(adjacency != 0, what, nodes)


def adjacency_matrix(graph: Any, what: str) -> Square:
    """Any accepted form of a graph, as a checked matrix with a zero diagonal."""
    if isinstance(graph, Graph):
        return Square(graph.adjacency.astype(float), graph._labels, what)
    networkx = sys.modules.get("networkx")
    is_networkx = networkx is not None and isinstance(graph, networkx.Graph)
    matrix = _from_networkx(graph, what) if is_networkx else square(graph, what)
    matrix.refuse_where((matrix.values != 0) & (matrix.values != 1), "must hold only 0 and 1")
    np.fill_diagonal(matrix.values, 0)
    return matrix.symmetric()


def adjacency_on(graph: Any, names: Names, what: str = "graph") -> Bools:
    """The adjacency matrix of a graph argument, in the order of `names`."""
    adjacency: Bools = adjacency_matrix(graph, what).ordered_as(names) != 0
    return adjacency
