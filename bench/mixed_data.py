"""The copula on the survey, the categorical model, outliers and missing cells."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import edgewise as ew
from measure import auc, data_folder, load_libraries, textbook, timed_run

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
    reinis(folder / "reinis.csv")
    robustness()
    survey(folder / "survey.csv")


if __name__ == "__main__":
    main()
