"""Comparing populations. The joint-distribution tests are in cpp/tests/stacks_test.cpp."""

import functools
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise as ew
from edgewise import _core
from edgewise._cli.main import main

NAMES = list("abcde")
SHORT = {"draws": 250, "warmup": 150, "chains": 2, "seed": 1, "progress": False}
PATH = np.diag([0.4, -0.35, 0.3, 0.35], 1)
CHANGED = PATH + np.diag([0, 0, -0.6, 0], 1)


def rows(half, n, seed):
    covariance = np.linalg.inv(np.eye(5) - half - half.T)
    values = np.random.default_rng(seed).multivariate_normal(
        [0] * 5, covariance, n, method="cholesky"
    )
    return pd.DataFrame(values, columns=NAMES)


def stacked(**tables):
    return pd.concat([table.assign(who=name) for name, table in tables.items()], ignore_index=True)


def in_form(form, first, second):
    """The second population has other means, spreads and answer scales."""
    second = second * [5, 0.2, 1, 3, 0.5] + 10
    if form == "ordinal":
        first = first.apply(lambda column: pd.qcut(column, 5, labels=False))
        second = second.apply(lambda column: pd.qcut(column, [0, 0.5, 0.8, 0.95, 1], labels=False))
    table, options = stacked(f=first, m=second), {}
    random = np.random.default_rng(0)
    if "adjusted" in form:
        table["age"] = random.standard_normal(len(table))
        table[NAMES] += np.outer(table["age"] * np.where(table["who"] == "f", 2, -1), [1] * 5)
        options["adjust"] = ["age"]
    if "holed" in form:
        chance = np.where(table[["who"]] == "f", 0.25, 0.02)
        table[NAMES] = table[NAMES].mask(random.random((len(table), 5)) < chance)
    return table, options


@functools.cache
def fitted(form="plain", differs=True):
    table, options = in_form(form, rows(PATH, 500, 1), rows(CHANGED if differs else PATH, 300, 2))
    return ew.fit(table, by="who", **SHORT | {"warmup": 500} | options)


