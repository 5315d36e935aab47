"""The error of each prior ratio, against enumeration, the prior and the exchange."""

import sys
from pathlib import Path

import numpy as np

import edgewise as ew
from measure import load_libraries, textbook

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import oracle
from test_enumeration import GRAPHS, XTX, N

RATIOS = ("exchange", "calibrated", "closed-form")


def probabilities(data: object, seed: int = 1, **options: object) -> np.ndarray:
    matrix = textbook(data, seed=seed, progress=False, **options).edge_probabilities.to_numpy()
    return matrix[np.triu_indices(len(matrix), 1)]


def against_enumeration() -> None:
    evidence = oracle.log_evidence(GRAPHS, XTX, N, 3, np.eye(5))
    share = oracle.normalised(evidence)[[not oracle.is_decomposable(g) for g in GRAPHS]].sum()
    exact = oracle.edge_probabilities(GRAPHS, evidence)[np.triu_indices(5, 1)]
    print(f"largest error at p = 5, where graphs that are not decomposable have {share:.0%}")
    for kernel in ("sweep", "birth-death"):
        for ratio in RATIOS:
            options = {"graph_prior": ew.Uniform(), "kernel": kernel, "ratio": ratio}
            found = probabilities(ew.Scatter(XTX, N), draws=40_000, **options)
            print(f"  {kernel}, {ratio}: {np.abs(found - exact).max():.4f}")


def against_the_prior() -> None:
    print("mean edge probability with no data")
    for p, prior in ((100, ew.Bernoulli(0.1)), (30, ew.Bernoulli(0.2)), (30, ew.BetaBernoulli())):
        for ratio in RATIOS[1:]:
            found = probabilities(ew.Scatter(np.zeros((p, p)), 0), graph_prior=prior, ratio=ratio)
            print(f"  p = {p}, {prior}, {ratio}: {found.mean():.4f}")
    empty = ew.Scatter(np.zeros((30, 30)), 0)
    means = [probabilities(empty, seed, ratio="calibrated").mean() for seed in range(1, 21)]
    print(f"  the last, under 20 seeds: {np.mean(means):.2f}, {min(means):.2f} to {max(means):.2f}")


def blocks_against_the_prior() -> None:
    print("the same for blocks, p = 30")
    data = ew.Scatter(np.zeros((30, 30)), 0)
    for size, prior in ((2, 0.2), (3, 0.3), (6, 0.5)):
        for ratio in RATIOS[1:]:
            found = probabilities(data, groups=size, graph_prior=ew.Bernoulli(prior), ratio=ratio)
            print(f"  groups of {size}, Bernoulli({prior}), {ratio}: {found.mean():.3f}")


def against_the_exchange() -> None:
    print("largest difference from the exchange, 40 rows from a 4 × 4 grid, default priors")
    path = np.eye(4, k=1) + np.eye(4, k=-1)
    precision = np.eye(16) - 0.28 * (np.kron(path, np.eye(4)) + np.kron(np.eye(4), path))
    data = np.random.default_rng(1).multivariate_normal(np.zeros(16), np.linalg.inv(precision), 40)
    exact = probabilities(data, ratio="exchange", draws=15_000)
    for ratio in RATIOS[1:]:
        found = probabilities(data, ratio=ratio, draws=15_000)
        print(f"  {ratio}: {np.abs(found - exact).max():.4f}")


if __name__ == "__main__":
    load_libraries()
    against_enumeration()
    against_the_prior()
    blocks_against_the_prior()
    against_the_exchange()
