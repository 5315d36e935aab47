"""Each summary against the same quantity computed plainly from the draws."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import edgewise as ew
import oracle
import runs
from edgewise._estimates import draws as stored
from edgewise._estimates import evidence, intervals
from edgewise._estimates.selection import within_fdr

MATRICES = ["precision", "covariance", "partial_correlations"]


def flat(posterior, name):
    draws = posterior.draws(name)
    return draws.reshape(-1, *draws.shape[2:])


def test_draws_agree_with_one_another(posterior, table):
    precision, graph = posterior.draws("precision"), posterior.draws("graph")
    assert precision.shape == graph.shape == (4, 1500, 6, 6)
    assert ((precision != 0) == (graph | np.eye(6, dtype=bool))).all()
    assert (posterior.draws("size") == graph.sum(axis=(2, 3)) // 2).all()
    assert (posterior.draws("weight").std() > 0.01) == (posterior.info["kernel"] == "birth-death")
    # Helmert contrasts turn the 40 rows into 39 with mean zero.
    rows = np.linalg.qr(np.ones((40, 1)), mode="complete")[0][:, 1:].T @ table[:40].to_numpy()
    expected = stats.multivariate_normal(cov=np.linalg.inv(precision[2, -1])).logpdf(rows).sum()
    assert posterior.draws("log_likelihood")[2, -1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("summary", "name"), [("edge_probabilities", "graph"), *zip(MATRICES, MATRICES, strict=True)]
)
def test_means_are_weighted_means_of_the_draws(posterior, summary, name):
    expected = np.average(flat(posterior, name), axis=0, weights=flat(posterior, "weight"))
    frame = getattr(posterior, summary)
    assert frame.to_numpy() == pytest.approx(expected, rel=1e-9)
    assert list(frame.index) == list(frame.columns) == list("abcdef")


def test_complete_graph_has_the_wishart_posterior_in_the_units_of_the_data(table):
    post = runs.textbook(table, graph_prior=ew.Bernoulli(np.ones((6, 6))), draws=3000, seed=1)
    d = 299 * table.cov().to_numpy() + np.diag(table.var())
    units = np.outer(table.std(), table.std())
    assert post.covariance.to_numpy() / units == pytest.approx(d / 300 / units, abs=0.01)
    assert post.precision.to_numpy() * units == pytest.approx(
        307 * np.linalg.inv(d) * units, abs=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("in_pieces", [False, True])
def test_intervals_are_weighted_quantiles(posterior, name, in_pieces, monkeypatch):
    expected = np.quantile(
        flat(posterior, name),
        [0.05005, 0.94995],
        axis=0,
        weights=flat(posterior, "weight"),
        method="inverted_cdf",
    )
    if in_pieces:
        monkeypatch.setattr(intervals, "_VALUES_PER_PASS", 20_000)
        monkeypatch.setattr(stored, "_ENTRIES_PER_CHUNK", 20_000)
    assert np.array(posterior.interval(name, 0.8999)) == pytest.approx(expected)


def test_edge_table(posterior):
    edges = posterior.edges()
    assert len(edges) == 15
    assert edges["probability"].is_monotonic_decreasing
    lower, upper = posterior.interval("partial_correlations")
    for row in edges.itertuples():
        assert row.probability == posterior.edge_probabilities.loc[row.a, row.b]
        assert row.partial_correlation == posterior.partial_correlations.loc[row.a, row.b]
        assert (row.lower, row.upper) == (lower.loc[row.a, row.b], upper.loc[row.a, row.b])


@pytest.mark.slow
@pytest.mark.parametrize("prior", [ew.Uniform(), ew.Bernoulli(0.1), ew.BetaBernoulli(3, 1)])
def test_bayes_factor_of_two_variables_is_the_ratio_of_evidences(prior):
    xtx = np.array([[14.0, 6.0], [6.0, 12.0]])
    without, with_edge = oracle.log_evidence(oracle.all_graphs(2), xtx, 14, 3, np.eye(2))
    row = (
        runs.textbook(ew.Scatter(xtx, 14), graph_prior=prior, draws=60_000, seed=1).edges().iloc[0]
    )
    error = row.mc_error / (row.probability * (1 - row.probability))
    assert error < 0.02
    assert np.log(row.bayes_factor) == pytest.approx(with_edge - without, abs=4 * error)


def test_selection(posterior):
    probabilities = posterior.edge_probabilities.to_numpy()
    assert (posterior.select().adjacency == (probabilities > 0.5)).all()
    assert (posterior.select(0.2).adjacency == (probabilities > 0.2)).all()
    chosen = posterior.select(fdr=0.2).adjacency
    assert 1 - probabilities[chosen].mean() <= 0.2
    assert 1 - probabilities[probabilities >= probabilities[~chosen].max()].mean() > 0.2


@given(st.lists(st.integers(0, 16), min_size=1, max_size=12), st.integers(0, 16))
def test_fdr_selection_is_the_largest_that_keeps_the_rate(sixteenths, rate):
    probabilities, rate = np.array(sixteenths) / 16, rate / 16
    candidates = [probabilities >= cut for cut in probabilities if cut > 0]
    sizes = [c.sum() for c in candidates if (1 - probabilities[c]).sum() <= rate * c.sum()]
    assert within_fdr(probabilities, rate).sum() == max(sizes, default=0)


def test_top_graphs(posterior):
    top = posterior.top_graphs(4)
    assert [share for _, share in top] == sorted((share for _, share in top), reverse=True)
    assert top[0].graph == posterior.map_graph()
    for graph, share in top:
        matches = (flat(posterior, "graph") == graph.adjacency).all(axis=(1, 2))
        assert share == pytest.approx(np.average(matches, weights=flat(posterior, "weight")))
        assert posterior.graph_probability(graph.to_networkx()) == pytest.approx(share)


def test_a_ranking_of_graphs_seen_once_comes_with_a_warning():
    post = ew.fit(ew.Scatter(np.zeros((20, 20)), 0), graph_prior=ew.Uniform(), draws=20, seed=1)
    with pytest.warns(UserWarning, match="mostly chance"):
        post.map_graph()


def test_a_good_run_passes_its_checks(table):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ew.ConvergenceWarning)
        post = ew.fit(table, seed=1)
    assert post.diagnostics().converged
    assert (post.diagnostics().table["rhat"] < 1.02).all()
    assert "no check failed" in post.summary()


def test_diagnostics_are_those_of_arviz(table):
    from arviz_stats.base import array_stats

    post = ew.fit(table[:40], draws=300, seed=1)
    checks, sizes = post.diagnostics(), post.draws("size")
    assert checks.table.loc["size", "rhat"] == pytest.approx(array_stats.rhat(sizes))
    assert checks.table.loc["size", "ess_bulk"] == pytest.approx(array_stats.ess(sizes))
    gaps = np.ptp(post.draws("graph").mean(axis=1), axis=0)
    assert checks.edge_disagreement.to_numpy() == pytest.approx(gaps)


def test_chains_stuck_apart_on_collinear_data_are_reported():
    random = np.random.default_rng(0)
    data = random.standard_normal((600, 2)) @ random.standard_normal((2, 20))
    data += 0.03 * random.standard_normal(data.shape)
    with pytest.warns(ew.ConvergenceWarning, match="chains differ by more than.*raise warmup"):
        post = ew.fit(data, graph_prior=ew.Bernoulli(0.01), draws=300, warmup=100, seed=1)
    assert not post.diagnostics().converged
    assert post.edges()["mc_error"].max() > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [({"draws": 1, "chains": 1}, "too few"), ({"warmup": 0, "ratio": "calibrated"}, "calibrate")],
)
def test_runs_that_are_too_short_are_reported(table, options, message):
    with pytest.warns(ew.ConvergenceWarning, match=message):
        assert message in " ".join(ew.fit(table, seed=1, **options).summary().split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda post: post.select(0.5, fdr=0.1), "not both"),
        (lambda post: post.select(2), "threshold must lie"),
        (lambda post: post.draws("sigma"), "name must be one of"),
        (lambda post: post.interval("precision", 95), "level must lie"),
        (lambda post: post.top_graphs(0), "count must be"),
        (lambda post: post.graph_probability(np.zeros((3, 3))), "graph has 3 variables"),
    ],
)
def test_bad_input(posterior, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(posterior)


def test_edges_are_classed_by_their_bayes_factors(posterior):
    table = posterior.classify_edges(3, margin=None)
    ranges = table.groupby("evidence", observed=True)["bayes_factor"].agg(["min", "max"])
    assert ranges.loc["present", "min"] > 3 >= ranges.loc["undecided", "max"]
    assert ranges.loc["undecided", "min"] >= 1 / 3
    assert table[["a", "b", "bayes_factor"]].equals(posterior.edges()[["a", "b", "bayes_factor"]])


def test_degree_and_strength(posterior):
    table, weights = posterior.centrality(0.8), posterior.draws("weight").ravel()
    values = {
        "degree": posterior.draws("graph").sum(axis=3).reshape(-1, 6),
        "strength": np.abs(posterior.draws("partial_correlations")).sum(axis=3).reshape(-1, 6) - 1,
    }
    for name, draws in values.items():
        assert table[name].to_numpy() == pytest.approx(weights @ draws / len(weights))
        lower, upper = (table[f"{name}_{end}"].to_numpy() for end in ("lower", "upper"))
        rounding = 1e-12  # each end is one of the draws, summed in another order
        assert (weights @ (draws < lower - rounding) <= 0.1 * len(weights)).all()
        assert (weights @ (draws <= upper + rounding) >= 0.8999 * len(weights)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"graph_prior": ew.BetaBernoulli(2, 1)},
        {"graph_prior": ew.Bernoulli(0.7), "groups": [[0, 1], [2], [3]]},
        {"model": "decomposable", "precision_prior": ew.GWishart(3)},
    ],
    ids=str,
)
def test_the_bayes_factor_of_two_graphs_by_constants_and_by_visits(table, options, monkeypatch):
    data = table.iloc[:12, :4]
    post = runs.textbook(data, draws=8000, seed=1, **options)
    first, *others = (ranked.graph for ranked in post.top_graphs(6))
    second = next(graph for graph in others if graph.size != first.size)
    graphs = [first.adjacency, second.adjacency]
    exact = -np.diff(
        oracle.log_evidence(graphs, 11 * data.corr().to_numpy(), 11, 3, np.eye(4))
    ).item()
    assert post.bayes_factor(first, second) == pytest.approx(np.exp(exact), rel=0.02)
    monkeypatch.setattr(evidence, "_fixed_prior", lambda recipe: None)
    assert post.bayes_factor(first, second, log=True) == pytest.approx(exact, abs=0.15)


def test_a_graph_that_was_never_visited_has_no_bayes_factor_by_visits(table):
    post = ew.fit(table, model="student", draws=20, warmup=20, seed=1)
    with pytest.raises(ew.InputError, match="never visited the first"):
        post.bayes_factor(np.zeros((6, 6)), post.select())
