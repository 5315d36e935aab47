"""Table 3 of Mohammadi and Wit (2019) again, beside the graphical lasso and BDgraph. Needs
scikit-learn."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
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
# At p = 150 the lasso takes a minute or more, so it sees only the first so many data sets of a
# cell.
LARGE_LASSO_REPLICATES = 1
# The paper's hub joins every node to one.
GRAPHS = ("random", "scale-free", "cluster", "star", "ar2", "circle")
PAPER = {
    (20, 20): (0.47, 0.36, 0.48, 0.26, 0.41, 0.91),
    (20, 40): (0.56, 0.51, 0.58, 0.38, 0.58, 0.98),
    (150, 150): (0.45, 0.33, 0.51, 0.32, 0.85, 1.0),
    (150, 300): (0.58, 0.46, 0.56, 0.40, 0.91, 1.0),
}


def replicate(p: int, n: int, graph: str, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    data, truth, _ = ew.simulate(n, p, graph=graph, seed=seed)
    results = {"edgewise": ew.fit(data, seed=seed, threads=1, progress=False, chains=CHAINS[p])}
    if p == 20 or seed < LARGE_LASSO_REPLICATES:
        with suppress(FloatingPointError):  # it gives up on some ill-conditioned data
            results["lasso"] = GraphicalLassoCV().fit(data)
    if p == 20:
        upper = peer.bdgraph(data.to_numpy(), seed, "iter = 5000").probabilities
        results["BDgraph"] = np.maximum(upper, upper.T)
    scores = ew.compare(truth, results)["f1"].to_dict()
    return scores | {"warned": float(not results["edgewise"].diagnostics().converged)}


def main() -> None:
    cells = {}
    with ProcessPoolExecutor() as pool:
        runs = {
            (p, n, graph): [pool.submit(replicate, p, n, graph, seed) for seed in range(REPLICATES)]
            for (p, n), graph in product(PAPER, GRAPHS)
        }
        for (p, n, graph), futures in runs.items():
            scores = pd.DataFrame([future.result() for future in futures])
            own = {
                "paper": PAPER[p, n][GRAPHS.index(graph)],
                "lasso runs": len(scores.filter(["lasso"]).dropna(how="all")),
            }
            cells[p, n, graph] = scores.mean().to_dict() | own
            print(
                p,
                n,
                graph,
                {name: round(v, 2) for name, v in cells[p, n, graph].items()},
                flush=True,
            )
    print(pd.DataFrame(cells).T.mean().round(3).to_string())


if __name__ == "__main__":
    main()
