"""Repeated measures. The joint-distribution tests are in cpp/tests/stacks_test.cpp."""

import functools
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._components.diaries.model import Diary
from simulated_rows import lagged_matrix, panel

ROLES = {"subject": "id", "time": "beep"}
SHORT = {"draws": 300, "warmup": 100, "chains": 2, "seed": 1, "ratio": "calibrated"}
TINY = {"draws": 5, "warmup": 5, "chains": 1, "seed": 1, "ratio": "closed-form", "progress": False}
SMALL = panel(6, 8, 3, 1, skipped=0.1)[0]


def tiny(table, **options):
    return ew.TemporalSampler(table, **options).run(5, 5, 1, seed=1)


def assert_same_draws(first, second):
    for name in ("precision", "coefficients"):
        np.testing.assert_allclose(first.draws(name), second.draws(name), 1e-5, 1e-7)


def follows(times, **columns):
    """How many rows follow on another, and how many skipped times lie between them."""
    table = ew.simulate(len(times), 2, seed=1).data.assign(when=times, **columns)
    model = ew.TemporalSampler(table, time="when", **{c: c for c in columns})._model
    schedule = model.part(Diary).schedule
    return schedule.series_follows[schedule.series_places].sum(), len(
        schedule.series_follows
    ) - len(times)


@functools.cache
def fitted(levels):
    table, truth = panel(300, 8, 5, 2, skipped=0.15, levels=levels)
    return ew.fit(table, **ROLES, **SHORT), truth


@pytest.mark.slow
@pytest.mark.parametrize("levels", [None, 5])
def test_the_three_networks_are_found_and_short_series_leave_no_bias(levels):
    post, truth = fitted(levels)
    assert post.info["family"] == ("copula" if levels else "gaussian")
    assert post.findings == []
    for found, real in [
        (post.edge_probabilities, truth.within),
        (post.between.edge_probabilities, truth.between),
        (lagged_matrix(post, "probability"), truth.lagged != 0),
    ]:
        assert (np.abs(np.asarray(found) - real) > 0.9).sum() <= 2
    gaps = lagged_matrix(post, "coefficient") - truth.standardised
    assert abs(np.diag(gaps).mean()) < 0.04  # centring each subject gives -0.2
    assert np.abs(gaps).max() < 0.15


def test_a_second_lag_and_its_direction_in_one_series():
    rows = np.random.default_rng(0).standard_normal((600, 3))
    rows[2:, 2] += 0.6 * rows[:-2, 0]
    post = ew.fit(pd.DataFrame(rows * [1, 10, 100], columns=list("abc")), lags=2, **SHORT)
    first, *_ = (table := post.temporal()).itertuples()
    assert (first.source, first.target, first.lag) == ("a", "c", 2)
    assert first.lower < 0.6 / 1.36**0.5 < first.upper < first.lower + 0.2
    assert (table["probability"][1:] < 0.8).all()
    assert post.draws("coefficients")[:, :, 1, 0, 2].mean() == pytest.approx(first.coefficient)
    with pytest.raises(ew.InputError, match="one series"):
        post.between  # noqa: B018


def test_clustered_rows_keep_what_the_clusters_share_out_of_the_graph():
    random, school = np.random.default_rng(0), np.arange(600) % 60
    means = random.standard_normal((60, 3)) @ [[2, 2, 0], [0, 0.7, 0], [0, 0, 2]]
    rows = pd.DataFrame(means[school] + random.standard_normal((600, 3)), columns=list("abc"))
    post = ew.fit(rows, subject=school, **SHORT)
    assert (post.info["lags"], post.select().edges) == (0, [])
    assert post.between.select(0.9).edges == [("a", "b")]
    assert post.between.covariance.to_numpy() == pytest.approx(np.cov(means.T), abs=0.8)
    assert np.diag(post.covariance) == pytest.approx(1, abs=0.2)
    assert ew.fit(rows, **SHORT).edge_probabilities.loc["a", "b"] > 0.99
    with pytest.raises(ew.InputError, match="no lags"):
        post.temporal()


@settings(max_examples=6)
@given(st.permutations(range(len(SMALL))))
def test_the_order_of_the_rows_does_not_matter(order):
    assert_same_draws(tiny(SMALL.iloc[order], **ROLES), tiny(SMALL, **ROLES))


def test_a_skipped_prompt_may_be_absent_or_empty():
    whole = pd.MultiIndex.from_product([range(6), range(8)], names=["id", "beep"])
    padded = SMALL.set_index(["id", "beep"]).reindex(whole)
    assert_same_draws(tiny(padded, **ROLES), tiny(SMALL, **ROLES))
    in_order = tiny(padded, subject="id", lags=1)
    assert_same_draws(in_order, tiny(SMALL, **ROLES))
    assert f"{48 - len(SMALL)} rows are empty" in " ".join(in_order.summary().split())


