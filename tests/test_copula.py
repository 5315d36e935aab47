"""The copula model from Python. cpp/tests/latent_test.cpp has its joint-distribution test."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import edgewise as ew

SHORT = {"draws": 150, "warmup": 100, "chains": 2, "thin": 1, "seed": 1, "progress": False}


def fit(data, **options):
    return ew.fit(data, model="copula", **SHORT | options)


@pytest.fixture(scope="module")
def mixed():
    return ew.simulate(600, 6, graph="ar1", data="mixed", missing=0.1, seed=1)


@pytest.fixture(scope="module")
def post(mixed):
    return fit(mixed.data, draws=400)


def test_the_graph_and_the_latent_correlations_are_recovered(post, mixed):
    assert post.select() == mixed.graph
    assert post.covariance.to_numpy() == pytest.approx(np.linalg.inv(mixed.precision), abs=0.08)
    assert np.einsum("cdii->cdi", post.draws("covariance")) == pytest.approx(1)
    assert post.precision.to_numpy() == pytest.approx(post.draws("precision").mean(axis=(0, 1)))
    assert post.diagnostics().converged
    assert post.info["approximations"] == []
    assert post.info["levels"] == {"x2": [1, 2, 3, 4], "x4": [False, True]}


@settings(max_examples=4)
@given(
    st.sampled_from([np.exp, np.cbrt, np.arctan]),
    st.floats(0.1, 10),
    st.sampled_from([None, "auto"]),
)
def test_an_increasing_transform_changes_no_draw(transform, factor, continuous):
    data = ew.simulate(40, 4, data="mixed", missing=0.1, seed=1).data
    changed = data.assign(x1=factor * transform(data["x1"]), x3=data["x3"] ** 2 - 7)
    first, second = (fit(d, draws=20, warmup=5, continuous=continuous) for d in (data, changed))
    assert (first.draws("precision") == second.draws("precision")).all()


def test_the_coding_of_levels_does_not_matter():
    codes = np.random.default_rng(0).integers(3, size=(60, 3))
    plain = pd.DataFrame({"a": codes[:, 0], "b": codes[:, 1], "c": codes[:, 2] // 2})
    words = np.array(["low", "mid", "high"])[codes[:, 1]]
    recoded = pd.DataFrame(
        {
            "a": pd.array(np.array([1, 2, 9])[codes[:, 0]], dtype="UInt8"),
            "b": pd.Categorical(words, ["none", "low", "mid", "unused", "high"], ordered=True),
            "c": pd.array(np.array(["no", "yes"])[plain["c"]], dtype="string"),
        }
    )
    assert fit(recoded).edge_probabilities.equals(fit(plain).edge_probabilities)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"kernel": k}
        for k in ("birth-death", "add-remove", "reversible-jump", "double-reversible-jump")
    ]
    + [{"continuous": "auto"}, {"groups": [["x1"], ["x2"], ["x3", "x4"], ["x5"], ["x6"]]}],
    ids=str,
)
def test_every_kernel_finds_the_edges(mixed, options):
    found = fit(mixed.data, warmup=300, **options)
    assert set(found.select().edges) >= set(mixed.graph.edges)
    assert found.edge_probabilities.loc["x1", "x6"] < 0.5
    assert bool(found.info["approximations"]) == ("continuous" in options)


def test_scales_and_cut_points_mix_with_thousands_of_rows():
    data = ew.simulate(4000, 3, graph="ar1", data="ordinal", seed=1).data
    post = fit(data.assign(x3=data["x3"] > 3), draws=300)
    assert post.diagnostics().table.loc["log_likelihood", "ess_bulk"] > 60
    # Each chain began at a sample of its own, and must have forgotten it.
    cuts = [post._reader.state(chain)["model.sums.cuts"] / 300 for chain in range(2)]
    assert cuts[0] == pytest.approx(cuts[1], abs=0.008)


AWKWARD = {
    "95% zeros": lambda d, r: d.assign(x1=d["x1"].where(d["x1"] > d["x1"].quantile(0.95), 0)),
    "a level seen once": lambda d, r: d.assign(x1=np.arange(len(d)) == 7),
    "4 and 5 points": lambda d, r: d.assign(
        x1=pd.qcut(d["x1"], 4, False), x2=pd.qcut(d["x2"], 5, False)
    ),
    "half missing": lambda d, r: d.mask(r.random(d.shape) < 0.5),
    "empty rows": lambda d, r: d.reindex(range(len(d) + 50)),
    "n < p": lambda d, r: d[:4],
    "nullable": lambda d, r: (
        d.round().astype("Int64").mask(r.random(d.shape) < 0.1).astype({"x1": "Float32"})
    ),
}


@pytest.mark.parametrize("model", ["copula", "gaussian", "student"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_tables_simply_work(name, model):
    data = AWKWARD[name](ew.simulate(200, 5, graph="ar1", seed=1).data, np.random.default_rng(0))
    post = ew.fit(data if model == "copula" else data.astype(float), model=model, **SHORT)
    assert np.isfinite([post.edge_probabilities, post.precision, post.covariance]).all()
    assert name == "n < p" or post.edge_probabilities.loc["x4", "x5"] > 0.9
    if data.isna().any(axis=None):
        filled = post.impute()
        assert filled.notna().all(axis=None)
        assert ((filled == data) | data.isna()).all(axis=None)


def test_imputed_and_simulated_cells_keep_their_levels(post, mixed):
    whole = ew.simulate(600, 6, graph="ar1", data="mixed", seed=1).data
    filled, new = post.impute(), post.simulate(4000, seed=1)
    assert filled.dtypes.equals(whole.dtypes)
    assert new.dtypes.equals(whole.dtypes)
    assert new.equals(post.simulate(4000, seed=1))
    hidden = mixed.data.isna()
    assert (filled["x4"] == whole["x4"])[hidden["x4"]].mean() > 0.7
    assert (filled["x3"] - whole["x3"])[hidden["x3"]].std() < 0.8 * whole["x3"].std()
    assert set(new["x3"]) <= set(whole["x3"])
    for name in ("x2", "x4"):
        shares = [d[name].value_counts(normalize=True).sort_index() for d in (new, whole)]
        assert (shares[0] - shares[1]).abs().max() < 0.04
    ranks = [d[["x3", "x5"]].corr("spearman").iloc[0, 1] for d in (new, whole)]
    assert ranks[0] == pytest.approx(ranks[1], abs=0.07)


def test_predictions_cover_at_their_level(post):
    new = ew.simulate(500, 6, graph="ar1", data="mixed", seed=2).data
    value, lower, upper = post.predict(new.drop(columns="x5"), level=0.8)
    assert new["x5"].between(lower["x5"], upper["x5"]).mean() == pytest.approx(0.8, abs=0.06)
    assert stats.spearmanr(value["x5"], new["x5"]).statistic > 0.65
    assert value["x1"].equals(new["x1"])
    assert post.predict({"x1": 99.0, "x4": True}).value.loc[0, "x2"] == 4
    with pytest.raises(ew.InputError, match="'x2' has the levels 7"):
        post.predict({"x2": 7})
    with pytest.raises(ew.InputError, match="columns 'y'"):
        post.predict({"y": 7})


@pytest.mark.parametrize("method", ["shrinkage", "truncation"])
def test_normal_scores(table, method):
    skewed = np.exp(table / table.std()).set_axis(table.index + 10)
    skewed.iloc[3, 1] = np.nan
    scores = ew.normal_scores(skewed, method)
    assert scores.isna().equals(skewed.isna())
    assert scores.corr().to_numpy() == pytest.approx(table.corr().to_numpy(), abs=0.03)
    assert scores.std().to_numpy() == pytest.approx(1)
    assert (scores["a"].nunique() == 300) == (method == "shrinkage")


def test_rank_correlation(table):
    matrix = ew.normal_scores(table**3, "rank-correlation")
    assert matrix.to_numpy() == pytest.approx(table.corr().to_numpy(), abs=0.06)
    with pytest.warns(UserWarning, match="eigenvalues"):
        few = ew.normal_scores(table[:4], "rank-correlation")
    assert ew.Scatter(3 * few, 3).names == tuple("abcdef")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ew.CopulaSampler(t.assign(c=list("xyz") * 100)), "'c' has 3 levels in no order"),
        (lambda t: ew.CopulaSampler(ew.Scatter(np.eye(2), 3)), "needs the rows"),
        (lambda t: ew.CopulaSampler(t, continuous=["z"]), "continuous names 'z'"),
        (lambda t: ew.CopulaSampler(t, continuous="a"), "continuous must be"),
        (lambda t: ew.StudentSampler(t, tail_df=0), "tail_df must be above 0"),
        (lambda t: ew.normal_scores(t, "skeptic"), "method must be"),
    ],
)
def test_bad_input(table, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(table)


@pytest.mark.slow
def test_predictions_from_few_rows_cover():
    """With the margins taken as known they cover 0.88."""
    covariance, hits = 0.9 ** np.abs(np.subtract.outer(range(3), range(3))), []
    hidden = np.arange(60)[:, None] % 3 == np.arange(3)
    for seed in range(60):
        rows = np.exp(np.random.default_rng(seed).multivariate_normal([0] * 3, covariance, 90))
        post = ew.CopulaSampler(rows[:30]).run(draws=60, warmup=50, chains=1, seed=seed)
        _, lower, upper = map(np.asarray, post.predict(np.where(hidden, np.nan, rows[30:])))
        hits.append(((lower <= rows[30:]) & (rows[30:] <= upper))[hidden])
        assert (lower >= 0).all()
    assert np.mean(hits) == pytest.approx(0.95, abs=0.025)
