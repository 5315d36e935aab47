"""Diaries of people who differ, of days that differ, and of groups."""

import functools
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
from edgewise._cli.main import main
from simulated_studies import changed, matrix_of, path, people, regressions

SIZE = 4
LAGGED, PATH = 0.3 * np.eye(SIZE), path(SIZE)
SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1, "progress": False}
ROLES = {"subject": "id", "time": "beep"}
STUDY = people(LAGGED, PATH, 40, 60, seed=1, partial_spread=0.15)


@functools.cache
def fitted():
    return ew.fit(STUDY.table, **ROLES, **SHORT)


def test_each_person_is_estimated_better_than_alone_or_pooled():
    each = [fitted().individual(person) for person in range(40)]
    slopes = np.array([matrix_of(own.temporal(), "coefficient", SIZE) for own in each])
    errors = [np.mean((x - STUDY.slopes) ** 2) for x in (slopes, *regressions(STUDY.table, SIZE))]
    assert errors[0] < 0.85 * min(errors[1:])
    pairs, found = np.triu_indices(SIZE, 1), np.array([own.partial_correlations for own in each])
    gaps = (found - STUDY.partials)[:, *pairs]
    assert np.mean(gaps**2) < 0.7 * STUDY.partials[:, *pairs].var(axis=0).mean()


def test_the_spread_is_found_and_widens_the_intervals():
    post = fitted()
    spreads = post.heterogeneity().groupby("lag")["spread"].mean()
    assert spreads.tolist() == pytest.approx([0.15, 0.15], abs=0.04)
    table = post.temporal()
    widths = table["own_upper"] - table["own_lower"]
    assert widths.mean() == pytest.approx(3.92 * np.sqrt((0.15**2 + 1 / 60) / 40), rel=0.2)
    assert len(post.plot.heterogeneity(5).lines[-1].get_xdata()) == 5
    assert "each subject has networks of its own" in " ".join(post.summary().split())


def test_the_result_survives_pickling():
    post = pickle.loads(pickle.dumps(fitted()))
    assert post.individual(3).temporal().equals(fitted().individual(3).temporal())


def test_people_who_are_alike_have_a_small_spread():
    post = ew.fit(people(LAGGED, PATH, 40, 60, seed=1, spread=0).table, **ROLES, **SHORT)
    assert post.heterogeneity()["spread"].median() < 0.05


def test_good_and_bad_days_are_no_lagged_effects():
    table = people(0 * LAGGED, PATH, 30, 60, seed=1, spread=0).table.eval("day = beep // 6")
    table.iloc[:, :SIZE] += np.repeat(np.random.default_rng(2).normal(size=(300, SIZE)), 6, axis=0)
    own, none = (
        ew.fit(table, day="day", individual=False, day_means=choice, **ROLES, **SHORT)
        for choice in (None, False)
    )
    assert np.diag(matrix_of(none.temporal(), "coefficient", SIZE)).min() > 0.25
    assert own.temporal()["coefficient"].abs().max() < 0.1


@functools.cache
def two_groups():
    lagged = LAGGED + 0.35 * np.eye(SIZE, k=3)
    first = people(LAGGED, PATH, 25, 50, seed=1, spread=0.05).table.assign(arm="control")
    second = people(lagged, changed(PATH, 1, 2, -0.1), 25, 50, seed=2, spread=0.05).table
    return pd.concat(
        [first, second.assign(arm="=treated", id=second["id"] + 25)], ignore_index=True
    )


