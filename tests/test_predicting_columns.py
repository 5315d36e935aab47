"""Predicting, scoring and simulating with unordered nodes, limits and weights."""

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import simulated_columns as made

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BRIEF = {"draws": 100, "warmup": 100, "chains": 2, "seed": 1, "threads": 1, "progress": False}


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_a_level_that_is_missing_is_not_taken_as_known(model):
    random = np.random.default_rng(1)
    work = random.choice(["paid", "none", "study"], 1500, p=[0.45, 0.3, 0.25])
    home = np.where((work == "study") & (random.random(1500) < 0.8), "hall", "flat")
    home = np.where(random.random(1500) < 0.2, "house", home)
    noise = random.normal(size=(2, 1500))
    table = pd.DataFrame({"pay": 2 * (work == "paid") + noise[0], "x": noise[1]})
    post = ew.fit(table.assign(work=work, home=home), model=model, **BRIEF)
    rows = pd.DataFrame({"work": ["paid", None, None], "home": [None, None, "hall"]})
    value, lower, upper = post.predict(rows)
    assert value["pay"].tolist() == pytest.approx([2, 0.9, 0], abs=0.25)
    assert value["work"].tolist() == ["paid", "paid", "study"]
    widths = upper["pay"] - lower["pay"]
    assert widths[1] > 1.2 * widths[0]


def test_no_interval_passes_a_ceiling():
    table = made.chain_rows(600, 3, 0.4, np.random.default_rng(1)).clip(upper=1)
    _, lower, upper = ew.fit(table, model="copula", **BRIEF).predict({"x1": [-4, 1]})
    assert upper["x2"].max() == 1
    assert lower["x2"].min() < -2


@pytest.mark.parametrize("word", [None, "ND"])
def test_the_copula_simulates_limits_as_limits(word):
    table = made.under_limits(made.chain_rows(300, 3, 0.4, np.random.default_rng(1)), 0.3)
    table = table if word is None else table.replace("<.*", word, regex=True)
    post = ew.fit(table, **BRIEF)
    limits = post.simulate(1000, seed=1)["x1"].astype(str).str.extract("<(.*)")[0].astype(float)
    assert limits.notna().mean() == pytest.approx(0.3, abs=0.08)
    assert limits.nunique() == 1
    with pytest.raises(ew.InputError, match="has the bounded cell"):
        post.score(table)


def test_a_score_is_weighted_if_the_rows_have_the_weights():
    table = made.sampled(300, 1)
    post, rows = ew.fit(table, weights="w", **BRIEF), table[:2].assign(w=[3, 1])
    first, second = (post.score(rows.drop(columns="w")[k : k + 1]) for k in (0, 1))
    assert post.score(rows) == pytest.approx(0.75 * first + 0.25 * second)
    assert post.predict(rows.assign(x1=np.nan)).value.notna().all(axis=None)
