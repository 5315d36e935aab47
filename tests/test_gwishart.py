import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import edgewise as ew
import oracle
from strategies import problems, seeds


def adjacency(graph):
    return nx.to_numpy_array(graph) != 0


GRAPHS = {
    "path": adjacency(nx.path_graph(4)),
    "cycle": adjacency(nx.cycle_graph(5)),
    "grid": adjacency(nx.grid_2d_graph(3, 3)),
}
LEVEL = 1e-3


def trace_p_value(graph, method):
    """For any graph, tr(D K) is χ² with p b + 2 |E| degrees of freedom."""
    d = oracle.random_positive_definite(len(graph), seed=1)
    draws = ew.GWishart(3, d).sample(graph, size=40_000, seed=1, method=method)
    traces = np.einsum("ij,nij->n", d, draws)
    return stats.kstest(traces, stats.chi2(3 * len(graph) + graph.sum()).cdf).pvalue


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("method", ["auto", "gibbs"])
def test_draws_pass_the_trace_test(name, method):
    assert trace_p_value(GRAPHS[name], method) > LEVEL


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
def test_control_the_completion_method_fails_it(name):
    assert trace_p_value(GRAPHS[name], "completion") < LEVEL


@pytest.mark.parametrize("method", ["rejection", "gibbs"])
def test_covariance_of_each_edge_is_inverse_wishart_across_components(method):
    """Two cycles that share an edge, a triangle on another edge, a leaf and a lone node."""
    graph = nx.ladder_graph(3)
    graph.add_edges_from([(6, 0), (6, 1), (7, 6)])
    graph.add_node(8)
    d = oracle.random_positive_definite(9, seed=2)
    covariances = np.linalg.inv(ew.GWishart(3.5, d).sample(graph, 20_000, seed=1, method=method))
    for edge in map(list, graph.edges):
        blocks = np.linalg.inv(covariances[:, edge][:, :, edge])
        law = stats.wishart(4.5, np.linalg.inv(d[np.ix_(edge, edge)]))
        assert (np.abs(blocks.mean(axis=0) - law.mean()) < 4.5 * np.sqrt(law.var() / 20_000)).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "gibbs", "completion"])
def test_mean_of_colombi_section_4_1(method):
    d = [
        [136.431, -10.15, 8.027, 2.508],
        [-10.15, 93.417, -2.122, -16.162],
        [8.027, -2.122, 116.652, 11.62],
        [2.508, -16.162, 11.62, 120.203],
    ]
    published = np.array(
        [
            [0.7788, 0.0827, -0.0516, 0],
            [0.0827, 1.1594, 0, 0.1528],
            [-0.0516, 0, 0.9122, -0.0864],
            [0, 0.1528, -0.0864, 0.9025],
        ]
    )
    draws = ew.GWishart(103, d).sample(published != 0, size=100_000, seed=1, method=method)
    assert draws.mean(axis=0) == pytest.approx(published, abs=0.002)


def test_constant_of_the_four_cycle():
    result = ew.GWishart(3).log_normalizer(nx.cycle_graph(4), seed=1)
    assert 0 < result.standard_error < 0.003
    assert result.value == pytest.approx(9.261, abs=0.0005 + 4 * result.standard_error)


def test_standard_error_matches_the_spread_over_seeds():
    law = ew.GWishart(3, oracle.random_positive_definite(9, seed=1))
    results = np.array([law.log_normalizer(GRAPHS["grid"], s, samples=2000) for s in range(200)])
    assert results[:, 0].std() == pytest.approx(results[:, 1].mean(), rel=0.2)


@given(problems(most=6))
def test_constant_agrees_with_the_oracle(problem):
    graph, d = problem
    result = ew.GWishart(3.7, d).log_normalizer(graph, seed=1)
    is_exact = oracle.is_decomposable(graph)
    assert (result.standard_error == 0) == is_exact
    assert result.value == pytest.approx(
        oracle.log_constant(graph, 3.7, d), abs=1e-9 if is_exact else 0.04
    )


@given(problems(), seeds)
def test_constant_does_not_depend_on_the_order_of_the_nodes(problem, seed):
    graph, d = problem
    order = np.ix_(*[np.random.default_rng(seed).permutation(len(d))] * 2)
    first = ew.GWishart(3, d).log_normalizer(graph, seed=1)
    second = ew.GWishart(3, d[order]).log_normalizer(graph[order], seed=2)
    allowed = 1e-9 + 5 * np.hypot(first.standard_error, second.standard_error)
    assert abs(first.value - second.value) < allowed


