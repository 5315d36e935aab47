"""Chordality, legal moves and counts. cpp/tests/decomposable_test.cpp follows moves within one
graph."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise as ew
from edgewise import _core
from edgewise._graphs import counts as _counts

# Armstrong (2005), Table 7.1. It prints 40647 for p = 7, with which the column misses its total.
TABLE = {
    2: "1 1",
    3: "1 3 3 1",
    4: "1 6 15 20 12 6 1",
    5: "1 10 45 120 195 180 140 90 30 10 1",
    6: "1 15 105 455 1320 2526 3085 3255 3000 2235 1206 615 260 60 15 1",
    7: "1 21 210 1330 5880 18522 40467 60795 79170 92785 94521 81417 58485 40110 24255 12222 4872 "
    "1890 595 105 21 1",
    8: "1 28 378 3276 20265 92988 315574 770064 1357818 2078300 2892176 3621576 4016439 3916724 "
    "3432660 2855748 2185484 1488984 902944 493220 258468 118504 46046 14868 4690 1176 168 28 1",
}


@pytest.mark.slow
def test_every_graph_on_six_nodes_against_networkx():
    i, j = np.triu_indices(6, 1)
    bits = 1 << np.arange(15)
    graphs = np.zeros((2**15, 6, 6), dtype=bool)
    graphs[:, i, j] = graphs[:, j, i] = np.arange(2**15)[:, None] & bits != 0
    chordal = np.array([nx.is_chordal(nx.Graph(np.argwhere(g).tolist())) for g in graphs])
    for code, adjacency in enumerate(graphs):
        graph = _core.Graph(adjacency)
        assert (_core.junction_tree(graph) is not None) == chordal[code]
        assert not chordal[code] or (_core.legal_flips(graph)[i, j] == chordal[code ^ bits]).all()


@pytest.mark.parametrize(("p", "degree"), [(40, 2), (40, 12), (70, 4)])
def test_legal_moves_along_a_random_walk(p, degree):
    random = np.random.default_rng(0)
    graph = ew.simulate(0, p, graph="decomposable", degree=degree, seed=1).graph.to_networkx()

    def flipped(pair):
        result = graph.copy()
        (result.remove_edge if graph.has_edge(*pair) else result.add_edge)(*pair)
        return result

    for _ in range(25):
        ours = ew.Graph(graph)
        additions, deletions = ours.legal_additions(), ours.legal_deletions()
        others = sorted(set(itertools.combinations(ours.names, 2)) - {*additions, *deletions})
        near = [(a, b) for a, b in others if set(graph[a]) & set(graph[b])]
        for pairs, is_legal in (
            (additions, True),
            (deletions, True),
            (others, False),
            (near, False),
        ):
            assert nx.is_chordal(flipped(pairs[random.integers(len(pairs))])) == is_legal
        moves = additions if random.random() < 0.6 else deletions
        graph = flipped(moves[random.integers(len(moves))])


@given(st.integers(2, 25), st.floats(0.5, 2), st.integers(0, 10**6))
def test_cliques_separators_and_the_junction_tree(p, degree, seed):
    graph = ew.simulate(0, p, graph="decomposable", degree=degree * max(1, p // 5), seed=seed).graph
    cliques, separators = graph.perfect_sequence()
    assert sorted(map(sorted, cliques)) == sorted(map(sorted, nx.find_cliques(graph.to_networkx())))
    for place, separator in enumerate(separators):
        assert set(separator) == set(cliques[place]) & set().union(*cliques[:place])
        assert place == 0 or any(set(separator) <= set(clique) for clique in cliques[:place])
    tree = graph.junction_tree()
    assert nx.is_tree(tree)
    assert all(set(a) & set(b) == set(shared) for a, b, shared in tree.edges(data="separator"))
    assert all(nx.is_connected(tree.subgraph(c for c in cliques if n in c)) for n in graph.names)


def test_a_cycle_has_none_of_these():
    cycle = ew.Graph(nx.cycle_graph(5))
    assert not cycle.is_decomposable
    for method in (cycle.perfect_sequence, cycle.junction_tree, cycle.legal_additions):
        with pytest.raises(ew.InputError, match="not decomposable"):
            method()


@pytest.mark.parametrize("p", TABLE)
@pytest.mark.slow
def test_counts_are_those_of_the_thesis(p):
    expected = np.array(TABLE[p].split(), dtype=float)
    counts = np.exp(ew.log_decomposable_counts(p))
    assert counts == pytest.approx(expected, rel=1e-9 if p <= 7 else 0.03)
    assert counts[:6] == pytest.approx(expected[:6])
    assert counts[-3:] == pytest.approx(expected[-3:])


@pytest.mark.slow
def test_the_total_on_ten_nodes():
    assert np.exp(ew.log_decomposable_counts(10)).sum() == pytest.approx(215_488_096_587, rel=0.02)


@pytest.mark.slow
def test_counts_are_kept_on_disk_and_a_spoilt_file_is_replaced(monkeypatch):
    first = ew.log_decomposable_counts(8)
    calls = []
    monkeypatch.setattr(_core, "log_decomposable_counts", lambda *a: calls.append(a) or first)
    for content in (None, b"spoilt"):
        _counts._counts.cache_clear()
        if content:
            _counts._cache_file(8, 0).write_bytes(content)
        assert (ew.log_decomposable_counts(8) == first).all()
        assert len(calls) == bool(content)


def test_beyond_the_limit_the_alternative_is_named():
    with pytest.raises(ew.InputError, match=r"at most 50 variables.*BetaBernoulli"):
        ew.DecomposableSampler(ew.Scatter(np.eye(51), 3))
