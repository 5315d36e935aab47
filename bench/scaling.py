"""The Gaussian sweep from 100 to 3,000 variables, with as many rows and mean degree 3."""

import tempfile
import timeit
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import edgewise as ew
from measure import auc, in_new_process, load_libraries, sparse_problem, timed_run


def sweep_beside_product(p: int, rounds: int) -> None:
    """The two are timed in turn, since the speed of a shared machine drifts."""
    data, graph = sparse_problem(p)
    sampler, sweeps = ew.GaussianSampler(data, start=graph), max(2, 10_000 // p)
    other = data + 1
    for threads in (1, 2):
        times = []
        for seed in range(rounds):
            phases = sampler.run(1, 1, 1, sweeps, seed, threads).info["phase_seconds"]
            with threadpool_limits(threads, "blas"):
                product = np.median(timeit.repeat(lambda: data @ other, number=1, repeat=sweeps))
            times.append([phases["kernel"] / sweeps, phases["recording"] / sweeps, product])
        sweep, sums, product = np.transpose(times)
        ratios = sweep / product
        print(
            f"p = {p}, {threads} threads: sweep {np.median(sweep) * 1e3:.3g} ms, sums "
            f"{np.median(sums) * 1e3:.2g} ms; {np.median(ratios):.2f} products "
            f"({ratios.min():.2f} to {ratios.max():.2f})",
            flush=True,
        )


def first_answer() -> None:
    data, graph = sparse_problem(1000)
    for draws, warmup, chains in ((10, 1, 2), (500, 100, 2)):
        run = timed_run(data, draws=draws, warmup=warmup, chains=chains, seed=1)
        print(
            f"p = 1,000, {chains} × {draws} draws after {warmup}: {run.seconds:.1f} s, "
            f"AUC {auc(run.probabilities, graph):.4f}",
            flush=True,
        )


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.npy")
        np.save(path, sparse_problem(3000)[0])
        for output in (None, str(Path(folder, "run.h5"))):
            options = {"draws": 2, "warmup": 2, "chains": 1, "path": output}
            seconds, peak = in_new_process(
                f"textbook(np.load({str(path)!r}), **{options}).summary(full=True)"
            )
            where = "on disk" if output else "in memory"
            print(f"p = 3,000, one chain {where}: {seconds:.0f} s, {peak / 1e9:.2f} GB", flush=True)


if __name__ == "__main__":
    load_libraries()
    for size, repeats in ((100, 7), (300, 7), (1000, 9), (3000, 1)):
        sweep_beside_product(size, repeats)
    first_answer()
    memory()
