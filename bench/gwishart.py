"""G-Wishart draws and constants, beside BDgraph's rgwish and gnorm."""

import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd

import edgewise as ew
import peer
from measure import data_folder

LAW = ew.GWishart(df=3)


def draws(name: str, graph: np.ndarray, size: int, their_size: int) -> None:
    began = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        LAW.sample(graph, size, seed=1)
    ours = (time.perf_counter() - began) / size
    theirs = peer.timed(graph, f"rgwish({their_size}, g, b = 3)")[0] / their_size
    kind = "Gibbs" if caught else "exact"
    print(
        f"{name}: {ours * 1e6:.2f} µs a draw ({kind}); rgwish {theirs * 1e6:.1f} µs: "
        f"{theirs / ours:.1f} times as long"
    )


def constant(graph: np.ndarray, runs: int = 20) -> None:
    """Errors are the spread of independent runs."""
    seconds, values = peer.timed(graph, "gnorm(g, b = 3, iter = 1000)", runs)
    target = values.std(ddof=1)
    print(f"gnorm, 1,000 samples: {seconds:.3f} s, mean {values.mean():.2f}, error {target:.3f}")
    for samples in (100, 1000, 20_000):
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            ours = [LAW.log_normalizer(graph, seed, samples=samples).value for seed in range(runs)]
        each = (time.perf_counter() - began) / runs
        print(
            f"  ours, {samples} samples: {each:.4f} s ({seconds / each:.0f} times less), "
            f"mean {np.mean(ours):.2f}, error {np.std(ours, ddof=1):.3f}"
        )


def main() -> None:
    folder = data_folder(__doc__)
    print(peer.describe())
    cycle = nx.to_numpy_array(nx.cycle_graph(4))
    LAW.sample(cycle, 1)
    draws("4-cycle", cycle, 500_000, 20_000)
    names = pd.read_csv(folder / "sparse_p100.csv", nrows=0).columns
    edges = pd.read_csv(folder / "sparse_p100_edges.csv").to_numpy()[:, :2]
    sparse = ew.Graph.from_edges(edges.tolist(), names).adjacency.astype(float)
    draws("sparse_p100", sparse, 1000, 100)
    constant(sparse)


if __name__ == "__main__":
    main()
