"""The learned slab: its posterior against importance sampling, and how `fit` uses it."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgewise as ew
from edgewise._cli.main import main

SLAB = {"precision_prior": ew.LearnedSlab()}
SHORT = {"draws": 60, "warmup": 40, "chains": 2, "seed": 1, "progress": False}
PAIRS = list(itertools.combinations(range(3), 2))
TABLE = ew.simulate(300, 6, graph="ar1", seed=1).data

pytestmark = pytest.mark.filterwarnings("ignore::edgewise.DataWarning")


def by_importance(scatter, n, weakest, chance, count=400_000):
    """Edge probabilities and partial correlations on three standardised variables, from draws of
    the prior as the manual states it. Each has its standard error."""
    random, df = np.random.default_rng(0), 4
    sizes = weakest * 2.0 ** np.arange(8)
    means = np.concatenate([sizes[sizes < 0.8], -sizes[sizes < 0.8]])
    shares = random.dirichlet(np.full(len(means), 0.5), count).cumsum(axis=1)
    squares = random.exponential(size=(count, 3))
    precision = np.eye(3) * (random.chisquare(df, (count, 3)) / (df * squares))[:, None]
    edges = random.random((count, 3)) < chance
    for k, (i, j) in enumerate(PAIRS):
        chosen = (random.random((count, 1)) > shares[:, :-1]).sum(axis=1)
        strength = means[chosen] * (1 + random.standard_normal(count) / 2) * edges[:, k]
        precision[:, i, j] = precision[:, j, i] = -strength / np.sqrt(squares[:, i] * squares[:, j])
    diagonal, whole = np.einsum("dii->di", precision), np.linalg.det(precision)
    is_kept = (whole > 0) & (diagonal[:, 0] * diagonal[:, 1] > precision[:, 0, 1] ** 2)
    logs = np.log(np.where(is_kept, whole, 1))
    logs = (
        (df / 2 - 1) * (logs - np.log(diagonal).sum(axis=1))
        - (5e-4 / squares).sum(axis=1)
        + (n * logs - np.einsum("dij,ij->d", precision, scatter)) / 2
    )
    logs[~is_kept] = -np.inf
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    strengths = [-precision[:, i, j] / np.sqrt(diagonal[:, i] * diagonal[:, j]) for i, j in PAIRS]
    values = np.column_stack([edges, *strengths])
    mean = weights @ values
    return mean, np.sqrt(weights**2 @ (values - mean) ** 2)


def test_three_variables_agree_with_importance_sampling():
    n, correlations = 14, np.array([[1, 0.6, 0.1], [0.6, 1, -0.35], [0.1, -0.35, 1]])
    options = {"precision_prior": ew.LearnedSlab(0.5), "graph_prior": ew.Bernoulli(0.4)}
    sampler = ew.GaussianSampler(ew.Scatter(n * correlations, n), **options)
    post = sampler.run(20_000, seed=1, precision_draws=False)
    tables = post.edge_probabilities, post.partial_correlations
    found = np.array([table.iloc[pair] for table in tables for pair in PAIRS])

    def score(weakest):
        exact, errors = by_importance(n * correlations, n, weakest, 0.4)
        return np.max(np.abs(found - exact) / np.hypot(errors, 0.002))

    assert score(0.5 * 1.1 / np.sqrt(n)) < 4.5
    assert score(0.25 * 1.1 / np.sqrt(n)) > 4.5


@pytest.mark.parametrize("size", [4, 40])
def test_a_plain_fit_takes_the_slab_and_is_exact(size):
    post = ew.fit(ew.simulate(120, size, precision="dominant", seed=1).data, **SHORT)
    assert post.info["approximations"] == []
    assert "learned slab" in post.summary(full=True)
    assert post.info["graph_prior"]["name"] == ("hubs" if size == 40 else "beta-bernoulli")


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        (lambda table: table[:30], {}, "too few rows"),
        (lambda table: table.assign(g=table["a"] + table["b"] / 1000), {}, "nearly collinear"),
        (lambda table: table, {"groups": 2}, "groups were given"),
        (lambda table: table, {"ratio": "calibrated"}, "ratio was given"),
        (lambda table: table, {"graph_prior": ew.StochasticBlocks()}, "blur the clusters"),
        (lambda _: ew.simulate(60, 101, seed=1).data, {"factors": 1}, "act on many variables"),
        (lambda table: table, {"lags": 1}, "repeated measures"),
        (
            lambda table: table.assign(twin=table["a"] + 0.1 * np.sin(np.arange(300))),
            {"by": np.arange(300) % 2},
            "nearly collinear",
        ),
    ],
)
def test_the_summary_says_why_the_g_wishart_was_kept(table, change, options, reason):
    summary = " ".join(ew.fit(change(table), **options | SHORT).summary(full=True).split())
    assert "G-Wishart with a learned scale, since" in summary
    assert reason in summary


def test_a_short_table_gets_hubs_unless_the_g_wishart_was_asked_for():
    data = ew.simulate(20, 12, seed=1).data
    priors = None, ew.GWishart(inverse_scale="learn")
    names = [
        ew.fit(data, precision_prior=each, **SHORT).info["graph_prior"]["name"] for each in priors
    ]
    assert names == ["hubs", "beta-bernoulli"]


def test_it_learns_the_sign_that_weak_edges_share():
    """Each edge is worth about one standard error, so none could show its own sign."""
    precision = 1.035 * np.eye(20) - 0.035
    data = ew.simulate(800, precision=precision, seed=1).data
    errors = {}
    for name, prior in {"slab": None, "wishart": ew.GWishart(inverse_scale="learn")}.items():
        post = ew.fit(data, precision_prior=prior, **SHORT | {"draws": 300, "warmup": 200})
        errors[name] = np.mean(
            (post.partial_correlations.to_numpy()[np.triu_indices(20, 1)] - 0.035) ** 2
        )
    assert errors["slab"] < errors["wishart"] / 3


@settings(max_examples=8)
@given(st.lists(st.integers(-20, 20), min_size=6, max_size=6), st.booleans())
def test_units_do_not_matter(powers, is_scatter):
    def fitted(table):
        data = ew.Scatter(299 * table.cov(), 299) if is_scatter else table
        return ew.GaussianSampler(data, standardize=False, **SLAB).run(**SHORT | {"draws": 600})

    plain, scaled = fitted(TABLE), fitted(TABLE * 2.0 ** np.array(powers))
    np.testing.assert_allclose(scaled.partial_correlations, plain.partial_correlations, atol=0.02)
    np.testing.assert_allclose(scaled.edge_probabilities, plain.edge_probabilities, atol=0.15)


@pytest.mark.parametrize(
    ("rows", "options"), [(300, {"model": "student"}), (300, {"factors": 1}), (200_000, {})]
)
def test_a_duplicated_column_is_joined_to_its_copy(rows, options):
    table = ew.simulate(rows, 4, graph="ar1", seed=1).data
    lengths = SHORT | {"draws": 300, "warmup": 300}
    post = ew.fit(table.assign(copy=table["x1"]), **SLAB | lengths | options)
    assert post.partial_correlations.loc["x1", "copy"] > 0.99
    assert post.edge_probabilities.loc["x3", "x4"] > 0.99 or "factors" in options
    assert np.isfinite(post.precision).all(axis=None)


def test_no_rows_give_the_prior_which_favours_no_pair_and_no_sign():
    sampler = ew.GaussianSampler(
        ew.Scatter(np.zeros((4, 4)), 0), graph_prior=ew.Bernoulli(0.3), **SLAB
    )
    edges = sampler.run(4000, seed=1).edges()
    assert edges["probability"].between(0.15, 0.3).all()
    assert np.ptp(edges["probability"]) < 0.03
    assert edges["partial_correlation"].abs().max() < 0.03


def test_more_variables_than_rows():
    data, truth, _ = ew.simulate(50, 70, graph="ar1", seed=1)
    post = ew.fit(data, **SHORT | {"draws": 150, "warmup": 100})
    assert "slab" in post.info
    assert ew.compare(truth, post)["f1"].iloc[0] > 0.8


@pytest.mark.parametrize(
    "options", [{"kernel": "birth-death"}, {"ratio": "exchange"}, {"groups": 2}]
)
def test_what_it_cannot_take_is_refused_by_name(table, options):
    with pytest.raises(ew.InputError, match=f"LearnedSlab cannot take {next(iter(options))}"):
        ew.fit(table, **SLAB | options)


@pytest.mark.parametrize("weakest", [0, 11, np.nan, "1", None])
def test_a_bad_size_is_refused(weakest):
    with pytest.raises(ew.InputError, match="weakest"):
        ew.LearnedSlab(weakest)


@pytest.mark.parametrize("prior", [ew.LearnedSlab(), ew.GWishart(inverse_scale="learn")], ids=repr)
def test_sensitivity_tries_the_other_prior(table, prior):
    post = ew.fit(table.iloc[:, :4], precision_prior=prior, seed=1)
    found = post.sensitivity(error=0.05)
    other = found.attrs["priors"]["other"]["precision_prior"]
    assert {type(other), type(prior)} == {ew.LearnedSlab, ew.GWishart}
    assert list(found["other"][:3]) == ["present"] * 3


def test_whole_graphs_are_compared_after_any_plain_fit(table):
    ranks = table.iloc[:60, :3].rank().floordiv(15)
    post = ew.fit(ranks, seed=1)
    assert {"slab", "copula"} <= {*post.info, post.info["model"]}
    graphs = [each.graph for each in post.top_graphs(2)]
    known = ew.fit(ranks, precision_prior=ew.GWishart(inverse_scale="learn"), seed=1)
    expected = known.bayes_factor(*graphs, log=True)
    assert post.bayes_factor(*graphs, log=True) == pytest.approx(expected, abs=0.5)


def test_the_flags_give_the_same_run_in_a_file_that_older_releases_refuse(table, tmp_path):
    table.to_csv(source := tmp_path / "table.csv", index=False)
    pd.DataFrame({"a": ["a", "b"], "b": ["b", "c"]}).to_csv(
        pairs := tmp_path / "pairs.csv", index=False
    )
    flags = (
        "--precision-prior learned-slab:2 --graph-prior hubs:1,3 --draws 60 --warmup 40 --seed 1"
    )
    main(
        [
            "fit",
            str(source),
            "--knowledge",
            str(pairs),
            "-o",
            str(tmp_path / "run.h5"),
            *flags.split(),
        ]
    )
    options = {"precision_prior": ew.LearnedSlab(2), "graph_prior": ew.Hubs(1, 3)}
    post = ew.fit(source, knowledge=pairs, **options | SHORT | {"chains": 4})
    loaded = ew.load(tmp_path / "run.h5")
    for name in ("graph", "knowledge_weight", "propensity", "slab_weights"):
        np.testing.assert_array_equal(loaded.draws(name), post.draws(name))
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["format_version"] == 4
