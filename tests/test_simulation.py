import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics
from sklearn.covariance import GraphicalLasso

import edgewise as ew
from edgewise._simulation.graphs import FAMILIES
from edgewise._simulation.rows import KINDS


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("p", [2, 3, 23])
def test_the_precision_is_on_the_graph_and_the_data_follow_it(family, p):
    data, graph, precision = ew.simulate(8000, p, graph=family, seed=1)
    assert ((precision != 0).to_numpy() == graph.adjacency | np.eye(p, dtype=bool)).all()
    assert data.cov().to_numpy() == pytest.approx(np.linalg.inv(precision), abs=0.07)
    assert np.diag(np.linalg.inv(precision)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("family", "options", "holds"),
    [
        ("random", {"degree": 6}, lambda g: 95 < g.size() < 145),
        ("cluster", {}, lambda g: not any(nx.has_path(g, "x1", f"x{k}") for k in range(21, 41))),
        ("scale-free", {}, nx.is_tree),
        ("hub", {}, lambda g: sorted(dict(g.degree).values())[-3:] == [1, 19, 19]),
        ("star", {}, lambda g: g.degree["x1"] == g.size() == 39),
        ("circle", {}, lambda g: nx.is_isomorphic(g, nx.cycle_graph(40))),
        ("lattice", {}, lambda g: nx.is_bipartite(g) and max(dict(g.degree).values()) == 4),
        ("small-world", {"degree": 4}, lambda g: g.size() == 80 and nx.transitivity(g) > 0.2),
        ("ar2", {}, lambda g: g.size() == 39 + 38),
        ("decomposable", {"degree": 5}, lambda g: nx.is_chordal(g) and g.size() > 60),
        ("block", {"groups": 4}, lambda g: ew.Graph(g).to_blocks(4).to_numpy().any()),
    ],
)
def test_each_family_has_its_shape(family, options, holds):
    assert holds(
        ew.simulate(
            0, 40, graph=family, precision="dominant", seed=1, **options
        ).graph.to_networkx()
    )


def test_incomplete_blocks_lack_some_edges():
    whole, part = (
        ew.simulate(0, 12, graph=g, groups=4, degree=6, seed=1).graph
        for g in ("block", "incomplete-block")
    )
    assert set() < set(part.edges) < set(whole.edges)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_data_is_seeded_and_shows_its_graph(kind):
    options = {"graph": "ar1", "data": kind, "seed": 1}
    data, graph, _ = ew.simulate(400, 5, **options)
    holed = ew.simulate(400, 5, missing=0.2, **options).data
    assert holed.isna().to_numpy().mean() == pytest.approx(0.2, abs=0.03)
    assert ((holed == data) | holed.isna()).all(axis=None)
    model = {
        "t": {"model": "student"},
        "non-gaussian": {"model": "copula"},
        "curves": {"model": "functional", "n_basis": 5, "grid": data.columns},
    }
    post = ew.fit(data, draws=100, warmup=100, chains=2, seed=1, **model.get(kind, {}))
    assert ew.compare(graph, post)["roc_auc"].item() == 1


def test_a_given_graph_or_precision():
    graph = ew.Graph.from_edges([("u", "v")], list("uvw"))
    data, same, precision = ew.simulate(50, graph=graph, precision=ew.GWishart(20), seed=1)
    assert (same, list(data)) == (graph, list("uvw"))
    data, same, given = ew.simulate(4000, precision=4 * precision, seed=1)
    assert same == graph
    assert given.equals(4 * precision)
    assert data.std().to_numpy() == pytest.approx(0.5, rel=0.05)


@given(st.integers(0, 10**6))
def test_scores_are_those_of_scikit_learn(seed):
    random, pairs = np.random.default_rng(seed), np.triu_indices(9, 1)
    truth = ew.simulate(0, 9, graph="scale-free", precision="dominant", seed=seed).graph
    upper = np.triu(random.integers(0, 11, (9, 9)) / 10, 1)
    real, scores = truth.adjacency[pairs], upper[pairs]
    found = scores > 0.4
    row = ew.compare(truth, upper + upper.T, threshold=0.4).iloc[0]
    assert list(row.iloc[:4]) == list(metrics.confusion_matrix(real, found).ravel()[[3, 1, 2, 0]])
    expected = {
        "f1": metrics.f1_score(real, found),
        "sensitivity": metrics.recall_score(real, found),
        "specificity": metrics.recall_score(~real, ~found),
        "mcc": metrics.matthews_corrcoef(real, found),
        "hamming": metrics.hamming_loss(real, found),
        "roc_auc": metrics.roc_auc_score(real, scores),
        "pr_auc": metrics.average_precision_score(real, scores),
        "brier": metrics.brier_score_loss(real, scores),
    }
    assert dict(row[list(expected)]) == pytest.approx(expected)


def test_every_kind_of_result_in_one_table():
    simulation = ew.simulate(300, 6, graph="ar1", seed=1)
    data, graph, precision = simulation
    table = ew.compare(
        simulation,
        {"ours": ew.fit(data.iloc[:, ::-1], draws=100, seed=1), "climb": ew.search(data)},
        graph.to_networkx(),
        lasso=GraphicalLasso(0.05).fit(data),
        doubled=2 * precision,
        flat=0.25 * (1 - np.eye(6)),
    )
    assert list(table.index) == ["ours", "climb", "result 2", "lasso", "doubled", "flat"]
    assert list(table["f1"] == 1) == [True, True, True, False, True, False]
    assert table.loc["ours", "kl"] < table.loc["lasso", "kl"]
    assert list(table.loc["doubled", ["kl", "stein_loss"]]) == pytest.approx(
        [3 * (1 - np.log(2)), 6 * np.log(2) - 3]
    )
    assert table.loc["flat", "calibration_error"] == pytest.approx(1 / 3 - 0.25)
    assert np.isnan(ew.compare(np.zeros((3, 3)), np.zeros((3, 3)))["f1"].item())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.simulate(graph="torus"), "graph must be one of"),
        (lambda: ew.simulate(graph="star", degree=3), "degree applies"),
        (lambda: ew.simulate(levels=3), "levels applies"),
        (lambda: ew.simulate(p=5, degree=9), "degree must be at most 4"),
        (lambda: ew.simulate(p=5, graph=np.zeros((3, 3))), "p is 5"),
        (lambda: ew.simulate(graph="star", precision=np.eye(3)), "its own graph"),
        (lambda: ew.compare(np.zeros((3, 3))), "at least one result"),
        (lambda: ew.compare(np.zeros((3, 3)), np.zeros((4, 4))), "has 4 variables"),
        (lambda: ew.compare(np.zeros((2, 2)), [[0, 2], [2, 0]]), "must hold probabilities"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()
