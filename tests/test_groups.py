import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise as ew
import runs
from strategies import seeds

GROUPS = {"ends": ["f", "a"], "alone": ["c"], "rest": ["e", "b", "d"]}
SHORT = {"draws": 100, "warmup": 60, "seed": 1}
KERNELS = ["sweep", "add-remove", "reversible-jump", "double-reversible-jump"]


@given(st.lists(st.integers(1, 3), min_size=1, max_size=5), seeds)
def test_block_and_full_form_are_inverse_maps(sizes, seed):
    random = np.random.default_rng(seed)
    groups = np.split(random.permutation(sum(sizes)), np.cumsum(sizes)[:-1])
    blocks = np.triu(random.random((len(sizes), len(sizes))) < 0.5)
    blocks = (blocks | blocks.T) & ~np.diag(np.array(sizes) == 1)
    graph = ew.Graph.from_blocks(blocks, groups, names=range(sum(sizes)))
    assert (graph.to_blocks(groups).to_numpy() == blocks).all()
    assert 2 * graph.size == np.array(sizes) @ blocks @ sizes - np.diag(blocks) @ sizes


def test_part_of_a_block_is_refused():
    with pytest.raises(ew.InputError, match="same throughout each block"):
        ew.Graph(nx.path_graph(4)).to_blocks(2)


@pytest.mark.slow
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_draw_is_a_block_graph_and_the_file_keeps_the_groups(table, tmp_path, kernel):
    ew.fit(table[:8], groups=GROUPS, kernel=kernel, path=tmp_path / "run.h5", **SHORT)
    post = ew.load(tmp_path / "run.h5")
    for adjacency in np.unique(post.draws("graph").reshape(-1, 6, 6), axis=0):
        ew.Graph(adjacency, post.names).to_blocks(GROUPS)
    assert ((post.draws("precision") != 0) == post.draws("graph") | np.eye(6, dtype=bool)).all()
    blocks, edges = post.block_probabilities, post.edge_probabilities
    assert list(blocks.index) == list(GROUPS)
    assert blocks.loc["ends", "rest"] == edges.loc["a", "d"] == edges.loc["f", "e"]
    assert blocks.loc["rest", "rest"] == edges.loc["b", "d"]
    assert blocks.loc["alone", "alone"] == 0
    assert 0 < post.info["acceptance_rate"] < 1
    assert post.info["approximations"] == []


def test_names_positions_and_a_size_mean_the_same(table):
    forms = [
        2,
        [["b", "a"], ["c", "d"], ["e", "f"]],
        np.arange(6).reshape(3, 2),
        [{0, "b"}, (2, 3), range(4, 6)],
    ]
    first, *others = (
        ew.fit(table[:20], groups=groups, **SHORT).block_probabilities for groups in forms
    )
    assert all(first.equals(other) for other in others)


def test_a_matrix_prior_may_be_on_groups_or_on_variables(table):
    names = ["rest", "ends", "alone"]
    blocks = pd.DataFrame([[0.2, 0, 0.4], [0, 1, 0.7], [0.4, 0.7, 0]], names, names)
    owners = ["ends", "rest", "alone", "rest", "rest", "ends"]
    first, second = (
        ew.fit(table, groups=GROUPS, graph_prior=ew.Bernoulli(prior), **SHORT).block_probabilities
        for prior in (blocks, blocks.loc[owners, owners].to_numpy())
    )
    assert first.equals(second)
    assert (first.loc["ends", "rest"], first.loc["ends", "ends"]) == (0, 1)


@pytest.mark.parametrize("start", ["empty", "full"])
@pytest.mark.parametrize("size", [3, 6])
@pytest.mark.slow
def test_large_blocks_are_found_from_either_end(size, start):
    count, scores = 30 // size, []
    for seed in range(5):
        random = np.random.default_rng(seed)
        blocks = np.triu(random.random((count, count)) < 0.4)
        truth = ew.Graph.from_blocks(blocks | blocks.T, size, names=range(30))
        precision = ew.GWishart().sample(truth, seed=seed, method="gibbs")[0]
        rows = random.multivariate_normal(np.zeros(30), np.linalg.inv(precision), 500)
        found = runs.textbook(
            ew.Scatter(rows.T @ rows, 500),
            groups=size,
            graph_prior=ew.Uniform(),
            start=start,
            draws=400,
            seed=1,
        ).select()
        scores.append((found.adjacency & truth.adjacency).sum() / (found.size + truth.size))
    assert np.median(scores) >= 0.95


