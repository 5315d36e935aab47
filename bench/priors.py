"""Hubs, outside knowledge and the verdicts, on simulated truths and on the QMDiab metabolites."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import edgewise as ew
from measure import data_folder

SHORT = {"chains": 2, "warmup": 200, "draws": 500, "threads": 1, "progress": False}
EARLIER = {"precision_prior": ew.GWishart(inverse_scale="learn")}
Truth = Callable[[np.random.Generator], np.ndarray]


def from_strengths(half: np.ndarray) -> np.ndarray:
    """A precision matrix with those partial correlations, all shrunk if they must be."""
    matrix = -np.triu(half, 1) - np.triu(half, 1).T
    return matrix + max(1, 0.1 - np.linalg.eigvalsh(matrix)[0]) * np.eye(len(half))


def signed(random: np.random.Generator, size: int, least: float, most: float) -> np.ndarray:
    return random.uniform(least, most, (size, size)) * random.choice([-1, 1], (size, size))


def three_hubs(random: np.random.Generator) -> np.ndarray:
    places = np.arange(48)
    return from_strengths((places[:, None] == places // 16 * 16) * signed(random, 48, 0.15, 0.3))


def clusters(random: np.random.Generator) -> np.ndarray:
    labels = np.arange(40) // 8
    joined = random.random((40, 40)) < np.where(labels[:, None] == labels, 0.5, 0.01)
    return from_strengths(joined * signed(random, 40, 0.05, 0.3))


def many_weak(random: np.random.Generator) -> np.ndarray:
    sizes = random.exponential(0.05, (30, 30)) * np.where(random.random((30, 30)) < 0.8, 1, -1)
    return from_strengths((random.random((30, 30)) < 0.5) * sizes)


def sparse(random: np.random.Generator) -> np.ndarray:
    return from_strengths((random.random((40, 40)) < 3 / 39) * signed(random, 40, 0.15, 0.35))


def simulated(truth: Truth, rows: int, seed: int) -> tuple[pd.DataFrame, ew.Graph, pd.DataFrame]:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    return ew.simulate(rows, precision=truth(np.random.default_rng(seed)), seed=seed)


def average_precision(truth: ew.Graph, post: ew.Posterior) -> float:
    return float(ew.compare(truth, post)["pr_auc"].iloc[0])


def with_hubs(seed: int) -> dict[str, float]:
    data, truth, _ = simulated(three_hubs, 80, seed)
    fits = {"fit": {}, "0.3.0": EARLIER, "G-Wishart and hubs": EARLIER | {"graph_prior": ew.Hubs()}}
    return {
        name: average_precision(truth, ew.fit(data, seed=seed, **options | SHORT))
        for name, options in fits.items()
    }


def with_lists(seed: int) -> dict[str, float]:
    """The good list has 70% of the true edges, and half as many false ones."""
    data, truth, _ = simulated(sparse, 60, seed)
    random, pairs = np.random.default_rng([seed, 1]), np.array([*combinations(truth.names, 2)])
    is_edge, count = truth.adjacency[np.triu_indices(40, 1)], round(0.7 * truth.size)
    good = [
        random.permutation(pairs[is_edge])[:count],
        random.permutation(pairs[~is_edge])[: count // 2],
    ]
    lists = {"good": np.vstack(good), "random": random.permutation(pairs)[: count + count // 2]}
    found = {"no list": average_precision(truth, ew.fit(data, seed=seed, **SHORT))}
    for name, knowledge in lists.items():
        post = ew.fit(data, knowledge=knowledge, seed=seed, **SHORT)
        estimate, lower, upper = post.knowledge_weight
        found[f"{name} list"] = average_precision(truth, post)
        found |= {f"{name}: weight": estimate, f"{name}: holds zero": lower < 0 < upper}
    return found


def verdicts(truth: Truth, rows: int, seed: int) -> dict[str, float]:
    data, _, precision = simulated(truth, rows, seed)
    table, roots = ew.fit(data, seed=seed, **SHORT).classify_edges(), np.sqrt(np.diag(precision))
    strengths = (-precision / np.outer(roots, roots)).stack()
    true = strengths.loc[list(zip(table["a"], table["b"], strict=True))].to_numpy()
    is_absent, is_present = (table["evidence"] == name for name in ("absent", "present"))
    return {
        "pairs": len(table),
        "covered": ((table["own_lower"] <= true) & (true <= table["own_upper"])).sum(),
        "absent": is_absent.sum(),
        "beyond the margin": (is_absent & (np.abs(true) > 0.1)).sum(),
        "present": is_present.sum(),
        "zero or reversed": (is_present & (true * table["own_estimate"] <= 0)).sum(),
    }


def over_seeds(pool: Executor, work: Callable[[int], dict[str, float]], count: int) -> pd.DataFrame:
    return pd.DataFrame(pool.map(work, range(count))).astype(float)


def pathways(folder: Path) -> None:
    table, known = (pd.read_csv(folder / f"qmdiab_{name}.csv") for name in ("plasma", "pathways"))
    sets = known[known["metabolite"].isin(table.columns)].groupby("sub_pathway")["metabolite"]
    pairs = [pair for _, members in sets for pair in combinations(members, 2)]
    post = ew.fit(table, adjust=list(table.columns[:4]), knowledge=pairs, seed=1, progress=False)
    print(
        f"same pathway, {len(pairs):,} pairs: {post.knowledge_weight.round(2).to_dict()}; "
        f"{post.select().size} edges; settled: {post.diagnostics().converged}"
    )


def main() -> None:
    folder = data_folder(__doc__)
    with ProcessPoolExecutor() as pool:
        for work in (with_hubs, with_lists):
            print(work.__name__, over_seeds(pool, work, 20).mean().round(3).to_dict(), flush=True)
        counts = {
            (truth.__name__, rows): over_seeds(pool, partial(verdicts, truth, rows), 6).sum()
            for truth in (three_hubs, clusters, many_weak)
            for rows in (50, 150, 450, 700, 2000)
        }
    print(pd.DataFrame(counts).T.astype(int).to_string(), flush=True)
    pathways(folder)


if __name__ == "__main__":
    main()
