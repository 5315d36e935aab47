"""Tables with one known trouble each, and clean ones. Where there is a graph, it is a path."""

import numpy as np
import pandas as pd

import edgewise as ew


def named(values):
    return pd.DataFrame(values, columns=[f"v{k}" for k in range(values.shape[1])])


def series(random, n, p, memory):
    values = random.standard_normal((n, p))
    for row in range(1, n):
        values[row] += memory * values[row - 1]
    return values


def path(random, n, p, correlation=0.5):
    values = random.standard_normal((n, p))
    for j in range(1, p):
        values[:, j] = correlation * values[:, j - 1] + np.sqrt(1 - correlation**2) * values[:, j]
    return named(values)


def path_edges(p):
    return {frozenset((f"v{k}", f"v{k + 1}")) for k in range(p - 1)}


def ratings(random, n, p, steps=5):
    cuts = np.linspace(-1.3, 1.3, steps - 1)
    return named(1 + np.searchsorted(cuts, path(random, n, p, 0.6).to_numpy()))


def with_code(random, table, code, share=0.06):
    """Some people are more given to it than others."""
    return table.mask(
        random.random(table.shape) < share * random.exponential(size=(len(table), 1)), code
    )


def grouped(random, groups, size, p, name, labels=None):
    members = np.repeat(np.arange(groups), size)
    table = path(random, groups * size, p) + 1.3 * random.standard_normal((groups, p))[members]
    return table.assign(**{name: members + 1 if labels is None else np.array(labels)[members]})


def shuffled(random, table):
    return table.iloc[random.permutation(len(table))].reset_index(drop=True)


def heavy_tailed(random, n, p, df=2):
    return path(random, n, p) / np.sqrt(random.chisquare(df, (n, 1)) / df)


def mistyped(random, n, p):
    table = 50 + 5 * path(random, n, p)
    table.iloc[n // 3, [0, p - 1]] *= 10
    return table


def counts(random, n, p):
    """Independent amounts, counted to different depths."""
    amounts = np.exp(0.4 * random.standard_normal((n, p)) + random.uniform(3, 5, p))
    return named(random.poisson(amounts * np.exp(0.7 * random.standard_normal((n, 1)))))


def shares(random, n, p):
    amounts = np.exp(0.3 * random.standard_normal((n, p)))
    return named(amounts / amounts.sum(axis=1, keepdims=True))


def with_dummies(random, n, p):
    dummies = pd.get_dummies(random.integers(4, size=n), prefix="region", dtype=int)
    return pd.concat([path(random, n, p), dummies], axis=1)


def with_total(table):
    return table.assign(total=table.sum(axis=1))


def clean(seed):
    """A table of independent rows, and a word on how it was made."""
    random = np.random.default_rng(seed)
    n, p = round(30 * (5000 / 30) ** random.random()), int(random.choice([3, 5, 8, 12, 20, 40]))
    if random.random() < 0.15:
        n, p = int(random.integers(30, 80)), int(random.integers(80, 150))
    shape = random.choice(["path", "strong path", "factor", "random"])
    if shape == "random":
        law = "dominant" if p > 20 else None
        values = ew.simulate(n, p, precision=law, seed=seed).data.to_numpy()
    elif shape == "factor":
        values = random.standard_normal((n, p)) + random.uniform(0.5, 2) * random.normal(
            size=(n, 1)
        )
    else:
        values = path(random, n, p, 0.5 if shape == "path" else 0.97).to_numpy()
    values = values / values.std(axis=0)
    kind = random.choice(["gaussian", "rounded", "ordinal", "binary", "mixed"])
    steps = int(random.choice([3, 4, 5, 7, 9, 11]))
    for j in range(p):
        own = random.choice(["gaussian", "ordinal", "binary"]) if kind == "mixed" else kind
        if own == "ordinal":
            cuts = np.sort(random.uniform(-1.8, 1.8, steps - 1))
            values[:, j] = 1 + np.searchsorted(cuts, values[:, j])
        elif own == "binary":
            values[:, j] = values[:, j] > random.uniform(-1.2, 1.2)
        else:
            values[:, j] = values[:, j] * random.choice([3, 10, 15]) + random.choice([0, 50, 100])
    table, words = named(values.round() if kind == "rounded" else values), [kind, shape]
    if random.random() < 0.3:
        table = table.mask(random.random(table.shape) < random.uniform(0.02, 0.2))
        words.append("missing")
    if random.random() < 0.3:
        keys = list(random.choice(table.columns, random.choice([1, 1, 2]), replace=False))
        table = table.sort_values(keys, ascending=bool(random.integers(2)), ignore_index=True)
        words.append("sorted")
    return table, f"{n} × {p}, {', '.join(words)}"
