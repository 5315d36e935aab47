"""Checks of fit, replication and plans with unordered nodes, limits, weights and libraries."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import edgewise as ew
import simulated_columns as made
from edgewise._appraisal.basis import basis_of, censored

pytestmark = [
    pytest.mark.filterwarnings("ignore::edgewise.DataWarning"),
    pytest.mark.filterwarnings("ignore:.*(limit|unordered nodes):UserWarning"),
]
SHORT = {"draws": 60, "warmup": 100, "chains": 2, "seed": 1, "threads": 1, "progress": False}
LIBRARIES = {"libraries": ["b*", "f*"], "continuous": ["ph"]}


def fitted(data, **options):
    return ew.fit(data, **SHORT | options)


def with_gaps(rows, seed):
    random = np.random.default_rng(seed)
    table = made.chain_rows(rows, 6, 0.35, random).rename(columns={"x6": "age"})
    return table.assign(age=table["age"].mask(random.random(rows) < 0.2))


def limited(rows, seed):
    random = np.random.default_rng(seed)
    return made.under_limits(made.chain_rows(rows, 5, 0.35, random), 0.3, random)


def sequenced(rows, seed):
    table, depths = made.sequenced(rows, seed)
    return table.assign(ph=made.under_limits(table[["ph"]], 0.2)["ph"], effort=depths[:, 1])


CASES = {
    "levels": (made.with_levels, {"model": "gaussian"}),
    "levels under the copula": (made.with_levels, {"model": "copula"}),
    "limits": (limited, {"model": "gaussian"}),
    "limits under the copula": (limited, {"model": "copula"}),
    "weights": (made.sampled, {"model": "gaussian", "weights": "w"}),
    "missing covariates": (with_gaps, {"adjust": ["age"]}),
    "libraries": (sequenced, {"model": "counts", "depth": [None, "effort"]} | LIBRARIES),
    "libraries of shares": (
        lambda *given: sequenced(*given).drop(columns="effort"),
        {"model": "compositional"} | LIBRARIES,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_all_three_work_from_a_file(name, tmp_path):
    make, options = CASES[name]
    fitted(make(600, 1), path=tmp_path / "run.h5", **options)
    post = ew.load(tmp_path / "run.h5")
    assert len(post.check_fit()) <= 1
    table = post.replication(make(600, 2), threads=1)
    assert table["z"].notna().mean() > 0.7  # the ratios of a few columns leave some pairs open
    assert table["surprising"].mean() <= 0.3
    small, large = post.plan([40, 600], repeats=2, threads=1).itertuples()
    assert small.found < large.found


def test_the_rows_of_a_weighted_run_stand_for_the_population():
    table = made.sampled(4000, 1)
    cells = basis_of(fitted(table, weights="w")._model).cells
    assert table["x1"].mean() > 0.2
    assert np.abs(cells.mean(axis=0)).max() < 4 / np.sqrt(len(cells))


def test_new_cells_meet_each_limit_as_often_as_the_seen_ones():
    random = np.random.default_rng(1)
    basis = basis_of(fitted(limited(2000, 1), model="gaussian")._model)
    cells, sides = censored(made.chain_rows(2000, 5, 0.35, random).to_numpy(), basis, random)
    seen, new = (
        pd.Series(each[own[:, 0] < 0, 0]).value_counts().sort_index() / 2000
        for each, own in ((basis.cells, basis.sides), (cells, sides))
    )
    pd.testing.assert_series_equal(seen, new, atol=0.05, rtol=0)


def test_a_slope_that_differs_between_levels_is_an_interaction():
    table = made.with_levels(1500, 1)
    table["x8"] += np.where(table["kind"] == "oak", 0.8, 0) * table["x3"]
    worst = fitted(table).check_fit()[0]
    assert (worst.kind, worst.columns) == ("interaction", ("x3", "x8", "kind"))
    assert fitted(table, **worst.options).any_difference > 0.9


def test_the_edges_of_an_unordered_node_replicate_or_not():
    post = fitted(made.with_levels(1000, 1, effect=0.8))
    scores = []
    for seed in range(2, 6):
        table = post.replication(made.with_levels(1000, seed, effect=0.8), threads=1)
        scores += list(table.query("b == 'kind'")["z"])
    assert 0.5 < np.std(scores) < 1.6
    gone = post.replication(made.with_levels(1000, 2, effect=0), threads=1)
    assert set(gone["a"][:2]) == {"x2", "x6"}
    assert gone["surprising"][:2].all()
    assert gone.attrs["p_value"] < 0.001


def test_rare_taxa_are_no_misfit_where_one_taxon_rules_the_totals():
    alarms = 0
    for seed in range(3):
        random = np.random.default_rng(seed)
        logs = random.normal([5, *[2] * 7, -3, -3], [2.5, *[0.3] * 7, 1, 1], (200, 10))
        post = fitted(pd.DataFrame(random.poisson(np.exp(logs))), model="counts", warmup=300)
        alarms += bool(post.check_fit())
    assert alarms <= 1


def test_a_level_that_is_common_at_both_ends_is_a_curve():
    table = made.with_levels(1000, 1)
    table.loc[table["x4"].abs() > 1.5, "kind"] = "oak"
    post = fitted(table)
    worst = post.check_fit()[0]
    assert (worst.kind, worst.columns) == ("curved-relation", ("kind", "x4"))
    assert post.plot.check_fit(ax=Figure().subplots()).get_ylabel() == "a contrast of kind"
