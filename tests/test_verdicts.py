"""Present, absent or undecided: the rule, and that every result goes by it."""

import functools
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._estimates import tilting, words
from edgewise._estimates.odds import BayesFactors
from edgewise._estimates.own import Correlations
from edgewise._estimates.verdicts import Standard

SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1, "threads": 1, "progress": False}
ORDER = ["absent", "undecided", "present"]


def scatter(n, *sizes):
    """Of a path, whose edges have exactly those partial correlations in the sample."""
    half = np.diag(sizes, 1)
    return ew.Scatter(n * np.linalg.inv(np.eye(len(half)) - half - half.T), n)


@functools.cache
def fitted(n, *sizes):
    return ew.GaussianSampler(scatter(n, *sizes)).run(**SHORT)


def by_pair(table):
    return table.set_index(["a", "b"])


def counts_in(text):
    return [int(re.search(rf"(\d+) {name}", " ".join(text.split()))[1]) for name in ORDER]


def counts_of(table):
    return table["evidence"].value_counts()[ORDER].tolist()


@given(st.integers(0, 2**32), st.floats(1.01, 100), st.floats(0.01, 0.5))
def test_the_rule(seed, threshold, margin):
    random = np.random.default_rng(seed)
    chances, sides = random.random(300), random.integers(-1, 2, 300)
    values = np.where(random.random(300) < 0.1, np.nan, np.exp(random.normal(0, 4, 300)))
    errors = np.where(random.random(300) < 0.1, np.inf, random.exponential(0.05, 300))
    own = Correlations(random.normal(0, 0.1, 300), errors, None)
    factors = BayesFactors(values, 0, sides)

    def judged(threshold, margin, own=own):
        return Standard(threshold, margin).verdicts(chances, factors, own)

    evidence, small = judged(threshold, margin)
    alone, unsized = judged(threshold, None).evidence, judged(threshold, margin, None).evidence
    assert (small == (np.tanh(np.abs(own.centres) + 1.959964 * errors) < margin)).all()
    for k in np.flatnonzero(~np.isnan(values)):
        is_high = values[k] > threshold and sides[k] != -1
        is_low = values[k] < 1 / threshold and sides[k] != 1
        is_present = is_high and chances[k] > 0.5
        assert evidence[k] == ("present" if is_present else "absent" if small[k] else "undecided")
        assert alone[k] == ("present" if is_high else "absent" if is_low else "undecided")
        assert unsized[k] == ("present" if is_present else "absent" if is_low else "undecided")
    assert (evidence.isna() == np.isnan(values)).all()
    stricter = judged(2 * threshold, margin / 2)
    assert (stricter.small <= small).all()
    assert ((stricter.evidence == "present") <= (evidence == "present")).all()


def test_absence_takes_enough_rows_for_the_margin():
    few, many = fitted(200, 0.4, 0, 0), fitted(1000, 0.4, 0, 0)
    assert counts_of(few.classify_edges()) == [0, 5, 1]
    assert counts_of(few.classify_edges(margin=0.2)) == [5, 0, 1]
    assert counts_of(few.classify_edges(3, margin=None)) == [5, 0, 1]
    assert counts_of(many.classify_edges()) == [5, 0, 1]


def test_a_pair_that_is_surely_there_and_surely_small_is_present_and_small():
    table = by_pair(fitted(40_000, 0.4, 0.05, 0).classify_edges())
    assert table.loc[[(0, 1), (1, 2), (2, 3)], ["evidence", "small"]].to_numpy().tolist() == [
        ["present", False],
        ["present", True],
        ["absent", True],
    ]


def test_a_large_bayes_factor_is_not_enough_for_an_improbable_edge():
    options = {"graph_prior": ew.Bernoulli(1e-3), "ratio": "closed-form"}
    post = ew.GaussianSampler(scatter(100, 0.35), **options).run(**SHORT)
    assert post.classify_edges(margin=None)["evidence"][0] == "present"
    assert post.classify_edges()["evidence"][0] == "undecided"


def test_new_columns_come_after_the_released_ones():
    post, own = fitted(200, 0.4, 0, 0), ["own_estimate", "own_lower", "own_upper"]
    released = ["a", "b", "probability", "bayes_factor", "evidence", "bayes_factor_bound"]
    assert list(post.classify_edges()) == [*released, *own, "small"]
    assert list(post.edges())[-4:] == ["bayes_factor_bound", *own]


