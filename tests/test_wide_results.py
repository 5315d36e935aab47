"""Runs that keep less: single precision beyond 400 variables, and lists of the probable pairs."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import runs
from edgewise._base.matrices import from_pairs, pair_ends, pair_places, to_pairs
from edgewise._estimates import own
from edgewise._running import resources
from edgewise._special import scores

SHORT = {"draws": 12, "warmup": 8, "chains": 2, "seed": 1}


def paths(rows, size, factors=0, seed=1):
    """Paths of five variables, and their edges."""
    random = np.random.default_rng(seed)
    values, joined = random.standard_normal((rows, size)), np.flatnonzero(np.arange(size) % 5)
    for j in joined:
        values[:, j] = 0.5 * values[:, j - 1] + 0.87 * values[:, j]
    values += (
        0.6 * random.standard_normal((rows, factors)) @ random.standard_normal((factors, size))
    )
    return values, {(j - 1, j) for j in joined.tolist()}


def f1(post, truth):
    found = set(post.select().edges)
    return 2 * len(found & truth) / (len(found) + len(truth))


@pytest.fixture(scope="module")
def wide():
    return ew.fit(paths(300, 410)[0], **SHORT)


@pytest.fixture
def listing(monkeypatch):
    monkeypatch.setattr(scores, "_MOST_UNLISTED", 3)


def test_pairs_of_a_large_matrix_are_in_the_order_of_a_small_one():
    values = np.arange(450 * 449 // 2, dtype=float)
    matrix = from_pairs(values, 450, -1)
    assert np.array_equal(matrix[np.triu_indices(450, 1)], values)
    assert np.array_equal(to_pairs(np.stack([matrix.T, matrix]))[0], values)
    assert np.array_equal(pair_places(*pair_ends(np.arange(len(values)), 450), 450), values)


def test_sums_in_single_precision_agree_with_the_draws(wide):
    assert wide._reader.of_each("sums.partial_correlations")[0].dtype == np.float32
    drawn = wide.draws("partial_correlations").mean(axis=(0, 1))
    np.testing.assert_allclose(wide.partial_correlations, drawn, atol=1e-6)
    assert wide.edge_probabilities.to_numpy().max() == 1
    assert f1(wide, paths(300, 410)[1]) > 0.95


def test_the_probable_edges_are_the_head_of_the_whole_table(wide):
    whole, head = wide.edges(), wide.edges(above=0.02)
    pd.testing.assert_frame_equal(head, whole[whole["probability"] > 0.02])
    lower, upper = (
        end.to_numpy()[whole["a"], whole["b"]] for end in wide.interval("partial_correlations")
    )
    np.testing.assert_allclose(whole[["lower", "upper"]].T, [lower, upper], atol=1e-12)
    assert len(wide.edges(above=1)) == 0
    with pytest.raises(ew.InputError, match="above must"):
        wide.edges(above=2)


def test_results_do_not_depend_on_how_many_pairs_are_taken_at_a_time(wide, tmp_path, monkeypatch):
    expected = wide.classify_edges(), wide.summary()
    wide.save(path := tmp_path / "run.h5")
    monkeypatch.setattr("edgewise._base.matrices._PAIRS_AT_A_TIME", 9999)
    again = ew.load(path)
    pd.testing.assert_frame_equal(again.classify_edges(), expected[0])
    assert again.summary() == expected[1]
    assert again.diagnostics()._largest_gap == again.diagnostics().edge_disagreement.max(axis=None)


def as_version_3(state, size):
    """Rewrites a wide chain's state as 0.3.0 had it: in double precision, with whole matrices."""
    precision, covariance = np.zeros(size * size), np.zeros((size, size))
    precision[state["precision_places"][0]] = state["precision_values"][0]
    covariance[np.triu_indices(size)] = state["covariance_triangle"][0]
    whole = {"precision": precision, "covariance": (covariance + np.triu(covariance, 1).T).ravel()}
    whole |= {name: x[0].astype(float) for name, x in state.items() if x.dtype == np.float32}
    for name in {*whole, "precision_places", "precision_values", "covariance_triangle"} & {*state}:
        del state[name]
    for name, values in whole.items():
        state[name] = values[None]


def test_a_wide_run_resumes_draw_for_draw_even_from_a_state_in_double_precision(wide, tmp_path):
    for name in ("new.h5", "old.h5"):
        ew.fit(paths(300, 410)[0], **SHORT | {"draws": 9}, path=tmp_path / name)
    with h5py.File(tmp_path / "old.h5", "r+") as file:
        assert file.attrs["format_version"] == 4
        assert json.loads(file["settings"][()])["block_length"] == 3
        for chain in "01":
            as_version_3(file[f"chains/{chain}/state"], 410)
    runs.assert_identical(ew.resume(tmp_path / "new.h5", 3), wide)
    runs.assert_identical(ew.resume(tmp_path / "old.h5", 3), wide)


