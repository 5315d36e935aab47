"""Labels stay as they were written, values are matched by label, and no order is made up."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import edgewise as ew
import faulty_tables as make
from containers import CONTAINERS, r_file, r_frame

TINY = {"draws": 4, "warmup": 0, "chains": 1, "threads": 1, "seed": 1, "progress": False}
TABLE = make.path(np.random.default_rng(0), 60, 3).round(3)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def tiny(data, **options):
    return ew.fit(data, **TINY | options)


def saved(table, folder):
    table.to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


@pytest.mark.parametrize("labels", [["1.1", "1.10"], ["no", "yes"], ["EU", "NA"], ["07", "7"]])
def test_a_table_that_has_been_read_still_knows_its_labels(labels, tmp_path):
    file = saved(TABLE.assign(id=labels * 30), tmp_path)
    for table in (ew.read_table(file), ew.read_table(file, roles=["id"])[::-1]):
        assert tiny(table, by="id").populations == tuple(labels)


def test_a_column_that_was_changed_after_reading_is_taken_as_it_is(tmp_path):
    table = ew.read_table(saved(TABLE.assign(smoker=["no", "yes"] * 30), tmp_path))
    table["smoker"] = ["a", "b", "c"] * 20
    assert tiny(table, by="smoker").populations == ("a", "b", "c")


def test_na_is_missing_among_numbers_and_where_the_user_says_so(tmp_path):
    with pytest.raises(ew.InputError, match="'g' has missing values"):
        tiny(saved(TABLE.assign(g=["1", "2", "NA"] * 20), tmp_path), by="g")
    file = saved(TABLE.assign(g=["f", "m", "NA"] * 20), tmp_path)
    with pytest.warns(UserWarning, match="kept as it is written: 'NA' in 'g'"):
        assert tiny(file, by="g").populations == ("NA", "f", "m")
    with pytest.raises(ew.InputError, match="'g' has missing values"):
        tiny(ew.read_table(file, na="NA"), by="g")


def test_a_code_for_missing_answers_spares_the_subject_with_that_number(tmp_path):
    table = ew.read_table(saved(TABLE.assign(id=np.arange(60) // 3 + 90), tmp_path), na=99)
    assert "20 subjects" in tiny(table, subject="id").summary()


def test_long_numbers_stay_apart_in_every_role():
    table = TABLE.assign(g=2**53 + np.arange(60) % 2)
    assert tiny(table, by="g").populations == (2**53, 2**53 + 1)
    table["g"] = table["g"].astype("Int64").mask(table.index == 0)
    assert ew.read_table(CONTAINERS["polars"](table, None), roles="g")["g"].nunique() == 2


def test_a_level_of_r_that_is_spelt_na_is_a_level(tmp_path):
    table = TABLE.assign(region=pd.Categorical(["NA", "EU"] * 30, ["NA", "EU"]))
    assert tiny(r_file(r_frame(table), tmp_path / "t.rds"), by="region").populations == ("NA", "EU")


@pytest.mark.parametrize("option", ["by", "adjust", "subject", "moderator", "depth", "covariates"])
def test_values_are_matched_to_the_rows_by_label(option):
    table = (5 * np.exp(TABLE)).round() + 1
    values = pd.Series(1 + np.arange(60) ** 2 % 7 // 2, name="x")
    for rows in (table.sort_values("v0").index, table.index[table["v1"] > 3]):
        expected = tiny(table.loc[rows], **{option: values[rows]}).draws("precision")
        np.testing.assert_array_equal(
            tiny(table.loc[rows], **{option: values}).draws("precision"), expected
        )
    expected = tiny(table, **{option: values}).draws("precision")
    np.testing.assert_array_equal(
        tiny(table, **{option: values[::-1]}).draws("precision"), expected
    )


def test_values_are_matched_by_position_where_the_table_has_no_such_labels():
    values = pd.Series(np.arange(60.0) ** 0.5)
    expected = tiny(TABLE, adjust=values).draws("precision")
    back = np.arange(60)[::-1]
    for table, own in (
        (TABLE.to_numpy(), values.set_axis(back)),
        (TABLE.set_axis(pd.Index(back, name="id")), values),
        (TABLE.rename(index="row {}".format), values),
    ):
        np.testing.assert_array_equal(
            tiny(table, adjust=own.rename("x")).draws("precision"), expected
        )
    with pytest.raises(ew.InputError, match="label their rows differently"):
        tiny(TABLE.rename(index="a{}".format), adjust=values.rename("b{}".format))


def test_the_columns_of_obs_serve_in_any_role_also_after_genes_are_chosen():
    cells = CONTAINERS["AnnData"](TABLE.assign(kind=["b", "t"] * 30, age=range(60)), None)
    for data in (cells, ew.read_table(cells, columns=["v0", "v2"])):
        post = tiny(data, by="kind", adjust=["age"])
        assert post.populations == ("b", "t")
        assert "age" not in post.names


@pytest.mark.parametrize(
    "labels",
    [
        list("12345"),
        [2, 4, 6, 8, 10],
        ["AO01", "AO02", "AO03", "AO09", "AO10"],
        ["under 18", "18-24", "25-34", "35-64", "65+"],
    ],
)
def test_digits_codes_and_bands_are_ordered(labels):
    steps = make.ratings(np.random.default_rng(0), 80, 3)
    table = steps.map(lambda step: labels[step - 1]).astype(pd.CategoricalDtype(labels[::-1]))
    with pytest.warns(UserWarning, match="in the order of their numbers"):
        post = tiny(table)
    np.testing.assert_array_equal(post.draws("precision"), tiny(steps).draws("precision"))


@pytest.mark.parametrize(
    ("name", "labels"), [("site", list("123")), ("x", ["site1", "site2", "site3"])]
)
def test_numbered_categories_get_no_order(name, labels):
    with pytest.warns(UserWarning, match=f"taken as unordered nodes.*'{name}'"):
        tiny(TABLE.assign(**{name: pd.Categorical(labels * 20)}))


def test_spss_is_believed_that_a_column_is_nominal_only_if_someone_meant_it(tmp_path):
    codes = make.ratings(np.random.default_rng(0), 30, 3, 3).astype(float)
    shared, own = dict(enumerate(["nie", "manchmal", "oft"], 1)), dict(enumerate("xyz", 1))
    labels, measures = {"v0": shared, "v1": shared, "v2": own}, dict.fromkeys(codes, "nominal")
    for tended, expected in (({}, [True] * 3), ({"v0": "ordinal"}, [True, True, False])):
        pyreadstat.write_sav(
            codes,
            tmp_path / "t.sav",
            variable_value_labels=labels,
            variable_measure=measures | tended,
        )
        with pytest.warns(UserWarning, match="order of their codes"):
            assert [x.cat.ordered for _, x in ew.read_table(tmp_path / "t.sav").items()] == expected


def test_a_code_matches_cells_in_single_precision_and_one_that_matches_none_gets_a_note():
    table = TABLE.mask(TABLE > 1, -99.9).astype(np.float32)
    for data in (table, table.astype(float), table.astype("Float32")):
        with pytest.warns(UserWarning, match="na names -7, which no cell"):
            assert ew.read_table(data, na=[-99.9, -7]).isna().equals(TABLE > 1)


@pytest.mark.parametrize("na", [{"a": 9}, {"[a]": [9]}, "a=9", [{"a": 9}]])
def test_a_column_can_have_codes_of_its_own(na):
    table = ew.read_table(io.StringIO("a,b\n1,9\n9,2\n3,4\n"), na=na)
    assert table.isna().sum().tolist() == [1, 0]


def test_values_are_matched_to_the_labels_of_a_file_or_to_a_column(tmp_path):
    values, table = pd.Series(np.arange(60.0) ** 0.5, name="x"), TABLE.sort_values("v0")
    expected = tiny(table, adjust=values).draws("precision")
    table.to_csv(tmp_path / "t.csv")
    np.testing.assert_array_equal(
        tiny(tmp_path / "t.csv", adjust=values).draws("precision"), expected
    )
    table, values = table.rename_axis("id").reset_index(), values.rename_axis("id")
    assert (
        tiny(table, adjust=values[::-1]).draws("precision").tolist()
        == tiny(table, adjust=values[table["id"]].to_numpy()).draws("precision").tolist()
    )


def test_labels_that_differ_in_case_are_kept_apart_and_noted():
    with pytest.warns(UserWarning, match="kept apart"):
        assert tiny(TABLE.assign(arm=["Drug", "drug"] * 30), by="arm").populations == (
            "Drug",
            "drug",
        )


def test_a_diary_of_counts_keeps_depths_that_are_not_whole():
    table = (5 * np.exp(TABLE)).round().assign(size=np.linspace(0.3, 2.7, 60))
    model = ew.TemporalSampler(table, lags=1, depth="size")._model
    np.testing.assert_allclose(model.spec().log_depths[0], np.log(table["size"]))
