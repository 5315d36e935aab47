"""Repeated measures and abundances whose truth is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_discrete_lyapunov


class Truth(NamedTuple):
    within: np.ndarray
    between: np.ndarray
    lagged: np.ndarray  # by source and target
    standardised: np.ndarray


def network(size, edges, random, strengths=(0.2, 0.35)):
    """Its adjacency matrix, and a covariance matrix with unit variances."""
    i, j = random.permutation(np.column_stack(np.triu_indices(size, 1)))[:edges].T
    half = np.zeros((size, size))
    half[i, j] = random.uniform(*strengths, edges) * random.choice([-1, 1], edges)
    half += half.T
    covariance = np.linalg.inv(half + max(1, 0.2 - np.linalg.eigvalsh(half)[0]) * np.eye(size))
    return half != 0, covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))


def normal_rows(count, covariance, random):
    return random.standard_normal((count, len(covariance))) @ np.linalg.cholesky(covariance).T


def panel(subjects, times, size, seed, skipped=0.0, levels=None):
    """Stationary series about each subject's means, with the columns id and beep."""
    random = np.random.default_rng(seed)
    (within, noise), (between, spread) = (network(size, size, random) for _ in range(2))
    lagged = np.diag(random.uniform(0.25, 0.45, size))
    places = random.permutation(np.flatnonzero(lagged == 0))[:size]
    lagged.flat[places] = random.uniform(0.15, 0.25, size) * random.choice([-1, 1], size)
    stationary = solve_discrete_lyapunov(lagged.T, noise)
    rows = [normal_rows(subjects, stationary, random)]
    for _ in range(times - 1):
        rows.append(rows[-1] @ lagged + normal_rows(subjects, noise, random))
    values = (np.array(rows) + normal_rows(subjects, spread, random)).swapaxes(0, 1)
    table = pd.DataFrame(values.reshape(-1, size)).add_prefix("v")
    if levels:
        table = table.apply(np.digitize, bins=np.linspace(-1, 2, levels - 1))
    table["id"], table["beep"] = np.divmod(np.arange(len(table)), times)
    units = np.sqrt(np.diag(stationary))
    truth = Truth(within, between, lagged, lagged * units[:, None] / units)
    return table[random.random(len(table)) >= skipped], truth


def lagged_matrix(post, column, lag=1):
    table = post.temporal().query(f"lag == {lag}").pivot(index="source", columns="target")
    return table[column].loc[list(post.names), list(post.names)].to_numpy()


def abundances(count, size, seed, level=4.0, strengths=(0.2, 0.35)):
    """The log abundances, depths that vary tenfold, and the graph."""
    random = np.random.default_rng(seed)
    graph, covariance = network(size, size, random, strengths)
    logs = normal_rows(count, covariance, random) + random.normal(level, 1, size)
    return logs, 10 ** random.uniform(-0.5, 0.5, (count, 1)), graph


def chain(size):
    """As `network`, with partial correlations of 0.4 between neighbours."""
    graph = np.eye(size, k=1, dtype=bool) | np.eye(size, k=-1, dtype=bool)
    return graph, 0.6 * np.linalg.inv(np.eye(size) - 0.4 * graph)


def with_a_factor(rows, random):
    loadings = random.uniform(0.5, 1, rows.shape[1]) * random.choice([-1, 1], rows.shape[1])
    return rows + np.outer(random.standard_normal(len(rows)), loadings)


def _counted(logs, random):
    return random.poisson(10 ** random.uniform(-0.5, 0.5, (len(logs), 1)) * np.exp(4 + logs))


def combined_study(name, seed, is_chain=True, count=600, size=12):
    """A table that needs several options at once, those options, and its graph. That is a chain,
    or else random with weaker edges."""
    random = np.random.default_rng(seed)
    graph, covariance = network(size, size, random)
    if is_chain:
        graph, covariance = chain(size)
    rows = normal_rows(count, covariance, random)
    if name == "counts in two groups with a factor":
        group = np.arange(count) % 2
        logs = with_a_factor(rows, random) + random.normal(0, 0.5, (2, size))[group]
        return _counted(logs, random), {"model": "counts", "by": group, "factors": 1}, graph
    if name == "Student with a covariate":
        age = random.standard_normal(count)
        rows /= np.sqrt(random.chisquare(4, (count, 1)) / 4)
        rows += np.outer(age, random.normal(0, 1, size))
        return rows, {"model": "student", "adjust": age}, graph
    subject, time = np.divmod(np.arange(count), 30)
    has_factor = name == "a diary with a factor"
    rows = with_a_factor(rows, random) if has_factor else rows
    for row in np.flatnonzero(time):
        rows[row] += 0.35 * rows[row - 1]
    rows += random.normal(0, 0.7, (subject[-1] + 1, size))[subject]
    options = {"subject": subject, "time": time}
    if has_factor:
        return rows, options | {"factors": 1}, graph
    return _counted(rows, random), options | {"model": "counts"}, graph


COMBINED_STUDIES = (
    "counts in two groups with a factor",
    "Student with a covariate",
    "a diary with a factor",
    "a diary of counts",
)
