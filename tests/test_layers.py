"""Differences between groups, occasions and along a moderator, by layers.

The joint-distribution tests are in cpp/tests/stacks_test.cpp.
"""

import functools
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgewise as ew
from edgewise import _core
from edgewise._cli.main import main
from simulated_studies import changed, covariance_of, moderated, occasions, path

SHORT = {"draws": 250, "warmup": 100, "chains": 2, "seed": 1, "progress": False}
PATH = path(5)
AGES = np.linspace(20, 80, 3000)


def scatters(*sizes_and_networks):
    """Whose sample covariances are the true ones."""
    return {
        k: ew.Scatter(n * covariance_of(partial), n)
        for k, (n, partial) in enumerate(sizes_and_networks)
    }


def by_pair(table):
    return table.set_index(["a", "b"]).sort_index()


def test_nothing_is_called_equal_on_few_rows_and_the_own_interval_holds_the_difference():
    post = ew.fit(scatters((600, PATH), (60, changed(PATH, 1, 2, 0))), **SHORT)
    table = by_pair(post.classify_differences())
    assert "equal" not in table["evidence"].tolist()
    assert table.loc[(1, 2), "own_estimate"] == pytest.approx(-0.3, abs=0.04)
    assert (table["own_upper"] - table["own_lower"]).min() > 0.4


def test_many_rows_decide_every_pair_and_the_margin_says_what_is_equal():
    post = ew.fit(scatters((5000, PATH), (5000, changed(PATH, 1, 2, 0.1))), **SHORT)
    verdicts = by_pair(post.classify_differences())["evidence"]
    assert verdicts.pop((1, 2)) == "different"
    assert set(verdicts) == {"equal"}
    assert "equal" not in post.classify_differences(margin=0.03)["evidence"].tolist()
    assert "1 different, 9 equal" in " ".join(post.summary().split())


def test_an_edge_that_is_alike_is_not_called_different_because_the_others_differ():
    second = changed(-path(12), 5, 6, 0.3)
    prior = {"difference_prior": ew.Bernoulli(0.95), "graph_prior": ew.Bernoulli(0.001)}
    table = by_pair(
        ew.fit(scatters((600, path(12)), (600, second)), **prior, **SHORT).classify_differences()
    )
    assert table.loc[(5, 6), "probability"] > 0.5
    assert table.loc[(5, 6), "bayes_factor"] > 10
    assert table.loc[(5, 6), "evidence"] == "undecided"
    assert (table["evidence"] == "different").sum() == 10


def test_a_pair_is_equal_only_between_every_two_populations():
    table = ew.fit(scatters((5000, PATH), (5000, PATH), (100, PATH)), **SHORT)
    assert set(table.classify_differences()["evidence"]) == {"undecided"}


def test_the_interval_of_the_highest_less_the_lowest_allows_for_that_choice():
    two, four = (ew.fit(scatters(*[(2000, PATH)] * count), **SHORT) for count in (2, 4))
    widths = [own.differences().eval("own_upper - own_lower").mean() for own in (two, four)]
    assert widths[1] / widths[0] == pytest.approx(2.569 / 1.96, rel=0.03)  # Tukey's range


def test_edges_that_are_all_weaker_are_one_finding():
    # The chain that starts dense needs fit's own warm-up to give up its single differences.
    given = scatters((1500, path(10, 0.35)), (1500, path(10, 0.28)))
    post = ew.fit(given, **SHORT | {"warmup": 500})
    ((start, end, ratio, lower, upper, factor),) = post.overall_difference().to_numpy()
    assert (start, end) == (0, 1)
    assert ratio == pytest.approx(0.8, abs=0.03)
    assert lower < 0.8 < upper < 1
    assert factor > 10
    assert post.any_difference > 0.9
    assert post.differences()["probability"].max() < 0.5
    assert "the edges differ in strength as a whole" in " ".join(post.summary().split())


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_units_of_a_population_make_no_difference(seed):
    units = np.exp(2 * np.random.default_rng(seed).standard_normal(5))
    data = scatters((2000, PATH), (2000, PATH))
    data[1] = ew.Scatter(2000 * covariance_of(PATH) * np.outer(units, units), 2000)
    post = ew.fit(data, **SHORT | {"draws": 100})
    assert post.any_difference < 0.3
    assert post.differences()["own_estimate"].abs().max() < 0.02


