"""The checks on tables as studies have them: with ages, words, gaps, row labels and times."""

import os

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import faulty_tables as make
from advice_cases import followed

pytestmark = pytest.mark.filterwarnings(
    "ignore::UserWarning", "error:the data could not be checked"
)


@pytest.fixture
def random():
    return np.random.default_rng(int(os.environ.get("EDGEWISE_RESEED", 0)))


def mended(kind, data, **options):
    (finding,) = [each for each in ew.check(data, **options) if each.kind == kind]
    data, options = followed(finding.message, data, options)
    assert kind not in [each.kind for each in ew.check(data, **options)]
    return data, options


def test_sliders_and_totals_of_scales_are_not_taken_for_counts(random):
    sliders = (12 + 25 * make.one_trait(random, 500, 8)).clip(0, 100).round()
    totals = np.floor(np.exp(1.6 + 0.7 * make.one_trait(random, 500, 5)))
    for table in (sliders, totals):
        assert "row-totals" not in [each.kind for each in ew.check(table)]


@pytest.mark.parametrize(("kind", "change"), [("row-totals", np.abs), ("logged-counts", np.log1p)])
def test_age_and_sex_beside_counts_become_covariates(random, kind, change):
    counts = make.reads(
        random, 3 * make.path(random, 200, 20), np.exp(random.normal(0, 1.5, 200)), 2.5
    )
    table = change(counts).assign(
        age=random.integers(18, 70, 200), sex=random.integers(2, size=200)
    )
    assert mended(kind, table)[1] == {"model": "counts", "adjust": ["age", "sex"]}


def test_years_of_school_do_not_hide_a_code(random):
    table = make.ratings(random, 300, 6).mask(random.random((300, 6)) < 0.04, 9)
    data, _ = mended("missing-code", table.assign(edu=random.integers(8, 19, 300)))
    assert data.isna().equals((table == 9).assign(edu=False))


@pytest.mark.parametrize("words", [["Unchecked", "Checked"], ["No", "Yes"]])
def test_forms_and_dummies_in_words(random, words):
    boxes = make.with_rows(random, (make.path(random, 500, 9) > 0).astype(int), 0.3, [0])
    data, _ = mended("empty-forms", boxes.map(words.__getitem__))
    assert data.isna().all(axis=1).equals(~boxes.any(axis=1))
    dummies = make.with_some_dummies(random, boxes[[]], 4).map(words.__getitem__)
    assert mended("dummies", make.path(random, 500, 3).join(dummies))[1] == {
        "adjust": list(dummies)
    }


def test_one_answer_with_gaps_and_with_items_scored_in_reverse(random):
    table = make.with_rows(random, make.ratings(random, 400, 20), 0.1, [2, 3, 4, 5])
    is_even = table.nunique(axis=1) == 1
    for data in (
        table.mask(random.random(table.shape) < 0.05),
        table.assign(v3=6 - table["v3"], v7=6 - table["v7"]),
    ):
        assert mended("one-answer", data)[0].isna().all(axis=1).equals(is_even)


def test_a_covariate_that_was_imputed_keeps_one_imputation(random):
    table = make.imputations(random, make.path(random, 100, 5), 5).rename(
        columns={"copy": "Imputation_"}
    )
    data, _ = mended("stacked-imputations", table.drop(columns="row"), adjust=["v0"])
    assert data.isna().any().tolist() == [False] + [True] * 4
    data, _ = mended("stacked-imputations", table.drop(columns="row").sort_values("v1"))
    assert data.shape == (100, 5)


@pytest.mark.parametrize(
    ("waves", "times"),
    [
        (["baseline", "week4", "week8", "month6"], [1, 2, 3, 4]),
        (["w1", "w2", "w10"], [1, 2, 10]),
        (["pre", "post", "12mo"], [1, 2, 3]),
        (["visit_1_arm_1", "visit_2_arm_1", "visit_3_arm_1"], [1, 2, 3]),
    ],
)
def test_waves_keep_their_order_and_their_subjects(random, waves, times):
    table = make.in_waves(random, 60, 3, [f"{{}}_{wave}" for wave in waves])
    table = table.assign(family_id=np.arange(60) // 2).set_axis(
        pd.Index(range(100, 160), name="pid")
    )
    data, _ = mended("wide-panel", table, subject="pid")
    for wave, time in zip(waves, times, strict=True):
        np.testing.assert_array_equal(data[data["wave"] == time]["v1"], table[f"v1_{wave}"])
    assert mended("wide-panel", table.reset_index())[1]["subject"] == "pid"


def test_hormones_and_relaxation_times_are_no_waves(random):
    assert ew.check(make.in_waves(random, 200, 2, ["{}_T3", "{}_T4"])) == []
    assert (
        ew.check(make.in_waves(random, 200, 2, ["{}_T1", "{}_T2"]) + np.array([800, 900, 40, 60]))
        == []
    )


def test_a_diary_is_advised_its_own_columns_of_times(random, tmp_path):
    person, day, beep = np.indices((12, 8, 5)).reshape(3, -1)
    table = make.named(
        make.series(random, 480, 4, 0.6) + 2 * random.normal(size=(12, 4))[person]
    ).assign(id=person)
    _, options = mended("dependent-rows", table.assign(day=day, beep=beep), subject="id")
    assert options == {"subject": "id", "day": "day", "time": "beep"}
    sent = pd.Timestamp("2024-05-01 09:00") + pd.to_timedelta(24 * day + 3 * beep, "h")
    table.assign(sent=sent).to_csv(tmp_path / "diary.csv", index=False)
    assert mended("dependent-rows", tmp_path / "diary.csv")[1] == {"subject": "id", "time": "sent"}


def test_copied_people_are_copies_also_in_groups_that_label_the_rows(random):
    table = make.path(random, 300, 5).assign(record_id=range(300), arm=["a", "b"] * 150)
    table = ew.read_table(pd.concat([table, table[:40]]).set_index("arm"))
    assert [each.kind for each in ew.check(table, by="arm")] == ["duplicate-rows"]
    assert len(mended("duplicate-rows", table, by="arm")[0]) == 300


def test_what_never_varies_within_a_subject_is_advised_as_a_covariate(random):
    table = make.grouped(random, 40, 6, 4, "id")
    table["age"] = random.normal(40, 9, 41)[table["id"]]
    assert mended("repeated-measures", table)[1] == {"subject": "id", "adjust": ["age"]}
    data, _ = mended("repeated-measures", table.assign(age=table["age"].mask(table["id"] == 3)))
    assert "age" not in data


def test_dummies_go_with_their_kin_though_they_exclude_others(random):
    regions = pd.get_dummies(codes := random.integers(6, size=600), prefix="region", dtype=int)
    table = (
        make.path(random, 600, 3)
        .join(regions.iloc[:, 1:])
        .assign(south=(codes < 3) & (random.random(600) < 0.9))
    )
    assert [x.columns for x in ew.check(table) if x.kind == "dummies"] == [tuple(regions)[1:]]
