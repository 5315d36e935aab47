"""Counts of decomposable graphs, the size prior against the uniform one, speed, and the pigs."""

import os
import tempfile
import time

import numpy as np
import pandas as pd

import edgewise as ew
from measure import auc, data_folder, load_libraries, timed_fit

# Armstrong (2005), Table 5.1: means, standard errors and probabilities under the decomposable
# prior.
PIGS = np.array(
    [
        [17.8092, 6.6861, 0.1149, -1.2779, 0.1647, 0.3064, -0.0674, 0.6609, -0.7596],
        [0.4079, 0.1603, 0.2218, 0.2980, 0.2321, 0.3684, 0.2269, 0.3846, 0.4120],
        [1, 1, 0.3889, 0.9998, 0.5141, 0.5843, 0.3484, 0.8367, 0.8609],
    ]
)


def counts() -> None:
    total = np.exp(ew.log_decomposable_counts(10)).sum()
    print(f"p = 10: the total is off by {total / 215_488_096_587 - 1:.2%}")
    began = time.perf_counter()
    ew.log_decomposable_counts(34)
    print(f"p = 34: counted in {time.perf_counter() - began:.0f} s")
    options = {"model": "decomposable", "precision_prior": ew.GWishart(), "seed": 1, "thin": 60}
    seconds, post = timed_fit(ew.Scatter(np.zeros((34, 34)), 0), **options)
    shares = (
        np.bincount(post.draws("size").ravel() * 10 // 562, minlength=10) / post.draws("size").size
    )
    print(f"  with no data, the tenths of the sizes get {shares.round(2)} ({seconds:.0f} s)")


def precisions(p: int) -> dict[str, np.ndarray]:
    path = np.eye(p) + 0.45 * (np.eye(p, k=1) + np.eye(p, k=-1))
    square, ring = np.eye(p), path.copy()
    square[:4, :4] = path[:4, :4]
    square[0, 3] = square[3, 0] = ring[0, -1] = ring[-1, 0] = 0.45
    lags = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    full = np.linalg.inv(np.where(lags == 0, 1, 0.35 + 0.3 * 0.8**lags))
    return {"identity": np.eye(p), "path": path, "full": full, "4-cycle": square, "p-cycle": ring}


def size_prior(replicates: int = 10) -> None:
    """After section 7.2, which does not give its matrices."""
    print("p = 17: median increase in Stein's loss under the uniform prior, in per cent")
    rows = {}
    for name, precision in precisions(17).items():
        truth = ew.simulate(0, precision=precision)
        for n in (40, 100):
            tables = [
                ew.simulate(n, precision=precision, seed=seed).data for seed in range(replicates)
            ]
            for form in ("identity", "equicorrelated", "scatter"):
                options = {
                    "model": "decomposable",
                    "precision_prior": ew.HyperInverseWishart(5, form),
                }
                options |= {"draws": 100, "thin": 4, "warmup": 200, "chains": 1, "seed": 1}
                uniform, by_size = (
                    ew.compare(truth, *ew.fit_many(tables, graph_prior=prior, **options))[
                        "stein_loss"
                    ]
                    for prior in (ew.Uniform(), ew.SizeBased())
                )
                rows.setdefault(name, {})[f"{form}, {n}"] = 100 * (uniform / by_size - 1).median()
    print(pd.DataFrame(rows).round().T.to_string())


def speed() -> None:
    data = ew.simulate(200, 100, graph="decomposable", seed=1).data
    options = {"graph_prior": ew.BetaBernoulli(), "chains": 1, "threads": 1, "seed": 1}
    seconds, _ = timed_fit(data, model="decomposable", **options)
    print(f"p = 100: {1500 * 4950 / seconds / 1e6:.1f} million proposals a second, on one core")


def pigs(weights: pd.DataFrame) -> None:
    weeks = np.arange(1, 10)
    trend = np.column_stack([np.ones(9), weeks, *(np.maximum(weeks - k, 0) for k in range(2, 9))])
    design = np.broadcast_to(trend, (len(weights), 9, 9))
    terms = (
        ew.RegressionSampler(weights, design, intercept=False, keep=[0]).run(5000, seed=1).terms()
    )
    print(
        f"pigs: coefficients within {(np.abs(terms['mean'] - PIGS[0]) / PIGS[1]).max():.2f} "
        "standard errors of Table 5.1, probabilities within "
        f"{np.abs(terms['probability'] - PIGS[2]).max():.3f}"
    )


def time_series() -> None:
    areas = []
    for seed in range(5):
        truth = ew.simulate(0, 15, graph="scale-free", seed=seed).graph.adjacency
        series = np.random.default_rng(seed).standard_normal((500, 15))
        for parent, child in np.argwhere(np.triu(truth)):  # each has one parent, an earlier series
            series[1:, child] += 0.4 * series[:-1, parent]
        fits = (ew.fit(series, model=m, seed=1, draws=300) for m in ("time-series", "gaussian"))
        areas.append([auc(post.edge_probabilities.to_numpy(), truth) for post in fits])
    lagged, plain = np.mean(areas, axis=0)
    print(f"dependence at lag one only: AUC {lagged:.3f}; the Gaussian model {plain:.3f}")


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    with tempfile.TemporaryDirectory() as os.environ["EDGEWISE_CACHE"]:
        speed()
        pigs(pd.read_csv(folder / "pig_weights.csv"))
        time_series()
        counts()
        size_prior()


if __name__ == "__main__":
    main()