def test_the_g_wishart_gives_verdicts_but_has_no_scales():
    post = ew.PopulationsSampler(scatters((5000, PATH), (5000, PATH))).run(**SHORT)
    assert set(post.classify_differences()["evidence"]) == {"equal"}
    with pytest.raises(ew.InputError, match="LearnedSlab"):
        post.overall_difference()


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_pairing_narrows_the_difference_and_keeps_each_network(model):
    table = occasions([PATH, changed(PATH, 1, 2, 0)], 500, 0.8, seed=1)
    paired = ew.fit(table, by="phase", subject="id", model=model, **SHORT)
    apart = ew.fit(table.drop(columns="id"), by="phase", model=model, **SHORT)
    assert paired.classify_differences().loc[0, ["a", "b", "evidence"]].tolist() == [
        *("v1", "v2", "different")
    ]
    widths = [own.differences().eval("own_upper - own_lower").mean() for own in (paired, apart)]
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(1 - 0.8**2), abs=0.1)
    for phase in (0, 1):
        first, second = (own.population(phase).partial_correlations for own in (paired, apart))
        assert (first - second).abs().max(axis=None) < 0.06


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_a_pairing_that_was_not_named_is_a_finding(correlation):
    table = occasions([PATH, PATH], 200, correlation, seed=1)
    table.iloc[200:, :5] += 2
    found = ew.fit(table, by="phase", **SHORT | {"draws": 4, "warmup": 0}).findings
    assert any(each.options == {"subject": "id"} for each in found) == (correlation > 0)


def test_people_who_are_seen_once_still_count():
    table = occasions([PATH, changed(PATH, 1, 2, 0)], 1000, 0.6, seed=1)
    table = table[(table["id"] < 20) | (table["id"] % 2 == table["phase"])]
    post = ew.fit(table.sample(frac=1, random_state=1), by="phase", subject="id", **SHORT)
    first = post.differences().iloc[0]
    assert (first["a"], first["b"]) == ("v1", "v2")
    assert first["own_upper"] - first["own_lower"] < 0.3


def along(last):
    """The means and the variances change too."""
    table = moderated(PATH, last, (AGES - 20) / 60, seed=1)
    table = table * np.exp(np.outer(AGES / 60, np.linspace(-1, 1, 5)))
    return (table + 3 * np.sin(AGES / 25)[:, None]).assign(age=AGES)


@functools.cache
def changing():
    return ew.fit(along(changed(PATH, 0, 3, 0.4)), moderator="age", **SHORT)


def test_an_edge_is_followed_along_its_moderator():
    post = changing()
    first, *others = post.classify_differences().itertuples()
    assert (first.a, first.b, first.evidence) == ("v0", "v3", "different")
    assert "different" not in [each.evidence for each in others]
    change = post.differences().iloc[0]
    assert (change["from"], change["to"]) == pytest.approx((26, 74), abs=0.1)
    assert change["difference"] == pytest.approx(0.32, abs=0.13)
    for age in (26, 50, 74):
        found = post.at(age).partial_correlations.loc["v0", "v3"]
        assert found == pytest.approx(0.4 * (age - 20) / 60, abs=0.09)
    assert post.at(change["to"]).partial_correlations.loc["v0", "v3"] == pytest.approx(
        change["estimate_high"]
    )
    curve = post.plot.moderator().lines[-1].get_ydata()
    assert curve[-1] - curve[0] > 0.2
    with pytest.raises(ew.InputError, match="age runs from 20 to 80"):
        post.at(90)


def test_changing_means_and_variances_are_no_change_in_the_network():
    post = ew.fit(along(PATH), moderator="age", **SHORT)
    assert "different" not in post.classify_differences()["evidence"].tolist()
    assert post.select(0.95).edges == [(f"v{j}", f"v{j + 1}") for j in range(4)]


