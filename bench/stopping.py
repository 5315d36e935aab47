"""Whether a run that stops early is as precise as it says, against one that is 20 times as long.

It takes the tables of real_tables.py. Names after the folder choose some of them, and a number
among those is how many seeds to try.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, on_two_cores
from real_tables import tables

_LONGER = 20


def fitted(table: pd.DataFrame, options: dict[str, int]) -> dict[str, object]:
    post = ew.fit(table, threads=1, progress=False, precision_draws=False, **options)
    averages, info = post._results.averages, post.info
    return {
        "chances": averages.edges,
        "errors": averages.edge_errors(),
        "settled": post.diagnostics().converged,
        "iterations": info["draws"] * info["thin"],
    }


def judge(name: str, table: pd.DataFrame, seeds: int) -> None:
    runs = pd.DataFrame(on_two_cores(partial(fitted, table), [{"seed": k} for k in range(seeds)]))
    if not runs["settled"].any():  # none stopped early, so they serve as one another's long run
        chances, errors = (np.array(list(runs[key])) for key in ("chances", "errors"))
        scores = (chances - chances.mean(axis=0)) / errors * np.sqrt(seeds / (seeds - 1))
        error = np.sqrt(np.mean(scores**2))
        print(f"{name:<16}all {seeds} warn; errors in units of mc_error {error:.2f}", flush=True)
        return
    length = {"draws": 1000, "thin": int(np.ceil(_LONGER * runs["iterations"].mean() / 1000))}
    halves = [length | {"seed": 1000 + k, "chains": 2, "warmup": 1000} for k in range(2)]
    long = pd.DataFrame(on_two_cores(partial(fitted, table), halves))
    exact = np.mean(list(long["chances"]), axis=0)
    gaps, errors = np.array(list(runs["chances"])) - exact, np.array(list(runs["errors"]))
    errors = np.sqrt(errors**2 + np.square(list(long["errors"])).sum(axis=0) / 4)
    scores, is_open = gaps / errors, (exact > 0.02) & (exact < 0.98)
    worst = np.abs(gaps[runs["settled"].to_numpy()]).max(initial=0)
    # The mc_error of an edge that is never absent is a floor, and no estimate.
    each = scores, scores[:, exact < 0.98], scores[:, is_open]
    of_all, of_rest, of_open = (np.sqrt(np.mean(own**2)) for own in each)
    print(
        f"{name:<16}{runs['settled'].sum()} of {seeds} settled, after "
        f"{runs['iterations'].mean():.0f} iterations; errors in units of mc_error {of_all:.2f}, "
        f"{of_rest:.2f} without the certain edges, and {of_open:.2f} for those in doubt; "
        f"a settled run is off by at most {worst:.2f}",
        flush=True,
    )


def main() -> None:
    chosen, sys.argv[2:] = sys.argv[2:], []
    seeds = next((int(each) for each in chosen if each.isdecimal()), 20)
    known = tables(data_folder(__doc__))
    for name in [each for each in chosen if not each.isdecimal()] or known:
        judge(name, known[name], seeds)


if __name__ == "__main__":
    main()
