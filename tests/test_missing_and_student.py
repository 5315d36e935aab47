"""Missing cells and the t model from Python. cpp/tests/latent_test.cpp has their joint tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import edgewise as ew

SHORT = {"draws": 300, "warmup": 100, "chains": 2, "seed": 1}


def test_the_mean_is_right_when_cells_are_missing_because_of_others(table):
    data = table.assign(b=table["b"].where(table["a"] < table["a"].median()))
    post = ew.fit(data, **SHORT, thin=100)  # the mean of b moves slowly
    spread = table["b"].std()
    assert abs(data["b"].mean() - table["b"].mean()) > 0.3 * spread
    assert post.mean["b"] == pytest.approx(table["b"].mean(), abs=0.12 * spread)
    assert post.select().size == 5
    assert post.info["missing_cells"] == 150


def test_one_missing_cell_gives_nearly_the_posterior_of_the_whole_table(table):
    whole = ew.fit(table, **SHORT)
    table.iloc[0, 2] = np.nan
    post = ew.fit(table, **SHORT)
    assert np.diag(post.covariance) == pytest.approx(np.diag(whole.covariance), rel=0.02)
    for result in (whole, post):
        errors = result.draws("mean").std(axis=(0, 1))
        assert errors == pytest.approx(table.sem().to_numpy(), rel=0.15)
    assert post.impute().iloc[0, 2] == pytest.approx(
        post.predict(table[:1]).value.iloc[0, 2], abs=0.02
    )
    with pytest.raises(ew.InputError, match="no missing cells"):
        whole.impute()


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([f"row {k}" for k in range(300)], name="who"),
        pd.date_range("2020", periods=300),
        pd.MultiIndex.from_product([[1, 2], pd.date_range("2020", periods=150, tz="Europe/Rome")]),
    ],
    ids=["words", "dates", "two levels"],
)
def test_imputation_keeps_the_labels_of_the_rows(table, tmp_path, index):
    ew.fit(table.mask(table > 30).set_axis(index), path=tmp_path / "run.h5", draws=5, warmup=5)
    found = ew.load(tmp_path / "run.h5").impute().index
    assert found.equals(index)
    assert found.names == index.names


def test_one_row_may_be_given_in_any_form(table):
    post = ew.fit(table.iloc[:, :3], draws=20, warmup=5)
    expected = post.predict(pd.DataFrame({"b": [7.0]})).value
    for row in (
        [None, 7, None],
        {"a": None, "b": 7},
        pd.Series({"b": 7}),
        np.array([np.nan, 7, np.nan]),
    ):
        assert (post.predict(row).value == expected).all(axis=None)
    with pytest.raises(ew.InputError, match="2 columns, but 3"):
        post.predict(np.ones((4, 2)))


def test_prediction_on_the_complete_graph_is_that_of_least_squares(table):
    few = table.iloc[:40, :3]
    post = ew.fit(few, graph_prior=ew.Bernoulli(np.ones((3, 3))), **SHORT)
    design = np.column_stack([np.ones(40), few[["a", "c"]]])
    coefficients, (residual,), *_ = np.linalg.lstsq(design, few["b"])
    value, lower, upper = (frame.loc[0, "b"] for frame in post.predict([5.5, np.nan, 5.05]))
    deviation = np.sqrt(residual / 37)
    assert value == pytest.approx(coefficients @ [1, 5.5, 5.05], abs=0.1 * deviation)
    assert upper - lower == pytest.approx(2 * stats.t.ppf(0.975, 37) * deviation, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "kind"), [("gaussian", "gaussian"), ("student", "t")])
def test_predicted_and_simulated_rows_follow_the_law(model, kind):
    data = ew.simulate(2400, 4, graph="ar1", data=kind, seed=1).data * [1, 5, 0.2, 1] + 3
    post, new = ew.fit(data[:1500], model=model, **SHORT), data[1500:]
    hidden = np.random.default_rng(0).random(new.shape) < 0.2
    _, lower, upper = post.predict(new.mask(hidden), level=0.9)
    assert ((lower <= new) & (new <= upper)).to_numpy()[hidden].mean() == pytest.approx(
        0.9, abs=0.035
    )
    simulated = post.simulate(3000, seed=1)
    assert stats.ks_2samp(simulated, data).pvalue.min() > 0.001
    assert (simulated.corr("spearman") - data.corr("spearman")).abs().max(axis=None) < 0.07
    if model == "student":
        assert np.quantile(post.draws("tail_df"), [0.001, 0.999]) == pytest.approx([3, 3], abs=0.9)


def test_outliers_get_small_weights_and_do_not_make_edges(table):
    outliers = np.arange(0, 300, 20)
    signs = np.random.default_rng(0).choice([-1, 1], (15, 1))
    table.iloc[outliers] += 12 * signs * table.std().to_numpy()
    table.index = pd.RangeIndex(1, 301)
    post = ew.fit(table, model="student", **SHORT)
    assert sorted(post.row_weights.nsmallest(15).index) == list(outliers + 1)
    strengths = [p.partial_correlations.loc["a", "e"] for p in (post, ew.fit(table, **SHORT))]
    assert abs(strengths[0]) < abs(strengths[1]) / 2
    assert (ew.fit(table, model="student", tail_df=5, **SHORT).draws("tail_df") == 5).all()
