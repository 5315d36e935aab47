"""The kernels on links against the exact posterior over all block graphs, or all ordinary ones."""

import functools

import numpy as np
import pytest
from scipy.special import betaln

import edgewise as ew
import oracle
import runs

pytestmark = pytest.mark.slow

TOLERANCE = 0.015
# Iterations for each chain: the kernels differ widely in how fast they mix.
ITERATIONS = {
    "sweep": 20_000,
    "add-remove": 15_000,
    "reversible-jump": 60_000,
    "double-reversible-jump": 100_000,
}
GROUPS = {
    "ordinary": [[0], [1], [2], [3]],
    "pairs": [[0, 1], [2, 3], [4, 5]],
    "triples": [[0, 1, 2], [3, 4, 5], [6, 7, 8]],
    "uneven": [[5, 0, 3], [6], [4, 1], [2]],
}
N = 6


@functools.cache
def problem(name, general=False):
    """Weak data, the prior, and the evidence and links of each graph."""
    p = sum(map(len, GROUPS[name]))
    rows = np.random.default_rng(0).standard_normal((N, p)) * 0.6
    d = np.eye(p) + general * 0.5 * oracle.random_positive_definite(p, 1)
    graphs, flags = zip(*oracle.all_block_graphs(GROUPS[name]), strict=True)
    evidence = oracle.log_evidence(graphs, rows.T @ rows, N, 3, d)
    return ew.Scatter(rows.T @ rows, N), ew.GWishart(3, d), graphs, np.array(flags), evidence


def error(name, kernel, log_prior=lambda flags: 0, general=False, **options):
    data, law, graphs, flags, evidence = problem(name, general)
    options = {"graph_prior": ew.Uniform(), "ratio": "exchange"} | options
    groups = None if name == "ordinary" else GROUPS[name]
    post = runs.textbook(
        data,
        precision_prior=law,
        groups=groups,
        kernel=kernel,
        thin=ITERATIONS[kernel] // 1000,
        seed=1,
        **options,
    )
    exact = oracle.edge_probabilities(graphs, evidence + log_prior(flags))
    return np.abs(post.edge_probabilities.to_numpy() - exact).max()


@pytest.mark.parametrize("name", GROUPS)
def test_the_problems_leave_most_edges_in_doubt(name):
    *_, graphs, _, evidence = problem(name)
    edges = oracle.edge_probabilities(graphs, evidence)[np.triu_indices(len(graphs[0]), 1)]
    assert np.mean((edges > 0.1) & (edges < 0.9)) > 0.6


@pytest.mark.parametrize("kernel", ITERATIONS)
@pytest.mark.parametrize("name", ["ordinary", "triples", "uneven"])
def test_every_kernel_is_exact(name, kernel):
    """Every kernel meets the pairs below, under a harder prior."""
    assert error(name, kernel) < TOLERANCE


def test_control_a_wrong_prior_is_noticed():
    assert error("pairs", "sweep", graph_prior=ew.Bernoulli(0.54)) > TOLERANCE


@pytest.mark.parametrize("kernel", ITERATIONS)
def test_beta_bernoulli_counts_blocks_and_any_inverse_scale_serves(kernel):
    def log_prior(flags):
        return betaln(2 + flags.sum(axis=1), 1 + (~flags).sum(axis=1))

    options = {} if kernel == "sweep" else {"add_probability": 0.35}
    assert (
        error("pairs", kernel, log_prior, True, graph_prior=ew.BetaBernoulli(2, 1), **options)
        < TOLERANCE
    )


@pytest.mark.parametrize("kernel", ["sweep", "reversible-jump"])
def test_a_probability_for_each_block(kernel):
    prior = np.array([[0.3, 1, 0.6], [1, 0.8, 0.4], [0.6, 0.4, 0]])
    by_link = prior[np.triu_indices(3)]

    def log_prior(flags):
        with np.errstate(divide="ignore"):
            return np.log(np.where(flags, by_link, 1 - by_link)).sum(axis=1)

    assert error("pairs", kernel, log_prior, graph_prior=ew.Bernoulli(prior)) < TOLERANCE


def test_a_given_proposal_scale():
    assert error("pairs", "reversible-jump", proposal_scale=0.5) < TOLERANCE


@pytest.mark.parametrize("name", ["pairs", "triples", "uneven"])
def test_the_calibrated_ratio_is_close(name):
    assert error(name, "sweep", ratio="calibrated") < TOLERANCE


@pytest.mark.parametrize("name", ["pairs", "triples"])
def test_the_closed_form_is_exact_for_three_groups(name):
    assert error(name, "sweep", ratio="closed-form") < TOLERANCE