def test_a_moderator_of_dates():
    table = moderated(PATH, PATH, np.zeros(200), seed=1)
    table["when"] = pd.date_range("2024-01-01", periods=200)
    post = ew.fit(table, time="when", moderator="when", **SHORT | {"draws": 20})
    assert post.differences()["from"][0].month == 1
    assert len(post.at("2024-03-01").temporal()) == 25
    assert "2024-0" in post.summary()
    with pytest.raises(ew.InputError, match="has dates"):
        post.at(3)


@given(st.lists(st.integers(0, 30), min_size=20).filter(np.ptp), st.integers(2, 12))
def test_ranges_keep_the_order_and_ties_together(values, count):
    values = np.array(values, float)
    groups = np.array(_core.moderator_ranges(values, count).groups)
    assert groups.tolist() == _core.moderator_ranges(np.exp(values), count).groups
    assert 2 <= len(set(groups)) == groups.max() + 1 <= count
    assert (np.subtract.outer(groups, groups)[np.less_equal.outer(values, values)] <= 0).all()


PAIRED = occasions([PATH, PATH], 30, 0.6, seed=1)
TWICE = {"by": "phase", "subject": "id"}
PLAIN = PAIRED.drop(columns=["phase", "id"])
ROWS = np.arange(60.0)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (PAIRED.assign(id=np.arange(60) // 2), TWICE, "subject 0 has 2 rows in 0.*time="),
        (PAIRED.assign(id=ROWS), TWICE, "nothing is paired"),
        (PAIRED.assign(id=[np.nan, *ROWS[1:] % 30]), TWICE, "'id' has missing"),
        (PAIRED, TWICE | {"factors": 1}, "occasions.*factors"),
        (PAIRED, TWICE | {"precision_prior": ew.GWishart()}, "occasions.*GWishart"),
        (PLAIN, {"moderator": 0 * ROWS}, "is constant"),
        (PLAIN, {"moderator": [np.nan, *ROWS[1:]]}, "not imputed"),
        (PLAIN, {"moderator": ROWS > 57}, "at least 5 rows at either end"),
        (PLAIN, {"moderator": ["north", "south", "east"] * 20}, "moderator"),
        (PLAIN, {"moderator": ROWS, "by": ROWS % 2}, "by.*moderator"),
        (PLAIN.assign(v1=ROWS), {"moderator": ROWS}, "'v1'"),
        (
            PLAIN.assign(v1=PLAIN["v1"] * (ROWS > 35)),
            {"moderator": ROWS, "model": "gaussian"},
            "only one value in 'v1'",
        ),
        (scatters((9, PATH), (9, path(4))), {}, "the same variables"),
        (scatters((9, PATH), (9, PATH)), {"by": "phase"}, "Scatters have no rows"),
        (scatters((9, PATH)), {}, "from 2 to 20"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, **SHORT | options)


def test_the_commands_and_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    along(changed(PATH, 0, 3, 0.4)).rename(columns={"age": "<age>"}).to_csv("t.csv", index=False)
    assert (
        main(
            [
                "fit",
                "t.csv",
                "-o",
                "r.h5",
                "--moderator",
                "<age>",
                "--draws",
                "50",
                "--warmup",
                "50",
                "--seed",
                "1",
            ]
        )
        == 0
    )
    capsys.readouterr()

    def printed(command):
        assert main(command.split()) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    assert printed("classify r.h5 --differences").loc[0, ["a", "b"]].tolist() == ["v0", "v3"]
    assert printed("overall r.h5")["ratio"].item() == pytest.approx(1, abs=0.2)
    old = by_pair(printed("edges r.h5 --at 75"))
    assert old.loc[("v0", "v3"), "partial_correlation"] > 0.2
    assert main(["heterogeneity", "r.h5"]) != 0
    assert "individual" in capsys.readouterr().err
    assert main(["report", "r.h5"]) == 0
    page = (tmp_path / "r.html").read_text()
    assert "along the moderator" in page
    assert "<age>" not in page
