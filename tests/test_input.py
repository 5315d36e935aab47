"""Tables that must work, and tables and options that must be refused by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import edgewise as ew

PATH = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "f")]


def quick(data, **options):
    return ew.fit(data, **({"draws": 200, "warmup": 60, "chains": 2, "seed": 1} | options))


def test_the_true_graph_is_found(table):
    assert quick(table).select().edges == PATH


@pytest.mark.parametrize(("factor", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9), (-1e90, 0)])
def test_units_do_not_matter(table, factor, shift):
    """The slab learns which sign is usual, so only the G-Wishart ignores a change of direction."""
    prior = ew.GWishart(inverse_scale="learn") if factor < 0 else None
    plain = quick(table, precision_prior=prior)
    table[["a", "d"]] = table[["a", "d"]] * factor + shift
    post = quick(table, precision_prior=prior)
    assert post.select() == plain.select()
    assert post.covariance.loc["a", "a"] == pytest.approx(
        plain.covariance.loc["a", "a"] * factor**2, rel=0.02, abs=0
    )
    assert post.precision.loc["a", "b"] == pytest.approx(
        plain.precision.loc["a", "b"] / factor, rel=0.02, abs=0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.int32),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: x.astype(object),
        lambda x: np.asfortranarray(x),
        lambda x: np.repeat(np.repeat(x, 2, axis=0), 3, axis=1)[::2, ::3],
        lambda x: x.tolist(),
        lambda x: pd.DataFrame(x).astype("Int64"),
    ],
)
def test_the_form_of_an_array_does_not_matter(table, convert):
    values = (table.to_numpy() * 100).round()
    assert quick(convert(values)).edge_probabilities.equals(quick(values).edge_probabilities)


def test_masked_cells_are_missing(table):
    masked = np.ma.masked_greater(table.to_numpy(), 35)
    assert quick(masked).info["missing_cells"] == masked.mask.sum() > 0


def test_the_data_are_left_as_they_were(table):
    values = np.asfortranarray(table.to_numpy()).copy()
    quick(values)
    assert (values == table.to_numpy()).all()


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["sweep", "birth-death"])
@pytest.mark.parametrize("shape", [(5, 30), (2, 12), (50, 2)])
def test_few_rows_and_few_columns(shape, kernel):
    post = quick(np.random.default_rng(1).standard_normal(shape), kernel=kernel)
    assert np.linalg.eigvalsh(post.precision).min() > 0
    assert post.edges()["probability"].between(0, 1).all()


def test_duplicated_columns_are_named_and_joined(table):
    with pytest.warns(UserWarning, match=r"duplicates.*\('b', 'twin'\)"):
        post = quick(table.assign(twin=table["b"] * -2 + 1))
    assert post.edge_probabilities.loc["b", "twin"] > 0.99


@pytest.mark.parametrize("center", [True, False])
def test_a_table_is_its_scatter(table, center):
    values = table.to_numpy() - center * table.to_numpy().mean(axis=0)
    scatter = ew.Scatter(values.T @ values, len(values) - center, names=table.columns)
    from_table = quick(table, center=center, standardize=False)
    assert from_table.precision.to_numpy() == pytest.approx(quick(scatter).precision.to_numpy())


@given(
    arrays(
        float,
        st.tuples(st.integers(0, 5), st.integers(0, 4)),
        fill=st.nothing(),
        elements=st.floats(-1e99, 1e99),
    ),
    st.booleans(),
    st.sampled_from(["sweep", "birth-death"]),
)
@pytest.mark.filterwarnings("ignore:these pairs of columns")
def test_any_array_gives_a_finite_result_or_one_of_our_errors(values, standardize, kernel):
    try:
        post = quick(values, draws=20, warmup=5, standardize=standardize, kernel=kernel)
    except (ew.InputError, ew.NumericalError):
        return
    assert np.isfinite([post.edge_probabilities, post.precision, post.covariance]).all()


def test_a_scatter_in_which_the_prior_is_lost_to_rounding_is_an_error():
    with pytest.raises(ew.NumericalError, match="standardise"):
        quick(ew.Scatter(2.0**60 * np.ones((4, 4)), 50), precision_prior=ew.GWishart())


def with_cell(table, value):
    column = table["c"].astype(object)
    column[7] = value
    return table.assign(c=column)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(c=0.1), "column 'c' is constant"),
        (lambda t: t.assign(c=np.nan), "column 'c' is empty"),
        (lambda t: t.assign(c=None), "column 'c' is empty"),
        (lambda t: t.assign(c=t["c"].astype(str)), "column 'c' holds text"),
        (lambda t: with_cell(t, "lost"), r"column 'c' holds text \('lost' in row 8\)"),
        (lambda t: with_cell(t, -np.inf), "column 'c' has infinite values.*row 8"),
        (lambda t: t.assign(c=t["c"] > 5), "column 'c' has the type bool"),
        (lambda t: t.assign(c=t["c"] * 1j), "column 'c' has the type complex"),
        (
            lambda t: t.assign(c=t["b"].round().astype("category")),
            "column 'c' has the type category",
        ),
        (
            lambda t: t.assign(c=pd.date_range("2020", periods=300)),
            "column 'c' has the type datetime",
        ),
        (lambda t: t.assign(c=t["c"] * 1e200), "'c' are beyond"),
        (lambda t: t.rename(columns={"c": "a"}), "repeated names: 'a'"),
        (lambda t: t[["a"]], "at least 2 variables"),
        (lambda t: t[:1], "at least 2 rows"),
        (lambda t: np.ones((2, 10_001)), "limit is 10,000"),
        (lambda t: np.ones((3, 3, 3)), "not a table"),
        (lambda t: None, "data must be"),
    ],
)
def test_bad_table(table, spoil, message):
    with pytest.raises(ew.InputError, match=message):
        ew.GaussianSampler(spoil(table))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ew.Scatter([[1, 0.5], [0.2, 1]], 5), "scatter is not symmetric"),
        (lambda: ew.Scatter([[1, 2], [2, 1]], 5), "scatter is not positive semidefinite"),
        (lambda: ew.Scatter([[0, 1e-9], [1e-9, 1]], 5), "scatter is not positive semidefinite"),
        (lambda: ew.Scatter([[1, np.nan], [np.nan, 1]], 5), "scatter must be finite"),
        (lambda: ew.Scatter(np.eye(2), -1), "n must not be negative"),
        (lambda: ew.GaussianSampler(ew.Scatter(np.eye(2), 3), center=True), "used as given"),
        (lambda: ew.Bernoulli(1.5), "probability must lie"),
        (lambda: ew.Bernoulli([[0, 2], [2, 0]]), "must lie between 0 and 1"),
        (lambda: ew.Bernoulli([[0, 0.2], [0.3, 0]]), "not symmetric"),
        (lambda: ew.BetaBernoulli(1, 0), "b must be above 0"),
    ],
)
def test_bad_scatter_or_prior(call, message):
    with pytest.raises(ew.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "gibbs"}, "kernel must be one of 'sweep'"),
        ({"ratio": "exact"}, "ratio must be one of"),
        ({"model": "ising"}, "model must be one of"),
        ({"iterations": 5}, "no option 'iterations'"),
        ({"graph_prior": 0.2}, "graph_prior must be"),
        ({"graph_prior": ew.Bernoulli(np.zeros((3, 3)))}, "has 3 variables, but 6"),
        ({"precision_prior": 3}, "precision_prior must be"),
        ({"precision_prior": ew.GWishart(3, np.eye(4))}, "inverse_scale has 4 variables, but 6"),
        ({"start": np.zeros((4, 4))}, "start has 4 variables, but 6"),
        ({"start": ew.Graph(np.zeros((6, 6)), list("abcdez"))}, "start names 'z'.*lacks 'f'"),
        ({"start": "random"}, "start must be one of"),
        (
            {"start": np.ones((6, 6)), "graph_prior": ew.Bernoulli(np.zeros((6, 6)))},
            "forbids.*'a', 'b'",
        ),
        (
            {"start": np.zeros((6, 6)), "graph_prior": ew.Bernoulli(np.ones((6, 6)))},
            "forces.*'a', 'b'",
        ),
        ({"center": "no"}, "center must be True or False"),
        ({"draws": 0}, "draws must be at least 1"),
        ({"draws": 10.5}, "draws must be a whole number"),
        ({"warmup": -1}, "warmup must be at least 0"),
        ({"chains": 0}, "chains must be at least 1"),
        ({"thin": 0}, "thin must be at least 1"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"path": 3}, "path must be"),
        ({"path": "no/such/folder/run.h5"}, "cannot write"),
    ],
)
def test_bad_option(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        quick(table, **options)


def test_a_csv_file_gives_what_its_table_gives(table, tmp_path):
    expected = quick(table).edge_probabilities
    table.to_csv(tmp_path / "plain.csv", index=False, encoding="utf-8-sig")
    assert quick(tmp_path / "plain.csv").edge_probabilities.equals(expected)
    table.to_csv(tmp_path / "labelled.csv")
    with pytest.warns(UserWarning, match="row labels"):
        assert quick(tmp_path / "labelled.csv").edge_probabilities.equals(expected)
