"""Jumps a second of the birth-death kernel: beside BDgraph's, and on one and two threads."""

import numpy as np
import pandas as pd

import edgewise as ew
import peer
from measure import data_folder, load_libraries, timed_fit

OPTIONS = {"kernel": "birth-death", "chains": 1, "seed": 1}


def against_peer(data: np.ndarray) -> None:
    seconds, post = timed_fit(data, graph_prior=ew.Bernoulli(0.2), threads=1, **OPTIONS)
    ours = post.info["jumps"] / seconds
    theirs = 200 / peer.bdgraph(data, 1, "iter = 200, jump = 1, g.prior = 0.2").seconds
    print(f"p = 100: {ours:,.0f} jumps a second against {theirs:.1f}: {ours / theirs:,.0f} times")


def across_threads() -> None:
    data = np.random.default_rng(1).standard_normal((400, 300))
    data[:, 1:] += 0.5 * data[:, :-1]
    # So short a run would spend a fifth of its time on calibration, which is not the kernel.
    options = OPTIONS | {
        "graph_prior": ew.Bernoulli(0.05),
        "ratio": "closed-form",
        "warmup": 10,
        "draws": 140,
    }
    ratios = []
    for _ in range(9):
        (one, first), (two, second) = (timed_fit(data, threads=t, **options) for t in (1, 2))
        if not np.array_equal(first.draws("precision"), second.draws("precision")):
            raise SystemExit("the draws depend on the number of threads")
        ratios.append(one / two)
    print(
        f"p = 300: two threads are {np.median(ratios):.2f} times as fast as one "
        f"({min(ratios):.2f} to {max(ratios):.2f} in nine pairs), with identical draws"
    )


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    print(peer.describe())
    against_peer(pd.read_csv(folder / "sparse_p100.csv").to_numpy())
    across_threads()


if __name__ == "__main__":
    main()
