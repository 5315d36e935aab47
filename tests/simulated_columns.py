"""Tables with unordered, bounded, weighted or separately sequenced columns, whose graphs are
known."""

from itertools import pairwise

import numpy as np
import pandas as pd

NAMES = [f"x{k}" for k in range(1, 9)]


def chain_precision(size, strength):
    return np.eye(size) - strength * (np.eye(size, k=1) + np.eye(size, k=-1))


def chain_rows(rows, size, strength, random):
    """Each with the variance one. Neighbours have that partial correlation."""
    covariance = np.linalg.inv(chain_precision(size, strength))
    values = random.multivariate_normal(np.zeros(size), covariance, rows)
    return pd.DataFrame(values / np.sqrt(np.diag(covariance)), columns=NAMES[:size])


def chain_edges(names):
    return set(map(frozenset, pairwise(names)))


def found_edges(post):
    return set(map(frozenset, post.select().edges))


def with_levels(rows, seed, levels=4, effect=0.5, size=8):
    """A chain, of which x2 and x6 differ between the levels of `kind` in two unlike patterns."""
    random, precision = np.random.default_rng(seed), chain_precision(size, 0.3)
    codes = random.choice(levels, rows, p=np.arange(3, 3 + levels) / sum(range(3, 3 + levels)))
    pulls = np.zeros((levels, size))
    pulls[:2, 1], pulls[2:4, 5] = (effect, -effect), (effect, -effect)
    covariance = np.linalg.inv(precision)
    values = pulls[codes] @ covariance + random.multivariate_normal(
        np.zeros(size), covariance, rows
    )
    words = np.array(["oak", "elm", "ash", "fir", "yew", "box", "bay", "fig"])
    return pd.DataFrame(values, columns=NAMES[:size]).assign(kind=words[codes])


def under_limits(table, share, random=None):
    """With a generator, each row has one of three limits, under which about that share lies."""
    found = table.astype(object)
    for name, cells in table.items():
        shares = share * (1 if random is None else random.choice([0.4, 1, 1.6], len(cells)))
        limits = np.broadcast_to(np.quantile(cells, shares), len(cells))
        found.loc[cells < limits, name] = [f"<{x!r}" for x in limits[cells < limits].tolist()]
    return found


def sampled(rows, seed, lean=1.0):
    """From a chain of six. A row is the likelier to be taken, the larger x1 + x6 is."""
    random = np.random.default_rng(seed)
    people = chain_rows(12 * rows, 6, 0.3, random)
    chances = 0.12 + 0.88 / (1 + np.exp(-3 * lean * (people["x1"] + people["x6"] + 0.3)))
    taken = random.random(len(people)) < chances
    return people.assign(w=1 / chances)[taken][:rows].reset_index(drop=True)


def sequenced(rows, seed):
    """Three bacteria, pH and four fungi in a chain. Each library has depths of its own."""
    random = np.random.default_rng(seed)
    logs = chain_rows(rows, 8, 0.4, random).to_numpy()
    depths = np.exp(random.normal(4.5, 1, (rows, 2)))
    counts = random.poisson(np.exp(logs) * depths[:, [0, 0, 0, 0, 1, 1, 1, 1]])
    table = pd.DataFrame(counts, columns=["b1", "b2", "b3", "ph", "f1", "f2", "f3", "f4"])
    return table.assign(ph=7 + logs[:, 3] / 2), depths
