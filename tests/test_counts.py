"""Counts and proportions. The joint-distribution tests are in cpp/tests/stacks_test.cpp."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import edgewise as ew
from edgewise._cli.main import main
from edgewise._components.margins import weibull_law as weibull
from simulated_rows import abundances

SHORT = {"draws": 250, "warmup": 150, "chains": 2, "seed": 1}
TINY = {"draws": 5, "warmup": 5, "chains": 1, "seed": 1, "ratio": "closed-form", "progress": False}
LOGS, DEPTHS, TRUTH = abundances(600, 12, 1, strengths=(0.3, 0.4))
RATES = DEPTHS * np.exp(LOGS)
COUNTS = np.random.default_rng(0).poisson(RATES)
SPARSE = np.random.default_rng(0).poisson(RATES / 12)
SMALL = pd.DataFrame(COUNTS[:30, :4], columns=list("abcd"))


def errors(post, truth=TRUTH):
    """The edges that are plainly false or plainly missed."""
    return np.triu(np.abs(post.edge_probabilities.to_numpy() - truth) > 0.9).sum()


def shares(amounts):
    return amounts / amounts.sum(axis=1, keepdims=True)


def undetected(values):
    return np.where(values < np.quantile(values, 0.15, axis=0), 0, values)


CASES = {
    "counts": (COUNTS, {"model": "counts"}),
    "depths given": (SPARSE, {"depth": DEPTHS}),
    "missing cells": (
        np.where(np.random.default_rng(1).random(COUNTS.shape) < 0.05, np.nan, COUNTS),
        {"model": "counts"},
    ),
    "shares": (shares(RATES), {"model": "compositional"}),
    "a limit of detection": (undetected(shares(RATES)), {"model": "compositional"}),
    "weibull": (COUNTS, {"model": "discrete-weibull", "adjust": np.log(DEPTHS)}),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_graph_of_the_abundances_is_found(case):
    data, options = CASES[case]
    # Now and then one variable stands in for the depths, for a few hundred iterations.
    post = ew.fit(data, **options, **SHORT | {"draws": 1500})
    assert post.findings == []
    assert errors(post) <= 1
    assert np.diag(post.covariance) == pytest.approx(1, abs=0.3)


def test_control_the_copula_takes_the_depth_for_edges():
    with pytest.warns(ew.DataWarning, match='model="counts"'):
        post = ew.fit(COUNTS, model="copula", **SHORT | {"draws": 50})
    assert errors(post) > 3


@pytest.mark.slow
@pytest.mark.parametrize("model", ["counts", "compositional"])
def test_a_covariate_and_a_factor_leave_the_graph(model):
    """A dozen variables are too few to tell both a factor and the depth from edges."""
    random, (logs, depths, truth) = np.random.default_rng(2), abundances(400, 30, 1)
    causes = random.standard_normal((400, 2))
    counts = random.poisson(
        depths * np.exp(1 + logs + causes @ random.choice([-0.7, 0.7], (2, 30)))
    )
    assert errors(ew.fit(counts, model=model, **SHORT | {"draws": 100}), truth) > 5
    assert errors(ew.fit(counts, model=model, adjust=causes[:, 0], factors=1, **SHORT), truth) <= 3


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_only_the_ratios_within_a_row_of_shares_matter(seed):
    totals = np.exp(np.random.default_rng(seed).normal(0, 5, (30, 1)))
    first, second = (
        ew.fit(x, model="compositional", **TINY) for x in (SMALL + 1, (SMALL + 1) * totals)
    )
    np.testing.assert_allclose(first.draws("precision"), second.draws("precision"), 1e-6, 1e-9)


def test_the_treatment_of_zeros_suits_their_source_and_is_stated():
    for rule, data in {
        "row": shares(SPARSE // 4 + (np.arange(12) == 0)),
        "column": undetected(shares(RATES)),
    }.items():
        post = ew.fit(data, model="compositional", **TINY)
        assert post.info["zeros"] == rule
        assert post.info["approximations"][0].endswith(f"of its {rule}")


def test_a_pseudocount_is_noticed():
    with pytest.warns(ew.DataWarning, match="pseudocount"):
        ew.fit(SPARSE + 1, model="counts", **TINY)


@pytest.mark.slow
def test_lost_counts_are_noticed_and_mended_by_making_them_missing():
    counts = pd.DataFrame(COUNTS).mask(np.random.default_rng(0).random(COUNTS.shape) < 0.1, 0)
    with pytest.warns(ew.DataWarning, match="extra-zeros.*na="):
        spoilt = ew.fit(counts, model="counts", **SHORT)
    assert (spoilt.select().adjacency & TRUTH).sum() < 0.8 * TRUTH.sum()
    mended = ew.fit(counts.mask(counts == 0), model="counts", **SHORT)
    assert (mended.select().adjacency & TRUTH).sum() > 0.9 * TRUTH.sum()
    assert errors(mended) <= 1
    for level in (0, 2, 4):  # abundances that only vary widely
        wide = np.random.default_rng(0).poisson(np.exp(3 * (LOGS - LOGS.mean(axis=0)) + level))
        assert ew.fit(wide, model="counts", **TINY).findings == []


@pytest.mark.parametrize("lost", [0, 0.3])
def test_the_weibull_margin_gives_each_count_its_true_bounds(lost):
    random = np.random.default_rng(0)
    x = random.uniform(-1, 1, 20_000)
    law = stats.weibull_min(np.exp(0.3 + 0.4 * x), scale=np.exp(1.5 + x))
    counts = np.floor(law.rvs(random_state=random)) * (random.random(len(x)) >= lost)
    found = weibull.latent_bounds(counts, x[:, None], np.ones(len(x)), zero_inflated=lost > 0)
    expected = np.array([counts > 0, counts >= 0]) * (
        lost + (1 - lost) * law.cdf([counts, counts + 1])
    )
    assert stats.norm.cdf(found) == pytest.approx(expected, abs=0.025)
    at, design = random.normal(0.5, 0.2, 4 + (lost > 0)), np.vander(x[:50], 2)
    value, gradient = (
        lambda t, k=k: weibull._loss(t, counts[:50], design, 1 + x[:50])[k] for k in (0, 1)
    )
    assert optimize.approx_fprime(at, value) == pytest.approx(gradient(at), rel=1e-3, abs=1e-3)


def changed(row, column, value):
    table = SMALL.astype(float)
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (changed(3, "b", -1), {"model": "counts"}, "'b' has negative.*row 4"),
        (changed(3, "b", -1), {"model": "compositional"}, "'b' has negative"),
        (changed(3, "b", 0.5), {"model": "counts"}, "'b' has fractional.*compositional"),
        (changed(3, "b", 0.5), {"model": "discrete-weibull"}, "'b' has fractional"),
        (changed(3, "b", 1e300), {"model": "counts"}, "'b' has huge"),
        (changed(3, slice(None), 0), {"model": "counts"}, r"all zero \(first row 4\)"),
        (changed(3, slice(None), 0), {"model": "compositional"}, "all zero"),
        (SMALL.assign(c=0), {"model": "counts"}, "'c' is constant"),
        (SMALL[["a", "b"]], {"model": "counts"}, "2 variables"),
        (changed(3, "b", 0), {"depth": "b"}, "a depth must be positive"),
        (SMALL, {"depth": "reads"}, "depth names 'reads'"),
        (SMALL, {"model": "compositional", "depth": "a"}, "no option 'depth'"),
        (SMALL, {"model": "compositional", "zeros": "drop"}, "zeros"),
        (ew.Scatter(np.eye(3), 9), {"model": "counts"}, "Scatter"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, **options, **TINY)


@pytest.mark.parametrize(
    "options", [{"depth": "equal"}, {"model": "discrete-weibull", "zero_inflated": True}]
)
def test_rows_that_are_zero_empty_or_huge_give_a_finite_result(options):
    table = changed(3, slice(None), 0)
    table.loc[4], table.loc[5, "a"] = np.nan, 1e14
    post = ew.fit(table, **options, **TINY | {"draws": 50})
    assert np.isfinite(post.precision).all(axis=None)
    assert "30 observations" in post.summary()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--depth d --adjust c", "depths given (d)"),
        ("--model compositional --zeros row", "log amounts"),
        ("--model discrete-weibull --zero-inflated --adjust d", "extra zeros"),
    ],
)
def test_from_the_command_line_to_the_report(flags, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (SMALL + 2).to_csv("counts.csv", index=False)
    assert main(f"fit counts.csv {flags} --draws 20 --warmup 50 -o run.h5".split()) == 0
    assert main(["report", "run.h5"]) == 0
    assert words in (tmp_path / "run.html").read_text()
