"""Both pseudo-likelihoods against enumeration of their own scores, and hill climbing."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import betaln, gammaln

import edgewise as ew
import oracle

GRAPHS = list(oracle.all_graphs(5))
SIZES = np.array([graph.sum() // 2 for graph in GRAPHS])
TOLERANCE = 0.01


def gaussian_term(values, node, near):
    rows, k = len(values) - 1, len(near)
    scatter = rows * np.corrcoef(values.T)
    family = [*near, node]
    ratio = np.linalg.det(scatter[np.ix_(family, family)]) / np.linalg.det(
        scatter[np.ix_(near, near)]
    )
    constant = gammaln((rows + k) / 2) - gammaln((k + 1) / 2) - (2 * k + 1) / 2 * np.log(rows)
    return constant - (rows - 1) / 2 * np.log(np.pi * ratio)


def categorical_term(values, node, near, alpha=0.5):
    seen = np.nan_to_num(values[~np.isnan(values[:, node])], nan=-1)
    _, groups = np.unique(
        np.column_stack([seen[:, near], seen[:, 0] * 0]), axis=0, return_inverse=True
    )
    counts = pd.crosstab(groups, seen[:, node]).to_numpy()
    total = alpha * counts.shape[1]
    by_group = gammaln(total) - gammaln(total + counts.sum(axis=1))
    return by_group.sum() + (gammaln(alpha + counts) - gammaln(alpha)).sum()


TERMS = {"gaussian": gaussian_term, "categorical": categorical_term}


def scores(values, family):
    term = functools.cache(lambda node, *near: TERMS[family](values, node, list(near)))
    return np.array([sum(term(j, *np.flatnonzero(g[j])) for j in range(5)) for g in GRAPHS])


@functools.cache
def problem(family):
    """Weak data, and the score of every graph."""
    values = np.random.default_rng(0).standard_normal((14, 5))
    if family == "categorical":
        values = (values > 0) + (values > 0.8) * np.array([1.0, 0, 0, 1, 0])
    return values, scores(values, family)


def error(family, log_prior, **options):
    values, evidence = problem(family)
    post = ew.PseudoLikelihoodSampler(values, family=family, **options).run(thin=30, seed=1)
    exact = oracle.edge_probabilities(GRAPHS, evidence + log_prior)
    assert np.mean((exact > 0.05) & (exact < 0.95)) > 0.4
    return np.abs(post.edge_probabilities.to_numpy() - exact).max()


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["sweep", "birth-death", "add-remove"])
@pytest.mark.parametrize("family", TERMS)
def test_kernels_match_enumeration(family, kernel):
    log_prior = betaln(4 + SIZES, 2 + 10 - SIZES)
    assert error(family, log_prior, kernel=kernel, graph_prior=ew.BetaBernoulli(4, 2)) < TOLERANCE

    upper = np.triu(np.random.default_rng(0).uniform(0.5, 0.9, (5, 5)), 1)
    upper[0, 1], upper[1, 3] = 1, 0
    prior = upper + upper.T
    with np.errstate(divide="ignore"):
        log_prior = np.array([np.log(np.where(g, prior, 1 - prior)).sum() / 2 for g in GRAPHS])
    assert error(family, log_prior, kernel=kernel, graph_prior=ew.Bernoulli(prior)) < TOLERANCE


@pytest.mark.parametrize("family", TERMS)
def test_control_a_slightly_wrong_prior_is_noticed(family):
    assert error(family, 0, graph_prior=ew.Bernoulli(0.53)) > TOLERANCE


def test_kernels_agree_across_the_strips_of_a_larger_table():
    data = ew.simulate(40, 37, seed=1).data
    sweep, other = (
        ew.fit(data, model="pseudo-likelihood", kernel=kernel, thin=2, seed=1).edge_probabilities
        for kernel in ("sweep", "birth-death")
    )
    assert (sweep - other).abs().to_numpy().mean() < 0.001


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0, 0.2]))
@pytest.mark.filterwarnings("ignore:the categorical model cannot impute")
def test_stored_scores_are_those_of_the_stored_graphs(seed, levels, missing):
    random = np.random.default_rng(seed)
    values = np.where(
        random.random((700, 5)) < missing, np.nan, random.geometric(0.6, (700, 5)) % levels
    )
    post = ew.fit(
        values, model="categorical", start="full", kernel="add-remove", draws=2, warmup=0, seed=seed
    )
    for graph, score in zip(post.draws("graph")[0], post.draws("log_likelihood")[0], strict=True):
        terms = [categorical_term(values, j, np.flatnonzero(graph[j])) for j in range(5)]
        assert score == pytest.approx(sum(terms))


@pytest.mark.parametrize("rule", ["and", "or"])
@pytest.mark.parametrize(
    ("family", "kind"), [("gaussian", "gaussian"), ("categorical", "categorical")]
)
def test_hill_climbing_finds_the_best_graph(family, kind, rule):
    data = ew.simulate(400, 5, graph="ar1", data=kind, seed=1).data
    values = (data if kind == "gaussian" else data.apply(lambda c: c.cat.codes)).to_numpy(
        dtype=float
    )
    exact = scores(values, family) + SIZES * np.log(0.25)
    found = ew.search(data, method="hill-climb", rule=rule, graph_prior=ew.Bernoulli(0.2))
    assert (found.graph.adjacency == GRAPHS[exact.argmax()]).all()
    assert found.score == pytest.approx(exact.max())
    assert found.info["family"] == family


def test_hill_climbing_obeys_its_rule_and_its_prior():
    data = ew.simulate(60, 40, graph="hub", seed=1).data
    either, both = (ew.search(data, rule=rule) for rule in ("or", "and"))
    assert either.score > both.score
    prior = np.full((40, 40), 0.05)
    i, j = np.argwhere(either.graph.adjacency)[0]
    prior[i, j] = prior[j, i] = 0
    prior[38, 39] = prior[39, 38] = 1
    adjacency = ew.search(data, graph_prior=ew.Bernoulli(prior)).graph.adjacency
    assert (adjacency[i, j], adjacency[38, 39]) == (False, True)


def test_many_rows_and_mostly_empty_tables():
    random = np.random.default_rng(0)
    values = random.integers(30, size=(100_000, 6))
    values[:, 1] = (values[:, 0] + random.integers(3, size=100_000)) % 30
    post = ew.fit(values, model="categorical", draws=20, warmup=20, chains=1, seed=1)
    assert post.select().edges == [(0, 1)]


def test_fewer_rows_than_columns_and_duplicates():
    data = ew.simulate(6, 30, seed=1).data
    with pytest.warns(UserWarning, match="duplicates"):
        post = ew.fit(data.assign(twin=data["x1"]), model="pseudo-likelihood", draws=100, seed=1)
    assert post.edge_probabilities.loc["x1", "twin"] > 0.99
    assert post.draws("graph").sum(axis=-1).max() <= 4
    with pytest.raises(ew.InputError, match="sparser graph"):
        ew.fit(data, model="pseudo-likelihood", start="full")


def test_the_posterior_says_what_it_is_and_what_it_lacks(table):
    post = ew.fit(table, model="pseudo-likelihood", draws=50, seed=1)
    assert "pseudo-likelihood" in post.info["approximations"][0]
    assert "an approximation" in post.summary()
    assert post.edges()["partial_correlation"].isna().all()
    for call in (
        lambda: post.precision,
        lambda: post.interval("covariance"),
        lambda: post.draws("precision"),
    ):
        with pytest.raises(ew.InputError, match="no precision matrix"):
            call()
    with pytest.raises(ew.InputError, match="cannot impute"):
        post.impute()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ew.PseudoLikelihoodSampler(t.mask(t > 30)), "'b' has missing values.*Gaussian"),
        (lambda t: ew.PseudoLikelihoodSampler(t, family="categorical"), "'a' has 300 different"),
        (lambda t: ew.PseudoLikelihoodSampler(t, alpha=1), "alpha applies"),
        (lambda t: ew.PseudoLikelihoodSampler(t, kernel="reversible-jump"), "kernel must be"),
        (lambda t: ew.PseudoLikelihoodSampler(t[:2]), "at least 3 rows"),
        (lambda t: ew.fit(t, model="pseudo-likelihood", groups=2), "no option 'groups'"),
        (lambda t: ew.search(t, rule="xor"), "rule must be"),
        (lambda t: ew.search(t, draws=5), "no option 'draws'"),
        (lambda t: ew.search(t, "anneal"), "method must be"),
    ],
)
def test_bad_input(table, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(table)
