"""Each kind of trouble is found in tables of several shapes, and clean tables stay quiet."""

import os

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import faulty_tables as make
from faulty_tables import named, path, ratings, shuffled

SEED = int(os.environ.get("EDGEWISE_RESEED", 0))


def kinds(data):
    return [finding.kind for finding in ew.check(data)]


def mistyped_matrix(random):
    matrix = path(random, 100, 9).corr().round(2)
    matrix.iloc[5, 2] += 0.1
    return matrix


def by_time(table, size):
    return table.iloc[np.argsort(np.arange(len(table)) % size, kind="stable")]


def against_the_correlation(random):
    table = path(random, 300, 5, 0.98)
    table.iloc[7, :2] = 2.5, -2.5
    return table


FAULTS = {
    "dependent-rows": {
        "random walks": lambda r: named(make.series(r, 400, 6, 1)),
        "short walks": lambda r: named(make.series(r, 60, 12, 1)),
        "whole prices": lambda r: named(make.series(r, 500, 6, 1) + 200).round(),
        "a weak memory": lambda r: named(make.series(r, 1000, 4, 0.4)),
        "alternating": lambda r: named(make.series(r, 300, 5, -0.7)),
        "beside the time": lambda r: named(make.series(r, 300, 5, 0.8)).assign(t=range(300)),
        "totals so far": lambda r: named(r.exponential(size=(200, 4)).cumsum(axis=0)),
        "binary": lambda r: named(make.series(r, 600, 6, 0.8) > 0),
        "with holes": lambda r: named(make.series(r, 300, 6, 0.8)).mask(r.random((300, 6)) < 0.2),
        "long": lambda r: named(make.series(r, 20_000, 3, 0.6)),
        "subjects with no id": lambda r: make.grouped(r, 30, 10, 6, "id").drop(columns="id"),
    },
    "repeated-measures": {
        "few subjects": lambda r: make.grouped(r, 5, 40, 6, "subject"),
        "two waves": lambda r: make.grouped(r, 150, 2, 6, "patient_id"),
        "shuffled": lambda r: shuffled(r, make.grouped(r, 40, 8, 6, "who")),
        "by time": lambda r: by_time(make.grouped(r, 25, 12, 6, "unit"), 12),
        "eight with any name": lambda r: make.grouped(r, 8, 30, 8, "vp"),
        "words": lambda r: make.grouped(r, 20, 9, 5, "x", [f"k{k}" for k in range(20)]),
        "row labels": lambda r: make.grouped(r, 20, 9, 5, "mouse").set_index("mouse"),
        "long": lambda r: shuffled(r, make.grouped(r, 2000, 10, 4, "pid")),
    },
    "nominal-code": {
        "named": lambda r: shuffled(r, make.grouped(r, 3, 100, 6, "site")),
        "any name": lambda r: shuffled(r, make.grouped(r, 5, 90, 8, "x")),
        "sorted": lambda r: make.grouped(r, 4, 100, 12, "x", [10, 20, 30, 40]),
    },
    "duplicate-rows": {
        "resampled": lambda r: path(r, 200, 6).sample(200, replace=True, random_state=r),
        "wide": lambda r: path(r, 30, 60).sample(30, replace=True, random_state=r),
        "ratings": lambda r: ratings(r, 300, 12).sample(300, replace=True, random_state=r),
        "twice over": lambda r: pd.concat([ratings(r, 300, 3)] * 2),
        "in a row": lambda r: path(r, 100, 5).iloc[np.repeat(np.arange(100), 3)],
        "long": lambda r: path(r, 60_000, 3).sample(60_000, replace=True, random_state=r),
    },
    "missing-code": {
        **{
            f"{code} among ratings": lambda r, code=code: make.with_code(
                r, ratings(r, 300, 6), code
            )
            for code in (8, 9, 77, 88, 98, 99, 999, -1, -9, -77, 55, 42)
        },
        "9 beside seven steps": lambda r: make.with_code(r, ratings(r, 300, 6, 7), 9),
        "two codes": lambda r: make.with_code(r, make.with_code(r, ratings(r, 300, 6), 98), 99),
        "both ends": lambda r: make.with_code(r, make.with_code(r, ratings(r, 300, 6), -9), 9),
        "continuous": lambda r: make.with_code(r, path(r, 200, 5), -999),
        "zero": lambda r: make.with_code(r, 100 + 10 * path(r, 300, 5), 0),
        "one cell of many": lambda r: path(r, 30_000, 3).mask(np.eye(30_000, 3, -777) > 0, 9999),
    },
    "outliers": {
        "mistyped": lambda r: make.mistyped(r, 400, 6),
        "few rows": lambda r: make.mistyped(r, 30, 50),
        "one row of many": lambda r: make.mistyped(r, 30_000, 3),
        "t(2)": lambda r: make.heavy_tailed(r, 300, 8),
        "t(3)": lambda r: make.heavy_tailed(r, 2000, 4, 3),
        "in no one column": against_the_correlation,
    },
    "skew": {
        "log-normal": lambda r: np.exp(path(r, 300, 6)),
        "to the left": lambda r: -np.exp(0.7 * path(r, 2000, 3)),
        "wide": lambda r: np.exp(path(r, 40, 80)),
    },
    "linear-dependence": {
        "total": lambda r: make.with_total(ratings(r, 300, 6)),
        "total, wide": lambda r: make.with_total(path(r, 30, 60)),
        "total, with holes": lambda r: make.with_total(path(r, 300, 6)).mask(
            r.random((300, 7)) < 0.1
        ),
        "rounded mean": lambda r: (t := ratings(r, 300, 8)).assign(
            mean=t.iloc[:, :3].mean(axis=1).round(1)
        ),
        "difference": lambda r: (t := path(r, 100, 5)).assign(change=t["v1"] - t["v0"]),
        "other units": lambda r: (t := path(r, 20, 40)).assign(twin=32 + 1.8 * t["v1"]),
        "dummies": lambda r: make.with_dummies(r, 200, 3),
        "percentages": lambda r: (100 * make.shares(r, 100, 6)).round(1),
        "shares, wide": lambda r: make.shares(r, 30, 80),
        "a scatter": lambda r: ew.Scatter(make.with_total(path(r, 99, 4)).cov() * 98, 98),
    },
    "row-totals": {
        "few taxa": lambda r: make.counts(r, 200, 5),
        "many taxa": lambda r: make.counts(r, 50, 100),
    },
    "correlation-matrix": {
        "exact": lambda r: path(r, 100, 5).corr(),
        "covariances": lambda r: (7 * path(r, 100, 5)).cov().to_numpy(),
        "one digit off": mistyped_matrix,
        "triangle": lambda r: path(r, 100, 6).corr().where(np.tri(6, dtype=bool)),
        "zeros above": lambda r: np.tril(path(r, 100, 6).corr()),
        "labelled": lambda r: mistyped_matrix(r).reset_index(),
        "with means": lambda r: np.vstack([path(r, 100, 6).corr(), r.normal(5, 1, 6)]),
    },
}
# These troubles bring another with them.
ALSO = {"row-totals": {"skew", "outliers"}}