@pytest.mark.parametrize("method", ["rejection", "gibbs", "completion"])
@given(problems(), seeds)
def test_draws_lie_in_the_support_and_repeat_with_the_seed(method, problem, seed):
    graph, d = problem
    draws = ew.GWishart(3, d).sample(graph, size=3, seed=seed, method=method)
    assert ((draws != 0) == (graph | np.eye(len(d), dtype=bool))).all()
    assert (draws == draws.transpose(0, 2, 1)).all()
    assert np.linalg.eigvalsh(draws).min() > 0
    assert (ew.GWishart(3, d).sample(graph, size=5, seed=seed, method=method)[:3] == draws).all()


@given(problems())
def test_completed_covariance(problem):
    graph, covariance = problem
    free = graph | np.eye(len(graph), dtype=bool)
    completed = ew.complete(covariance, graph)
    assert completed[free] == pytest.approx(covariance[free], abs=1e-14)
    assert np.linalg.inv(completed)[~free] == pytest.approx(0, abs=1e-10)


@given(problems())
def test_completed_cholesky_factor(problem):
    graph, matrix = problem
    free = graph | np.eye(len(graph), dtype=bool)
    factor = np.triu(np.where(free, matrix, np.nan))
    completed = ew.complete_cholesky(factor, graph)
    assert (completed[free] == factor[free]).all()
    assert (completed.T @ completed)[~free] == pytest.approx(0, abs=1e-12)


@given(problems(most=5), seeds)
def test_mode_has_the_highest_density_nearby(problem, seed):
    graph, d = problem
    law = ew.GWishart(6, d)
    mode = law.mode(graph)
    steps = 1e-3 * law.sample(graph, size=4, seed=seed)
    assert (
        law.logpdf(np.array([mode + steps, mode - steps]), graph) < law.logpdf(mode, graph)
    ).all()


def test_density_on_the_complete_graph_is_the_wishart():
    d, k = oracle.random_positive_definite(4, 1), oracle.random_positive_definite(4, 2)
    expected = stats.wishart(3 + 4 - 1, np.linalg.inv(d)).logpdf(k)
    assert ew.GWishart(3, d).logpdf(k, nx.complete_graph(4)) == pytest.approx(expected)


def test_density_is_zero_outside_the_support():
    law, path = ew.GWishart(), GRAPHS["path"]
    assert law.logpdf(oracle.random_positive_definite(4, 1), path) == -np.inf
    assert law.logpdf(-np.eye(4), path) == -np.inf


@pytest.mark.slow
def test_a_hopeless_graph_falls_back_on_gibbs_and_says_so():
    graph, law = nx.gnp_random_graph(40, 0.3, seed=1), ew.GWishart()
    with pytest.warns(UserWarning, match="Gibbs"):
        draws = law.sample(graph, size=300, seed=1)
    assert np.einsum("nii->n", draws).mean() == pytest.approx(120 + 2 * graph.size(), rel=0.015)
    with pytest.raises(ew.NumericalError, match="Gibbs"):
        law.sample(graph, seed=1, method="rejection")
    with pytest.warns(UserWarning, match="effective samples"):
        law.log_normalizer(graph, seed=1, samples=2000)


def test_labelled_arguments_are_matched_by_name():
    d = pd.DataFrame(oracle.random_positive_definite(3, 1), index=list("abc"), columns=list("abc"))
    mode = ew.GWishart(3, d).mode(ew.Graph.from_edges([("c", "b")], names=["c", "b", "a"]))
    assert (mode != 0).tolist() == [[True, False, False], [False, True, True], [False, True, True]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.GWishart(2), "df must be above 2"),
        (lambda: ew.GWishart(np.nan), "df must be finite"),
        (lambda: ew.GWishart(1e300), "df must be at most"),
        (lambda: ew.GWishart("3"), "df must be a number"),
        (lambda: ew.GWishart(3, [[1, 0.5], [0, 1]]), "inverse_scale is not symmetric"),
        (lambda: ew.GWishart(3, np.ones((2, 2))), "inverse_scale is not positive definite"),
        (lambda: ew.GWishart(3, np.ones((2, 3))), "inverse_scale must be a square matrix"),
        (lambda: ew.GWishart(3, np.eye(2) * 1j), "inverse_scale must be an array of real"),
        (lambda: ew.GWishart(3, np.eye(3)).sample(GRAPHS["path"]), "graph has 4 variables, but 3"),
        (lambda: ew.GWishart().sample(GRAPHS["path"], method="direct"), "method must be one of"),
        (lambda: ew.GWishart().sample(GRAPHS["path"], size=-1), "size must be at least 0"),
        (lambda: ew.GWishart().logpdf(np.eye(3), GRAPHS["path"]), "precision has shape"),
        (lambda: ew.complete(-np.eye(4), GRAPHS["path"]), "covariance is not positive definite"),
        (lambda: ew.complete_cholesky(np.tri(4), GRAPHS["path"]), "factor must be upper"),
        (lambda: ew.complete_cholesky(-np.eye(4), GRAPHS["path"]), "positive diagonal"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()
