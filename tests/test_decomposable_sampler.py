"""The collapsed sampler and the shotgun search against all 822 decomposable graphs on five
nodes."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln, logsumexp

import edgewise as ew
import exact_odds
import oracle

TOLERANCE = 0.01
GRAPHS = oracle.decomposable_graphs(5)
SIZES = GRAPHS.sum(axis=(1, 2)) // 2
BY_SIZE = -np.log(np.bincount(SIZES))[SIZES]
N = 14
XTX = N * oracle.random_positive_definite(5, seed=1)
D = 2 * oracle.random_positive_definite(5, seed=2)
MATRIX = np.triu(np.random.default_rng(0).uniform(0.2, 0.8, (5, 5)), 1)
MATRIX[0, 1], MATRIX[1, 3] = 1, 0
MATRIX += MATRIX.T
with np.errstate(divide="ignore"):
    PRIORS = [
        (ew.Uniform(), 0 * SIZES),
        (ew.Bernoulli(0.3), SIZES * np.log(3 / 7)),
        (ew.Bernoulli(MATRIX), np.log(np.where(GRAPHS, MATRIX, 1 - MATRIX)).sum(axis=(1, 2)) / 2),
        (ew.BetaBernoulli(2, 3), betaln(2 + SIZES, 13 - SIZES)),
        (ew.SizeBased(), BY_SIZE),
        (ew.SizeBased(2, 5), BY_SIZE + stats.betabinom.logpmf(SIZES, 10, 2, 5)),
    ]


def run(thin=8, **options):
    return ew.DecomposableSampler(ew.Scatter(XTX, N), **options).run(2000, thin=thin, seed=1)


def error(post, log_weights):
    return np.abs(post.edge_probabilities - oracle.edge_probabilities(GRAPHS, log_weights)).max(
        axis=None
    )


@pytest.mark.parametrize(("prior", "log_prior"), PRIORS, ids=[repr(prior) for prior, _ in PRIORS])
@pytest.mark.slow
def test_each_graph_prior(prior, log_prior):
    assert len(GRAPHS) == 822
    post = run(graph_prior=prior, precision_prior=ew.GWishart(3, D))
    assert error(post, oracle.decomposable_evidence(XTX, N, 3, D) + log_prior) < TOLERANCE
    assert post.info["approximations"] == []
    row = post.edges().query("a == 2 and b == 4").iloc[0]
    before = oracle.edge_probabilities(GRAPHS, log_prior)[2, 4]
    expected = row["probability"] / (1 - row["probability"]) * (1 - before) / before
    if isinstance(prior, ew.BetaBernoulli):
        evidence = oracle.decomposable_evidence(XTX, N, 3, D)
        expected = np.exp(exact_odds.against_the_rest(GRAPHS, evidence, log_prior, SIZES)[8])
        assert row["bayes_factor"] == pytest.approx(expected, rel=0.08)
    else:
        expected = np.nan if "matrix" in repr(prior) else expected
        assert row["bayes_factor"] == pytest.approx(expected, nan_ok=True)


def test_control_a_wrong_prior_is_noticed():
    post = run(graph_prior=ew.Bernoulli(0.53), precision_prior=ew.GWishart(3, D))
    assert error(post, oracle.decomposable_evidence(XTX, N, 3, D)) > TOLERANCE


TAUS = np.geomspace(0.05, 150, 36)


@pytest.mark.parametrize(
    ("law", "base", "rhos", "dfs"),
    [
        (ew.HyperInverseWishart(5, "identity"), np.eye(5), [0], [5]),
        (ew.HyperInverseWishart(4, "scatter"), XTX / N, [0], [4]),
        (ew.HyperInverseWishart(), np.eye(5), (np.arange(20) + 0.5) / 16 - 0.25, [5]),
        (ew.HyperInverseWishart((3, 12), rho=0.2), np.eye(5), [0.2], range(3, 13)),
    ],
    ids=["identity", "scatter", "equicorrelated", "df"],
)
@pytest.mark.slow
def test_learned_parameters_against_numerical_integration(law, base, rhos, dfs):
    grid = np.array(list(itertools.product(TAUS, rhos, dfs)))
    joint = BY_SIZE + np.array(
        [
            np.log(t) + oracle.decomposable_evidence(XTX, N, df, t * ((1 - r) * base + r))
            for t, r, df in grid
        ]
    )
    post = run(precision_prior=law, thin=24)
    assert error(post, logsumexp(joint, axis=0)) < TOLERANCE
    means = [post.draws(name).mean() for name in ("tau", "rho", "df")]
    assert means == pytest.approx(
        oracle.normalised(logsumexp(joint, axis=1)) @ grid, rel=0.03, abs=0.008
    )


@pytest.mark.slow
def test_with_no_data_every_size_is_as_likely():
    sampler = ew.DecomposableSampler(
        ew.Scatter(np.zeros((10, 10)), 0), precision_prior=ew.GWishart()
    )
    post = sampler.run(3000, thin=5, seed=1)
    shares = np.bincount(post.draws("size").ravel() * 9 // 46) / 12_000
    assert shares == pytest.approx(np.bincount(np.arange(46) * 9 // 46) / 46, abs=0.025)
    assert "estimated counts" in post.info["approximations"][0]


def test_the_law_on_one_graph():
    graph, law, data = GRAPHS[600], ew.HyperInverseWishart(7, D), ew.Scatter(XTX, N)
    assert law.log_normalizer(graph) == pytest.approx(oracle.log_constant(graph, 7, D))
    evidence = oracle.log_evidence([graph], XTX, N, 7, D)[0] - 5 * N / 2 * np.log(2 * np.pi)
    assert law.log_evidence(graph, data) == pytest.approx(evidence)
    draws = law.sample(graph, 40_000, seed=1)
    on_graph = graph | np.eye(5, dtype=bool)
    assert draws.mean(axis=0)[on_graph] == pytest.approx(D[on_graph] / 5, abs=0.012)
    assert np.linalg.inv(draws).mean(axis=0) == pytest.approx(law.mean_precision(graph), abs=0.06)

    post = run(graph_prior=ew.Bernoulli(graph), precision_prior=law)
    assert post.precision.to_numpy() == pytest.approx(law.mean_precision(graph, data))
    precision = post.draws("precision")
    assert precision.mean(axis=(0, 1)) == pytest.approx(post.precision.to_numpy(), abs=0.025)
    traces = np.einsum("cdij,ij->cd", precision, D + XTX).ravel()
    assert stats.kstest(traces, stats.chi2(5 * (7 + N) + graph.sum()).cdf).pvalue > 0.001


def test_a_table_with_the_defaults(table):
    table.iloc[::9, 2] = np.nan
    for data in (table, table.dropna()):
        post = ew.fit(data, model="decomposable", seed=1)
        assert post.select(0.9).edges == list(itertools.pairwise("abcdef"))
        assert post.draws("mean").mean(axis=(0, 1)) == pytest.approx(
            data.mean().to_numpy(), abs=0.1
        )
        assert list(post.diagnostics().table.index)[2:] == ["tau", "rho"]
        assert post.diagnostics().converged


@pytest.mark.parametrize(("prior", "log_prior"), [PRIORS[1], PRIORS[4]], ids=["bernoulli", "size"])
def test_the_shotgun_finds_the_best_graphs_with_their_scores(prior, log_prior):
    exact = oracle.decomposable_evidence(XTX, N, 3, np.eye(5)) + log_prior - log_prior[0]
    best = np.argsort(-exact)[:8]
    found = ew.search(ew.Scatter(XTX, N), "shotgun", graph_prior=prior, keep=8, seed=1)
    graphs, scores, probabilities = zip(*found.graphs, strict=True)
    assert (np.array([graph.adjacency for graph in graphs]) == GRAPHS[best]).all()
    assert scores == pytest.approx(exact[best] - 5 * N / 2 * np.log(2 * np.pi))
    assert probabilities == pytest.approx(oracle.normalised(exact[best]))


def test_the_shotgun_on_all_graphs_finds_a_cycle():
    data, cycle, _ = ew.simulate(300, 5, graph="circle", precision="dominant", seed=1)
    assert ew.search(data, "shotgun", decomposable=False, steps=60, seed=1).graph == cycle
    assert ew.search(data, "shotgun", seed=1).graph.is_decomposable


def test_the_shotgun_does_not_depend_on_the_threads():
    data, truth, _ = ew.simulate(500, 70, graph="ar1", seed=1)
    one, two = (
        ew.search(data, "shotgun", steps=150, neighbours=1500, keep=5, seed=1, threads=k)
        for k in (1, 2)
    )
    assert one.graphs == two.graphs
    assert one.graph == truth


CYCLE = np.roll(np.eye(6), 1, axis=0) + np.roll(np.eye(6), -1, axis=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ew.DecomposableSampler(t, start=CYCLE), "start is not decomposable"),
        (
            lambda t: ew.DecomposableSampler(t, graph_prior=ew.Bernoulli(CYCLE)),
            "the prior allows is not",
        ),
        (lambda t: ew.DecomposableSampler(t, precision_prior=3), "precision_prior must be"),
        (
            lambda t: ew.DecomposableSampler(
                t[:4], precision_prior=ew.HyperInverseWishart(5, "scatter")
            ),
            "full rank",
        ),
        (
            lambda t: ew.DecomposableSampler(t, precision_prior=ew.HyperInverseWishart(rho=-0.3)),
            "-1/5",
        ),
        (
            lambda t: ew.GaussianSampler(t, precision_prior=ew.HyperInverseWishart()),
            "must be a GWishart",
        ),
        (lambda t: ew.DecomposableSampler(t * 1e6, standardize=False), "bound of its prior"),
        (lambda t: ew.DecomposableSampler(ew.Scatter(np.ones((2, 2)), 9)), "drive tau to zero"),
        (lambda t: ew.HyperInverseWishart((6, 4)), "bounds of df"),
        (lambda t: ew.HyperInverseWishart(5, "identity", rho=0.1), "rho applies"),
        (lambda t: ew.HyperInverseWishart().sample(np.eye(3)), "give each a value"),
        (lambda t: ew.HyperInverseWishart(5, np.eye(6)).mean_precision(CYCLE), "not decomposable"),
        (lambda t: ew.search(t, "shotgun", keep=0), "keep must be at least 1"),
    ],
)
def test_bad_input(table, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(table)
