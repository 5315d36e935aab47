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


def as_ratings(table, steps=5):
    return table.apply(lambda cells: 1 + np.searchsorted(np.linspace(-1.3, 1.3, steps - 1), cells))


def above_a_total(table, share, sign=1):
    totals = sign * table.sum(axis=1)
    return table[totals >= totals.quantile(1 - share)].reset_index(drop=True)


def with_rows(random, table, share, cells):
    """That share of the rows have, throughout, one of those cells."""
    is_hit = random.permutation(len(table)) < share * len(table)
    cell = pd.Series(random.choice(cells, len(table)), table.index)
    return table.apply(lambda column: column.where(~is_hit, cell))


def imputations(random, table, copies, share=0.15, names=None):
    """One under another, each with some cells drawn anew."""
    is_lost = random.random(table.shape) < share
    is_lost &= table.columns.isin(table.columns if names is None else names)
    parts = [table.mask(is_lost, table.apply(random.permutation)) for _ in range(copies)]
    return pd.concat(parts, keys=range(1, copies + 1), names=["copy", "row"]).reset_index()


def with_some_dummies(random, table, levels, name="work_{}"):
    codes = random.integers(levels, size=len(table))
    return table.assign(**{name.format(k): (codes == k).astype(int) for k in range(1, levels)})


def reads(random, logs, depths, level=4.0):
    """Counts whose log abundances are half of `logs`."""
    means = np.exp(level + logs / 2).mul(depths, axis=0)
    return pd.DataFrame(random.poisson(means), logs.index, logs.columns)


def in_ranks(table, joint="|", genera=2):
    """The columns as species, with their genera and their kingdom."""
    lineages = {name: f"k__B{joint}g__G{k % genera}" for k, name in enumerate(table)}
    sums = table.T.groupby(lineages).sum().T.assign(k__B=table.sum(axis=1))
    return sums.join(table.rename(columns=lambda name: f"{lineages[name]}{joint}s__{name}"))


def in_waves(random, n, p, names):
    """`names` has a pattern for each wave. People differ in their means."""
    means = random.standard_normal((n, p))
    waves = [(path(random, n, p) + means).rename(columns=name.format) for name in names]
    return pd.concat(waves, axis="columns")


def one_trait(random, n, p):
    loadings = random.uniform(0.65, 0.85, p)
    own = np.sqrt(1 - loadings**2) * random.standard_normal((n, p))
    return named(own + loadings * random.standard_normal((n, 1)))


def _sized(random, least=150, most=3000, widths=(6, 15)):
    return round(least * (most / least) ** random.random()), int(random.integers(*widths))


def _selected(random):
    (n, p), share = _sized(random), random.uniform(0.2, 0.6)
    table = path(random, round(n / share), p, random.uniform(0.2, 0.6))
    table = as_ratings(table, random.choice([4, 5, 7])) if random.random() < 0.8 else table
    table = above_a_total(table, share, random.choice([1, 1, -1]))
    return table.assign(
        age=random.uniform(18, 80, len(table))
    ) if random.random() < 0.3 else table, {}


def _unopened(random):
    n, p = _sized(random)
    table = ratings(random, n, p, 4) - random.integers(2)
    table = (
        (path(random, n, p) > random.uniform(0, 0.5)).astype(int)
        if random.random() < 0.6
        else table
    )
    table = with_rows(random, table, random.uniform(0.2, 0.4), [0])
    return table.assign(age=random.normal(40, 9, n)), {}


def _one_answer(random):
    (n, p), steps = _sized(random), random.choice([4, 5, 7])
    answers = np.arange(1, steps + 1) if random.random() < 0.7 else [random.integers(2, steps + 1)]
    return with_rows(random, ratings(random, n, p, steps), random.uniform(0.07, 0.15), answers), {}


