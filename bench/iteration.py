"""The time of an iteration on one core, in turn with another version if one is given."""

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

# It answers each line, a sampler and a number of draws, with the seconds of one iteration.
WORKER = """
import functools, sys, warnings, numpy as np, pandas as pd, edgewise as ew
warnings.simplefilter("ignore")
read = functools.cache(lambda name: pd.read_csv(f"{sys.argv[1]}/{name}.csv"))
sparse, items, gut = read("sparse_p100"), read("bfi").iloc[:, :25], read("amgut").iloc[:, :40]
some, tall = sparse.iloc[:, :30], items.dropna()
holed = some.mask(np.random.default_rng(0).random(some.shape) < 0.05)
ages, halves = np.random.default_rng(0).normal(size=(2800, 2)), np.arange(2800) % 2
diary = {"subject": np.arange(2800) // 40, "lags": 1}
fixed = {"graph_prior": ew.Bernoulli(0.2)}
for line in sys.stdin:
    sampler, draws = line.rsplit(maxsplit=1)
    post = eval("ew." + sampler).run(int(draws), 40, 1, 1, seed=1, threads=1)
    seconds = post.info["phase_seconds"]
    print((seconds["model"] + seconds["kernel"] + seconds["recording"]) / int(draws), flush=True)
"""
CASES = {
    "Gaussian, p = 100": ("GaussianSampler(sparse, **fixed)", 120),
    "Gaussian, p = 30": ("GaussianSampler(some, **fixed)", 1250),
    "learned scale": ("GaussianSampler(some, precision_prior=ew.GWishart(3, 'learn'))", 1000),
    "learned clusters": ("GaussianSampler(some, graph_prior=ew.StochasticBlocks())", 750),
    "birth-death": ("GaussianSampler(some, kernel='birth-death', **fixed)", 750),
    "missing cells": ("GaussianSampler(holed, **fixed)", 500),
    "missing cells, bfi": ("GaussianSampler(items)", 150),
    "missing cells, adjust": ("GaussianSampler(holed, adjust=ages[:200], **fixed)", 380),
    "factors": ("GaussianSampler(sparse, factors=3, **fixed)", 100),
    "factors, missing cells": ("GaussianSampler(holed, factors=2, **fixed)", 300),
    "Student": ("StudentSampler(some, **fixed)", 380),
    "Student, bfi": ("StudentSampler(items)", 80),
    "copula, bfi": ("CopulaSampler(read('bfi'))", 80),
    "copula, survey": ("CopulaSampler(read('survey'))", 380),
    "copula, adjust, factors": ("CopulaSampler(items, adjust=ages, factors=2)", 40),
    "counts": ("CountSampler(gut, **fixed)", 50),
    "counts, factors": ("CountSampler(gut, factors=2, adjust=ages[:289], **fixed)", 50),
    "shares": ("CompositionalSampler(gut.div(gut.sum(axis=1), axis=0), **fixed)", 120),
    "discrete Weibull": ("DiscreteWeibullSampler(gut, **fixed)", 100),
    "populations": ("PopulationsSampler(some, by=halves[:200])", 380),
    "populations, missing cells": ("PopulationsSampler(holed, by=halves[:200])", 250),
    "populations, copula": ("PopulationsSampler(items, by=halves, family='copula')", 50),
    "diary": ("TemporalSampler(items, family='gaussian', **diary)", 20),
    "diary, copula": ("TemporalSampler(items, family='copula', **diary)", 10),
    "pseudo-likelihood": ("PseudoLikelihoodSampler(sparse)", 250),
    "categorical": ("PseudoLikelihoodSampler(tall > 3, family='categorical')", 120),
    "decomposable": ("DecomposableSampler(some)", 500),
    "decomposable, missing cells": ("DecomposableSampler(holed)", 250),
    "regression": ("RegressionSampler(some.iloc[:, :20], some.iloc[:, 20:])", 250),
    "time series": ("TimeSeriesSampler(some.iloc[:, :15])", 500),
    "curves": ("FunctionalSampler(sparse.to_numpy(), n_basis=20)", 250),
}
PAIRS = 15


def started(python: str, data: Path) -> subprocess.Popen[str]:
    own = os.environ if python == sys.executable else os.environ | {"PYTHONPATH": ""}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([python, "-c", WORKER, data], env=own, text=True, **pipes)


def seconds(worker: subprocess.Popen[str], sampler: str, draws: int) -> float:
    print(sampler, draws, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets (bench/README.md)")
    parser.add_argument("other", nargs="?", help="a Python that has the other version")
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES, metavar="CASE")
    arguments = parser.parse_args()
    with contextlib.ExitStack() as stack:
        pythons = [sys.executable, *filter(None, [arguments.other])]
        workers = [stack.enter_context(started(python, arguments.data)) for python in pythons]
        for name in arguments.only:
            times = np.array([[seconds(w, *CASES[name]) for w in workers] for _ in range(PAIRS)])
            line = f"{name}: {np.median(times[:, 0]) * 1e6:.0f} µs"
            if arguments.other:
                ratios = times[:, 0] / times[:, 1]
                low, high = np.quantile(ratios, [0.25, 0.75])
                line += (
                    f", {np.median(ratios):.2f} of the other's time "
                    f"({low:.2f} to {high:.2f} in half of the pairs)"
                )
            print(line, flush=True)


if __name__ == "__main__":
    main()
