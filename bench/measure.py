"""What the benchmarks share: their arguments, timing, and the cost of a sampler."""

import argparse
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import edgewise as ew


class Run(NamedTuple):
    seconds: float
    probabilities: np.ndarray


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of data sets (bench/README.md)")
    return parser.parse_args().data


def on_two_cores(work: Callable[[Any], Any], cases: Iterable[Any]) -> list[Any]:
    """For work that is not timed, and that asks for one thread."""
    with ProcessPoolExecutor(2, initializer=_quieten) as pool:
        return list(pool.map(work, cases))


def _quieten() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)


def load_libraries() -> None:
    """A first run, so that no timing includes imports."""
    warnings.simplefilter("ignore", UserWarning)
    ew.fit(ew.Scatter(np.eye(2), 1), draws=10)


def textbook(data: Any, **options: Any) -> "ew.Posterior":
    """`fit` with the defaults of the sampler classes, so that a figure measures the kernel."""
    stated: dict[str, Any] = {"draws": 1000}
    if options.get("model", "auto") in ("auto", "gaussian", "copula", "student"):
        stated |= {"graph_prior": ew.BetaBernoulli(), "precision_prior": ew.GWishart()}
        stated |= {"start": "empty", "kernel": "sweep"}
    return ew.fit(data, **stated | options)


def timed(fit: Callable[..., Any], data: Any, **options: Any) -> tuple[float, "ew.Posterior"]:
    began = time.perf_counter()
    posterior = fit(data, **options)
    return time.perf_counter() - began, posterior


def timed_fit(data: Any, **options: Any) -> tuple[float, "ew.Posterior"]:
    return timed(textbook, data, progress=False, **options)


def timed_run(data: Any, **options: Any) -> Run:
    seconds, posterior = timed_fit(data, **options)
    return Run(seconds, posterior.edge_probabilities.to_numpy())


def _cost_of(label: str, runs: list[Run]) -> tuple[float, float]:
    """Seconds × mean squared error, and the jackknife's relative error of that, if it has one."""
    pairs = np.triu_indices(len(runs[0].probabilities), 1)
    seconds = np.array([run.seconds for run in runs])
    found = np.array([run.probabilities[pairs] for run in runs])
    error, count = found.var(axis=0, ddof=1).mean(), len(runs)
    spread = np.nan
    if count > 2:
        rests = [np.arange(count) != k for k in range(count)]
        logs = [np.log(seconds[k].mean() * found[k].var(axis=0, ddof=1).mean()) for k in rests]
        spread = np.std(logs) * np.sqrt(count - 1)
    print(
        f"  {label:<24}{seconds.mean():8.2f} s   MSE {error:.2e}   cost "
        f"{seconds.mean() * error:.2e} from {count} runs",
        flush=True,
    )
    return float(seconds.mean() * error), float(spread)


def cost(label: str, run: Callable[[int], Run]) -> float:
    """From two runs with different seeds, and so good to about a factor of two."""
    return _cost_of(label, [run(1), run(2)])[0]


def cost_beside_peer(
    ours: Callable[[int], Run], theirs: Callable[[int], Run], turns: int, each: int = 3
) -> None:
    """They take turns, since the speed of a shared machine drifts. We run `each` times a turn."""
    own, other = [], []
    for turn in range(turns):
        own += [ours(turn * each + k) for k in range(each)]
        other.append(theirs(turn))
    (low, first), (high, second) = _cost_of("edgewise", own), _cost_of("BDgraph", other)
    print(f"  BDgraph costs {high / low:,.0f} times as much, ± {np.hypot(first, second):.0%}")


def in_new_process(code: str) -> tuple[float, int]:
    """The seconds that code takes after its imports, and the peak memory. Needs Linux."""
    script = f"""
import sys, time, warnings, numpy as np, edgewise as ew
sys.path.append({str(Path(__file__).parent)!r})
from measure import textbook
warnings.simplefilter("ignore")
ew.fit(ew.Scatter(np.eye(2), 1), draws=10)
began = time.perf_counter()
{code}
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(time.perf_counter() - began, peak)
"""
    seconds, kilobytes = subprocess.check_output([sys.executable, "-c", script]).split()[-2:]
    return float(seconds), 1024 * int(kilobytes)


def sparse_problem(p: int) -> tuple[np.ndarray, np.ndarray]:
    """p rows, and their graph of mean degree 3. Entries have all sizes, so some edges are faint."""
    joined = np.triu(ew.simulate(0, p, degree=3, precision="dominant", seed=1).graph.adjacency)
    entries = joined * np.random.default_rng(1).standard_normal(joined.shape)
    precision = entries + entries.T + np.diag(np.abs(entries + entries.T).sum(axis=0) + 0.2)
    data, graph, _ = ew.simulate(p, precision=precision, seed=1)
    return data.to_numpy(), graph.adjacency


def auc(probabilities: np.ndarray, truth: np.ndarray) -> float:
    return float(ew.compare(truth, probabilities)["roc_auc"].iloc[0])


def f1_score(posterior: "ew.Posterior", truth: np.ndarray) -> float:
    found = posterior.select().adjacency
    return float(2 * (found * truth).sum() / (found.sum() + truth.sum()))