def _stacked(random):
    n, p = _sized(random, 60, 1000)
    is_named = random.random() < 0.6
    table = (ratings if is_named and random.random() < 0.5 else path)(random, n, p)
    table = imputations(random, table, random.choice([3, 5, 10, 20]), random.uniform(0.05, 0.3))
    table = table.sort_values(["row", "copy"]) if random.random() < 0.3 else table
    if not is_named:
        return table.drop(columns=["copy", "row"]), {}
    return table.rename(
        columns={"copy": random.choice([".imp", "Imputation_", "_mi_m"]), "row": "id"}
    ), {}


def _dummies(random):
    name = random.choice(["work_{}", "region.{}", "eduLevel{}"])
    return with_some_dummies(random, path(random, *_sized(random)), random.integers(3, 7), name), {}


def _wild(random):
    n, p = _sized(random, 40, 1000, (3, 12))
    table = reads(random, path(random, n, p), np.ones(n), random.uniform(1, 5))
    table.iloc[n // 2, 1] = round(10 ** random.uniform(5, 9))
    return table, {"model": "counts"} | ({"depth": "equal"} if random.random() < 0.5 else {})


def _log_depth(random):
    n, p = _sized(random, 40, 1000)
    depths = np.exp(random.normal(0, random.uniform(0.4, 1), n))
    table, log = (
        reads(random, path(random, n, p), depths),
        random.choice([np.log, np.log2, np.log10]),
    )
    return table.assign(offset=log(depths * 10 ** random.uniform(3, 6))), {"depth": "offset"}


def _ranks(random):
    table = counts(random, *_sized(random, 30, 500, (6, 40)))
    table = table.div(table.sum(axis=1), axis=0) if random.random() < 0.5 else table
    return in_ranks(table, random.choice(["|", ";", "; "]), random.integers(2, 5)), {}


def _turned(random):
    n, p = _sized(random, 12, 300, (10, 200))
    rows, columns, title = [
        ("v{}", "S{:03}", "#OTU ID"), ("ENSG{:011}", "x{}", None), ("v{}", "GSM{}", None),
        ("ASV_{}", "plot {}", None), ("v{}", "sample_{}", "name"), ("v{}", "c{}", "gene"),
    ][random.integers(6)]  # fmt: skip
    table = counts(random, n, p).T.set_axis(list(map(columns.format, range(n))), axis="columns")
    return table.set_axis(pd.Index(map(rows.format, range(p)), name=title)), {}


def _wide(random):
    names = [
        ["{}.2021", "{}.2022", "{}.2023"],
        ["{}_pre", "{}_post"],
        ["w1_{}", "w2_{}", "w3_{}", "w4_{}"],
        ["{}_T1", "{}_T2"],
        ["{}_1", "{}_2", "{}_3"],
    ][random.integers(5)]
    return in_waves(random, *_sized(random, widths=(3, 9)), names), {}


def _trait(random):
    table = one_trait(random, *_sized(random, 200, 4000, (6, 13)))
    return as_ratings(table) if random.random() < 0.5 else table, {}


def _logged(random):
    n, p = _sized(random, 60, 1000, (8, 40))
    table = reads(random, 2 * path(random, n, p), np.exp(random.normal(0, 0.5, n)), 0.3)
    table = table[table.any(axis=1)]
    table = 1e4 * table.div(table.sum(axis=1), axis=0) if random.random() < 0.6 else table
    return random.choice([np.log, np.log2])(1 + table).round(3), {}


# For each kind, what makes a table of any size and form that has it, and the options of its call.
VARIED = {
    "selected-total": _selected,
    "empty-forms": _unopened,
    "one-answer": _one_answer,
    "stacked-imputations": _stacked,
    "dummies": _dummies,
    "outliers": _wild,
    "log-depth": _log_depth,
    "mixed-ranks": _ranks,
    "samples-in-columns": _turned,
    "wide-panel": _wide,
    "one-factor": _trait,
    "logged-counts": _logged,
}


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
