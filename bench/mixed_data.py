"""The copula on the survey beside BDgraph, the categorical model, outliers and missing cells."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
import peer
from measure import auc, cost, data_folder, load_libraries, textbook, timed_run

# Those to which Mohammadi and Wit (2019, section 6.1) give probability 1.00.
CERTAIN = [
    *(("income", other) for other in ("degree", "children", "age")),
    *(("pdegree", other) for other in ("degree", "pincome", "age")),
    *(("children", other) for other in ("pchildren", "age")),
]


def survey(path: Path) -> None:
    began = time.perf_counter()
    command = [sys.executable, "-m", "edgewise", "fit", path]
    notes = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    print(f"edgewise fit survey.csv: {time.perf_counter() - began:.1f} s; {notes.strip()}")
    options = {"graph_prior": ew.Uniform(), "progress": False}
    runs = [textbook(path, seed=seed, **options).edge_probabilities for seed in range(1, 6)]
    gaps = [(a - b).abs().max(axis=None) for a, b in itertools.combinations(runs, 2)]
    print(f"  largest difference, seeds 1 and 2: {gaps[0]:.3f}; any two of five: {max(gaps):.3f}")
    print(f"  least of the eight certain edges: {min(runs[0].loc[edge] for edge in CERTAIN):.3f}")
    data = pd.read_csv(path)
    ours = cost(
        "edgewise", lambda seed: timed_run(data, seed=seed, threads=1, graph_prior=ew.Uniform())
    )
    options = 'method = "gcgm", iter = 5000, g.prior = 0.5'
    theirs = cost("BDgraph", lambda seed: peer.bdgraph(data.to_numpy(), seed, options))
    print(f"  BDgraph costs {theirs / ours:,.0f} times as much")


def reinis(path: Path) -> None:
    post = textbook(path, model="categorical", draws=20_000, seed=1, progress=False)
    (best, share), (_, next_share) = post.top_graphs(2)
    print(
        f"reinis: the most visited graph has {share:.2f}, the next {next_share:.2f}: {best.edges}"
    )
    for rule in ("or", "and"):
        print(f"  hill climbing with {rule!r} finds it: {ew.search(path, rule=rule).graph == best}")


def robustness() -> None:
    found: dict[str, list[float]] = {}
    for seed in range(5):
        data, graph, _ = ew.simulate(200, 12, degree=3, precision="dominant", seed=seed)
        random = np.random.default_rng(seed)
        spoilt = data.copy()
        spoilt[:10] += 10 * random.standard_normal((10, 12))
        holed = data.mask(random.random(data.shape) < 0.3)
        whole_rows = holed.dropna().to_numpy()
        for label, rows, model in [
            ("clean, Gaussian", data, "gaussian"),
            ("5% outliers, Gaussian", spoilt, "gaussian"),
            ("5% outliers, t", spoilt, "student"),
            ("30% missing, imputed", holed, "gaussian"),
            (
                "30% missing, rows dropped",
                ew.Scatter(whole_rows.T @ whole_rows, len(whole_rows)),
                "gaussian",
            ),
        ]:
            run = timed_run(rows, model=model, seed=seed)
            found.setdefault(label, []).append(auc(run.probabilities, graph.adjacency))
    for label, values in found.items():
        print(f"AUC, {label}: {np.mean(values):.3f} ({min(values):.3f} to {max(values):.3f})")


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    print(peer.describe())
    reinis(folder / "reinis.csv")
    robustness()
    survey(folder / "survey.csv")


if __name__ == "__main__":
    main()
