"""The graph prior that learns clusters. Its joint-distribution test is among the C++ tests."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import edgewise as ew
import oracle
import runs
from edgewise._cli.main import main

WITHIN, BETWEEN, RATE = (2, 1), (1, 3), 1.5
PRIOR = ew.StochasticBlocks(WITHIN, BETWEEN, RATE)
SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1}


def partitions(size):
    """Each once, with its prior probability: a sum over the ways to label it with k colours."""
    found = {}
    for k in range(1, 12):
        for labels in itertools.product(range(k), repeat=size):
            weight = math.prod(math.factorial(labels.count(c)) for c in set(labels))
            first = tuple(list(dict.fromkeys(labels)).index(label) for label in labels)
            found[first] = found.get(first, 0) + stats.poisson.pmf(
                k - 1, RATE
            ) * weight / special.poch(k, size)
    return found


def log_graph_prior(graph, labels):
    blocks = {}
    for i, j in itertools.combinations(range(len(labels)), 2):
        blocks.setdefault(frozenset((labels[i], labels[j])), []).append(graph[i, j])
    laws = [(*(WITHIN if len(ends) == 1 else BETWEEN), flags) for ends, flags in blocks.items()]
    return sum(
        special.betaln(a + sum(flags), b + len(flags) - sum(flags)) - special.betaln(a, b)
        for a, b, flags in laws
    )


@functools.cache
def enumerated():
    rows = np.random.default_rng(0).standard_normal((8, 4))
    rows[:, 1] += rows[:, 0]
    graphs, priors = list(oracle.all_graphs(4)), partitions(4)
    prior = np.log(list(priors.values())) + np.array(
        [[log_graph_prior(graph, labels) for labels in priors] for graph in graphs]
    )
    evidence = oracle.log_evidence(graphs, rows.T @ rows, 8, 3, np.eye(4))
    joint, labels = oracle.normalised(prior + evidence[:, None]), np.array(list(priors))
    return ew.Scatter(rows.T @ rows, 8), (
        np.tensordot(joint.sum(axis=1), graphs, 1),
        np.tensordot(joint.sum(axis=0), labels[:, None] == labels[..., None], 1),
        np.bincount(labels.max(axis=1), joint.sum(axis=0)),
        np.exp(prior).sum(axis=1) @ np.array(graphs)[:, 0, 1],
    )


def error(prior, **options):
    data, (edges, together, counts, _) = enumerated()
    post = runs.textbook(data, graph_prior=prior, draws=10_000, seed=1, **options)
    found = post.edge_probabilities, post.co_clustering, post.cluster_counts
    return max(
        np.abs(np.asarray(a) - b).max()
        for a, b in zip(found, (edges, together, counts), strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["sweep", "birth-death"])
def test_against_all_graphs_and_partitions(kernel):
    assert error(PRIOR, kernel=kernel, thin=2) < 0.015


@pytest.mark.slow
def test_control_a_wrong_rate_is_noticed():
    assert error(ew.StochasticBlocks(WITHIN, BETWEEN, 1.25 * RATE)) > 0.015


@pytest.mark.slow
def test_the_prior_probability_of_an_edge_behind_its_bayes_factor():
    assert PRIOR._probabilities_on((), None) == pytest.approx(enumerated()[1][3], abs=1e-5)


SIZES = [7, 5, 4]
LABELS = np.repeat(range(3), SIZES)
ORDER = np.random.default_rng(0).permutation(16)


def planted():
    precision = np.where(LABELS[:, None] == LABELS, 0.45, 0) + 0.55 * np.eye(16)
    return ew.simulate(600, precision=precision[np.ix_(ORDER, ORDER)], seed=1).data


@pytest.mark.parametrize(
    "options", [{}, {"model": "pseudo-likelihood"}, {"by": np.arange(600) % 2}]
)
def test_planted_clusters_are_found_and_numbered_by_size(options):
    post = ew.fit(planted(), graph_prior=ew.StochasticBlocks(), **SHORT | options)
    assert post.clusters().tolist() == LABELS[ORDER].tolist()
    assert post.cluster_counts.idxmax() == 3
    assert post.cluster_counts @ post.cluster_counts.index == pytest.approx(
        post.draws("clusters").mean()
    )
    assert "most probably 3" in post.summary()
    assert "clusters" in post.diagnostics().table.index


def test_a_graph_without_clusters_has_one():
    data = ew.simulate(400, 20, degree=4, precision="dominant", seed=1).data
    post = ew.fit(data, graph_prior=ew.StochasticBlocks(), **SHORT)
    assert post.cluster_counts.idxmax() == 1
    assert (post.clusters() == 0).all()


@pytest.mark.parametrize(
    "name",
    [
        "student",
        "copula",
        "functional",
        "categorical",
        "factors",
        "score birth-death",
        "score add-remove",
        "add-remove",
        "joint-sweep",
    ],
)
def test_other_models_and_kernels_take_it(name):
    post = runs.run(name, graph_prior=PRIOR)
    assert post.cluster_counts.sum() == pytest.approx(1)
    assert post.draws("clusters").std() > 0


@pytest.mark.parametrize("name", ["decomposable", "regression", "time-series", "blocks"])
def test_the_rest_refuse_it_by_name(name):
    with pytest.raises(ew.InputError, match="StochasticBlocks"):
        runs.run(name, graph_prior=PRIOR)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.search(runs.TABLE, graph_prior=PRIOR), "StochasticBlocks"),
        (lambda: ew.StochasticBlocks(within=0.5), "pair"),
        (lambda: ew.StochasticBlocks(between=(0, 1)), "between"),
        (lambda: ew.StochasticBlocks(rate=1e6), "rate"),
        (lambda: runs.run("sweep").clusters(), "learned no clusters"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()


@pytest.mark.slow
def test_from_the_command_line_to_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted().to_csv("t.csv", index=False)
    flags = "--graph-prior stochastic-blocks:2,1,1,3,1.5 --draws 50 --warmup 100 --seed 1"
    assert main(f"fit t.csv -o r.h5 {flags} --full".split()) == 0
    assert f"graph_prior=ew.{PRIOR!r}" in capsys.readouterr().out
    assert main(["clusters", "r.h5"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [int(line.split(",")[1]) for line in lines[1:]] == LABELS[ORDER].tolist()
    assert main(["report", "r.h5"]) == 0
    assert "two variables are in one cluster" in (tmp_path / "r.html").read_text()
