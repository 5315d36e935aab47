import pandas as pd
import pytest

import edgewise as ew

TINY = {"draws": 5, "warmup": 5, "chains": 1, "seed": 1}
WORDS = ["red", "green", "blue"] * 100


@pytest.mark.parametrize(
    ("change", "model", "reason"),
    [
        (lambda t: t, "gaussian", "all columns are continuous"),
        (lambda t: t[:5], "gaussian", "all columns are continuous"),
        (lambda t: (100 * t).round().astype(int), "gaussian", "all columns are continuous"),
        (lambda t: t.mask(t > 30), "gaussian", "missing cells are imputed"),
        (lambda t: t.assign(c=t["c"] > 5), "copula", "column 'c' is binary or ordered"),
        (lambda t: t.assign(c=["m", "f", None] * 100), "copula", "column 'c' is binary"),
        (lambda t: t.assign(c=pd.qcut(t["c"], 20)), "copula", "column 'c' is binary or ordered"),
        (lambda t: t.assign(a=t["a"].round()), "copula", "column 'a' is discrete"),
        (lambda t: t.assign(a=t["a"].clip(5)), "copula", "column 'a' is discrete"),
        (
            lambda t: (t > 5).assign(c=WORDS, d=[0, 1] * 150),
            "categorical",
            "column 'c' is unordered",
        ),
    ],
)
def test_the_choice_is_said_and_recorded(table, capsys, change, model, reason):
    post = ew.fit(change(table), progress=True, **TINY)
    line = capsys.readouterr().err.splitlines()[0]
    assert line == f"edgewise: chose the {model} model: {post.info['model_reason']}"
    assert post.info["model"] == model
    assert reason in line
    assert "Chosen because" in post.summary(full=True)


def test_a_model_other_than_the_gaussian_is_announced_even_without_a_progress_bar(table, capsys):
    ew.fit(table > 5, **TINY)
    assert "copula" in capsys.readouterr().err
    ew.fit(table > 5, progress=False, **TINY)
    assert capsys.readouterr().err == ""


def test_options_of_the_gaussian_model_ask_for_it(table):
    assert ew.fit(table.round().drop(columns="c"), center=False, **TINY).info["model"] == "gaussian"


@pytest.mark.parametrize("words", [WORDS, pd.Categorical(WORDS), pd.Categorical(list("xzy") * 100)])
def test_unordered_levels_never_become_numbers(table, words):
    with pytest.warns(UserWarning, match="taken as unordered nodes.*'c'"):
        edges = ew.fit(table.assign(c=words), **TINY).edges()
    assert (edges["signed"] == ((edges["a"] != "c") & (edges["b"] != "c"))).all()
    with pytest.raises(ew.InputError, match="'c' has 3 levels in no order"):
        ew.CopulaSampler(table.assign(c=words))


def test_a_stray_word_is_not_taken_for_a_level(table):
    cells = (table > 5).astype(int).astype(str)
    cells.loc[7, "a"] = "n.d."
    with pytest.raises(ew.InputError, match=r"'a' holds text \('n.d.' in row 8\)"):
        ew.fit(cells)
