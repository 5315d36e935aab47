"""Summaries of variables."""

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import runs

WEIGHTS = np.zeros((5, 5))
WEIGHTS[[0, 0, 1, 2, 3], [1, 2, 2, 3, 4]] = [0.3, -0.2, 0.25, 0.4, -0.35]
WEIGHTS += WEIGHTS.T
COVARIANCE = np.linalg.inv(np.eye(5) - WEIGHTS)
SIDES = {"left": ["a", "b", "c"], "right": ["d", "e"]}


@pytest.fixture(scope="module")
def certain():
    data = ew.Scatter(1e9 * COVARIANCE, 1e9, list("abcde"))
    return runs.textbook(data, draws=100, warmup=100, seed=1)


def test_the_measures_of_a_known_matrix(certain):
    table = certain.centrality(communities=SIDES)
    slopes = [
        np.linalg.solve(np.delete(np.delete(COVARIANCE, j, 0), j, 1), np.delete(COVARIANCE[j], j))
        for j in range(5)
    ]
    explained = [np.delete(COVARIANCE[j], j) @ slopes[j] / COVARIANCE[j, j] for j in range(5)]
    for name, expected in {
        "strength": [0.5, 0.55, 0.85, 0.75, 0.35],  # these two are as qgraph 1.9 gives them
        "expected_influence": [0.1, 0.55, 0.45, 0.05, -0.35],
        "bridge_strength": [0, 0, 0.4, 0.4, 0],
        "predictability": explained,
    }.items():
        for column in (name, f"{name}_lower", f"{name}_upper"):
            assert table[column].to_numpy() == pytest.approx(expected, abs=1e-3)


def test_communities_may_be_labels(certain):
    labels = pd.Series(list("xxxyy"), list("abcde"))
    assert certain.centrality(communities=labels).equals(certain.centrality(communities=SIDES))
    assert "bridge_strength" not in certain.centrality()
    assert "bridge_strength" in runs.run("blocks").centrality()


def test_ranks_follow_the_draws_and_their_weights(posterior):
    strength, weights = posterior.draws("strength"), posterior.draws("weight")
    ranks = posterior.outranks()
    assert ranks.loc["b", "c"] == pytest.approx(
        np.average(strength[..., 1] > strength[..., 2], weights=weights)
    )
    assert 0.05 < ranks.loc["b", "c"] < 0.95
    assert (ranks + ranks.T).to_numpy().max() <= 1 + 1e-9
    assert np.tensordot(weights, strength, 2) / weights.size == pytest.approx(
        posterior.centrality()["strength"].to_numpy()
    )


def test_the_summary_and_the_plot_put_the_strongest_first(certain):
    assert "c outranks all others with probability 1.00" in " ".join(
        certain.summary(full=True).split()
    )
    assert [tick.get_text() for tick in certain.plot.centrality(count=2).get_yticklabels()] == [
        "d",
        "c",
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda post: post.outranks("closeness"), "measure"),
        (lambda post: post.outranks("bridge_strength"), "needs communities"),
        (lambda post: post.centrality(communities=[["a", "b"]]), "no group holds 'c'"),
        (lambda post: post.centrality(communities={"a": 1, "b": None}), "no label for 'b'"),
        (lambda _: runs.run("categorical").outranks(), "no precision matrix"),
    ],
)
def test_bad_input(certain, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(certain)
