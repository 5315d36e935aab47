"""Both regression schemes against oracles, and what their posterior offers."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln, logsumexp

import edgewise as ew
import oracle

TOLERANCE = 0.012
RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((9, 3))
X[:, 2] += X[:, 1]
Y = RANDOM.standard_normal((9, 3)) @ [[1, 0.5, 0], [0, 1, 0.4], [0, 0, 1]] + X[:, [0, 1, 1]] * [
    0.9,
    0.5,
    0,
]
OPTIONS = {"graph_prior": ew.Uniform(), "precision_prior": ew.GWishart(3), "standardize": False}


def selections(count, kept):
    """Each as flags, with its log prior."""
    for flags in itertools.product([False, True], repeat=count):
        if all(flags[k] for k in kept):
            free = sum(flags) - len(kept)
            yield np.array(flags), betaln(1 + free, 1 + count - len(kept) - free)


def by_covariate(x, y, c, kept):
    """Inclusion and edge probabilities, and mean coefficients, by enumeration."""
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    joint, flags, slopes = [], [], []
    for chosen, log_prior in selections(x.shape[1], kept):
        if np.linalg.matrix_rank(x * chosen) < chosen.sum():
            continue
        slopes.append(c / (1 + c) * np.linalg.lstsq(x * chosen, y)[0])
        evidence = oracle.decomposable_evidence(
            y.T @ (y - x @ slopes[-1]), len(y) - 1, 3, np.eye(3)
        )
        joint.append(evidence + log_prior - 3 * chosen.sum() / 2 * np.log(1 + c))
        flags.append(chosen)
    weights = oracle.normalised(logsumexp(joint, axis=1))
    edges = oracle.edge_probabilities(oracle.decomposable_graphs(3), logsumexp(joint, axis=0))
    return weights @ flags, edges, np.tensordot(weights, slopes, 1)


def by_coefficient(design, y, c, kept, n):
    """The same for two responses, with K integrated out by importance sampling."""
    scale, samples = np.linalg.inv(np.eye(2) + 0.6 * y.T @ y), 150_000
    random = np.random.default_rng(1)
    full = stats.wishart(4 + n, scale).rvs(samples, random_state=random)
    diagonal = np.eye(2) * random.chisquare(3 + n, (samples, 1, 2)) / np.diag(np.linalg.inv(scale))
    graphs = oracle.decomposable_graphs(2)
    bases = oracle.log_evidence(graphs, 0.6 * y.T @ y, n, 3, np.eye(2))
    joint, flags, slopes = [], [], []
    for edge, precision in enumerate((diagonal, full)):
        gram = np.einsum("sij,ijab->sab", precision, np.einsum("tia,tjb->ijab", design, design))
        cross = np.einsum("sij,ija->sa", precision, np.einsum("tia,tj->ija", design, y))
        rest = 0.4 * np.einsum("sij,ij->s", precision, y.T @ y)
        for chosen, log_prior in selections(design.shape[2], kept):
            mean = np.zeros(cross.shape)
            solved = np.linalg.solve(gram[:, chosen][:, :, chosen], cross[:, chosen, None])
            mean[:, chosen] = c / (1 + c) * solved[..., 0]
            logs = ((mean * cross).sum(axis=1) - rest - chosen.sum() * np.log(1 + c)) / 2
            joint.append(logsumexp(logs) + bases[edge] + log_prior)
            flags.append([*chosen, edge])
            slopes.append(oracle.normalised(logs) @ mean)
    weights = oracle.normalised(np.array(joint))
    return (weights @ flags)[:-1], (weights @ flags)[-1], weights @ slopes


def run(y, x, **options):
    return ew.RegressionSampler(y, x, **OPTIONS | options).run(2000, thin=8, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "kept"), [([0, 1, 2], []), ([0, 1, 2], [2]), ([0, 1, 0, 2], [])]
)
def test_selection_by_covariate_matches_enumeration(columns, kept):
    post = run(Y, X[:, columns], selection="covariate", keep=kept, prior_scale=4)
    inclusion, edges, slopes = by_covariate(X[:, columns], Y, 4, kept)
    assert post.inclusion_probabilities.to_numpy() == pytest.approx(inclusion, abs=TOLERANCE)
    assert post.edge_probabilities.to_numpy() == pytest.approx(edges, abs=TOLERANCE)
    assert post.coefficients.to_numpy() == pytest.approx(slopes, abs=TOLERANCE)


@pytest.mark.slow
def test_selection_by_coefficient_matches_its_oracle():
    x, y = X[:, :2] - X[:, :2].mean(axis=0), Y[:, :2] - Y[:, :2].mean(axis=0)
    design = np.einsum("ta,ij->tiaj", x, np.eye(2)).reshape(9, 2, 4)
    inclusion, edge, slopes = by_coefficient(design, y, 3, [], 8)
    for covariates in (X[:, :2], design + 1):
        post = run(Y[:, :2], covariates, prior_scale=3)
        assert np.ravel(post.inclusion_probabilities) == pytest.approx(inclusion, abs=TOLERANCE)
        assert post.edge_probabilities.loc[0, 1] == pytest.approx(edge, abs=TOLERANCE)
        assert np.ravel(post.coefficients) == pytest.approx(slopes, abs=TOLERANCE)
    control = run(Y[:, :2], X[:, :2], prior_scale=4)
    assert np.ravel(control.inclusion_probabilities) != pytest.approx(inclusion, abs=TOLERANCE)


@pytest.mark.slow
def test_a_general_design_with_shared_and_kept_coefficients():
    design = np.stack([np.ones((9, 2)) * [1, 0.3], X[:, :2], X[:, [2, 2]] * [1, -1]], axis=2)
    post = run(Y[:, :2], design, intercept=False, keep=[0])
    inclusion, edge, slopes = by_coefficient(design, Y[:, :2], 9, [0], 9)
    assert post.inclusion_probabilities.to_numpy() == pytest.approx(inclusion, abs=TOLERANCE)
    assert post.edge_probabilities.loc[0, 1] == pytest.approx(edge, abs=TOLERANCE)
    assert post.coefficients.to_numpy() == pytest.approx(slopes, abs=TOLERANCE)
    assert post.predict(design).value.to_numpy() == pytest.approx(
        design @ post.coefficients.to_numpy()
    )


@pytest.fixture
def study():
    random = np.random.default_rng(1)
    table = ew.simulate(2000, 6, graph="ar1", seed=1).data.set_axis(list("abcdef"), axis="columns")
    table = table * [1, 10, 0.1, 3, 1, 7] + 5
    table["dose"], table["noise"] = random.uniform(100, 200, 2000), random.random(2000)
    table["sex"] = random.choice(["f", "m"], 2000)
    table["a"] += 0.05 * table["dose"]
    table["b"] += 20 * (table["sex"] == "m")
    return table


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["coefficient", "covariate"])
def test_effects_the_graph_and_predictions_are_recovered(study, selection, tmp_path):
    names = ["dose", "sex", "noise"]
    ew.fit(
        study[:500],
        covariates=names,
        selection=selection,
        draws=300,
        seed=1,
        path=tmp_path / "run.h5",
    )
    post = ew.load(tmp_path / "run.h5")
    assert post.select(0.9).edges == list(itertools.pairwise("abcdef"))
    lower, upper = post.interval("coefficients", 0.999)
    assert lower.loc["dose", "a"] < 0.05 < upper.loc["dose", "a"] < 0.065
    assert 14 < lower.loc["sex", "b"] < 20 < upper.loc["sex", "b"]
    assert np.max(post.inclusion_probabilities.loc["noise"]) < 0.5
    assert post.intercept["a"] == pytest.approx(5, abs=1)
    assert post.draws("intercept").mean(axis=(0, 1)) == pytest.approx(
        post.intercept.to_numpy(), abs=0.1
    )
    assert post.terms().query("covariate == 'sex' and response == 'b'")["probability"].item() > 0.99
    assert "Most probable coefficients" in post.summary()
    value, lower, upper = post.predict(study[500:], level=0.8)
    new = study[value.columns][500:]
    assert ((lower < new) & (new < upper)).to_numpy().mean() == pytest.approx(0.8, abs=0.03)
    assert value["a"].corr(new["a"]) > 0.7


def test_duplicated_covariates_share_a_strong_effect(study):
    covariates = study[["dose", "noise"]].assign(twin=2 * study["dose"])
    post = ew.RegressionSampler(study[["a", "b"]], covariates).run(seed=1)
    assert post.inclusion_probabilities.loc[["dose", "twin"], "a"].to_numpy() == pytest.approx(
        0.5, abs=0.07
    )


def test_more_covariates_than_rows():
    x = np.random.default_rng(0).standard_normal((25, 60))
    y = np.random.default_rng(1).standard_normal((25, 3)) + 4 * x[:, [5, 5, 9]]
    for selection in ("coefficient", "covariate"):
        post = ew.RegressionSampler(y, x, selection=selection).run(200, 100, 2, seed=1)
        assert set(post.terms().query("probability > 0.9")["covariate"]) == {5, 9}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x[:10], {}, "a row for each of the 300"),
        (lambda x: x.assign(one=1), {}, "'one' are the same in every row"),
        (lambda x: x.assign(site=list("xyz") * 100), {}, "'site' has 3 levels"),
        (lambda x: x.mask(x > 199), {}, "'dose' has missing values"),
        (lambda x: x.assign(twin=x["dose"] + 1), {"keep": ["dose", "twin"]}, "are collinear"),
        (lambda x: x, {"keep": ["age"]}, "keep names 'age'"),
        (lambda x: ["age"], {}, "covariates names 'age'"),
        (lambda x: None, {}, "needs covariates"),
        (lambda x: np.ones((300, 5, 2)), {}, "must have the shape"),
        (lambda x: np.ones((300, 2, 2)), {"selection": "covariate"}, "by coefficient"),
        (lambda x: x, {"inclusion_prior": 0.5}, "inclusion_prior must be"),
    ],
)
def test_bad_input(study, change, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.RegressionSampler(
            study[["a", "b"]][:300], change(study[["dose", "noise"]][:300]), **options
        )
