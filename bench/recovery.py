"""Table 3 of Mohammadi and Wit (2019) again, beside the graphical lasso and BDgraph. Needs
scikit-learn."""

import warnings
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV
from threadpoolctl import threadpool_limits

import edgewise as ew
import peer

REPLICATES = 10
# The larger graphs get a short run, which is noisier than the default one.
LENGTHS = {20: {}, 150: {"chains": 1, "warmup": 200, "draws": 500}}
# The paper's hub joins every node to one.
GRAPHS = ("random", "scale-free", "cluster", "star", "ar2", "circle")
PAPER = {
    (20, 20): (0.47, 0.36, 0.48, 0.26, 0.41, 0.91),
    (20, 40): (0.56, 0.51, 0.58, 0.38, 0.58, 0.98),
    (150, 150): (0.45, 0.33, 0.51, 0.32, 0.85, 1.0),
    (150, 300): (0.58, 0.46, 0.56, 0.40, 0.91, 1.0),
}


def lasso(data: pd.DataFrame) -> dict[str, GraphicalLassoCV]:
    with suppress(FloatingPointError):  # it gives up on some ill-conditioned data
        return {"lasso": GraphicalLassoCV().fit(data)}
    return {}


def replicate(p: int, n: int, graph: str, seed: int, *, with_lasso: bool) -> dict[str, float]:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    data, truth, _ = ew.simulate(n, p, graph=graph, seed=seed)
    post = ew.fit(data, seed=seed, threads=1, progress=False, **LENGTHS[p])
    results = {"edgewise": post} | (lasso(data) if with_lasso else {})
    if p == 20:
        upper = peer.bdgraph(data.to_numpy(), seed, "iter = 5000").probabilities
        results["BDgraph"] = np.maximum(upper, upper.T)
    return ew.compare(truth, results)["f1"].to_dict()


def discoveries(p: int, n: int, seed: int) -> tuple[int, int]:
    """False edges and all edges at fdr=0.1. The true ones are few, and all of about one size."""
    warnings.simplefilter("ignore")
    random = np.random.default_rng(seed)
    joined = np.triu(random.random((p, p)) < 2 / (p - 1), 1)
    half = joined * random.uniform(0.15, 0.35, (p, p)) * random.choice([-1, 1], (p, p))
    ridge = max(1, 0.2 - np.linalg.eigvalsh(half + half.T)[0])
    data, truth, _ = ew.simulate(n, precision=half + half.T + ridge * np.eye(p), seed=seed)
    found = ew.fit(data, seed=seed, threads=1, progress=False, **LENGTHS[150]).select(fdr=0.1)
    return len(set(found.edges) - set(truth.edges)), found.size


def report(runs: dict[tuple[int, int, str], list[Future]]) -> None:
    cells = []
    for (p, n, graph), futures in runs.items():
        scores = pd.DataFrame([future.result() for future in futures])
        cells.append(scores.assign(paper=PAPER[p, n][GRAPHS.index(graph)]).mean())
        print(p, n, graph, cells[-1].round(2).to_dict(), scores.count().min(), flush=True)
    means = pd.DataFrame(cells, pd.MultiIndex.from_tuples(list(runs))).groupby(level=[0, 1]).mean()
    print(means.round(3), flush=True)


def main() -> None:
    cells = [(p, n, graph) for (p, n), graph in product(PAPER, GRAPHS)]
    with ProcessPoolExecutor() as pool:
        start = partial(pool.submit, replicate)
        seeds = range(REPLICATES)
        report({cell: [start(*cell, k, with_lasso=cell[0] == 20) for k in seeds] for cell in cells})
        for p, n in ((20, 40), (20, 100), (20, 400), (60, 60), (60, 200)):
            false, found = np.sum(
                list(pool.map(partial(discoveries, p, n), range(1200 // p))), axis=0
            )
            print(
                f"p = {p}, n = {n}, fdr=0.1: {false / found:.3f} of {found} are false", flush=True
            )


if __name__ == "__main__":
    main()
