"""Answers in words get their order, and come back in the same words."""

import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import edgewise as ew
from edgewise._cli.main import main
from edgewise._tables.table import Table, as_table

SHORT = {"draws": 30, "warmup": 20, "chains": 1, "seed": 1, "progress": False}
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
STAGES = ["larva", "pupa", "adult"]


@pytest.fixture
def codes(table):
    return table[list("abc")].apply(lambda column: pd.qcut(column, 5, labels=False))


@pytest.fixture
def words(codes):
    return codes.map(AGREEMENT.__getitem__)


def column_of(cells):
    return as_table(pd.DataFrame({"x": cells, "y": np.arange(len(cells)) - 9.5})).columns[0]


@pytest.mark.parametrize(
    "scale",
    [
        "Disagree strongly|Disagree a little|Neither agree nor disagree|Agree a little",
        "strongly_disagree|somewhat_disagree|SomewhatAgree|AGREE",
        "1 - Very dissatisfied|2 - Dissatisfied|3 - Neutral|4 - Satisfied|5 - Very satisfied",
        "Extremely unlikely|Somewhat unlikely|Likely",
        "Never|Almost never|Rarely|Sometimes|Often|Very often|Always",
        "Not at all|Several days|More than half the days|Nearly every day",
        "None of the time|A little of the time|Most of the time|All of the time",
        "Never|Monthly or less|2-4 times a month|2-3 times a week|4 or more times a week",
        "Not at all|A little bit|Moderately|Quite a bit|Extremely",
        "Not at all useful|Slightly useful|Useful|Very useful",
        "None|Mild|Moderate|Severe",
        "Poor|Fair|Good|Very good|Excellent",
        "low|high",
        "disagree|agree",
        "no|YES",
        "No|Maybe|Yes",
        "nein|ja",
    ],
)
def test_common_scales_are_put_in_order(scale):
    column = column_of(sorted(scale.split("|")) * 3)
    assert (column.labels, column.order_source) == (tuple(scale.split("|")), "scale")
    assert not column.is_unordered


@pytest.mark.parametrize(
    ("cells", "source"),
    [
        (["treated", "control"], "alphabet"),
        (pd.Categorical(["treated", "control"]), "alphabet"),
        (pd.Categorical(["placebo", "drug"], ["placebo", "drug"]), "given"),
        (pd.Categorical(["low", "high"], ["high", "low"], ordered=True), "given"),
        (STAGES, None),
        (["never", "sometimes", "occasionally"], None),
        (["low", "agree", "often"], None),
        ([1.5, 2.5], None),
    ],
)
def test_no_order_is_made_up(cells, source):
    column = column_of(cells)
    assert column.order_source == source
    if isinstance(cells, pd.Categorical):
        assert column.labels == tuple(cells.categories)


FORMS = {
    "text": lambda words: words,
    "objects": lambda words: words.astype(object),
    "categoricals": lambda words: words.astype("category"),
    "polars": pl.from_pandas,
    "polars categoricals": lambda words: pl.from_pandas(words).cast(pl.Categorical),
    "Arrow": pa.Table.from_pandas,
    "Arrow-backed": lambda words: words.astype(pd.ArrowDtype(pa.string())),
    "a file": lambda words: ew.read_table(io.StringIO(words.to_csv(index=False))),
}


@pytest.mark.parametrize("form", FORMS)
def test_words_give_the_table_of_their_numbers(words, codes, form):
    assert (as_table(FORMS[form](words)).values == codes.to_numpy()).all()


def test_words_give_the_posterior_of_their_numbers(words, codes):
    post = ew.fit(words, **SHORT)
    assert post.info["model"] == "copula"
    assert post.precision.equals(ew.fit(codes, **SHORT).precision)
    assert ew.fit(words, model="categorical", **SHORT).info["model"] == "categorical"


def test_results_come_back_in_the_same_words_and_types(words, tmp_path):
    words["b"] = words["b"].astype("category")
    holed = words.mask(np.eye(*words.shape, dtype=bool))
    ew.fit(holed, path=tmp_path / "run.h5", **SHORT)
    post = ew.load(tmp_path / "run.h5")
    assert post.impute()[3:].equals(words[3:])
    for result in (post.impute(), post.simulate(50, seed=1)):
        assert result.dtypes.equals(words.dtypes)
        assert result.isin(AGREEMENT).all(axis=None)
    low, high = post.predict(pd.DataFrame({"a": AGREEMENT[::4]})).value["b"]
    assert AGREEMENT.index(low) > AGREEMENT.index(high)  # as a and b are opposed


def test_the_layout_says_how_each_coding_came_about(words):
    table = as_table(words.assign(b=["m", "f"] * 150, c=pd.qcut(range(300), 3), d=range(300)))
    layout = table.layout()
    assert layout["order_sources"] == ["scale", "alphabet", "given", None]
    assert Table.from_layout(table.values, table.names, layout).columns == table.columns
    del layout["order_sources"]
    assert Table.from_layout(table.values, table.names, layout).columns[0].order_source is None


