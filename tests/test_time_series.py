import numpy as np
import pytest
from scipy.special import gammaln

import edgewise as ew
import oracle

TOLERANCE = 0.01


def log_complex_wishart_constant(df, d):
    k = len(d)
    gammas = k * (k - 1) / 2 * np.log(np.pi) + gammaln(df + k - 1 - np.arange(k)).sum()
    return gammas - (df + k - 1) * np.linalg.slogdet(d)[1]


def log_evidence(series, bands):
    """Of each decomposable graph, from a Fourier transform written out."""
    length, p = series.shape
    waves = np.exp(
        -2j * np.pi * np.outer(np.arange(1, (length + 1) // 2), np.arange(length)) / length
    )
    blocks, counts = oracle.clique_counts(p)
    total = 0
    for band in np.array_split(waves @ series, bands):
        band = band / np.sqrt(np.mean(np.abs(band) ** 2, axis=0))
        scale = np.eye(p) + band.conj().T @ band
        total += counts @ [
            log_complex_wishart_constant(1 + len(band), scale[b])
            - log_complex_wishart_constant(1, np.eye(p)[b])
            for b in blocks
        ] - len(band) * p * np.log(np.pi)
    return total


def test_the_sampler_matches_enumeration():
    series = np.random.default_rng(0).standard_normal((24, 5))
    series[1:, 1:] += 0.6 * series[:-1, :-1]
    graphs = oracle.decomposable_graphs(5)
    evidence = log_evidence(series, 2)
    exact = oracle.edge_probabilities(graphs, evidence + graphs.sum(axis=(1, 2)) / 2 * np.log(4))
    assert np.mean((exact > 0.05) & (exact < 0.95)) > 0.4
    for prior, is_right in ((0.83, False), (0.8, True)):
        post = ew.TimeSeriesSampler(series, bands=2, graph_prior=ew.Bernoulli(prior)).run(
            thin=15, seed=1
        )
        assert (np.abs(post.edge_probabilities.to_numpy() - exact).max() < TOLERANCE) == is_right
    last = (graphs == post.draws("graph")[0, -1]).all(axis=(1, 2))
    assert post.draws("log_likelihood")[0, -1] == pytest.approx(evidence[last].item())


def test_dependence_at_lags_is_found_and_the_gaussian_model_misses_it():
    # Along each chain a series follows the one before it, two steps later.
    series = np.random.default_rng(0).standard_normal((800, 12))
    truth = np.zeros((12, 12), dtype=bool)
    for j in (1, 2, 3, 5, 6, 7, 9, 10):
        series[2:, j] += 0.5 * series[:-2, j - 1]
        truth[j, j - 1] = truth[j - 1, j] = True
    lagged, plain = (
        ew.fit(series, model=m, draws=200, seed=1) for m in ("time-series", "gaussian")
    )
    scores = ew.compare(truth, lagged=lagged, plain=plain)
    assert scores.loc["lagged", "roc_auc"] >= 0.95
    assert scores.loc["lagged", "f1"] == 1
    assert scores.loc["plain", "true_positives"] == 0
    assert "Whittle" in lagged.info["approximations"][0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:9], {}, "at least 16 rows"),
        (lambda t: t.mask(t > 30), {}, "'b' has missing values"),
        (lambda t: t, {"bands": 100}, "bands must be at most 74"),
    ],
)
def test_bad_input(table, change, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.TimeSeriesSampler(change(table), **options)