FORMS = ["plain", "holed", "adjusted", "holed adjusted", "ordinal"]


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_one_difference_is_found_with_its_size(form):
    post = fitted(form)
    assert post.info["family"] == ("copula" if form == "ordinal" else "gaussian")
    assert post.select().edges == list(zip("abcd", "bcde", strict=True))
    first, *_ = (table := post.differences()).itertuples()
    assert (first.a, first.b, table["from"][0], first.to) == ("c", "d", "f", "m")
    assert min(first.probability, post.any_difference) > 0.99
    assert (table["probability"][1:] < 0.5).all()
    assert first.lower < first.difference < first.upper < 0
    assert (first.estimate_f, first.estimate_m) == pytest.approx((0.3, -0.3), abs=0.15)
    assert first.difference == pytest.approx(first.estimate_m - first.estimate_f)
    assert (
        first.lower_m == post.population("m").interval("partial_correlations").lower.loc["c", "d"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_other_means_spreads_and_answer_scales_are_no_difference(form):
    post = fitted(form, False)
    assert post.any_difference < 0.5
    # The factor of an edge includes the evidence that it is one, so this goes by the other pairs.
    others = (table := post.differences())[
        ~(table["a"] + table["b"]).isin(["ab", "bc", "cd", "de"])
    ]
    assert others["bayes_factor"].median() < 1 / 3
    assert post.findings == []


def test_a_population_is_a_posterior_in_its_own_units(tmp_path):
    post, table = fitted("holed"), in_form("holed", rows(PATH, 500, 1), rows(CHANGED, 300, 2))[0]
    men, own = post.population("m"), table[table["who"] == "m"][NAMES]
    assert post.populations == ("f", "m")
    assert men.mean.to_numpy() == pytest.approx(own.mean().to_numpy(), abs=0.1)
    assert np.diag(men.covariance) == pytest.approx(own.var().to_numpy(), rel=0.15)
    assert men.draws("precision").mean(axis=(0, 1)) == pytest.approx(men.precision.to_numpy())
    assert men.edge_probabilities.equals(post.edge_probabilities)
    assert men.impute().index.equals(own.index)
    assert men.score(own) > post.population("f").score(own)
    assert "300 observations" in men.summary()
    for call, message in (
        (lambda: men.save(tmp_path / "part.h5"), "whole run"),
        (men.sensitivity, "whole run"),
        (post.impute, r"population\('f'\)"),
        (lambda: post.population("x"), "only 'f', 'm'"),
        (lambda: post.differences("edges", communities=2), "bridge_strength"),
    ):
        with pytest.raises(ew.InputError, match=message):
            call()


def test_three_populations_compare_the_lowest_with_the_highest():
    table = stacked(x=rows(PATH, 300, 1), y=rows(CHANGED, 200, 2), z=rows(PATH * 0.9, 60, 3))
    post = ew.fit(table, by="who", model="gaussian", **SHORT)
    first = post.differences().iloc[0]
    assert (first["a"], first["b"], first["from"]) == ("c", "d", "y")
    assert 0 < first["lower"] < first["difference"] < first["upper"]
    assert len(post.plot.populations().axes) == 4


@pytest.mark.parametrize("prior", [None, ew.Bernoulli(0.1)])
def test_without_data_any_difference_is_what_the_summary_says_it_was_beforehand(prior):
    nothing = dict.fromkeys("fm", ew.Scatter(np.zeros((5, 5)), 0))
    post = ew.PopulationsSampler(nothing, difference_prior=prior).run(draws=5000, seed=1)
    (before,) = re.findall(r"prior probability is (\S+),", " ".join(post.summary().split()))
    assert post.any_difference == pytest.approx(float(before), abs=0.04)


def test_variables_are_compared_across_populations():
    post = fitted()
    table = post.differences("expected_influence")
    assert (table.loc[["c", "d"], "upper"] < 0).all()
    assert (table.loc[["c", "d"], "probability_higher"] < 0.01).all()
    assert table.loc[["a", "e"], "difference"].abs().max() < 0.1
    own = post.population("m").centrality(communities=[["a", "b", "c"], ["d", "e"]])
    bridges = post.differences("bridge_strength", communities=[["a", "b", "c"], ["d", "e"]])
    assert bridges["estimate_m"].to_numpy() == pytest.approx(own["bridge_strength"].to_numpy())


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
def test_with_no_data_the_three_states_have_their_prior(count):
    priors = {"graph_prior": ew.Bernoulli(0.4), "difference_prior": ew.Bernoulli(0.25)}
    nothing = dict.fromkeys(range(count), ew.Scatter(np.zeros((20, 20)), 0))
    post = ew.PopulationsSampler(nothing, **priors).run(300, 300, 2, seed=1, precision_draws=False)
    edges, differences = post.edges(), post.differences()
    joined, different = edges["probability"].mean(), differences["probability"].mean()
    assert [1 - joined, joined - different, different] == pytest.approx([0.6, 0.3, 0.1], abs=0.01)
    assert differences["bayes_factor"].median() == pytest.approx(1, abs=0.1)


def test_the_default_prior_gives_no_difference_one_half():
    nothing = dict.fromkeys("xy", ew.Scatter(np.zeros((2, 2)), 0))
    post = ew.PopulationsSampler(nothing).run(5000, seed=1)
    assert post.any_difference == pytest.approx(0.5 * 0.5 * 0.2, abs=0.01)
    assert post.differences()["bayes_factor"][0] == pytest.approx(1, abs=0.05)


def residual_deviations(scatters, counts):
    return _core.residual_deviations(list(map(_core.Scatter, scatters, counts)))


def test_small_and_large_populations_get_the_same_scale():
    random, counts = np.random.default_rng(0), [30, 1000]
    root = np.linalg.cholesky(0.7 ** np.abs(np.subtract.outer(range(20), range(20))))
    truth, ratios = 1 / np.sqrt(np.diag(np.linalg.inv(root @ root.T))), []
    for _ in range(30):
        tables = [random.standard_normal((n, 20)) @ root.T for n in counts]
        ratios.append(residual_deviations([x.T @ x for x in tables], counts) / truth)
    assert np.mean(ratios, axis=(0, 2)) == pytest.approx([1, 1], abs=0.05)


@given(st.integers(0, 1000))
def test_residual_deviations_follow_the_units(seed):
    random = np.random.default_rng(seed)
    tables, units = random.standard_normal((2, 6, 4)), np.exp(3 * random.standard_normal(4))
    plain = residual_deviations([x.T @ x for x in tables], [6, 6])
    scaled = residual_deviations([x.T @ x for x in (tables[0] * units, tables[1])], [6, 6])
    assert np.array(scaled) == pytest.approx(np.array([plain[0] * units, plain[1]]))


def test_missing_cells_do_not_weaken_the_scatter():
    whole = rows(PATH * 1.3, 3000, 1).to_numpy()
    holed = np.where(np.random.default_rng(0).random(whole.shape) < 0.3, np.nan, whole)
    assert _core.expected_scatter(holed) / 3000 == pytest.approx(whole.T @ whole / 3000, abs=0.15)


def spoilt(**columns):
    return stacked(f=rows(PATH, 30, 1), m=rows(PATH, 30, 2)).assign(**columns)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (spoilt(who=["f"] * 57 + ["m"] * 3), {}, "at least 5 rows, but 'm' has 3"),
        (spoilt(who=["f", None, "m"] * 20), {}, "'who' has missing values.*row 2"),
        (spoilt(who=np.arange(60) / 7), {}, "60 different values.*adjust"),
        (spoilt(who="f"), {}, "from 2 to 20"),
        (
            spoilt(a=np.r_[np.arange(30.0), [0] * 30]),
            {"model": "gaussian"},
            "'m'.*one value in 'a'",
        ),
        (spoilt(a=np.r_[np.arange(30.0), [np.nan] * 30]), {}, "'m', column 'a' is empty"),
        (spoilt(age=[1, 2] * 15 + [3] * 30), {"adjust": "age"}, "'m', covariate 'age' is constant"),
        (spoilt(), {"by": "sex"}, "by names 'sex'"),
        (spoilt(), {"by": ["who", "a"]}, "one column"),
        (spoilt(), {"by": np.arange(7)}, "by has 7 rows"),
        (spoilt(), {"adjust": ["who"]}, "both by and adjust"),
        (spoilt(), {"groups": 2}, "no option 'groups'"),
        (spoilt(), {"model": "decomposable"}, "no option 'by'"),
        (spoilt(), {"difference_prior": ew.StochasticBlocks()}, "difference_prior must be"),
        (spoilt(), {"precision_prior": ew.GWishart(3, np.eye(5) + 0.1)}, "diagonal"),
        (ew.Scatter(np.eye(3), 9), {}, "dict with the Scatter"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, **SHORT | {"by": "who"} | options)


def test_an_item_that_one_population_never_varies_is_told_of_and_makes_no_difference():
    table = in_form("ordinal", rows(PATH, 300, 1), rows(PATH, 300, 2))[0]
    table.loc[table["who"] == "m", "a"] = 0
    with pytest.warns(UserWarning, match="'m' there is only one value in 'a'"):
        post = ew.fit(table, by="who", **SHORT)
    assert post.differences()["probability"].max() < 0.5
    assert (post.population("m").simulate(5)["a"] == 0).all()


def test_a_fault_in_one_population_is_found_and_named():
    table = stacked(f=rows(PATH, 200, 1), m=rows(PATH, 200, 2).cumsum())
    with pytest.warns(ew.DataWarning, match="population 'm'"):
        assert ew.fit(table, by="who", **SHORT | {"draws": 5}).findings


@pytest.mark.slow
def test_from_the_command_line_to_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stacked(**{"=f": rows(PATH, 200, 1), "<m>": rows(CHANGED, 200, 2)}).to_csv("t.csv", index=False)
    flags = "--by who --difference-prior bernoulli:0.1 --draws 50 --seed 1"
    assert main(f"fit t.csv -o r.h5 {flags}".split()) == 0
    assert "anything differs is at least 0.99" in capsys.readouterr().out

    def printed(command):
        assert main(command.split()) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    assert printed("differences r.h5").loc[0, ["a", "b", "to"]].tolist() == ["c", "d", "'=f"]
    assert printed("differences r.h5 --of strength")["variable"].tolist() == NAMES
    own = printed("edges r.h5 --population <m>").set_index(["a", "b"])
    assert own.loc[("c", "d"), "partial_correlation"] < 0
    assert "bridge_strength" in printed("centrality r.h5 --population =f --communities 2")
    assert main(["report", "r.h5"]) == 0
    page = (tmp_path / "r.html").read_text()
    assert "Where the networks differ" in page
    assert "<m>" not in page


def test_under_the_g_wishart_the_interval_of_a_shared_edge_holds_no_difference():
    table = stacked(f=rows(PATH, 500, 1), m=rows(CHANGED, 300, 2))
    post = ew.PopulationsSampler(table, by="who").run(**SHORT | {"draws": 3000})
    shared = post.differences().query("probability < 0.02")
    assert len(shared) > 0
    assert (shared[["lower", "upper"]] == 0).all(axis=None)
