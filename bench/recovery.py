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
# Four is the default. One takes a quarter of the time, and is noisier.
CHAINS = {20: 4, 150: 1}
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
    post = ew.fit(data, seed=seed, threads=1, progress=False, chains=CHAINS[p])
    results = {"edgewise": post} | (lasso(data) if with_lasso else {})
    if p == 20:
        upper = peer.bdgraph(data.to_numpy(), seed, "iter = 5000").probabilities
        results["BDgraph"] = np.maximum(upper, upper.T)
    return ew.compare(truth, results)["f1"].to_dict()


def report(runs: dict[tuple[int, int, str], list[Future]]) -> None:
    cells = []
    for (p, n, graph), futures in runs.items():
        scores = pd.DataFrame([future.result() for future in futures])
        cells.append(scores.assign(paper=PAPER[p, n][GRAPHS.index(graph)]).mean())
        print(p, n, graph, cells[-1].round(2).to_dict(), scores.count().min(), flush=True)
    print("mean", pd.DataFrame(cells).mean().round(3).to_dict(), flush=True)


def main() -> None:
    cells = [(p, n, graph) for (p, n), graph in product(PAPER, GRAPHS)]
    with ProcessPoolExecutor() as pool:
        start = partial(pool.submit, replicate)
        seeds = range(REPLICATES)
        report({cell: [start(*cell, k, with_lasso=cell[0] == 20) for k in seeds] for cell in cells})
        print("At p = 150 the lasso takes minutes, so it gets the first data set of four cells:")
        few = [(150, 150, graph) for graph in GRAPHS[:4]]
        report({cell: [start(*cell, 0, with_lasso=True)] for cell in few})


if __name__ == "__main__":
    main()
