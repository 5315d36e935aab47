"""Verdicts under other priors, against fresh runs under the priors that the table names."""

import io

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import runs
from edgewise._cli.main import main

DATA = ew.simulate(50, 6, graph="ar1", seed=1).data
MATRIX = np.where(np.eye(6, k=5) + np.eye(6, k=-5), 0, 0.3)
CASES = {
    "default": {"ratio": "calibrated"},
    "bernoulli": {"ratio": "calibrated", "graph_prior": ew.Bernoulli(MATRIX)},
    "groups": {"ratio": "closed-form", "groups": [[0, 1], [2], [3, 4, 5]], "thin": 5},
    "copula": {"ratio": "calibrated", "model": "copula"},
    "decomposable": {"model": "decomposable"},
}


def by_pair(table, column):
    return table.sort_values(["a", "b"])[column].to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_each_column_agrees_with_a_fresh_run(case):
    table = ew.fit(DATA, seed=1, **CASES[case]).sensitivity(margin=None, error=0.007)
    assert table.attrs["methods"]["narrower"] == "run again"
    assert table.attrs["methods"]["sparser"] == "reweighted" or case == "bernoulli"
    moved = 0
    for name, prior in table.attrs["priors"].items():
        options = CASES[case] | prior | ({"ratio": "auto"} if name == "other" else {})
        fresh = ew.fit(DATA, draws=3000, seed=2, **options).classify_edges(margin=None)
        found = by_pair(table, f"probability_{name}")
        assert found == pytest.approx(by_pair(fresh, "probability"), abs=0.04)
        is_clear = np.abs(np.abs(np.log(by_pair(fresh, "bayes_factor"))) - np.log(10)) > 0.7
        assert (by_pair(table, name) == by_pair(fresh, "evidence"))[is_clear].all()
        moved = max(moved, np.abs(found - by_pair(table, "probability_given")).max())
    assert moved > 0.06


@pytest.mark.slow
def test_a_prior_that_moves_the_graph_far_is_run_again():
    nothing = ew.Scatter(np.zeros((8, 8)), 0)
    post = runs.textbook(nothing, graph_prior=ew.Uniform(), ratio="calibrated", draws=200, seed=1)
    table = post.sensitivity(error=0.05)
    assert set(table.attrs["methods"].values()) == {"run again"}
    means = table[["probability_sparser", "probability_denser"]].mean()
    assert means.tolist() == pytest.approx([0.25, 0.75], abs=0.02)
    assert table["robust"].all()
    assert (table["given"] == "undecided").all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["functional", "time-series", "regression", "copula populations"])
def test_other_models_name_priors_that_they_take(name):
    post = runs.run(name)
    table = post.sensitivity(error=0.5)
    assert ("wider" in table) == (name != "time-series")
    for prior in table.attrs["priors"].values():
        assert runs.run(name, **prior).names == post.names


def test_a_given_graph_is_refused():
    with pytest.raises(ew.InputError, match="not learned"):
        runs.run("fixed graph").sensitivity()


@pytest.mark.slow
def test_from_the_command_line_to_the_report(tmp_path, capsys):
    runs.run("sweep", path=tmp_path / "r.h5")
    assert main(["sensitivity", str(tmp_path / "r.h5"), "--error", "0.1", "--margin", "0.4"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert set(table["denser"]) <= {"absent", "undecided", "present"}
    assert main(["report", str(tmp_path / "r.h5"), "--sensitivity"]) == 0
    assert "verdict depends on the prior" in (tmp_path / "r.html").read_text()