DAYS = pd.Timestamp("2024-03-28") + pd.to_timedelta(SMALL["beep"], "D")
HOURS = pd.Timestamp("2024-03-28 08:00") + pd.to_timedelta(90 * SMALL["beep"], "min")
FORMS = {
    "tenths": SMALL["beep"] / 10,
    "stamps": DAYS,
    "zoned": DAYS.dt.tz_localize("UTC"),
    "periods": pd.PeriodIndex.from_ordinals(SMALL["beep"], freq="M"),
    "ISO": DAYS.dt.strftime("%Y-%m-%d"),
    "day first": DAYS.dt.strftime("%d.%m.%Y"),
    "month first": DAYS.dt.strftime("%m/%d/%y"),
    "month names": DAYS.dt.strftime("%d %b %Y"),
    "with offsets": HOURS.dt.strftime("%Y-%m-%dT%H:%M:%S+01:00"),
    "clock": HOURS.dt.strftime("%I:%M %p"),
    "waves": "wave " + (SMALL["beep"] + 5).astype(str),
    "levels": pd.Categorical.from_codes(SMALL["beep"], list("zyxwvuts"), ordered=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_times_as_people_write_them(form, tmp_path):
    table, expected = SMALL.assign(beep=FORMS[form]), tiny(SMALL, **ROLES)
    assert_same_draws(tiny(table, **ROLES), expected)
    if form != "levels":
        table.to_csv(tmp_path / "diary.csv", index=False)
        assert_same_draws(tiny(tmp_path / "diary.csv", **ROLES), expected)


def test_columns_that_the_reader_set_aside_still_serve(tmp_path):
    SMALL.assign(beep=FORMS["ISO"]).to_csv(tmp_path / "diary.csv", index=False)
    with pytest.warns(UserWarning, match="set aside"):
        table = ew.read_table(tmp_path / "diary.csv")
    assert_same_draws(tiny(table, **ROLES), tiny(SMALL, **ROLES))


def test_no_lag_crosses_a_subject_a_night_or_a_long_gap():
    assert follows([1, 2, 3, 4, 5, 6]) == (5, 0)
    assert follows([1, 2, 3, 4, 5, 6], subject=[1, 1, 1, 2, 2, 2]) == (4, 0)
    assert follows([1, 2, 3, 1, 2, 3], day=["2024-01-01"] * 3 + ["2024-01-02"] * 3) == (4, 0)
    assert follows([1, 2, 3, 1, 2, 3], day=["Mon"] * 3 + ["Tue"] * 3) == (4, 0)
    assert follows([1, 2, 3, 4], day=pd.date_range("2024-01-01", periods=4, freq="12h")) == (2, 0)
    assert follows([1, 2, 3, 6, 7, 1000, 1001]) == (5, 2)
    assert follows(pd.Timestamp(0) + pd.to_timedelta([9, 13, 17, 21, 33, 37, 41], "h")) == (5, 0)
    assert follows(pd.date_range("2024-01-01 20:00", periods=8, freq="h")) == (7, 0)


def test_what_is_done_with_awkward_times_is_said():
    with pytest.warns(UserWarning, match="more than one way.*day first"):
        assert follows([f"{day:02}/01/2024" for day in range(1, 7)]) == (5, 0)
    table = ew.simulate(60, 2, seed=1).data
    with pytest.warns(UserWarning, match="unevenly spaced"):
        post = tiny(table, time=np.random.default_rng(0).exponential(size=60).cumsum())
    assert any(text.startswith("rounded gaps") for text in post.info["approximations"])
    with pytest.warns(UserWarning, match="as row 31 does that of row 30.*kept"):
        post = tiny(table, time=np.r_[0:30, 29:59])
    summary = " ".join(post.summary().split())
    assert "58 rows are predicted from earlier ones, and 2 begin a stretch" in summary
    post = tiny(pd.concat([SMALL, SMALL[:1].assign(id=99)]), **ROLES)
    assert "1 with one row tell only" in " ".join(post.summary().split())


def test_the_file_remembers_repeated_times(tmp_path):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(60, 3))).assign(t=np.r_[:58, 7, 30])
    with pytest.warns(UserWarning, match="repeat the time"):
        ew.fit(table, time="t", path=tmp_path / "run.h5", **TINY)
    assert "2 rows repeat a time" in " ".join(ew.load(tmp_path / "run.h5").summary().split())


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (SMALL, {"time": "beep"}, "repeat the time of another.*each subject"),
        (SMALL, {"subject": "who"}, "subject names 'who'"),
        (SMALL, {"subject": [1, 2]}, "subject has 2 rows"),
        (SMALL.assign(id=SMALL["id"].mask(SMALL["id"] == 2)), ROLES, "'id' has missing"),
        (SMALL.assign(beep="noon"), ROLES, "'noon' in row 1"),
        (SMALL.assign(beep=np.inf), ROLES, "'inf' in row 1"),
        (SMALL.assign(id=range(len(SMALL))), ROLES, "only one row"),
        (SMALL.assign(age=20 + SMALL["id"]), ROLES, "no variation in 'age'"),
        (SMALL, {"subject": "id", "day": "beep"}, "no lag to learn"),
        (SMALL, ROLES | {"lags": 9}, "no lag to learn"),
        (SMALL, ROLES | {"lags": 10**12}, "lags"),
        (SMALL, {"lags": 0}, "several subjects"),
        (SMALL, ROLES | {"by": "id"}, "both by and subject"),
        (SMALL, ROLES | {"model": "decomposable"}, "no option 'subject'"),
        (SMALL, ROLES | {"kernel": "birth-death"}, "kernel"),
        (SMALL, ROLES | {"lags": 0, "lag_prior": ew.Uniform()}, "cannot apply"),
        (SMALL, {"lags": 1, "between_prior": ew.Uniform()}, "cannot apply"),
        (ew.Scatter(np.eye(3), 9), {"lags": 1}, "Scatter"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, **options, **TINY)


