"""The learned scale against the exact posterior over all graphs on four variables."""

import functools

import numpy as np
import pytest
from scipy.special import betaln

import edgewise as ew
import exact_odds
import oracle

pytestmark = pytest.mark.slow

TOLERANCE = 0.017
JUMPS_TOLERANCE = 0.03
LOG_TOLERANCE = 0.03
GRAPHS = np.array(list(oracle.all_graphs(4)))
SIZES = GRAPHS.sum(axis=(1, 2)) // 2
GROUPS = [[0, 2], [1], [3]]
# Iterations for each chain: the kernels differ widely in how fast they mix.
ITERATIONS = {
    "sweep": 12_000,
    "birth-death": 12_000,
    "add-remove": 16_000,
    "reversible-jump": 30_000,
    "double-reversible-jump": 16_000,
}

# Few rows from a 4-cycle, in assorted units. The jumps have one length of step for all entries of
# K, so they get the same data in one unit.
N = 12
RING = np.roll(np.eye(4), 1, axis=0) + np.roll(np.eye(4), -1, axis=0) > 0
UNITS = np.array([1, 30, 0.05, 2])
XTX = N * np.linalg.inv(np.eye(4) + 0.45 * RING) * np.outer(UNITS, UNITS)


def units_for(kernel):
    return UNITS if "jump" in kernel else np.ones(4)


def run(kernel="sweep", iterations=None, **options):
    options = {
        "graph_prior": ew.Uniform(),
        "precision_prior": ew.GWishart(3, "learn"),
        "ratio": "exchange",
    } | options
    data = ew.Scatter(XTX / np.outer(units_for(kernel), units_for(kernel)), N)
    sampler = ew.GaussianSampler(data, kernel=kernel, **options)
    return sampler.run(draws=2000, thin=(iterations or ITERATIONS[kernel]) // 2000, seed=1)


@functools.cache
def brief():
    return run(iterations=2000)


@functools.cache
def exact():
    """The evidence of each graph, and its mean of the logs of D, which multiply the variances."""
    return oracle.learned_scale(XTX, N, 3, np.diag(XTX) / N, **brief().info["scale_prior"])


def tolerance(kernel):
    """Four Monte Carlo errors."""
    return JUMPS_TOLERANCE if "jump" in kernel else TOLERANCE


def edge_error(post, log_prior=0):
    expected = oracle.edge_probabilities(GRAPHS, exact()[0] + log_prior)
    return np.abs(post.edge_probabilities.to_numpy() - expected).max()


def scale_error(post, log_prior=0):
    evidence, logs = exact()
    drawn = np.log(post.draws("inverse_scale") * units_for(post.info["kernel"]) ** 2).mean(
        axis=(0, 1)
    )
    return np.abs(drawn - oracle.normalised(evidence + log_prior) @ logs).max()


def test_the_oracle_knows_the_constant_of_the_cycle():
    d = np.array([np.eye(4), oracle.random_positive_definite(4, 1)])
    found = oracle.log_constants_of_four(RING, 3, d)
    assert found[0] == pytest.approx(9.261, abs=0.001)
    assert found[1] == pytest.approx(oracle.log_constant(RING, 3, d[1]), abs=0.01)


def test_the_problem_is_a_hard_one():
    assert (
        oracle.normalised(exact()[0])[[not oracle.is_decomposable(g) for g in GRAPHS]].sum() > 0.08
    )
    edges = oracle.edge_probabilities(GRAPHS, exact()[0])[np.triu_indices(4, 1)]
    assert 0.1 < edges.min() < edges.max() < 0.9


@pytest.mark.parametrize("kernel", ITERATIONS)
def test_every_kernel_is_exact(kernel):
    post = run(kernel)
    assert edge_error(post) < tolerance(kernel)
    assert scale_error(post) < LOG_TOLERANCE


@pytest.mark.parametrize("kernel", ["sweep", "birth-death", "add-remove", "reversible-jump"])
@pytest.mark.parametrize("ratio", ["calibrated", "closed-form"])
def test_the_approximate_ratios_are_close(kernel, ratio):
    assert edge_error(run(kernel, ratio=ratio)) < tolerance(kernel)


@pytest.mark.parametrize(
    ("kernel", "ratio"),
    [
        ("sweep", "exchange"),
        ("sweep", "calibrated"),
        ("sweep", "closed-form"),
        ("add-remove", "exchange"),
        ("reversible-jump", "exchange"),
    ],
)
def test_groups(kernel, ratio):
    blocks = {graph.tobytes() for graph, _ in oracle.all_block_graphs(GROUPS)}
    log_prior = np.array([0 if graph.tobytes() in blocks else -np.inf for graph in GRAPHS])
    post = run(kernel, groups=GROUPS, ratio=ratio)
    assert edge_error(post, log_prior) < tolerance(kernel)
    assert scale_error(post, log_prior) < LOG_TOLERANCE


def test_control_a_fixed_scale_is_noticed():
    assert (
        edge_error(run(precision_prior=ew.GWishart(3, np.diag(np.diag(XTX) / N)))) > JUMPS_TOLERANCE
    )


def test_control_a_slightly_wrong_df_is_noticed():
    post = run(precision_prior=ew.GWishart(3.4, "learn"))
    assert scale_error(post) > LOG_TOLERANCE


def test_the_bayes_factor_of_two_graphs():
    evidence, post = exact()[0], brief()
    cycle = next(k for k, graph in enumerate(GRAPHS) if (graph == RING).all())
    for first, second in [(cycle, 0), (63, cycle), (11, 32)]:
        found = post.bayes_factor(GRAPHS[first], GRAPHS[second], log=True)
        assert found == pytest.approx(evidence[first] - evidence[second], abs=0.2)


@pytest.mark.parametrize(
    ("prior", "log_prior"),
    [
        (ew.Bernoulli(0.2), SIZES * np.log(0.25)),
        (ew.BetaBernoulli(2, 5), betaln(2 + SIZES, 5 + 6 - SIZES)),
    ],
)
def test_the_bayes_factor_of_an_edge(prior, log_prior):
    edges = run(graph_prior=prior).edges().sort_values(["a", "b"])
    expected = np.exp(exact_odds.against_the_rest(GRAPHS, exact()[0], log_prior, SIZES))
    assert edges["bayes_factor"].to_numpy() == pytest.approx(expected, rel=0.1)
