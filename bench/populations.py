"""Differences between populations: how many are found, and how many are false."""

import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import edgewise as ew
from measure import data_folder

SIZE, ROWS, DIFFERENCES, REPLICATES = 20, 400, 5, 40
PAIRS = np.triu_indices(SIZE, 1)
SHORT = {"draws": 500, "warmup": 200, "chains": 2, "progress": False}
REAL = {"adhd": "group", "boredom": "language", "bfi": "gender"}


def networks(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Partial correlations by pair: 30 edges of sizes 0.15 to 0.3, of which five change by 0.2."""
    while True:
        first, edges = np.zeros(len(PAIRS[0])), random.choice(len(PAIRS[0]), 30, replace=False)
        first[edges] = random.uniform(0.15, 0.3, 30) * random.choice([-1, 1], 30)
        second = first.copy()
        second[edges[:DIFFERENCES]] += 0.2 * random.choice([-1, 1], DIFFERENCES)
        if all(np.linalg.eigvalsh(precision(each))[0] > 0.1 for each in (first, second)):
            return first, second


def precision(partial: np.ndarray) -> np.ndarray:
    matrix = np.eye(SIZE)
    matrix[PAIRS] = matrix[PAIRS[::-1]] = -partial
    return matrix


def rows(partial: np.ndarray, random: np.random.Generator) -> np.ndarray:
    root = np.linalg.cholesky(np.linalg.inv(precision(partial)))
    return random.standard_normal((ROWS, SIZE)) @ root.T


def by_fisher(tables: list[np.ndarray]) -> np.ndarray:
    scores = []
    for table in tables:
        inverse = np.linalg.inv(np.cov(table.T))
        scores.append(np.arctanh((inverse / np.sqrt(np.outer(*[np.diag(inverse)] * 2)))[PAIRS]))
    gaps = np.abs(scores[0] - scores[1]) / np.sqrt(2 / (ROWS - SIZE - 1))
    return stats.false_discovery_control(2 * stats.norm.sf(gaps)) <= 0.05


def fitted(tables: list[np.ndarray], seed: int, **options: object) -> ew.Posterior:
    labels = np.repeat([0, 1], [len(table) for table in tables])
    return ew.fit(np.vstack(tables), by=labels, seed=seed, **SHORT | options)


def found(post: ew.Posterior) -> np.ndarray:
    return post.differences().sort_values(["a", "b"])["probability"].to_numpy() > 0.5


def power(**options: object) -> None:
    counts = []
    for seed in range(REPLICATES):
        random = np.random.default_rng(seed)
        first, second = networks(random)
        tables = [rows(first, random), rows(second, random)]
        results = found(fitted(tables, seed, **options)), by_fisher(tables)
        counts.append(
            [[(r & (first != second)).sum(), (r & (first == second)).sum()] for r in results]
        )
    for name, (true, false) in zip(
        ("edgewise", "Fisher's z"), np.mean(counts, axis=0), strict=True
    ):
        print(f"{name}: {true:.2f} of five found, and {false:.2f} false", flush=True)


def halvings(name: str, table: np.ndarray, factors: object = 1) -> None:
    shown, chances = 0, []
    for seed in range(20):
        first, second = np.array_split(np.random.default_rng(seed).permutation(table), 2)
        post = fitted([first, second * factors], seed, draws=250)
        shown += found(post).any() or post.any_difference > 0.5
        chances.append(post.any_difference)
    print(
        f"{name}: {shown} of 20 halvings show a difference; at most {max(chances):.2f}", flush=True
    )


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    for name, by in REAL.items():
        began = time.perf_counter()
        post = ew.fit(folder / f"{name}.csv", by=by, seed=1, progress=False)
        print(
            f"{name} by {by}: {time.perf_counter() - began:.0f} s, settled: "
            f"{post.diagnostics().converged}, anything differs: {post.any_difference:.2f}"
        )
        print(post.differences().iloc[:3, :10].round(2).to_string(), flush=True)
    power()
    random = np.random.default_rng(0)
    first = networks(random)[0]
    table = np.vstack([rows(first, random), rows(first, random)])
    halvings("Gaussian, one half rescaled", table, np.geomspace(0.2, 5, SIZE))
    halvings("bfi", pd.read_csv(folder / "bfi.csv").iloc[:, :25].to_numpy())


if __name__ == "__main__":
    main()
