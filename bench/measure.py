"""What the benchmarks share: their arguments, timing, and the cost of a sampler."""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import edgewise as ew


class Run(NamedTuple):
    seconds: float
    probabilities: np.ndarray


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of data sets (docs/performance.md)")
    return parser.parse_args().data


def load_libraries() -> None:
    """A first run, so that no timing includes imports."""
    warnings.simplefilter("ignore", ew.ConvergenceWarning)
    ew.fit(ew.Scatter(np.eye(2), 1), draws=10)


def timed_fit(data: Any, **options: Any) -> tuple[float, "ew.Posterior"]:
    began = time.perf_counter()
    posterior = ew.fit(data, progress=False, **options)
    return time.perf_counter() - began, posterior


def timed_run(data: Any, **options: Any) -> Run:
    seconds, posterior = timed_fit(data, **options)
    return Run(seconds, posterior.edge_probabilities.to_numpy())


def cost(label: str, run: Callable[[int], Run]) -> float:
    """Seconds × mean squared error, the latter from two runs with different seeds."""
    first, second = run(1), run(2)
    pairs = np.triu_indices(len(first.probabilities), 1)
    error = np.mean((first.probabilities - second.probabilities)[pairs] ** 2) / 2
    seconds = (first.seconds + second.seconds) / 2
    print(
        f"  {label:<24}{seconds:8.2f} s   MSE {error:.2e}   cost {seconds * error:.2e}", flush=True
    )
    return float(seconds * error)


def f1_score(posterior: "ew.Posterior", truth: np.ndarray) -> float:
    found = posterior.select().adjacency
    return float(2 * (found * truth).sum() / (found.sum() + truth.sum()))
