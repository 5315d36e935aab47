"""Repeated measures: simulated panels, a diary study, and growth with the rows. Needs Linux."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, f1_score, in_new_process

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated_rows import lagged_matrix, panel

SHORT = {"draws": 500, "warmup": 200, "chains": 2, "progress": False}
ROLES = {"subject": "id", "time": "beep"}


def centred_own_lags(table: pd.DataFrame) -> np.ndarray:
    """By least squares, after each subject's mean is taken from its rows."""
    rows = table.set_index(["id", "beep"])
    rows = rows - rows.groupby("id").transform("mean")
    earlier = rows.rename(index=lambda beep: beep + 1, level="beep")
    earlier, rows = earlier.align(rows, "inner", axis=0)
    return np.diag(np.linalg.lstsq(earlier, rows)[0])


def recovery(levels: int | None) -> None:
    found = []
    for seed in range(20):
        table, truth = panel(100, 15, 8, seed, skipped=0.15, levels=levels)
        post = ew.fit(table, seed=seed, **ROLES, **SHORT)
        is_cross = ~np.eye(8, dtype=bool)
        chosen, real = (
            lagged_matrix(post, "probability")[is_cross] > 0.5,
            truth.lagged[is_cross] != 0,
        )
        ends = [lagged_matrix(post, end)[truth.lagged != 0] for end in ("lower", "upper")]
        effects = truth.standardised[truth.lagged != 0]
        found.append(
            {
                "F1 same moment": f1_score(post, truth.within),
                "F1 lagged": 2 * (chosen & real).sum() / (chosen.sum() + real.sum()),
                "F1 between": f1_score(post.between, truth.between),
                "own-lag bias": np.diag(lagged_matrix(post, "coefficient") - truth.lagged).mean(),
                "by centring": (centred_own_lags(table) - np.diag(truth.lagged)).mean(),
                "coverage": ((ends[0] <= effects) & (effects <= ends[1])).mean(),
            }
        )
    print(f"levels: {levels}\n{pd.DataFrame(found).agg(['mean', 'min']).round(3).T}", flush=True)


def main() -> None:
    path = data_folder(__doc__) / "esm_fried.csv"
    warnings.simplefilter("ignore")
    recovery(None)
    recovery(5)
    call = "subject='subject', time='beep', day='date', seed=1, progress=False"
    code = f"post = ew.fit({str(path)!r}, {call}); print(post.summary(full=True), file=sys.stderr)"
    seconds, memory = in_new_process(code)
    print(f"esm_fried.csv: {seconds:.0f} s, {memory / 1e6:.0f} MB", flush=True)
    diary, run = pd.read_csv(path), {"draws": 60, "warmup": 0, "chains": 1, "progress": False}
    for copies in (1, 10):
        table = pd.concat(diary.assign(subject=diary["subject"] + 100 * k) for k in range(copies))
        post = ew.fit(table, subject="subject", time="beep", day="date", seed=1, **run)
        print(f"{len(table):,} rows: {1000 * post.info['seconds'] / 60:.1f} ms an iteration")


if __name__ == "__main__":
    main()