@pytest.mark.parametrize(("size", "probability"), [(2, 0.2), (3, 0.3)])
@pytest.mark.slow
def test_with_no_data_calibration_comes_near_the_prior_and_the_closed_form_does_not(
    size, probability
):
    def density(ratio):
        post = runs.textbook(
            ew.Scatter(np.zeros((30, 30)), 0),
            groups=size,
            graph_prior=ew.Bernoulli(probability),
            ratio=ratio,
            seed=1,
        )
        return post.edge_probabilities.to_numpy().sum() / (30 * 29)

    assert density("auto") == pytest.approx(probability, abs=0.015)
    assert density("closed-form") > probability + 0.03


@pytest.mark.slow
def test_the_proposal_scale_adapts_only_if_it_is_not_given(table):
    def info(rows, **options):
        data = table[:rows]
        return runs.textbook(
            data, kernel="reversible-jump", graph_prior=ew.Uniform(), seed=1, **options
        ).info

    adapted = info(300)
    given = [info(300, proposal_scale=scale) for scale in (0.003, 0.03, 0.1, 3)]
    assert [each["proposal_scale"] for each in given] == [0.003, 0.03, 0.1, 3]
    assert adapted["proposal_scale"] != info(300, warmup=0)["proposal_scale"]
    assert adapted["proposal_scale"] < info(10)["proposal_scale"] / 3
    assert adapted["acceptance_rate"] > 0.85 * max(each["acceptance_rate"] for each in given)


def test_the_double_jump_says_when_its_auxiliary_draws_were_not_exact():
    post = ew.fit(
        ew.Scatter(np.zeros((30, 30)), 0),
        kernel="double-reversible-jump",
        graph_prior=ew.Uniform(),
        start=nx.gnp_random_graph(30, 0.4, seed=1),
        draws=3,
        warmup=0,
        seed=1,
    )
    assert "short Gibbs chain" in post.info["approximations"][0]
    assert "an approximation" in post.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [list("abc"), list("cdef")]}, "'c' is in group 0 and again in group 1"),
        ({"groups": [list("abc"), list("df")]}, "no group holds 'e'"),
        ({"groups": [list("abc"), list("defz")]}, "group 1 holds 'z'"),
        ({"groups": [[0, 1, 2], [3, 4, 6]]}, "group 1 holds 6"),
        ({"groups": [[0, 1, 2], [3, 4, -1]]}, "group 1 holds -1"),
        ({"groups": {"all": list("abcdef"), "none": []}}, "group 'none' is empty"),
        ({"groups": list("abcdef")}, "group 0 must be a list"),
        ({"groups": "abc"}, "groups must be a list"),
        ({"groups": 0}, "groups must be at least 1"),
        ({"groups": 2, "kernel": "birth-death"}, "cannot take groups"),
        ({"groups": 2, "start": nx.path_graph(6)}, "start must be the same throughout each block"),
        ({"groups": 2, "graph_prior": ew.Bernoulli(np.zeros((2, 2)))}, "has 2 groups, but 3"),
        ({"groups": 2, "graph_prior": ew.Bernoulli(2 * np.eye(3))}, "between 0 and 1"),
        (
            {"groups": 2, "graph_prior": ew.Bernoulli(nx.to_numpy_array(nx.path_graph(6)))},
            "each block",
        ),
        ({"add_probability": 0.5}, "add_probability applies to"),
        ({"kernel": "add-remove", "add_probability": 1}, "add_probability must lie"),
        ({"kernel": "add-remove", "proposal_scale": 1}, "proposal_scale applies to"),
        ({"kernel": "reversible-jump", "proposal_scale": 0}, "proposal_scale must be above 0"),
        ({"kernel": "double-reversible-jump", "ratio": "calibrated"}, "cannot apply"),
    ],
)
def test_bad_option(table, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.GaussianSampler(table, **options)


def test_block_probabilities_need_groups(posterior):
    with pytest.raises(ew.InputError, match="no groups"):
        _ = posterior.block_probabilities
