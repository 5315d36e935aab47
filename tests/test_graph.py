import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import edgewise as ew
from strategies import problems


@given(problems())
def test_every_form_gives_the_same_graph(problem):
    adjacency, _ = problem
    names = [f"v{k}" for k in range(len(adjacency))]
    graph = ew.Graph(adjacency, names)
    frame = pd.DataFrame(adjacency.astype(int), index=names, columns=names)
    forms = [
        ew.Graph(frame),
        ew.Graph(frame.iloc[::-1]),
        ew.Graph(frame.iloc[::-1, ::-1]),
        ew.Graph(graph.to_networkx()),
        ew.Graph.from_edges(graph.edges, names),
    ]
    assert set(forms) == {graph}
    assert graph.size == len(graph.edges) == adjacency.sum() // 2
    assert (np.asarray(graph) == adjacency).all()


def test_graphs_with_other_edges_or_names_differ():
    path = nx.path_graph(3)
    assert ew.Graph(path) != ew.Graph(nx.cycle_graph(3))
    assert ew.Graph(path) != ew.Graph(path, names=["a", "b", "c"])


def test_integer_nodes_are_positions_whatever_their_order():
    assert ew.Graph(nx.Graph([(2, 0), (0, 1)])).edges == [(0, 1), (0, 2)]


def test_a_graph_neither_changes_nor_shares_its_matrix():
    support = np.ones((2, 2))
    graph = ew.Graph(support)
    assert (support == 1).all()
    assert graph.adjacency.tolist() == [[False, True], [True, False]]
    with pytest.raises(ValueError, match="read-only"):
        graph.adjacency[0, 1] = False


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.Graph([[0, 1], [0, 0]]), "not symmetric"),
        (lambda: ew.Graph([[0, 0.7], [0.7, 0]]), "only 0 and 1"),
        (lambda: ew.Graph("abc"), "array of real numbers"),
        (lambda: ew.Graph(nx.DiGraph([(0, 1)])), "directed"),
        (lambda: ew.Graph(np.zeros((2, 2)), ["a", "a"]), "repeated names: 'a'"),
        (lambda: ew.Graph(np.zeros((2, 2)), ["a"]), "has 2 variables, but 1"),
        (lambda: ew.Graph(np.zeros((2, 2)), []), "has 2 variables, but 0"),
        (lambda: ew.Graph.from_edges([("a", "z")], ["a", "b"]), "'z'"),
        (lambda: ew.Graph.from_edges([("a", "a")], ["a", "b"]), "itself"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()
