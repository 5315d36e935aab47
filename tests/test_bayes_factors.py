"""The Bayes factors of single edges, from weak to overwhelming, against exact ones."""

import functools

import numpy as np
import pytest

import edgewise as ew
import exact_odds
import runs
from edgewise._estimates import tilting

PAIRS = [[0, 1], [2, 3], [4, 5]]


@functools.cache
def problem(size, strength, n):
    xtx = exact_odds.scatter(size, strength, n)
    return ew.Scatter(xtx, n), exact_odds.log_bayes_factors(xtx, n, PAIRS if size == 6 else None)


def assert_honest(post, truth):
    """An error from ten batches has the tails of a t law."""
    gaps, errors = exact_odds.misses(post, truth)
    assert (np.abs(gaps) <= 6 * np.nan_to_num(errors)).all(), (gaps, errors)
    return errors


@pytest.mark.slow
@pytest.mark.parametrize(("correlation", "rows"), [(0.05, 400), (0.5, 40), (0.8, 60), (0.95, 20)])
def test_two_variables_under_a_learned_scale(correlation, rows):
    prior = ew.GWishart(inverse_scale="learn")
    post = ew.fit(exact_odds.two_columns(correlation, rows), precision_prior=prior, seed=1)
    gap, error = exact_odds.misses(post, exact_odds.learned_log_bayes_factor(correlation, rows - 1))
    assert abs(gap[0]) < np.log(2)
    assert 0 < error[0] < 0.35


@pytest.mark.slow
@pytest.mark.parametrize("ratio", ["exchange", "calibrated", "closed-form"])
@pytest.mark.parametrize("size", [4, 6])
def test_strong_edges_and_blocks_are_estimated_within_their_errors(size, ratio):
    data, truth = problem(size, 0.55, 100)
    assert 15 < truth.max() < 40
    post = runs.textbook(data, groups=PAIRS if size == 6 else None, ratio=ratio, seed=1)
    assert assert_honest(post, truth)[truth.argmax()] < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["sweep", "reversible-jump"])
@pytest.mark.parametrize("size", [4, 6])
def test_without_further_runs_they_get_bounds_that_hold(size, kernel, monkeypatch):
    monkeypatch.setattr(tilting, "_WORK", 0)
    data, truth = problem(size, 0.55, 100)
    groups = PAIRS if size == 6 else None
    post = runs.textbook(data, groups=groups, kernel=kernel, ratio="closed-form", seed=1)
    assert np.isnan(assert_honest(post, truth)[truth.argmax()])
    assert post.edges()["bayes_factor_bound"][0] == "at least"


def test_an_overwhelming_edge_has_a_large_bound_in_the_table_and_the_report(tmp_path):
    post = ew.fit(exact_odds.two_columns(0.8, 5000), graph_prior=ew.Uniform(), draws=200, seed=1)
    row = post.edges().iloc[0]
    assert (row.bayes_factor, row.bayes_factor_bound) == (pytest.approx(1e15), "at least")
    assert post.classify_edges(1e10)["evidence"][0] == "present"
    assert post.classify_edges(1e20)["evidence"][0] == "undecided"
    post.report(tmp_path / "report.html")
    assert "&gt; 1e+15" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in runs.VARIANTS if name != "fixed graph"])
def test_no_free_edge_has_a_certain_number(name, monkeypatch):
    monkeypatch.setattr(tilting, "_WORK", 3e8)
    edges = runs.run(name).edges()
    assert (edges["mc_error"] > 0).all()
    assert ((edges["bayes_factor"] > 0) & np.isfinite(edges["bayes_factor"])).all()
    assert ((edges["bayes_factor_error"] > 0) == (edges["bayes_factor_bound"] == "")).all()


def test_forced_and_forbidden_edges_have_no_error_and_no_bayes_factor(table):
    prior = np.array([[0, 1, 0], [1, 0, 0.5], [0, 0.5, 0]])
    post = ew.fit(table[["a", "b", "c"]], graph_prior=ew.Bernoulli(prior), draws=100, seed=1)
    edges = post.edges().set_index(["a", "b"])
    assert edges.loc["a", "mc_error"].tolist() == [0, 0]
    assert edges.loc["a", "bayes_factor"].isna().all()
    assert (edges.loc["a", "bayes_factor_bound"] == "").all()
    assert edges.loc[("b", "c"), "mc_error"] > 0
