"""Plain `fit` beside another version: how soon it settles, its cost, its threads and its memory.

The other version is a folder that holds its package, as `pip install --target` makes one. Each
measurement has a process of its own, and the two versions take turns.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import edgewise as ew

_SCRIPT = """
import json, time, warnings, numpy as np, pandas as pd, edgewise as ew
warnings.simplefilter("ignore")
def memory(key): return 1024 * int(open("/proc/self/status").read().split(key)[1].split()[0])
data = pd.read_pickle({table!r})
ew.fit(data.iloc[:, :12], draws=10, progress=False)
found = []
for seed in {seeds}:
    began = time.perf_counter()
    post = ew.fit(data, seed=seed, progress=False, **dict({options}))
    seconds = time.perf_counter() - began
    chances, info = post.edge_probabilities.to_numpy(), post.info
    peak = memory("VmHWM:")
    np.save({table!r} + f".{{seed}}.npy", chances)
    found.append(dict(seconds=seconds, peak=peak, settled=post.diagnostics().converged,
                      sweeps=sum(map(info["phase_seconds"].get, ("model", "kernel", "recording"))),
                      iterations=info["warmup"] + info["draws"] * info["thin"]))
print(json.dumps(found))
"""
TEXTBOOK = 'precision_prior=ew.GWishart(), start="empty", kernel="sweep"'


def fits(package: Path | None, data: Any, seeds: list[int], options: str = "") -> pd.DataFrame:
    """A row for each seed. `package` is None for this version."""
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(data).to_pickle(table := str(Path(folder, "table.pkl")))
        script = _SCRIPT.format(table=table, seeds=seeds, options=options)
        own = os.environ | ({} if package is None else {"PYTHONPATH": str(package)})
        found = json.loads(subprocess.check_output([sys.executable, "-c", script], env=own))
        return pd.DataFrame(found).assign(chances=[np.load(f"{table}.{k}.npy") for k in seeds])


def simulated(size: int, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
    data, graph, _ = ew.simulate(rows, size, degree=3, precision="dominant", seed=1)
    return data, graph.adjacency


def settling(folder: Path, other: Path) -> None:
    cases = {
        f"p = {p}": (*simulated(p, n), turns)
        for p, n, turns in ((100, 200, 4), (300, 600, 2), (1000, 1000, 4))
    }
    cases |= {name: (pd.read_csv(folder / f"{name}.csv"), None, 6) for name in ("wenchuan", "bfi")}
    for name, (data, truth, turns) in cases.items():
        each = [
            (fits(None, data, [2 * k, 2 * k + 1]), fits(other, data, [k])) for k in range(turns)
        ]
        own, theirs = (pd.concat(runs) for runs in zip(*each, strict=True))
        words = f"{name:<10}{theirs['seconds'].mean() / own['seconds'].mean():4.1f} times sooner"
        for runs in (own, theirs):
            words += (
                f"; {runs['seconds'].mean():.2f} s, {runs['iterations'].mean():.0f} iterations, "
            )
            words += f"{runs['settled'].sum()} of {len(runs)} settled"
            if truth is not None:
                scores = [
                    2 * ((x > 0.5) & truth).sum() / ((x > 0.5).sum() + truth.sum())
                    for x in runs["chances"]
                ]
                words += f", F1 {np.mean(scores):.3f}"
        print(words, flush=True)


def cost(folder: Path, other: Path) -> None:
    """As cost.py has it."""
    genes = pd.read_csv(folder / "gene_expression.csv")
    for name, data, prior in (
        ("sparse_p100", pd.read_csv(folder / "sparse_p100.csv"), 0.2),
        ("gene scores", stats.norm.ppf(genes.rank() / (len(genes) + 1)), 0.1),
    ):
        options = f"{TEXTBOOK}, graph_prior=ew.Bernoulli({prior}), draws=1000, threads=1"
        turns = [
            [fits(each, data, [3 * k, 3 * k + 1, 3 * k + 2], options) for each in (None, other)]
            for k in range(3)
        ]
        figures = [
            (runs["seconds"].mean(), np.var(list(runs["chances"]), axis=0, ddof=1).mean())
            for runs in map(pd.concat, zip(*turns, strict=True))
        ]
        sides = "; ".join(f"{seconds:.2f} s, MSE {error:.2e}" for seconds, error in figures)
        print(
            f"{name}: {np.prod(figures[0]) / np.prod(figures[1]):.2f} of the cost; {sides}",
            flush=True,
        )


def threads(folder: Path, other: Path) -> None:
    data = simulated(1000, 1000)[0]
    for name, options in (("learned slab", 'start="empty"'), ("G-Wishart", TEXTBOOK)):
        options += ", chains=1, warmup=15, draws=30"
        pairs = [
            [fits(None, data, [1], f"{options}, threads={k}").iloc[0] for k in (1, 2)]
            for _ in range(5)
        ]
        gains = [one["sweeps"] / two["sweeps"] for one, two in pairs]
        is_same = all(np.array_equal(one["chances"], two["chances"]) for one, two in pairs)
        gain = statistics.median(gains)
        print(
            f"{name}: two threads are {gain:.2f} times as fast "
            f"({min(gains):.2f} to {max(gains):.2f}); identical: {is_same}",
            flush=True,
        )


def memory(folder: Path, other: Path) -> None:
    data = simulated(2000, 600)[0]
    for name, options in (("learned slab", 'start="empty"'), ("G-Wishart", TEXTBOOK)):
        options += ", warmup=4, draws=4"
        for package in (None, other)[: 1 + (name == "G-Wishart")]:
            peak = fits(package, data, [1], f"{options}, chains=1")["peak"].item()
            print(
                f"{name}, {package or 'this version'}: a process peaks at {peak / 1e6:.0f} MB",
                flush=True,
            )
        print(
            f"{name}: a chain takes at most {chain_bytes(data, options) / 2000**2:.0f} p² bytes",
            flush=True,
        )


def chain_bytes(data: pd.DataFrame, options: str) -> float:
    """The peak that one chain adds to a process, from its building to beyond its warm-up."""
    script = f"""
import sys, numpy as np, edgewise as ew
from edgewise._fitting.fit import prepare
from edgewise._spec.model import Plan, Recipe
def memory(key): return 1024 * int(open("/proc/self/status").read().split(key)[1].split()[0])
model = prepare(np.load(sys.argv[1]), "auto", dict({options}))[0]._model
plan = Plan(draws=4, warmup=4, chains=1, thin=1, seed=1, block_length=2, version="",
            instruction_set="")
build = Recipe(model=model, plan=plan).chain_builder(1)
open("/proc/self/clear_refs", "w").write("5")
before = memory("VmRSS:")
build(0, False).advance(8)
print(memory("VmHWM:") - before)
"""
    with tempfile.TemporaryDirectory() as folder:
        np.save(table := Path(folder, "table.npy"), data.to_numpy())
        # Else memory that was freed earlier would be used again, and not be counted.
        own = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
        return float(subprocess.check_output([sys.executable, "-c", script, table], env=own))


if __name__ == "__main__":
    parts = {each.__name__: each for each in (settling, cost, threads, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets (bench/README.md)")
    parser.add_argument("other", type=Path, help="the folder of the other version")
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)} (default all)")
    given = parser.parse_args()
    for part in given.parts or parts:
        parts[part](given.data, given.other)
