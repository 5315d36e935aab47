"""Calls from R. `.ci/platforms r` installs R, and runs the tests that need it."""

import json
import os
import re
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import runs

TESTS = Path(__file__).parent
PAGE = TESTS.parent / "docs" / "coming-from-r.md"
SHORT = {"draws": 10, "warmup": 10, "thin": 2, "chains": 2, "seed": 1, "threads": 1}
in_real_r = pytest.mark.skipif(os.environ.get("EDGEWISE_R") != "ON", reason="needs EDGEWISE_R=ON")


@pytest.mark.parametrize(
    "options",
    [
        {"factors": 1},
        {"lags": 1},
        {"groups": 2, "ratio": "calibrated"},
        {"by": np.arange(40) % 2, "precision_prior": ew.LearnedSlab(), "factors": 0},
        {"model": "functional", "n_basis": 4, "coefficient_thin": 2},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_whole_float_is_as_good_as_an_integer(options):
    data, given = runs.TABLE.to_numpy(), SHORT | options
    floats = {name: float(x) if isinstance(x, int) else x for name, x in given.items()}
    runs.assert_identical(ew.fit(data, **floats), ew.fit(data, **given))


@pytest.mark.parametrize("seed", [1.5, 2.0**60, float("nan"), float("inf")])
def test_other_floats_are_not(seed):
    with pytest.raises(ew.InputError, match="seed must be a whole number"):
        ew.fit(runs.TABLE, seed=seed)


def test_a_named_group_may_be_one_name():
    given = {"first": ["x1", "x2", "x3", "x4"], "second": "x5"}
    posteriors = (ew.fit(runs.TABLE, groups=x, **SHORT) for x in (given, given | {"second": [4.0]}))
    runs.assert_identical(*posteriors)


def test_within_r_the_least_integer_is_a_missing_cell(monkeypatch):
    holed = runs.HOLED.mul(2).round()
    arrived = holed.fillna(-(2**31)).astype(np.int32)
    assert ew.read_table(arrived).notna().all(axis=None)
    monkeypatch.setitem(sys.modules, "rpytools", types.ModuleType("rpytools"))
    pd.testing.assert_frame_equal(ew.read_table(arrived), holed)
    for data in (arrived, arrived.to_numpy()):
        runs.assert_identical(ew.fit(data, **SHORT), ew.fit(holed, **SHORT))
    assert arrived.min(axis=None) == -(2**31)


def rscript(code, folder):
    (folder / "code.R").write_text(code, encoding="utf-8")
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", "code.R"], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode()


@in_real_r
@pytest.mark.slow
def test_values_cross_in_both_directions(tmp_path):
    assert rscript((TESTS / "values.R").read_text(encoding="utf-8"), tmp_path).endswith("done\n")


# What the page's code leaves, and its table as R itself writes it.
SAVING = """
write.csv(people, "people.csv", row.names = FALSE)
writeLines(sprintf("%.17g", as.matrix(post$edge_probabilities)), "probabilities.txt")
writeLines(sprintf("%.17g", post$differences()$probability), "differences.txt")
stopifnot(is.data.frame(edges), inherits(network, "qgraph"), igraph::ecount(graph) > 20)
"""


@in_real_r
@pytest.mark.slow
def test_the_manual_runs_and_gives_what_python_does(tmp_path):
    installing, *blocks = re.findall(r"```r\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    rscript(
        f"invisible(parse(text = {json.dumps(installing)}))\n{''.join(blocks)}{SAVING}", tmp_path
    )
    assert (tmp_path / "Rplots.pdf").stat().st_size > 10_000

    people = pd.read_csv(tmp_path / "people.csv", dtype={"graduate": "boolean"})
    people["gender"] = pd.Categorical(people["gender"], ["male", "female"])
    assert people.shape == (2800, 27)
    assert people["graduate"].isna().sum() == 223
    assert people.iloc[:, :25].isna().sum().sum() == 508
    post = ew.fit(people, by="gender", seed=1)
    in_r = np.loadtxt(tmp_path / "probabilities.txt").reshape(26, 26)
    np.testing.assert_array_equal(in_r, post.edge_probabilities)
    in_r = np.loadtxt(tmp_path / "differences.txt")
    np.testing.assert_array_equal(in_r, post.differences()["probability"])