@pytest.mark.parametrize("individual", [False, True])
def test_groups_differ_at_the_same_moment_and_across_time(individual):
    post = ew.fit(two_groups(), by="arm", individual=individual, **ROLES, **SHORT)
    found = post.classify_differences().query("evidence == 'different'")
    assert sorted(found[["lag", "a", "b"]].to_numpy().tolist()) == [
        *([0, "v1", "v2"], [1, "v0", "v3"])
    ]
    for arm, slope, edge in (("control", 0, 0.3), ("=treated", 0.33, -0.1)):
        own = post.population(arm)
        assert matrix_of(own.temporal(), "coefficient", SIZE)[0, 3] == pytest.approx(slope, abs=0.1)
        assert own.partial_correlations.loc["v1", "v2"] == pytest.approx(edge, abs=0.1)
    assert post.overall_difference()["network"].tolist() == ["same moment", "lagged"]
    assert len(post.plot.populations(lag=1).axes) == 3


SMALL = people(LAGGED, PATH, 6, 20, seed=1).table
STILL = SMALL.assign(v2=SMALL["v2"].where(SMALL["id"] != 3, 1))


@pytest.mark.parametrize(
    ("table", "options", "reason"),
    [
        (SMALL, {}, None),
        (SMALL.query("beep < 5"), {}, ""),
        (SMALL, {"factors": 1}, "individual cannot take factors"),
        (STILL, {"model": "gaussian"}, "subject 3 has only one value in 'v2'"),
    ],
)
def test_fit_chooses_it_when_the_rows_allow(table, options, reason):
    post = ew.fit(table, **ROLES, **SHORT | {"draws": 4, "warmup": 0} | options)
    summary = " ".join(post.summary(full=True).split())
    assert f"individual={reason is None}" in summary
    if reason is not None:
        assert reason in summary
        with pytest.raises(ew.InputError, match="individual=True"):
            post.individual(0)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (STILL, {"individual": True, "model": "gaussian"}, "subject 3 has only one value in 'v2'"),
        (SMALL, {"by": SMALL["beep"].to_numpy() > 9}, "subject 0 is in more than one population"),
        (SMALL.head(103), {"by": np.arange(103) >= 100}, "at least 5 rows"),
        (SMALL, {"individual": True, "moderator": "beep"}, "changes within subject 0"),
        (SMALL, {"individual": True, "factors": 1}, "individual.*factors"),
        (SMALL, {"individual": "yes"}, "individual must be"),
        (SMALL, {"day_means": True}, "day_means needs day"),
        (SMALL, {"difference_prior": ew.Bernoulli(0.1)}, "needs by or moderator"),
        (SMALL.head(20).drop(columns="id"), {"subject": None, "individual": True}, "one series"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, **ROLES | SHORT | options)


def test_the_commands_and_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_groups().to_csv("t.csv", index=False)
    flags = "--by arm --subject id --time beep --individual --draws 30 --warmup 30 --seed 1"
    assert main(f"fit t.csv -o r.h5 {flags}".split()) == 0
    capsys.readouterr()

    def printed(command):
        assert main(command.split()) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    assert len(printed("heterogeneity r.h5")) == len(printed("differences r.h5")) == 6 + 16
    for part in ("--individual 30", "--population =treated"):
        assert matrix_of(printed(f"temporal r.h5 {part}"), "coefficient", SIZE)[0, 3] > 0.15
        assert len(printed(f"edges r.h5 {part}")) == 6
    assert main(["edges", "r.h5", "--individual", "99"]) != 0
    assert "no subject '99'" in capsys.readouterr().err
    assert main(["report", "r.h5"]) == 0
    page = (tmp_path / "r.html").read_text()
    assert "Where the lagged effects differ" in page
    assert "Edges that vary most between subjects" in page


def test_groups_with_numbers_for_labels_are_named_and_have_their_own_predictability():
    weak, strong = (people(LAGGED, k * PATH, 10, 60, seed=1).table for k in (0.2, 1))
    table = pd.concat([weak.assign(arm=1), strong.assign(arm=2, id=strong["id"] + 10)])
    post = ew.fit(table.reset_index(drop=True), by="arm", individual=False, **ROLES, **SHORT)
    assert "in arm 2 they are" in " ".join(post.summary().split())
    assert (post.differences("predictability")["difference"] > 0.03).all()
