"""Do the 95% intervals cover, and is `mc_error` the spread between seeds?

Truths are drawn from the textbook prior, and fitted with the defaults of `fit` on short chains. An
interval that touches a value of positive probability, such as the zero of an absent edge, must
cover more than 95%. So those that do not are counted apart. Names of models choose some.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import edgewise as ew

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import simulated_curves

SIZE, NEW, REPLICATES = 6, 18, 120
SHORT = {"draws": 400, "warmup": 150, "chains": 1, "thin": 1, "threads": 1, "progress": False}
COMMUNITIES = [[0, 1, 2], [3, 4, 5]]
UPPER = np.triu_indices(SIZE)
QUICK = {"ratio": "calibrated"}
FACTOR = QUICK | {"factors": 1, "thin": 25, "warmup": 1000}
OPTIONS: dict[str, dict[str, Any]] = {
    "gaussian": QUICK,
    "missing": QUICK,
    "groups": QUICK | {"groups": 2},
    "adjust": QUICK,
    "factors": FACTOR,
    "strong factor": FACTOR,
    "student": QUICK | {"model": "student"},
    "copula": QUICK | {"model": "copula", "thin": 2},
    "decomposable": {"model": "decomposable"},
    "regression": {},
    "functional": QUICK | {"model": "functional", "n_basis": SIZE, "coefficient_thin": 1},
    "populations": {},
}
KINDS = (
    *("gaussian", "exchange", "birth-death", "reversible-jump", "groups", "copula", "student"),
    *("factors", "decomposable", "pseudo-likelihood", "time-series", "populations", "clusters"),
)
Intervals = Iterator[tuple[str, Any, Any, Any]]  # the kind, the truths, and the two ends


def drawn_precision(model: str, random: np.random.Generator) -> np.ndarray:
    size = SIZE // 2 if model == "groups" else SIZE
    while True:
        half = np.triu(random.random((size, size)) < random.random(), int(model != "groups"))
        whole = half | half.T
        graph = (
            ew.Graph.from_blocks(whole, 2, names=range(SIZE)) if size < SIZE else ew.Graph(whole)
        )
        if model not in ("decomposable", "regression") or graph.is_decomposable:
            return ew.GWishart().sample(graph, seed=int(random.integers(2**31)))[0]


def partial(precision: np.ndarray) -> np.ndarray:
    return np.eye(SIZE) - precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))


def of_network(post: ew.Posterior, precision: np.ndarray, covariance: np.ndarray) -> Intervals:
    weights = partial(precision).round(12)
    truths = {"partial_correlations": weights, "precision": precision, "covariance": covariance}
    for name, truth in truths.items():
        lower, upper = (end.to_numpy()[UPPER] for end in post.interval(name))
        varies = (lower < upper - 1e-9) | (UPPER[0] != UPPER[1])
        yield name, truth[UPPER][varies], lower[varies], upper[varies]
    table, across = (
        post.centrality(communities=COMMUNITIES),
        np.kron(1 - np.eye(2), np.ones((3, 3))),
    )
    for name, truth in {
        "degree": (weights != 0).sum(axis=0),
        "strength": np.abs(weights).sum(axis=0),
        "expected_influence": weights.sum(axis=0),
        "bridge_strength": np.abs(weights * across).sum(axis=0),
        "predictability": 1 - 1 / np.diag(precision) / np.diag(np.linalg.inv(precision)),
    }.items():
        yield name, truth, table[f"{name}_lower"], table[f"{name}_upper"]


def of_curves(n: int, precision: np.ndarray, random: np.random.Generator, run: dict) -> Intervals:
    grid, mean = np.linspace(0, 1, 30), random.standard_normal(SIZE)
    _, truth, curves = simulated_curves.simulate(mean, precision, 25, n, random, grid)
    post = ew.fit(curves, grid=grid, **run)
    yield from of_network(post, precision, np.linalg.inv(precision))
    yield "curves", truth[:, ::4], *post.smooth_bands(grid[::4])
    yield "mean curve", simulated_curves.design(grid, SIZE) @ mean, *post.mean_bands()
    yield "own parameter", 25, *np.quantile(post.draws("noise_precision"), [0.025, 0.975])


def of_populations(
    n: int, precision: np.ndarray, random: np.random.Generator, run: dict
) -> Intervals:
    """Half of the time, a fifth of the edges take a new value in the second population."""
    first, share = partial(precision).round(12), 0.2 * random.integers(2)
    while True:
        changed = np.triu((first != 0) & (random.random(first.shape) < share), 1)
        half = np.where(changed, random.normal(0, 0.35, first.shape), np.triu(first, 1))
        if np.linalg.eigvalsh(np.eye(SIZE) - half - half.T)[0] > 1e-4:
            break
    truths = [np.eye(SIZE) - first, np.eye(SIZE) - half - half.T]
    rows = [random.multivariate_normal(np.zeros(SIZE), np.linalg.inv(k), n) for k in truths]
    post = ew.fit(np.vstack(rows), by=np.repeat([0, 1], n), **run)
    yield from of_network(post.population(1), truths[1], np.linalg.inv(truths[1]))
    table = post.differences().sort_values(["a", "b"])
    yield "difference", (half - first)[np.triu_indices(SIZE, 1)], table["lower"], table["upper"]


def intervals(model: str, n: int, seed: int) -> Intervals:
    random, run = np.random.default_rng(seed), SHORT | OPTIONS[model] | {"seed": seed}
    precision = drawn_precision(model, random)
    if model in ("functional", "populations"):
        yield from (of_curves if model == "functional" else of_populations)(
            n, precision, random, run
        )
        return
    covariance = np.linalg.inv(precision)
    spreads = np.sqrt(np.diag(covariance))
    rows = random.multivariate_normal(np.zeros(SIZE), covariance, n + NEW)
    causes, slopes = random.standard_normal((n + NEW, 2)), random.normal(0, spreads, (2, SIZE))
    if model == "student":
        tail = 1 + random.gamma(2, 10)
        rows /= np.sqrt(random.chisquare(tail, (n + NEW, 1)) / tail)
    elif model == "copula":
        rows = np.exp(rows / spreads)
        precision, covariance = (
            precision * np.outer(spreads, spreads),
            covariance / np.outer(spreads, spreads),
        )
    elif "factor" in model:
        size = 0.05 / random.exponential() if model == "factors" else 1  # the prior's, or not
        loadings = random.multivariate_normal(np.zeros(SIZE), size * covariance)
        rows, covariance = (
            rows + causes[:, :1] * loadings,
            covariance + np.outer(loadings, loadings),
        )
    elif model in ("adjust", "regression"):
        slopes *= random.random(slopes.shape) < (0.5 if model == "regression" else 1)
        rows += causes @ slopes
        run["adjust" if model == "adjust" else "covariates"] = pd.DataFrame(
            causes[:n], columns=["u", "v"]
        )
    seen = np.where(random.random((n, SIZE)) < 0.15 * (model == "missing"), np.nan, rows[:n])
    post = ew.fit(seen, **run)
    yield from of_network(post, precision, covariance)
    beside = pd.DataFrame(causes[n:], columns=["u", "v"])
    if model == "regression":
        yield "coefficients", slopes, *post.interval("coefficients")
        yield "predictions", rows[n:], *post.predict(beside)[1:]
        return
    hidden = np.arange(NEW)[:, None] % SIZE == np.arange(SIZE)
    new = pd.DataFrame(np.where(hidden, np.nan, rows[n:]))
    ends = post.predict(new.join(beside) if model == "adjust" else new)[1:]
    yield "predictions", rows[n:][hidden], *(end.to_numpy()[hidden] for end in ends)
    if model == "student":
        yield "own parameter", tail, *np.quantile(post.draws("tail_df"), [0.025, 0.975])


def coverage(model: str, n: int) -> dict[str, str]:
    warnings.simplefilter("ignore")
    hits = defaultdict(list)
    for seed in range(REPLICATES):
        for kind, *parts in intervals(model, n, seed):
            truth, lower, upper = (np.ravel(part).astype(float) for part in parts)
            is_hit = (lower <= truth + 1e-9) & (truth - 1e-9 <= upper)
            hits[kind] += zip(is_hit, (lower > 1e-9) | (upper < -1e-9), strict=True)
    found = {}
    for kind, each in hits.items():
        is_hit, is_clear = np.transpose(each)
        has_zeros = kind not in ("predictions", "curves", "mean curve", "own parameter", "degree")
        found[kind] = f"{is_hit.mean():.3f}" + (f" {is_hit[is_clear].mean():.3f}" * has_zeros)
    return found


def stated_over_true_error(name: str) -> float:
    warnings.simplefilter("ignore")
    data = ew.simulate(40, 6 if name in ("exchange", "reversible-jump") else 12, seed=1).data
    options: dict[str, Any] = {
        "groups": {"groups": 2},
        "populations": {"by": np.resize([0, 1], 40)},
        "clusters": {"graph_prior": ew.StochasticBlocks()},
        "factors": {"factors": 1},
        "birth-death": {"kernel": name, "precision_prior": ew.GWishart()},
        "reversible-jump": {"kernel": name},
    }.get(name, {"model": "gaussian" if name == "exchange" else name})
    fits = [
        ew.fit(
            data, draws=500, warmup=200, seed=seed, threads=1, progress=False, **options
        )._results
        for seed in range(20)
    ]
    probabilities = np.array([fit.averages.edges for fit in fits])
    errors = np.array([fit.averages.edge_errors() for fit in fits])
    in_doubt = np.abs(probabilities.mean(axis=0) - 0.5) < 0.48
    ratios = np.sqrt((errors**2).mean(axis=0)) / probabilities.std(axis=0, ddof=1)
    return float(np.median(ratios[in_doubt]))


def main() -> None:
    chosen = [name for name in sys.argv[1:] if name in OPTIONS]
    cells = list(product(chosen or OPTIONS, (40, 400)))
    with ProcessPoolExecutor() as pool:
        rows = pool.map(coverage, *zip(*cells, strict=True))
        print(
            pd.DataFrame(rows, pd.MultiIndex.from_tuples(cells)).fillna("").to_string(), flush=True
        )
        if not chosen:
            print(pd.Series(pool.map(stated_over_true_error, KINDS), KINDS).round(2).to_string())


if __name__ == "__main__":
    main()