def test_a_trend_is_noticed_and_taken_out():
    random, (subject, time) = np.random.default_rng(0), np.divmod(np.arange(900), 30)
    rows = random.standard_normal((900, 3)) + np.outer(time, [0.1, 0.1, 0])
    with pytest.warns(ew.DataWarning, match="trend=True"):
        plain = ew.fit(rows, subject=subject, time=time, **SHORT)
    assert lagged_matrix(plain, "probability")[0, 1] > 0.9
    post = ew.fit(rows, subject=subject, time=time, trend=True, **SHORT)
    assert post.findings == []
    assert max(post.temporal()["probability"].max(), post.edges()["probability"].max()) < 0.8


@pytest.mark.parametrize(("subjects", "times"), [(1, 1000), (60, 15)])
def test_a_series_that_wanders_is_noticed(subjects, times):
    rows = np.random.default_rng(0).standard_normal((subjects, times, 3))
    rows[..., 1] = rows[..., 1].cumsum(axis=1)
    with pytest.warns(ew.DataWarning, match="column 1 wander"):
        ew.fit(rows.reshape(-1, 3), subject=np.arange(subjects).repeat(times), lags=1, **TINY)


def test_covariates_within_and_between_subjects_leave_their_networks():
    random, subject = np.random.default_rng(0), np.arange(800) // 10
    causes = pd.DataFrame({"dose": random.standard_normal(800), "arm": subject % 2 == 0})
    rows = random.standard_normal((800, 3)) + random.standard_normal((80, 3))[subject]
    rows += causes.to_numpy(float) @ [[1, 1, 0], [0, 4, 4]]
    plain = ew.fit(rows, subject=subject, **SHORT)
    assert min(plain.edge_probabilities[0][1], plain.between.edge_probabilities[1][2]) > 0.99
    post = ew.fit(rows, subject=subject, adjust=causes, **SHORT)
    assert post.select(0.8).size == post.between.select(0.8).size == 0


@pytest.mark.slow
def test_from_the_command_line_to_the_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = SMALL.rename(columns={"v0": "=a<b>"}).assign(beep=FORMS["ISO"], note=1)
    table.to_csv("diary.csv", index=False)
    flags = "--subject id --time beep --trend --columns =a<b>,v1,v2 --lag-prior bernoulli:0.3"
    assert main(f"fit diary.csv {flags} --draws 40 --warmup 60 --seed 1 -o run.h5".split()) == 0
    assert "between subjects" in capsys.readouterr().out
    post = ew.load("run.h5")
    for command, expected in {
        "temporal": post.temporal(),
        "edges --between": post.between.edges(),
    }.items():
        assert main([*command.split(), "run.h5"]) == 0
        found = pd.read_csv(io.StringIO(text := capsys.readouterr().out))
        assert found["probability"].to_numpy() == pytest.approx(expected["probability"])
        assert "'=a<b>" in text
    assert main(["report", "run.h5"]) == 0
    page = (tmp_path / "run.html").read_text()
    assert "from one time to a later one" in page
    assert "a<b>" not in page
    panels = Figure().subplots(1, 3)
    post.plot.networks(ax=panels)
    post.plot.temporal(0, ax=(ax := Figure().subplots()))
    lines, heads = ax.collections[:2]
    assert (len(lines.get_segments()), len(heads.get_paths())) == (9, 6)
    assert len(post.sensitivity(error=0.2)) == 3
    runs.run("sweep", path="plain.h5")
    assert main(["temporal", "plain.h5"]) == 2


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (np.nan, r"missing values \(1 of 30, the first in row 4\)"),
        (1e200, r"huge values \(1 of 30, the first in row 4\)"),
        ("n/k", "'n/k' in row 4"),
    ],
)
def test_a_bad_covariate_is_placed_by_its_row_in_the_table(cell, message):
    table = ew.simulate(30, 3, seed=1).data
    doses = list(np.random.default_rng(1).random(30))
    table.iloc[1], doses[1] = np.nan, cell  # a row with no answer needs no covariate
    tiny(table.assign(dose=doses), time=np.arange(30)[::-1], adjust=["dose"])
    doses[3] = cell
    with pytest.raises(ew.InputError, match=message):
        tiny(table.assign(dose=doses), time=np.arange(30)[::-1], adjust=["dose"])


def test_index_levels_may_be_named_by_integers():
    indexed = SMALL.set_index(["id", "beep"]).rename_axis([1, 0])
    columns = list(indexed.columns)
    assert_same_draws(tiny(indexed, subject=1, time=0), tiny(SMALL, **ROLES))
    assert list(indexed.columns) == columns