def test_new_cells_are_placed_whatever_their_spelling():
    column = column_of(AGREEMENT)
    cells = pd.Series(["STRONGLY  agree", None, "Disagree "])
    np.testing.assert_array_equal(column.positions(cells), [4, np.nan, 1])
    assert list(column_of([True, False]).positions(pd.Series(["Yes", "no", True]))) == [1, 0, 1]
    assert list(column_of(["Yes", "No"]).positions(pd.Series([False, True]))) == [0, 1]
    with pytest.raises(ew.InputError, match="'Maybe', which the data had not"):
        column.positions(pd.Series(["Maybe"]))


@pytest.mark.parametrize("form", ["text", "categoricals", "a file"])
def test_spellings_of_one_answer_are_one_level(words, codes, form):
    words.loc[:20, "a"] = words.loc[:20, "a"].str.upper()
    words.loc[:20, "b"] = words.loc[:20, "b"].str.replace(" ", "  ")
    words.loc[:9, "c"] += "."
    words.loc[10:19, "c"] = words.loc[10:19, "c"].str.replace("e", "ｅ")
    with pytest.warns(UserWarning, match="case or spacing are taken as one level: 'a'.*'b'"):
        table = as_table(FORMS[form](words))
    assert (table.values == codes.to_numpy()).all()
    assert {column.labels for column in table.columns} == {tuple(AGREEMENT)}


@pytest.mark.parametrize("cells", [["AA", "Aa", "aa"], ["AABB", "AaBb", "aabb"]])
def test_codes_that_differ_in_case_stay_apart(cells):
    with pytest.warns(UserWarning, match="kept apart"):
        assert len(column_of(cells).labels) == 3


@pytest.mark.parametrize("convert", [lambda words: words, lambda words: words.astype("category")])
def test_an_answer_off_the_scale_is_named_and_can_be_made_missing(words, convert):
    words.loc[5, "a"] = "Don’t know"
    with pytest.warns(UserWarning, match="order of a scale is unknown.*'Don’t know'.*--na"):
        assert as_table(convert(words)).columns[0].is_unordered
    table = as_table(ew.read_table(convert(words), na="don't know"))
    assert table.columns[0].labels == tuple(AGREEMENT)
    assert np.isnan(table.values[5, 0])


@pytest.fixture
def insects():
    return pd.DataFrame(
        {
            "first": ["Larva", "Pupa", "Adult", "Pupa"] * 5,
            "second": ["adult", "pupa", "pupa", "adult"] * 5,
            "age": ["<=2", ">2", ">2", ">2"] * 5,
            "alive": ["yes", "yes", "no", "no"] * 5,
        }
    )


def test_one_list_serves_every_column_with_its_words(insects):
    frame = ew.read_table(insects, order=STAGES)
    assert list(frame["first"].cat.categories) == ["Larva", "Pupa", "Adult"]
    assert list(frame["second"].cat.codes[:2]) == [2, 1]
    sources = [column.order_source for column in as_table(frame).columns]
    assert sources == ["given", "given", "alphabet", "scale"]
    frame = ew.read_table(insects, order=[STAGES, ["yes", "no"], {"second": STAGES[::-1]}])
    assert frame.iloc[0].tolist() == insects.iloc[0].tolist()
    assert [frame[name].cat.codes[0] for name in ("first", "second", "alive")] == [0, 0, 0]


def test_the_flag_takes_both_forms(insects, tmp_path):
    insects.to_csv(tmp_path / "insects.csv", index=False)
    flags = "--order larva,pupa,adult --order >2,<=2 --order alive=yes,no --draws 9 --warmup 9"
    paths = [str(tmp_path / "insects.csv"), "-o", str(tmp_path / "run.h5")]
    assert main(["fit", *paths, *flags.split()]) == 0
    new = ew.load(tmp_path / "run.h5").simulate(2)
    assert [new[name].cat.categories[0] for name in new] == ["Larva", "larva", ">2", "yes"]


def test_a_column_that_a_list_just_misses_is_named(insects):
    insects.loc[0, "first"] = "Lava"
    with pytest.warns(UserWarning, match=r"does not serve 'first' \(which also has 'Lava'\)"):
        ew.read_table(insects, order=STAGES)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (["egg", "nymph"], "no column .* order 'egg', 'nymph'$"),
        (["larva", "pupa"], "the nearest is .*'adult'"),
        ([STAGES, STAGES[::-1]], "different orders"),
        (["larva"], "at least two levels"),
        (["larva", "larva"], "different levels"),
        ("larva,pupa", "order must be a list"),
        ({"larva", "pupa"}, "order must be a list"),
    ],
)
def test_a_bad_order(insects, order, message):
    with warnings.catch_warnings(action="ignore"), pytest.raises(ew.InputError, match=message):
        ew.read_table(insects, order=order)


def test_a_comparison_of_populations_tells_its_coding(tmp_path):
    codes = np.random.default_rng(1).integers(5, size=(80, 3))
    codes[:40] = np.minimum(codes[:40], 3)  # the first population never gives the last answer
    answers = pd.DataFrame(np.array(AGREEMENT)[codes], columns=list("abc"))
    ew.fit(answers, by=["x"] * 40 + ["y"] * 40, path=tmp_path / "run.h5", **SHORT)
    post = ew.load(tmp_path / "run.h5")
    assert post.info["levels"] == dict.fromkeys("abc", AGREEMENT)
    assert "Coding" in post.summary(full=True)
    assert " < ".join(AGREEMENT) in " ".join(post.summary(full=True).split())