@pytest.mark.parametrize(("kind", "case"), [(k, case) for k in FAULTS for case in FAULTS[k]])
def test_a_trouble_is_found_and_not_taken_for_others(kind, case):
    found = [set(kinds(FAULTS[kind][case](np.random.default_rng([SEED, k])))) for k in range(3)]
    assert sum(each - ALSO.get(kind, set()) == {kind} for each in found) >= 2, found


@pytest.mark.parametrize("kind", make.VARIED)
def test_a_trouble_is_found_at_any_size(kind):
    calls = [make.VARIED[kind](np.random.default_rng([SEED, k])) for k in range(10)]
    found = [[each.kind for each in ew.check(table, **options)] for table, options in calls]
    assert sum(each == [kind] for each in found) >= 7, found


def floor_heavy(random):
    return named(path(random, 2000, 12, 0.9).to_numpy() > 1)


CLEAN = {
    "sorted": lambda r: path(r, 500, 6, 0.9).sort_values("v2"),
    "sorted, long": lambda r: path(r, 30_000, 4, 0.9).sort_values("v2"),
    "sorted by every column": lambda r: (t := ratings(r, 900, 4, 3)).sort_values(list(t)),
    "sorted by the total": lambda r: (t := path(r, 400, 6)).iloc[np.argsort(t.sum(axis=1))],
    "few patterns": lambda r: ratings(r, 3000, 3, 3),
    "mostly zeros": floor_heavy,
    "strong correlations": lambda r: path(r, 300, 12, 0.995),
    "as many rows as columns": lambda r: path(r, 30, 30),
    "nine steps": lambda r: ratings(r, 300, 8, 9),
    "from -3 to 3": lambda r: ratings(r, 300, 8, 7) - 4,
    "Poisson counts": lambda r: named(r.poisson(3, (500, 20))),
    "test scores": lambda r: (60 + 8 * (path(r, 300, 6) + r.normal(size=(300, 1)))).round(),
    "an id that does not matter": lambda r: path(r, 300, 5).assign(id=np.arange(300) // 3),
    "empty rows": lambda r: path(r, 200, 5).mask(np.tile(r.random((200, 1)) < 0.2, 5)),
    "two rows": lambda r: path(r, 2, 5),
    "a constant and a date": lambda r: path(r, 50, 3).assign(
        one=1, none=np.nan, day=pd.date_range("2020-01-01", periods=50)
    ),
}


@pytest.mark.parametrize("case", CLEAN)
def test_a_clean_table_stays_quiet(case):
    found = [kinds(CLEAN[case](np.random.default_rng([SEED, k]))) for k in range(3)]
    assert found.count([]) >= 2, found


def test_counts_that_depend_on_their_neighbours_are_not_taken_for_depth():
    random = np.random.default_rng(SEED)
    assert "row-totals" not in kinds(np.floor(np.exp(3 + path(random, 400, 8))))


@pytest.mark.slow
def test_few_clean_tables_get_a_finding():
    seeds = range(100 * SEED, 100 * SEED + 100)
    found = [(set(kinds(table)), words) for table, words in map(make.clean, seeds)]
    assert (
        sum(bool(own - {"one-factor"} if "factor" in words else own) for own, words in found) <= 3
    )


def test_findings_name_their_columns_and_leave_the_data_alone():
    random = np.random.default_rng(SEED)
    table = ratings(random, 400, 5)
    table["sum"] = table["v0"] + table["v1"]
    table["v4"] = make.with_code(random, table, 99)["v4"]
    before = table.copy()
    found = {finding.kind: finding for finding in ew.check(table)}
    assert found["missing-code"].columns == ("v4",)
    assert "na=[99])` (--na 99)" in found["missing-code"].message
    assert found["linear-dependence"].columns == ("v0", "v1", "sum")
    assert "--exclude sum" in found["linear-dependence"].message
    pd.testing.assert_frame_equal(table, before)


def test_rounding_alone_makes_no_column_skewed():
    random = np.random.default_rng(3)
    tables = [(3 * random.standard_normal((150, 8)) + random.random(8)).round() for _ in range(60)]
    found = [each.kind for table in tables for each in ew.check(table, model="gaussian")]
    assert found.count("skew") <= 1
