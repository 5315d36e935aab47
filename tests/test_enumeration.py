"""The kernels against the exact posterior over all graphs on five variables."""

import numpy as np
import pytest
from scipy.special import betaln

import edgewise as ew
import oracle
import runs

pytestmark = pytest.mark.slow

KERNELS = ["sweep", "birth-death"]
WITH_JOINT = [*KERNELS, "joint-sweep"]
TOLERANCE = 0.01
GRAPHS = list(oracle.all_graphs(5))
SIZES = np.array([graph.sum() // 2 for graph in GRAPHS])

# Weak data from a five-cycle, so that graphs with chordless cycles are likely.
N = 18
RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
SCALES = np.array([1, 1.2, 0.8, 1, 0.9])
XTX = N * np.linalg.inv((np.eye(5) + 0.46 * RING) * np.outer(SCALES, SCALES))


@pytest.fixture(scope="module")
def evidence():
    return oracle.log_evidence(GRAPHS, XTX, N, 3, np.eye(5))


def run(draws=40_000, **options):
    options = {"graph_prior": ew.Uniform(), "ratio": "exchange", "seed": 1} | options
    return runs.textbook(ew.Scatter(XTX, N), draws=draws, **options)


def error(post, log_weights):
    exact = oracle.edge_probabilities(GRAPHS, log_weights)
    return np.abs(post.edge_probabilities.to_numpy() - exact).max()


def test_the_problem_is_a_hard_one(evidence):
    weights = oracle.normalised(evidence)
    assert weights[[not oracle.is_decomposable(graph) for graph in GRAPHS]].sum() > 0.3
    edges = oracle.edge_probabilities(GRAPHS, evidence)[np.triu_indices(5, 1)]
    assert edges.min() > 0.05
    assert edges.max() < 0.95


@pytest.mark.parametrize("kernel", WITH_JOINT)
def test_exchange_is_exact(evidence, kernel):
    post = run(kernel=kernel)
    assert post.info["approximations"] == []
    assert error(post, evidence) < TOLERANCE

    exact = oracle.normalised(evidence)
    for graph, share in post.top_graphs(3):
        index = next(k for k, g in enumerate(GRAPHS) if (g == graph.adjacency).all())
        assert share == pytest.approx(exact[index], rel=0.08)
    assert (post.map_graph().adjacency == GRAPHS[exact.argmax()]).all()

    # E[tr(D* K)] = p b* + 2 E[size] holds whatever the graph, and checks the draws of K.
    trace = np.trace((np.eye(5) + XTX) @ post.precision.to_numpy())
    assert trace == pytest.approx(5 * (3 + N) + 2 * exact @ SIZES, rel=0.003)


def test_control_a_slightly_wrong_prior_is_noticed(evidence):
    assert error(run(graph_prior=ew.Bernoulli(0.53)), evidence) > TOLERANCE


def test_control_birth_death_draws_are_biased_without_their_weights(evidence):
    post = run(kernel="birth-death", graph_prior=ew.Bernoulli(0.2))
    exact = oracle.edge_probabilities(GRAPHS, evidence + SIZES * np.log(0.25))
    graphs, weights = post.draws("graph"), post.draws("weight")
    weighted = np.tensordot(weights, graphs, axes=2) / weights.sum()
    assert np.abs(weighted - exact).max() < TOLERANCE
    assert np.abs(graphs.mean(axis=(0, 1)) - exact).max() > TOLERANCE


@pytest.mark.parametrize("kernel", KERNELS)
def test_beta_bernoulli(evidence, kernel):
    post = run(kernel=kernel, graph_prior=ew.BetaBernoulli(2, 3))
    assert error(post, evidence + betaln(2 + SIZES, 3 + 10 - SIZES)) < TOLERANCE


@pytest.mark.parametrize("kernel", WITH_JOINT)
def test_matrix_prior_with_forced_and_forbidden_edges(evidence, kernel):
    upper = np.triu(np.random.default_rng(0).uniform(0.2, 0.8, (5, 5)), 1)
    upper[0, 1], upper[1, 3] = 1, 0
    prior = upper + upper.T
    with np.errstate(divide="ignore"):
        log_prior = np.array([np.log(np.where(g, prior, 1 - prior)).sum() / 2 for g in GRAPHS])
    post = run(kernel=kernel, graph_prior=ew.Bernoulli(prior))
    assert error(post, evidence + log_prior) < TOLERANCE
    assert post.edge_probabilities.loc[0, 1] == 1
    assert post.edge_probabilities.loc[1, 3] == 0


@pytest.fixture(scope="module")
def general_prior():
    d = 2 * oracle.random_positive_definite(5, seed=3)
    return ew.GWishart(4.5, d), oracle.log_evidence(GRAPHS, XTX, N, 4.5, d)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("ratio", ["exchange", "calibrated"])
def test_inverse_scale_that_is_not_diagonal(general_prior, kernel, ratio):
    law, evidence = general_prior
    assert error(run(kernel=kernel, ratio=ratio, precision_prior=law), evidence) < TOLERANCE


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_approximate_ratios_are_close_and_named(evidence, kernel):
    calibrated = run(kernel=kernel, ratio="calibrated")
    closed = run(kernel=kernel, ratio="closed-form")
    assert error(calibrated, evidence) < TOLERANCE
    assert error(closed, evidence) < 0.04  # test_no_data.py has the power to tell the two apart
    assert "calibrated" in calibrated.info["approximations"][0]
    assert "closed-form" in closed.info["approximations"][0]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("chains", [1, 4])
def test_monte_carlo_errors_match_the_real_errors(evidence, kernel, chains):
    exact = oracle.edge_probabilities(GRAPHS, evidence)
    scores = []
    for seed in range(15):
        edges = run(
            draws=2000 // chains, warmup=50, chains=chains, kernel=kernel, seed=seed
        ).edges()
        scores.extend((edges["probability"] - exact[edges["a"], edges["b"]]) / edges["mc_error"])
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.3
