"""What a pair's own data say: its Bayes factor against the rest, and its unshrunk interval."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import betaln

import edgewise as ew
import exact_odds
import oracle
from edgewise import _core
from edgewise._estimates import own, rest, tilting

SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1, "threads": 1, "progress": False}
LONG = SHORT | {"draws": 5000}
OWN = ["own_estimate", "own_lower", "own_upper"]


def in_order(table):
    return table.sort_values(["a", "b"], ignore_index=True)


def partial_correlations(precision):
    roots = np.sqrt(np.diag(precision))
    return (-precision / np.outer(roots, roots))[np.triu_indices(len(roots), 1)]


def weak_edges(size, random):
    """A precision matrix with a few strong edges, and a weak one for every other pair."""
    half = np.triu(random.normal(0.01, 0.03, (size, size)), 1)
    half += np.diag(np.resize([0.35, 0, -0.25], size - 1), 1)
    return np.eye(size) - half - half.T


def rows_of(precision, n, random):
    root = np.linalg.cholesky(np.linalg.inv(precision))
    return random.standard_normal((n, len(precision))) @ root.T


def scores(table, truth):
    """The errors of the own estimates, in the standard errors that their intervals imply."""
    estimates, lower, upper = np.arctanh(table[OWN].to_numpy().T)
    return (estimates - np.arctanh(truth)) / (upper - lower) * 2 * 1.96


@pytest.mark.parametrize("groups", [[[0], [1], [2], [3]], [[0, 1], [2], [3]]], ids=str)
def test_bayes_factors_against_enumeration(groups):
    xtx, (a, b) = exact_odds.scatter(4, 0.5, 12), (1, 2)
    graphs, flags = zip(*oracle.all_block_graphs(groups), strict=True)
    links = np.sum(flags, axis=1)
    log_prior = betaln(a + links, b + len(flags[0]) - links)
    evidence = oracle.log_evidence(graphs, xtx, 12, 3, np.eye(4))
    truth = exact_odds.against_the_rest(graphs, evidence, log_prior, links)
    options = {"graph_prior": ew.BetaBernoulli(a, b), "ratio": "exchange"}
    options["groups"] = groups if len(groups) < 4 else None
    edges = in_order(ew.GaussianSampler(ew.Scatter(xtx, 12), **options).run(**LONG, thin=4).edges())
    assert np.log(edges["bayes_factor"].to_numpy()) == pytest.approx(truth, abs=0.15)
    by_marginal_odds = np.log(edges["probability"] / (1 - edges["probability"]) * b / a)
    assert np.abs(by_marginal_odds - truth).max() > 0.3


@pytest.mark.parametrize("prior", [ew.BetaBernoulli(1, 3), ew.StochasticBlocks((3, 3))], ids=repr)
def test_no_rows_give_no_evidence(prior):
    nothing = ew.Scatter(np.zeros((4, 4)), 0)
    table = ew.GaussianSampler(nothing, graph_prior=prior).run(**LONG, thin=2).classify_edges()
    assert table["bayes_factor"].to_numpy() == pytest.approx(1, abs=0.15)
    np.testing.assert_equal(table[OWN].to_numpy(), np.tile([np.nan, -1, 1], (6, 1)))
    assert (table["evidence"] == "undecided").all()


def test_three_rows_give_no_own_estimate():
    rows = np.random.default_rng(1).normal(size=(3, 5))
    assert ew.GaussianSampler(rows).run(**SHORT).edges()["own_estimate"].isna().all()


def test_no_rows_give_no_evidence_of_a_difference():
    nothing = dict.fromkeys("xy", ew.Scatter(np.zeros((4, 4)), 0))
    post = ew.PopulationsSampler(nothing).run(**LONG, thin=2, precision_draws=False)
    table = post.differences()
    assert table["bayes_factor"].mean() == pytest.approx(1, abs=0.1)
    np.testing.assert_equal(table[OWN].to_numpy(), np.tile([np.nan, -2, 2], (6, 1)))
    assert not post.classify_edges(margin=0.9)["small"].any()


@pytest.mark.parametrize("df", [3, 300, 30_000])
def test_a_bound_from_the_own_estimate_holds(df, monkeypatch):
    monkeypatch.setattr(tilting, "_WORK", 0)
    priors = {
        "graph_prior": ew.Bernoulli(0.9999),
        "precision_prior": ew.GWishart(df, df * np.eye(2)),
    }
    for n, correlation in ((10, 0.95), (30, 0.7), (300, 0.25), (300, 0.35), (3000, 0.1)):
        xtx = n * np.array([[1, correlation], [correlation, 1]])
        truth = np.diff(oracle.log_evidence(oracle.all_graphs(2), xtx, n, df, df * np.eye(2)))
        edge = ew.GaussianSampler(ew.Scatter(xtx, n), **priors).run(**SHORT).edges().iloc[0]
        assert edge["bayes_factor_bound"] == "at least"
        assert np.log(edge["bayes_factor"]) < truth.item()
        assert edge["bayes_factor"] > 10 or truth < 8


def assert_alike(factors, others):
    """A learned density that counted as evidence would part them by a factor of five or more."""
    assert np.median(np.log(factors / others)) == pytest.approx(0, abs=0.3)


def test_the_learned_density_is_no_evidence_on_an_edge(monkeypatch):
    monkeypatch.setattr(tilting, "_WORK", 0)
    data = ew.simulate(300, 30, graph="ar1", seed=1).data
    learned, fixed = (
        in_order(ew.GaussianSampler(data, graph_prior=prior).run(**SHORT).edges())["bayes_factor"]
        for prior in (ew.BetaBernoulli(), ew.Bernoulli(0.07))
    )
    assert_alike(learned, fixed)


def test_the_learned_density_is_no_evidence_on_a_lagged_effect():
    series = np.random.default_rng(1).normal(size=(300, 8))
    learned, fixed = (
        ew.TemporalSampler(series, lags=1, lag_prior=prior).run(**SHORT).temporal()
        for prior in (ew.BetaBernoulli(), ew.Bernoulli(0.03))
    )
    both = learned.merge(fixed, on=["source", "target"]).query("source != target")
    assert_alike(both["bayes_factor_x"], both["bayes_factor_y"])


def test_stored_clusters_give_the_odds_that_the_chains_summed():
    data = ew.simulate(60, precision=np.kron(np.eye(2), np.eye(4) + 1), seed=1).data
    sampler = ew.GaussianSampler(data, graph_prior=ew.StochasticBlocks(), ratio="calibrated")
    results = sampler.run(**SHORT | {"draws": 1500})._results
    assert results.sums_its_odds
    assert np.ptp(results.rest) > 1
    stored = rest.rest_log_odds(results.recipe.model, results.draws)
    assert np.abs(stored - results.rest).mean() < 0.1


@pytest.mark.parametrize(
    "sampler", [ew.GaussianSampler, ew.DecomposableSampler, ew.PseudoLikelihoodSampler]
)
def test_with_many_rows_it_is_the_samples_partial_correlation_in_any_units(sampler):
    random = np.random.default_rng(1)
    rows = rows_of(weak_edges(6, random), 1000, random) * 10.0 ** np.arange(-3, 3)
    post = sampler(rows, graph_prior=ew.Bernoulli(0.01)).run(**SHORT)
    plain = partial_correlations(np.linalg.inv(np.cov(rows.T)))
    for level, quantile in ((0.95, 1.96), (0.5, 0.6745)):
        expected = np.tanh(np.arctanh(plain)[:, None] + np.array([0, -1, 1]) * quantile / 993**0.5)
        assert in_order(post.edges(level))[OWN].to_numpy() == pytest.approx(expected, abs=0.008)


def binary(rows, random):
    return ew.CopulaSampler(rows > random.uniform(-0.5, 0.5, rows.shape[1]), ratio="calibrated")


def holed(rows, random):
    return ew.GaussianSampler(np.where(random.random(rows.shape) < 0.4, np.nan, rows))


@pytest.mark.parametrize(
    ("n", "size", "sampler"),
    [
        (40, 45, lambda rows, _: ew.GaussianSampler(rows)),
        (60, 30, lambda rows, _: ew.PseudoLikelihoodSampler(rows)),
        (300, 25, binary),
        (200, 25, holed),
    ],
    ids=["wide", "pseudo-likelihood", "binary", "holed"],
)
def test_the_intervals_are_as_wide_as_the_errors(n, size, sampler):
    """The spread of 300 scores has a standard error of 0.04. Ignoring the latent values would make
    it over 1.5."""
    random = np.random.default_rng(1)
    precision = weak_edges(size, random)
    table = in_order(sampler(rows_of(precision, n, random), random).run(**SHORT).edges())
    errors = scores(table, partial_correlations(precision))
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.2)


def test_where_nearly_all_information_is_missing_a_step_proves_nothing():
    """Divided by so small a share, the noise of a step would pass for a perfect correlation."""
    missing, step, zeros = np.array([0.5, 0.98, 0.999]), np.full(3, 0.05), np.zeros(3)
    centres, errors = _core.own_correlations(zeros, zeros, step, step**2 + missing / 1000, 1000)
    assert (centres[0], errors[0]) == pytest.approx((0.1, 500**-0.5), rel=0.01)
    assert (np.abs(centres) < 1.96 * errors).tolist() == [False, True, True]


def test_a_difference_is_that_of_the_populations_own_estimates():
    random = np.random.default_rng(1)
    precisions = [weak_edges(5, random) for _ in range(2)]
    rows = [rows_of(each, n, random) for each, n in zip(precisions, (500, 1500), strict=True)]
    data = {k: ew.Scatter(each.T @ each, len(each)) for k, each in enumerate(rows)}
    post = ew.PopulationsSampler(data).run(**SHORT)
    first, second = (partial_correlations(np.linalg.inv(each.T @ each)) for each in rows)
    variances = (1 - first**2) ** 2 / 500, (1 - second**2) ** 2 / 1500
    for table, (a, b) in ((post.differences(), (-1, 1)), (post.edges(), (0.25, 0.75))):
        reach = 1.96 * np.sqrt(a**2 * variances[0] + b**2 * variances[1])
        expected = (a * first + b * second)[:, None] + reach[:, None] * [0, -1, 1]
        assert in_order(table)[OWN].to_numpy() == pytest.approx(expected, abs=0.012)


def test_a_lagged_effect_is_its_least_squares_slope():
    series = pd.DataFrame(np.random.default_rng(1).normal(size=(800, 3)))
    series[1] += 0.5 * series[0].shift(2, fill_value=0)
    values = ((series - series.mean()) / series.std()).to_numpy()
    earlier = np.c_[values[1:-1], values[:-2]]
    slopes, squares = np.linalg.lstsq(earlier, values[2:])[:2]
    errors = np.sqrt(np.outer(np.diag(np.linalg.inv(earlier.T @ earlier)), squares / 792))
    table = ew.TemporalSampler(series, lags=2).run(**SHORT).temporal()
    expected = slopes.reshape(-1, 1) + 1.96 * errors.reshape(-1, 1) * [0, -1, 1]
    found = table.sort_values(["lag", "source", "target"])[OWN].to_numpy()
    assert found == pytest.approx(expected, abs=0.008)


def test_from_a_scatter_a_full_graph_gives_the_plain_partial_correlations():
    xtx = 20 * oracle.random_positive_definite(6, seed=1)
    found = own.from_scatter(xtx, 20, np.ones(15, dtype=bool))
    assert np.tanh(found.centres) == pytest.approx(partial_correlations(np.linalg.inv(xtx)))
    assert found.errors == pytest.approx(1 / np.sqrt(21 - 4 - 3))


def test_from_a_scatter_a_duplicated_column_has_no_interval():
    rows = np.random.default_rng(1).normal(size=(1000, 3))[:, [0, 0, 1, 2]]
    found = own.from_scatter(rows.T @ rows, 1000, np.arange(6) == 0)
    assert np.isinf(found.errors).tolist() == [True] * 5 + [False]
