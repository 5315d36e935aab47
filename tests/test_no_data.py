"""With no data the posterior is the prior, at any number of variables."""

import numpy as np
import pytest

import edgewise as ew
import runs

pytestmark = pytest.mark.slow


def prior_run(p, prior, **options):
    return runs.textbook(ew.Scatter(np.zeros((p, p)), 0), graph_prior=prior, seed=1, **options)


def density(post):
    return post.edge_probabilities.to_numpy()[np.triu_indices(len(post.names), 1)].mean()


@pytest.mark.parametrize(("p", "probability"), [(100, 0.1), (30, 0.2), (30, 0.6), (9, 0.4)])
def test_default_settings_return_the_prior(p, probability):
    post = prior_run(p, ew.Bernoulli(probability), thin=5 if p < 10 else 1)  # it has few pairs
    assert density(post) == pytest.approx(probability, abs=0.003)
    pairs = p * (p - 1) / 2
    assert post.draws("size").var() == pytest.approx(
        pairs * probability * (1 - probability), rel=0.1
    )


def test_birth_death_returns_the_prior():
    post = prior_run(30, ew.Bernoulli(0.2), kernel="birth-death")
    assert density(post) == pytest.approx(0.2, abs=0.003)


def test_exchange_returns_the_prior_on_graphs_of_many_components():
    post = prior_run(16, ew.Bernoulli(0.15), ratio="exchange", warmup=50)
    assert density(post) == pytest.approx(0.15, abs=0.002)


def test_control_the_closed_form_does_not():
    post = prior_run(30, ew.Bernoulli(0.2), ratio="closed-form", draws=300)
    assert density(post) > 0.21


def test_calibration_is_reported():
    info = prior_run(30, ew.Bernoulli(0.2), draws=10).info
    assert info["ratio"] == "calibrated"
    assert info["ratio_requested"] == "auto"
    offsets = info["calibration"]
    assert 0.05 < offsets["mean_offset"] <= offsets["rms_offset"] <= offsets["largest_offset"] < 1


def test_default_prior_makes_every_size_equally_likely():
    sizes = prior_run(5, None, draws=20_000).draws("size")
    assert np.bincount(sizes.ravel()) / sizes.size == pytest.approx(np.full(11, 1 / 11), abs=0.007)
