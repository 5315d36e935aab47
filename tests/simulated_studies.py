"""Known networks that differ between occasions, along a moderator, or between people."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_discrete_lyapunov, sqrtm

from simulated_rows import normal_rows


def path(size, strength=0.3):
    """Partial correlations, as a matrix."""
    return strength * (np.eye(size, k=1) + np.eye(size, k=-1))


def changed(partial, a, b, value):
    found = partial.copy()
    found[a, b] = found[b, a] = value
    return found


def covariance_of(partial):
    return np.linalg.inv(np.eye(partial.shape[-1]) - partial)


def named(values):
    return pd.DataFrame(values).add_prefix("v")


def occasions(partials, people, correlation, seed):
    """The same people under each network, with the columns phase and id."""
    random = np.random.default_rng(seed)
    trait, tables = random.standard_normal((people, len(partials[0]))), []
    for phase, partial in enumerate(partials):
        white = np.sqrt(correlation) * trait + np.sqrt(1 - correlation) * random.standard_normal(
            trait.shape
        )
        tables.append(
            named(white @ sqrtm(covariance_of(partial))).assign(phase=phase, id=range(people))
        )
    return pd.concat(tables, ignore_index=True)


def moderated(first, last, shares, seed):
    """Each row's network lies that share of the way from the first to the last."""
    partials = first + shares[:, None, None] * (last - first)
    white = np.random.default_rng(seed).standard_normal((len(shares), len(first), 1))
    return named((np.linalg.cholesky(covariance_of(partials)) @ white)[..., 0])


class People(NamedTuple):
    table: pd.DataFrame
    slopes: np.ndarray  # by person, source and target
    partials: np.ndarray


def people(lagged, partial, count, times, seed, spread=0.15, partial_spread=0.0):
    """Each has slopes and partial correlations about those means, and is stationary. The table
    has the columns id and beep."""
    random, size = np.random.default_rng(seed), len(lagged)
    tables, slopes, partials = [], [], []
    while len(tables) < count:
        own = lagged + spread * random.standard_normal((size, size))
        half = np.triu(partial_spread * random.standard_normal((size, size)), 1)
        network = partial + half + half.T
        if np.abs(np.linalg.eigvals(own)).max() > 0.97 or np.linalg.eigvalsh(network)[-1] > 0.97:
            continue
        noise = covariance_of(network)
        rows = normal_rows(times, noise, random)
        rows[0] = normal_rows(1, solve_discrete_lyapunov(own.T, noise), random)
        for time in range(1, times):
            rows[time] += rows[time - 1] @ own
        tables.append(
            named(rows + random.standard_normal(size)).assign(id=len(tables), beep=range(times))
        )
        slopes.append(own)
        partials.append(network)
    return People(pd.concat(tables, ignore_index=True), np.array(slopes), np.array(partials))


def matrix_of(table, column, size):
    """From a table of lagged effects, by source and target."""
    names = [f"v{j}" for j in range(size)]
    return table.pivot(index="source", columns="target")[column].loc[names, names].to_numpy()


def regressions(table, size):
    """The slopes of each person's own regression, and those of the pooled one."""
    each = [own.iloc[:, :size].to_numpy() for _, own in table.groupby("id")]
    parts = [
        (rows[:-1] - rows[:-1].mean(axis=0), rows[1:] - rows[1:].mean(axis=0)) for rows in each
    ]
    pooled = np.linalg.lstsq(*map(np.vstack, zip(*parts, strict=True)))[0]
    return np.array([np.linalg.lstsq(*part)[0] for part in parts]), pooled