@pytest.mark.parametrize("model", ["gaussian", "pseudo-likelihood"])
def test_edges_of_a_wide_table_do_not_pass_for_factors(model, tmp_path):
    values, truth = paths(200, 450, factors=3)
    post = ew.fit(values, model=model, factors="auto", **SHORT)
    assert 3 <= post.info["factors"] <= 6
    assert f1(post, truth) > 0.9
    post.save(path := tmp_path / "run.h5")
    assert "hidden factors (counted from the data)" in " ".join(
        ew.resume(path, 1).summary().split()
    )


def test_a_large_run_says_beforehand_what_it_will_take(monkeypatch, capsys):
    monkeypatch.setattr(resources, "_NOTABLE_BYTES", 1e6)
    values, options = paths(100, 410)[0], {"draws": 1, "warmup": 1, "chains": 1}
    ew.fit(values, **options, progress=False)
    assert capsys.readouterr().err == ""
    ew.fit(values, **options)
    assert "410 variables should take about 1" in capsys.readouterr().err


def test_listed_pairs_have_the_probabilities_of_an_unlisted_run(monkeypatch):
    values = paths(60, 12)[0]
    options = {"graph_prior": ew.Bernoulli(0.01), "draws": 500, "thin": 40, "seed": 1}
    whole = ew.fit(values, model="pseudo-likelihood", **options)
    monkeypatch.setattr(scores, "_MOST_UNLISTED", 3)
    listed = ew.fit(values, model="pseudo-likelihood", **options | {"seed": 2})
    exact, found = (to_pairs(each.edge_probabilities.to_numpy()) for each in (whole, listed))
    np.testing.assert_allclose(found, exact, atol=0.03)
    is_faint = exact < 1e-3  # these count only where they are joined
    assert is_faint.sum() > 25
    assert found[is_faint].sum() == pytest.approx(exact[is_faint].sum(), rel=0.25)


@pytest.mark.parametrize(
    "prior", [ew.Bernoulli(0.002), ew.BetaBernoulli(), ew.Bernoulli(np.full((60, 60), 0.002))]
)
def test_a_listing_run_has_every_result_and_resumes(prior, listing, tmp_path):
    values, truth = paths(200, 60)
    options = SHORT | {"model": "pseudo-likelihood", "graph_prior": prior}
    post = ew.fit(values, **options)
    edges = post.edges()
    assert len(truth) <= len(edges) < 1000
    assert "were never probable" in " ".join(post.summary().split())
    assert f1(post, truth) > 0.85
    assert set(post.to_networkx().edges) == set(post.select().edges)
    matrix = post.edge_probabilities.to_numpy()
    assert np.array_equal(matrix[edges["a"], edges["b"]], edges["probability"])
    scatter = 199 * np.corrcoef(values.T)
    expected = own.from_scatter(scatter, 199, to_pairs(matrix) > 0.5).ends(0.025)[1]
    np.testing.assert_allclose(
        edges["own_lower"], from_pairs(expected, 60)[edges["a"], edges["b"]], atol=1e-8
    )
    post.report(tmp_path / "report.html")
    assert post.plot.running_probabilities().lines
    ew.fit(values, **options | {"draws": 9}, path=tmp_path / "run.h5")
    runs.assert_identical(ew.resume(tmp_path / "run.h5", 3), post)
    with pytest.raises(ew.InputError, match="needs every pair"):
        post.sensitivity()


def test_a_listing_run_takes_a_scatter_or_more_columns_than_rows(listing):
    values, truth = paths(100, 150)
    centred = values - values.mean(axis=0)
    for data in (values, ew.Scatter(centred.T @ centred, 99)):
        post = ew.fit(data, model="pseudo-likelihood", graph_prior=ew.Bernoulli(0.002), **SHORT)
        assert f1(post, truth) > 0.7


def test_the_pseudo_likelihood_adjusts_for_covariates(tmp_path):
    values, truth = paths(400, 20)
    site = np.arange(400) % 3
    table = pd.DataFrame(values + 3 * (site == 1)[:, None]).assign(site=site)
    options = SHORT | {"model": "pseudo-likelihood", "graph_prior": ew.Bernoulli(0.01)}
    assert f1(ew.fit(table, adjust=["site"], **options), truth) < 0.8
    ew.fit(table, adjust=["site"], nominal=["site"], path=tmp_path / "run.h5", **options)
    post = ew.load(tmp_path / "run.h5")
    assert f1(post, truth) > 0.9
    assert "20 variables adjusted for 'site', 400 observations" in post.summary()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (runs.TABLE, {"factors": 1}, "needs 30 variables"),
        (runs.TABLE, {"factors": "auto"}, "needs 30 variables"),
        (runs.TABLE, {"factors": "many"}, "factors must"),
        (runs.TABLE.round(), {"nominal": ["x1"]}, "cannot take unordered nodes"),
        (runs.TABLE, {"adjust": runs.TABLE["x1"].rename("copy")}, "covariates determine 'x1'"),
        (ew.Scatter(np.eye(60), 100), {"factors": 1}, "with a Scatter"),
    ],
)
def test_what_the_pseudo_likelihood_cannot_take_out_is_refused(data, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(data, model="pseudo-likelihood", **options)