def test_the_summary_counts_without_refining_what_is_decisive(monkeypatch):
    post = ew.GaussianSampler(scatter(1000, 0.4, 0.07, 0)).run(**SHORT)
    with monkeypatch.context() as patch:
        patch.delattr(tilting._core, "Tilting")
        said = counts_in(post.summary())
    assert said == counts_of(post.classify_edges()) == [4, 1, 1]


def test_the_summary_refines_a_bound_that_is_too_low_to_decide():
    post = ew.GaussianSampler(scatter(200, 0.25), graph_prior=ew.Bernoulli(0.9)).run(**SHORT)
    assert post._results.own.least_log_factors(np.arange(1)) < np.log(10)
    assert counts_in(post.summary()) == [0, 0, 1]


def test_a_strong_edge_is_present_although_the_prior_all_but_forces_it():
    rows = ew.simulate(300, 3, graph="ar1", seed=1).data
    post = ew.CopulaSampler(rows, graph_prior=ew.Bernoulli(0.999)).run(**SHORT)
    assert by_pair(post.classify_edges())["evidence"].sort_index().tolist() == [
        "present",
        "undecided",
        "present",
    ]


def test_without_sizes_the_bayes_factor_decides_and_the_summary_says_so():
    rows = ew.simulate(2000, 4, graph="ar1", seed=1).data[["x1", "x2"]] > 0
    rows["coin"] = np.arange(2000) % 2
    post = ew.PseudoLikelihoodSampler(rows, family="categorical").run(**SHORT)
    table = post.classify_edges()
    assert table["own_lower"].isna().all()
    assert counts_of(table) == counts_in(post.summary()) == [2, 0, 1]
    assert "alone decides" in " ".join(post.summary().split())


def test_edges_that_cancel_between_populations_are_not_small():
    data = {"f": scatter(2000, 0.07, 0), "m": scatter(2000, -0.07, 0)}
    table = by_pair(ew.PopulationsSampler(data).run(**SHORT).classify_edges(1e30))
    assert table.loc[(0, 1), ["own_lower", "own_upper"]].abs().max() < 0.05
    assert table.loc[[(0, 1), (1, 2)], "evidence"].tolist() == ["undecided", "absent"]


def test_lagged_effects_have_the_same_verdicts(tmp_path):
    series = pd.DataFrame(np.random.default_rng(1).normal(size=(3000, 3)), columns=list("xyz"))
    series["y"] += 0.4 * series["x"].shift(fill_value=0)
    post = ew.TemporalSampler(series, lags=1).run(**SHORT)
    table = post.temporal().query("source != target")
    assert counts_of(table) == counts_in(post.summary().partition("Lagged ")[2]) == [5, 0, 1]
    assert counts_of(post.temporal(margin=0.02)) == [0, 8, 1]
    assert post.temporal(0.5)["evidence"].equals(post.temporal()["evidence"])
    post.report(tmp_path / "run.html")
    assert "lay within ±0.1" in (tmp_path / "run.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("margin", [0, -0.1, 1, np.nan, True, "0.1"])
def test_a_bad_margin_is_refused(margin):
    post = fitted(200, 0.4, 0, 0)
    for method in (post.classify_edges, post.sensitivity):
        with pytest.raises(ew.InputError, match="margin must"):
            method(margin=margin)


def test_the_command(tmp_path, capsys):
    post = fitted(200, 0.4, 0, 0)
    post.save(path := tmp_path / "run.h5")
    for flags, arguments in {
        "": (),
        "--margin 0.2": (10, 0.2),
        "--margin none": (10, None),
    }.items():
        assert main(["classify", str(path), *flags.split()]) == 0
        found = pd.read_csv(io.StringIO(capsys.readouterr().out))
        assert found["evidence"].tolist() == post.classify_edges(*arguments)["evidence"].tolist()
    assert main(["classify", str(path), "--margin", "wide"]) == 2
    assert "must be a number or 'none'" in capsys.readouterr().err


def test_the_summary_says_how_far_a_list_was_trusted():
    assert "a factor of 7.4 (2.7 to 20)" in words.describe_knowledge(2, 1, 3)
    for ends, said in {(1, 3): "bear", (-1, 3): "holds zero", (-3, -1): "against"}.items():
        assert said in words.describe_knowledge(np.mean(ends), *ends)
    with pytest.raises(ew.InputError, match="knowledge=pairs"):
        _ = runs.run("pseudo-likelihood").knowledge_weight
