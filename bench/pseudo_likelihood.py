"""The Gaussian pseudo-likelihood: its cost beside bdgraph.mpl, and thousands of variables."""

import tempfile
from pathlib import Path

import numpy as np

import edgewise as ew
import peer
from measure import auc, cost, in_new_process, load_libraries, sparse_problem, timed_run

MODEL = {"model": "pseudo-likelihood"}


def beside_bdgraph() -> None:
    data = ew.simulate(400, 200, degree=3, seed=1).data.to_numpy()
    print("p = 200, n = 400, mean degree 3, Bernoulli 0.2")
    options = {"graph_prior": ew.Bernoulli(0.2), "threads": 1} | MODEL
    ours = cost("edgewise", lambda seed: timed_run(data, seed=seed, **options))
    theirs = cost(
        "bdgraph.mpl",
        lambda seed: peer.bdgraph(
            data, seed, "iter = 20000, jump = 1, g.prior = 0.2", "bdgraph.mpl"
        ),
    )
    print(f"  BDgraph costs {theirs / ours:,.0f} times as much")


def thousand() -> None:
    data, graph = sparse_problem(1000)
    print("p = n = 1,000, mean degree 3")
    for draws, chains in ((10, 2), (1000, 2)):
        run = timed_run(data, draws=draws, warmup=draws // 2, chains=chains, seed=1, **MODEL)
        area = auc(run.probabilities, graph)
        print(f"  {chains} × {draws} draws: {run.seconds:.1f} s, AUC {area:.4f}")


def five_thousand() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.npy")
        np.save(path, ew.simulate(1000, 5000, degree=3, seed=1).data.to_numpy())
        for output in (None, str(Path(folder, "run.h5"))):
            options = MODEL | {"draws": 10, "warmup": 5, "path": output}
            code = f"ew.fit(np.load({str(path)!r}), **{options}).summary(full=True)"
            seconds, memory = in_new_process(code)
            where = "on disk" if output else "in memory"
            print(f"p = 5,000, 4 × 15 iterations {where}: {seconds:.0f} s, {memory / 1e9:.2f} GB")


if __name__ == "__main__":
    load_libraries()
    print(peer.describe())
    beside_bdgraph()
    thousand()
    five_thousand()
