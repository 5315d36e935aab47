"""The predictive density of new rows, against closed forms."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import edgewise as ew
import runs

SHORT = {"draws": 400, "warmup": 100, "chains": 2, "seed": 1}
SHAPE = np.array([[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]])
UNITS = np.array([1, 20, 0.3])


def normal_rows(n):
    return np.random.default_rng(0).multivariate_normal(np.zeros(3), SHAPE, n, method="cholesky")


@pytest.mark.parametrize("covariates", [0, 2])
@pytest.mark.parametrize("seen", [[0, 1, 2], [0, 2]])
def test_on_the_complete_graph_it_is_a_t_density(covariates, seen):
    n, design = 14, np.random.default_rng(1).standard_normal((114, 1 + covariates))
    design[:, 0] = 1
    rows = (normal_rows(114) + design.sum(axis=1, keepdims=True)) * UNITS
    frame = pd.DataFrame(np.column_stack([rows, design[:, 1:]])).add_prefix("v")
    post = runs.textbook(
        frame[:n],
        graph_prior=ew.Bernoulli(np.ones((3, 3))),
        adjust=list(frame.columns[3:]),
        **SHORT,
    )
    slopes = np.linalg.lstsq(design[:n], rows[:n])[0]
    left, spare = rows - design @ slopes, n - 1 - covariates
    scatter = left[:n].T @ left[:n]
    shape = ((scatter + np.diag(np.diag(scatter)) / spare) / (3 + spare))[np.ix_(seen, seen)]
    leverages = 1 + (design @ np.linalg.inv(design[:n].T @ design[:n]) * design).sum(axis=1)
    exact = [
        stats.multivariate_t(shape=shape * leverage, df=3 + spare).logpdf(row[seen])
        for row, leverage in zip(left[n:], leverages[n:], strict=True)
    ]
    new = frame[n:].drop(columns=[f"v{j}" for j in range(3) if j not in seen])
    assert post.score(new) == pytest.approx(np.mean(exact), abs=0.1)


def test_student_rows_have_nearly_their_true_density():
    law = stats.multivariate_t(UNITS, SHAPE * np.outer(UNITS, UNITS), df=3)
    rows = law.rvs(1500, random_state=0)
    truth = law.logpdf(rows[1000:]).mean()
    student, normal = (ew.fit(rows[:1000], model=m, **SHORT) for m in ("student", "gaussian"))
    assert student.score(rows[1000:]) == pytest.approx(truth, abs=0.03)
    assert normal.score(rows[1000:]) < truth - 0.1


def test_many_variables_are_scored_by_the_mean_covariance():
    data = ew.simulate(130, 60, graph="ar1", seed=1).data
    post = ew.fit(data[:30], **SHORT | {"draws": 100})
    law = stats.multivariate_normal(post.mean, post.covariance * (1 + 1 / 29))
    assert post.score(data[30:]) == pytest.approx(law.logpdf(data[30:]).mean())


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"factors": 1}])
def test_the_copula_gives_each_pattern_its_probability(options):
    data = pd.DataFrame(normal_rows(600) > [0, 0.5, -0.3]).astype(int)
    post = ew.fit(data, model="copula", **SHORT | options)
    patterns = list(itertools.product([0, 1], repeat=3))
    found = np.exp([post.score(list(pattern)) for pattern in patterns])
    assert found.sum() == pytest.approx(1, abs=0.03)
    assert found == pytest.approx(
        [(data == list(p)).all(axis=1).mean() for p in patterns], abs=0.03
    )
    assert np.exp(post.score([np.nan, 1, np.nan])) == pytest.approx(data[1].mean(), abs=0.03)


def test_the_copula_with_a_covariate_is_a_probit_regression():
    dose = np.random.default_rng(1).normal(2, 1, 800)
    data = pd.DataFrame(normal_rows(800) + dose[:, None] > 2.5, columns=list("abc"))
    post = ew.fit(data.assign(dose=dose), adjust=["dose"], **SHORT)
    found = [np.exp(post.score({"b": True, "dose": each})) for each in (1, 2.5, 4)]
    assert found == pytest.approx(stats.norm.cdf([-1.5, 0, 1.5]), abs=0.06)


def test_bad_input():
    with pytest.raises(ew.InputError, match="no cell to score"):
        runs.run("sweep").score([np.nan] * 5)
    with pytest.raises(ew.InputError, match="nor score"):
        runs.run("categorical").score(runs.TABLE > 0)
    with pytest.raises(ew.InputError, match="precision_draws=False"):
        runs.run("no precision draws").score(runs.TABLE)
