"""Hubs and outside knowledge. Their joint-distribution tests are in C++."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgewise as ew

SHORT = {"draws": 300, "warmup": 200, "chains": 2, "seed": 1, "progress": False}
BRIEF = SHORT | {"draws": 10, "warmup": 5, "chains": 1}
PRIORS = [ew.LearnedSlab(), ew.GWishart(inverse_scale="learn")]
TABLE = ew.simulate(60, 6, seed=1).data.set_axis(list("abcdef"), axis=1)

pytestmark = pytest.mark.filterwarnings("ignore::edgewise.DataWarning")


def precision_of(post, truth):
    return ew.compare(truth, post)["pr_auc"].iloc[0]


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
def test_a_hub_of_faint_edges_is_found(prior):
    precision = np.eye(30)
    precision[0, 1:] = precision[1:, 0] = 0.15 * np.resize([1, -1], 29)
    data, truth, _ = ew.simulate(80, precision=precision, seed=1)
    plain, hubs = (
        ew.fit(data, precision_prior=prior, graph_prior=kind(3, 20), **SHORT)
        for kind in (ew.BetaBernoulli, ew.Hubs)
    )
    assert np.median(hubs.draws("propensity"), axis=(0, 1)).argmax() == 0
    assert precision_of(hubs, truth) > precision_of(plain, truth) + 0.05


def test_with_no_rows_hubs_leave_the_number_of_edges_near_its_prior():
    nothing = ew.Scatter(np.zeros((12, 12)), 0)
    post = ew.GaussianSampler(nothing, graph_prior=ew.Hubs(20, 80)).run(1500, seed=1)
    assert post.draws("size").mean() / 66 == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("graph_prior", [None, ew.Bernoulli(0.1)], ids=repr)
def test_a_list_earns_the_trust_that_it_deserves(graph_prior):
    data, truth, _ = ew.simulate(100, 24, degree=3, precision="dominant", seed=1)
    absent = [pair for pair in itertools.combinations(truth.names, 2) if pair not in truth.edges]
    lists = {"right": truth.edges, "idle": truth.edges[::7] + absent[::7], "wrong": absent[::2]}
    right, idle, wrong = (
        ew.fit(data, knowledge=pairs, graph_prior=graph_prior, **SHORT).knowledge_weight
        for pairs in lists.values()
    )
    assert wrong["upper"] < 0 < right["lower"]
    assert idle["lower"] < 0 < idle["upper"]


def test_scores_count_and_forced_edges_stay(table):
    chances = np.full((6, 6), 0.3)
    chances[0, 5] = chances[5, 0] = 1
    chances[0, 1] = chances[1, 0] = 0
    scored = [
        (a, b, 1 if ord(b) - ord(a) == 1 else -1) for a, b in itertools.combinations("abcdef", 2)
    ]
    post = ew.fit(table, knowledge=scored, graph_prior=ew.Bernoulli(chances), **SHORT)
    assert (post.edge_probabilities.loc["a", ["b", "f"]] == [0, 1]).all()
    assert post.knowledge_weight["estimate"] > 0.5


@settings(max_examples=8)
@given(
    st.dictionaries(
        st.sampled_from([*itertools.combinations("abcdef", 2)]), st.integers(1, 9), min_size=1
    ),
    st.randoms(),
)
def test_every_form_and_order_of_a_list_gives_the_same_run(tmp_path_factory, scores, random):
    rows = [(*pair, score) for pair, score in scores.items()]
    mixed = [
        (*random.sample([a, b], 2), 8 * score) for a, b, score in random.sample(rows, len(rows))
    ]
    frame, graph = pd.DataFrame(mixed, columns=["a", "b", "score"]), nx.Graph()
    graph.add_weighted_edges_from(mixed)
    frame.to_csv(path := tmp_path_factory.mktemp("lists") / "pairs.csv", index=False)
    forms = (
        rows,
        frame,
        graph,
        path,
        pl.from_pandas(frame),
        frame.set_axis(["from", "to", "score"], axis=1),
    )
    first, *others = (
        ew.fit(TABLE, knowledge=form, **BRIEF).draws("knowledge_weight") for form in forms
    )
    for other in others:
        np.testing.assert_array_equal(other, first)


def test_a_file_needs_no_header_and_may_name_columns_by_number(table, tmp_path):
    (path := tmp_path / "pairs.csv").write_text("0,1\n2,3\n")
    read, given = (
        ew.fit(table.to_numpy(), knowledge=each, **BRIEF) for each in (path, [(0, 1), (2, 3)])
    )
    assert "knowledge of 2 pairs" in read.summary(full=True)
    np.testing.assert_array_equal(read.draws("knowledge_weight"), given.draws("knowledge_weight"))


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ([("a", "z")], "names 'z', which the data do not have"),
        ([("a", "b"), ("b", "a")], r"repeated pairs.*\('a', 'b'\)"),
        (nx.DiGraph([("a", "b"), ("b", "a")]), "repeated pairs"),
        ([("c", "c")], "with itself: 'c'"),
        ([("a", None)], "a name is missing"),
        ([], "lists no pair"),
        ([("a", "b", np.nan)], "that of a with b is nan"),
        ([("a", "b", "high")], "that of a with b is high"),
        ([("a", "b", 0)], "every score"),
        ([("a", "b"), ("a", "c", 1)], r"must be \(a, b\)"),
        (["a", "b"], r"must be \(a, b\)"),
        (pd.DataFrame(np.eye(6)), "needs the columns a and b"),
        (3, "not int"),
        ("no such file.csv", "no such file.csv"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(table, knowledge, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(table, knowledge=knowledge, **BRIEF)


def test_a_column_that_is_not_used_is_named(table):
    pairs = pd.DataFrame({"a": ["a"], "b": ["b"], "confidence": [0.9]})
    with pytest.warns(UserWarning, match="not 'confidence'"):
        ew.fit(table, knowledge=pairs, **BRIEF)
