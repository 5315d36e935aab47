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
    """The cliques of a decomposable graph, in an order in which they can be built up.

    Attributes
    ----------
    cliques
        The largest sets of variables that are all joined to one another, as tuples of names.
    separators
        For each clique, what it shares with the earlier ones.
    """

    cliques: list[Names]
    separators: list[Names]


class Graph:
    """An undirected graph on named variables. It cannot be changed.

    Two graphs are equal if they have the same names and edges, in whatever order. Wherever the
    library takes a graph, it also takes the forms that `adjacency` may have.

    Parameters
    ----------
    adjacency : array or DataFrame or networkx.Graph or Graph
        A symmetric matrix with a 1 where two variables are joined and else 0, or a graph. The
        diagonal means nothing: a variable is never its own neighbour.
    names
        The names of the variables. None takes those of the DataFrame or the graph, or else the
        positions 0, 1, ...

    Examples
    --------
    >>> graph = ew.Graph([[0, 1, 0], [1, 0, 1], [0, 1, 0]], names=["a", "b", "c"])
    >>> graph.edges
    [('a', 'b'), ('b', 'c')]
    """

    def __init__(self, adjacency: Any, names: Iterable[Hashable] | None = None) -> None:
        matrix = adjacency_matrix(adjacency, "the graph")
        self._labels = matrix.labels if names is None else checked_names(names, "the graph")
        self._adjacency: Bools = (
            matrix.ordered_as(matrix.names if self._labels is None else self._labels) != 0
        )
        self._adjacency.flags.writeable = False

    @classmethod
    def _joining(cls, i: Any, j: Any, names: Names) -> "Graph":
        """From the places of the ends. It checks nothing, and so needs no matrix of floats."""
        graph = cls.__new__(cls)
        graph._labels, graph._adjacency = names, np.zeros((len(names), len(names)), dtype=bool)
        graph._adjacency[i, j] = graph._adjacency[j, i] = True
        graph._adjacency.flags.writeable = False
        return graph

    @classmethod
    def from_edges(
        cls, edges: Iterable[tuple[Hashable, Hashable]], names: Iterable[Hashable]
    ) -> "Graph":
        """Make a graph from a list of its edges.

        Parameters
        ----------
        edges
            Pairs of names.
        names
            All the variables, in order, including those that have no edge.

        Returns
        -------
        Graph
            With just those edges.

        Examples
        --------
        >>> ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c", "d"])
        <edgewise.Graph: 4 variables, 2 edges>
        """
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
        """Make a graph in which two groups of variables are joined by all their edges or by none.

        Parameters
        ----------
        blocks : array or DataFrame
            A symmetric matrix with a row and a column for each group, and a 1 where two are joined.
            A 1 on the diagonal joins the members of that group to one another.
        groups : list or dict or int
            The members of each group, as for `GaussianSampler`.
        names
            All the variables, in order.

        Returns
        -------
        Graph
            On the variables.

        Examples
        --------
        >>> ew.Graph.from_blocks([[0, 1], [1, 0]], [["a", "b"], ["c"]], ["a", "b", "c"]).edges
        [('a', 'c'), ('b', 'c')]
        """
        labels = checked_names(names, "the graph")
        partition = resolve_groups(groups, labels)
        return cls(partition.expand(square(blocks, "blocks").ordered_as(partition.names)), labels)

    def to_blocks(self, groups: Any) -> pd.DataFrame:
        """Say which groups of variables are joined. It is the inverse of `from_blocks`.

        Parameters
        ----------
        groups : list or dict or int
            The members of each group, as for `GaussianSampler`.

        Returns
        -------
        DataFrame
            Of booleans, with a row and a column for each group.

        Raises
        ------
        InputError
            If the graph has only some of the edges between two groups, or within one.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> graph.to_blocks({"ends": ["a", "c"], "middle": ["b"]})
                 ends  middle
        ends    False    True
        middle   True   False
        """
        partition = resolve_groups(groups, self.names)
        blocks = partition.contract_checked(adjacency_matrix(self, "the graph"))
        return labelled(blocks != 0, partition.names)

    @property
    def names(self) -> Names:
        """The names of the variables, in the order of the adjacency matrix."""
        return self._labels or positions(len(self._adjacency))

    @property
    def adjacency(self) -> Bools:
        """The symmetric p × p array that is True where two variables are joined."""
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
        """Whether every cycle of four or more variables has a chord, an edge that cuts across."""
        return _core.junction_tree(_core.Graph(self._adjacency)) is not None

    def perfect_sequence(self) -> PerfectSequence:
        """Break a decomposable graph into its cliques, the largest fully joined sets.

        Returns
        -------
        PerfectSequence
            The `cliques` and their `separators`. A clique's separator is what it shares with the
            earlier cliques, one of which holds all of it. The first separator is empty, as is that
            of each clique that starts a new component.

        Raises
        ------
        InputError
            If the graph is not decomposable.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> cliques, separators = graph.perfect_sequence()
        >>> sorted(cliques), separators
        ([('a', 'b'), ('b', 'c')], [(), ('b',)])
        """
        tree = self._junction_tree()
        return PerfectSequence(
            [self._named(nodes) for nodes, _, _ in tree],
            [self._named(nodes[:shared]) for nodes, shared, _ in tree],
        )

    def junction_tree(self) -> "nx.Graph[Hashable]":
        """Arrange the cliques of a decomposable graph as a tree.

        The cliques that hold any one variable form a connected part of the tree.

        Returns
        -------
        networkx.Graph
            Its nodes are the cliques, as tuples of names. Each edge has as its `"separator"` the
            variables that its two ends share.

        Raises
        ------
        InputError
            If the graph is not decomposable.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> graph.junction_tree().edges[("a", "b"), ("b", "c")]
        {'separator': ('b',)}
        """
        import networkx as nx

        cliques, separators = self.perfect_sequence()
        tree: nx.Graph[Hashable] = nx.Graph()
        tree.add_nodes_from(cliques)
        for place, (_, _, parent) in list(enumerate(self._junction_tree()))[1:]:
            tree.add_edge(cliques[place], cliques[max(parent, 0)], separator=separators[place])
        return tree

    def legal_additions(self) -> list[tuple[Hashable, Hashable]]:
        """List the edges that can be added to a decomposable graph, and leave it decomposable.

        Returns
        -------
        list of tuple
            Pairs of names. Each may be added alone, but not always together with another.

        Examples
        --------
        An edge from a to d would close a cycle that has no chord:

        >>> chain = ew.Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")], ["a", "b", "c", "d"])
        >>> chain.legal_additions()
        [('a', 'c'), ('b', 'd')]
        """
        return self._pairs(_core.legal_flips(_core.Graph(self._adjacency)) & ~self._adjacency)

    def legal_deletions(self) -> list[tuple[Hashable, Hashable]]:
        """List the edges that can be taken from a decomposable graph, and leave it decomposable.

        Returns
        -------
        list of tuple
            Pairs of names. Each may be removed alone, but not always together with another.

        Examples
        --------
        The chord of a square, here from 0 to 2, must stay:

        >>> square = ew.Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], range(4))
        >>> square.legal_deletions()
        [(0, 1), (0, 3), (1, 2), (2, 3)]
        """
        return self._pairs(_core.legal_flips(_core.Graph(self._adjacency)) & self._adjacency)

    def to_networkx(self) -> "nx.Graph[Hashable]":
        """Copy the graph for networkx, which has paths, communities and much more.

        Returns
        -------
        networkx.Graph
            With a node for each variable, under its name.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> list(graph.to_networkx().neighbors("b"))
        ['a', 'c']
        """
        import networkx as nx

        graph: nx.Graph[Hashable] = nx.Graph()
        graph.add_nodes_from(self.names)
        graph.add_edges_from(self.edges)
        return graph

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self._adjacency, dtype=dtype, copy=copy)

    def _pairs(self, flags: Bools) -> list[tuple[Hashable, Hashable]]:
        names = self.names
        return [(names[i], names[j]) for i, j in np.argwhere(flags).tolist() if i <= j]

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
