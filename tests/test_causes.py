"""Covariates and hidden factors."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgewise as ew
import runs

SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1}
TINY = {"draws": 10, "warmup": 10, "chains": 1, "seed": 1}
PATIENT = SHORT | {"warmup": 300}
FORMS = ["table", "scatter", "holed", "copula"]


def path_precision(p):
    return np.eye(p) + 0.4 * (np.eye(p, k=1) + np.eye(p, k=-1))


def in_form(form, frame, names):
    """The data, and the options that they need. Only the columns `names` are changed."""
    frame = frame.copy()
    if form == "scatter":
        return ew.Scatter((len(frame) - 1) * frame.cov(), len(frame) - 1), {}
    if form == "holed":
        holes = np.random.default_rng(1).random(frame[names].shape) < 0.08
        frame[names] = frame[names].mask(holes)
    if form == "copula":
        frame[names] = np.exp((frame[names] - frame[names].mean()) / frame[names].std())
        frame[names[0]] = pd.qcut(frame[names[0]], 5, labels=False)
        return frame, {"model": "copula"}
    return frame, {}


def errors(post, precision):
    """The edges that are plainly false or plainly missed."""
    truth = np.triu(precision != 0, 1)
    return (np.triu(np.abs(post.edge_probabilities.to_numpy() - truth), 1) > 0.8).sum()


def assert_close(first, second):
    np.testing.assert_allclose(first.draws("precision"), second.draws("precision"), 1e-6, 1e-9)


@pytest.fixture
def confounded():
    """The path a-b-c-d-e, and an age on which three depend. The moments are exactly so."""
    noise = np.random.default_rng(0).standard_normal((400, 6))
    noise -= noise.mean(axis=0)
    noise = noise @ np.linalg.inv(np.linalg.cholesky(np.cov(noise.T))).T
    age = 50 + 10 * noise[:, 5]
    rows = noise[:, :5] @ np.linalg.cholesky(np.linalg.inv(path_precision(5))).T
    rows += np.outer(age, [0.15, 0, -0.12, 0, 0.15])
    return pd.DataFrame(rows, columns=list("abcde")).assign(age=age)


@pytest.mark.parametrize("form", FORMS)
def test_the_false_edges_of_a_confounder_go(confounded, form):
    data, options = in_form(form, confounded, list("abcde"))
    post = ew.fit(data, adjust=["age"], **SHORT | options)
    assert post.names == tuple("abcde")
    assert "adjusted for age" in post.summary()
    assert errors(post, path_precision(5)) == 0
    data, options = in_form(form, confounded.drop(columns="age"), list("abcde"))
    assert errors(ew.fit(data, **SHORT | options), path_precision(5)) >= 2


@settings(max_examples=10)
@given(st.integers(12, 40), st.integers(2, 4), st.integers(0, 2), st.sampled_from([1e-3, 1, 1e4]))
def test_complete_data_are_residualised_at_a_degree_of_freedom_each(n, levels, numbers, unit):
    random = np.random.default_rng(n)
    rows, site = random.standard_normal((n, 3)) * [1, 5, 0.1], np.arange(n) % levels
    measured = unit * (3 + random.standard_normal((n, numbers)))
    design = np.column_stack([np.eye(levels)[site], measured])
    left = rows - design @ np.linalg.lstsq(design, rows)[0]
    covariates = pd.DataFrame(measured).add_prefix("c").assign(site=site)
    post = ew.fit(rows, adjust=covariates, nominal=["site"], **TINY)
    assert post.info["n"] == n - design.shape[1]
    assert f"{n} observations" in post.summary()
    plain = ew.fit(ew.Scatter(left.T @ left, n - design.shape[1]), **TINY)
    assert_close(post, plain)


def test_names_values_and_a_scatter_agree(confounded):
    named, rest = ew.fit(confounded, adjust="age", **TINY), confounded.drop(columns="age")
    age = confounded["age"]
    for values in (age, age.to_frame(), age.to_numpy(), list(age)):
        assert_close(ew.fit(rest, adjust=values, **TINY), named)
    assert_close(ew.fit(in_form("scatter", confounded, [])[0], adjust=["age"], **TINY), named)


def test_words_categories_and_codes_agree():
    codes = np.resize([7, 2, 4], 40)
    coded = ew.fit(runs.TABLE.assign(site=codes), adjust=["site"], nominal=["site"], **TINY)
    assert "site (3 levels)" in coded.summary()
    for site in (runs.SITES, list(runs.SITES), pd.Categorical(codes)):
        assert_close(ew.fit(runs.TABLE, adjust=site, **TINY), coded)
    assert ew.fit(runs.TABLE, adjust=codes, **TINY).info["n"] == coded.info["n"] + 1


def test_a_list_of_codes_is_not_taken_for_the_positions_of_columns():
    rows, sex = runs.TABLE.to_numpy(), [0, 1] * 20
    assert_close(ew.fit(rows, adjust=sex, **TINY), ew.fit(rows, adjust=np.array(sex), **TINY))
    assert ew.fit(rows, adjust=[0, 1], **TINY).names == (2, 3, 4)


@pytest.mark.parametrize("form", ["table", "holed", "copula"])
def test_predictions_follow_the_covariates(confounded, form):
    data, options = in_form(form, confounded, list("abcde"))
    post = ew.fit(data, adjust=["age"], **SHORT | options)
    ages = np.array([40, 60])
    found = post.predict(pd.DataFrame({"age": ages}), 0.9)
    deviation = np.sqrt(np.linalg.inv(path_precision(5))[4, 4])
    for table, shift in zip(found, (0, -1.645, 1.645), strict=True):
        values = table["e"].to_numpy()
        if form == "copula":
            values = np.log(values) * confounded["e"].std() + confounded["e"].mean()
        assert values == pytest.approx(0.15 * ages + shift * deviation, abs=0.45)
    with pytest.raises(ew.InputError, match=r"age.*missing"):
        post.predict({"a": 1})
    with pytest.raises(ew.InputError, match="covariates have no law"):
        post.simulate(3)


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_imputed_cells_follow_the_covariates(confounded, model):
    holed = confounded.copy()
    holed.loc[:59, ["d", "e"]] = np.nan
    filled = ew.fit(holed, model=model, adjust=["age"], **SHORT).impute()
    assert (filled["e"] - confounded["e"])[:60].std() < 1.3
    slope = np.polyfit(confounded["age"][:60], filled["e"][:60], 1)[0]
    assert slope == pytest.approx(0.15, abs=0.03)


def test_a_row_with_only_covariates_is_imputed_from_them(confounded):
    holed = confounded.copy()
    holed.loc[:1, list("abcde")] = np.nan
    holed.loc[:1, "age"] = [35, 65]
    for model in ("gaussian", "copula"):
        filled = ew.fit(holed, model=model, adjust=["age"], **SHORT).impute()
        assert filled["e"][:2].to_numpy() == pytest.approx([5.25, 9.75], abs=0.5)


P = 16
NAMES = [f"v{j}" for j in range(P)]
LOADINGS = np.random.default_rng(0).choice([-1.0, 1.0], (2, P)) * [[1.2], [0.9]]
OWN = np.linalg.inv(path_precision(P))
COVARIANCE = OWN + LOADINGS.T @ LOADINGS
UNITS = np.geomspace(0.1, 30, P)
ROWS = pd.DataFrame(
    np.random.default_rng(1).multivariate_normal(np.ones(P), COVARIANCE, 600, method="cholesky")
    * UNITS,
    columns=NAMES,
)
TRAINING, NEW = ROWS[:500], ROWS[500:]


@functools.cache
def factored(form, factors=2):
    data, options = in_form(form, TRAINING, NAMES)
    return ew.fit(data, factors=factors, **PATIENT | options)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_hidden_factors_leave_the_true_graph_and_are_in_the_covariance(form):
    post = factored(form)
    assert post.info["factors"] == 2
    assert "conditional on 2 hidden factors" in post.summary()
    assert errors(post, path_precision(P)) <= 1
    assert post.factor_share.to_numpy() == pytest.approx(
        1 - np.diag(OWN) / np.diag(COVARIANCE), abs=0.15
    )
    covariance, units = post.covariance.to_numpy(), np.outer(TRAINING.std(), TRAINING.std())
    assert post.draws("covariance").mean(axis=(0, 1)) == pytest.approx(
        covariance, abs=0.02 * np.abs(covariance).max() if form == "copula" else 1e-4
    )
    if form == "copula":
        assert np.diag(covariance) == pytest.approx(1)
        units = 1
    assert covariance / units == pytest.approx(TRAINING.corr().to_numpy(), abs=0.1)


def test_control_without_them_there_are_false_edges():
    post = factored("table", None)
    assert errors(post, path_precision(P)) > 5
    assert (post.factor_share == 0).all()


@pytest.mark.parametrize("form", ["table", "holed"])
def test_scores_predictions_and_new_rows_include_the_factors(form):
    from scipy.stats import multivariate_normal

    post = factored(form)
    truth = multivariate_normal(np.ones(P), COVARIANCE).logpdf(NEW / UNITS) - np.log(UNITS).sum()
    assert post.score(NEW) == pytest.approx(truth.mean() - 0.1, abs=0.2)
    slopes = np.linalg.solve(COVARIANCE[1:, 1:], COVARIANCE[1:, 0])
    best = 1 + (NEW / UNITS - 1).to_numpy()[:, 1:] @ slopes
    found = post.predict(NEW.drop(columns="v0")).value["v0"] / UNITS[0]
    assert np.sqrt(np.mean((found - best) ** 2)) < 0.25
    assert post.simulate(4000, 1).corr().to_numpy() == pytest.approx(TRAINING.corr(), abs=0.13)
    spread = post.draws("mean").std(axis=(0, 1)) / TRAINING.std().to_numpy()
    assert spread.mean() * np.sqrt(500) == pytest.approx(1, abs=0.15)


def test_imputed_cells_include_the_factors():
    holes = in_form("holed", TRAINING, NAMES)[0].isna().to_numpy()
    gaps = ((factored("holed").impute() - TRAINING) / UNITS).to_numpy()[holes]
    least = np.mean(1 / np.diag(np.linalg.inv(COVARIANCE)))
    assert np.mean(gaps**2) == pytest.approx(least, rel=0.25)


def test_loadings_that_are_stored_seldom_still_serve(monkeypatch):
    monkeypatch.setattr("edgewise._core.coefficient_thin", lambda _: 2)
    post = ew.fit(TRAINING, factors=2, **PATIENT)
    assert post.covariance.equals(factored("table").covariance)
    assert post.score(NEW) == pytest.approx(factored("table").score(NEW), abs=0.05)
    with pytest.raises(ew.InputError, match="no single draws"):
        post.draws("covariance")


@settings(max_examples=20)
@given(st.integers(4, 9), st.integers(2, 7), st.integers(1, 6), st.sampled_from(FORMS[:3]))
def test_factors_on_few_rows_are_refused_or_sound(n, p, factors, form):
    frame = pd.DataFrame(np.random.default_rng(n).standard_normal((n, p)))
    if form == "holed":
        frame.iloc[0, 0] = np.nan
    data = in_form(form, frame, [])[0] if form == "scatter" else frame
    if factors > min(p - 1, n - 1 - (form != "holed")):
        with pytest.raises(ew.InputError, match="the most is"):
            ew.fit(data, factors=factors, **TINY)
    else:
        post = ew.fit(data, factors=factors, **TINY)
        assert np.linalg.eigvalsh(post.covariance).min() > 0
        assert post.factor_share.between(0, 1, "neither").all()


AGE = np.linspace(20, 60, 40)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (runs.TABLE.assign(c=1), {"adjust": ["c"]}, "'c' is constant"),
        (runs.HOLED, {"adjust": np.ones(40)}, "constant"),
        (runs.TABLE, {"adjust": runs.TABLE[["x1"]]}, "both a covariate and a variable"),
        (runs.TABLE, {"adjust": 2 * runs.TABLE["x1"].to_numpy()}, "both a covariate and a var"),
        (runs.HOLED, {"adjust": runs.TABLE["x1"].to_numpy()}, "both a covariate and a variable"),
        (runs.TABLE.assign(c=AGE, d=2 * AGE), {"adjust": ["c", "d"]}, "determine one another"),
        (runs.TABLE, {"adjust": np.r_[np.inf, AGE[1:]]}, "infinite|huge"),
        (runs.TABLE, {"adjust": ["age"]}, "not among the columns"),
        (runs.TABLE, {"adjust": AGE[1:]}, "39 rows"),
        (runs.TABLE, {"adjust": ["x1", "x2", "x3", "x4"]}, "at least 2"),
        (runs.TABLE.assign(c=AGE), {"adjust": ["c"], "nominal": ["c"]}, "nothing to learn"),
        (runs.TABLE, {"nominal": ["x1"]}, "too many for a node"),
        (runs.TABLE, {"adjust": ["x1"], "nominal": ["y"]}, "not among the columns"),
        (runs.TABLE, {"adjust": ["x1"], "center": False}, "intercept"),
        (ew.Scatter(np.eye(3), 40), {"adjust": AGE}, "has no rows"),
        (ew.Scatter(np.diag([0, 1, 1]), 40), {"adjust": [0]}, "constant"),
        (runs.TABLE, {"adjust": ["x1"], "model": "categorical"}, "categorical cannot take adjust"),
        (runs.TABLE, {"factors": 1, "model": "decomposable"}, "no option 'factors'"),
        (runs.TABLE, {"factor": 1}, "is 'factors' meant"),
        (runs.TABLE, {"factors": 5}, "the most is 4"),
        (runs.TABLE, {"factors": -1}, "factors must"),
        (runs.TABLE, {"factors": 1.5}, "factors must"),
        (runs.TABLE, {"factors": "many"}, "factors must"),
        (ew.Scatter(np.eye(6), 4), {"factors": 1}, "its rank is higher"),
        (ew.Scatter(np.zeros((3, 3)), 0), {"factors": 1}, "the most is 0"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(data, **TINY | options)


def test_a_level_that_the_data_had_not_is_named():
    with pytest.raises(ew.InputError, match="'west'"):
        runs.run("adjusted").score(runs.TABLE.assign(site="west"))
