"""The functional model on the experiments of Colombi (2021), and on long grids."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, load_libraries

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated_curves import block_recovery, gap_errors, simulate, two_peaks


def purees(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        flags = ["--model", "functional", "--n-basis", "40", "--groups", "2", "--seed", "1"]
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "edgewise", "fit", data, "-o", path, *flags],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        seconds = time.perf_counter() - began
        residuals = pd.read_csv(data, index_col=0).to_numpy() - ew.load(path).smooth()
        size = path.stat().st_size / 1e6
        print(f"purees: {seconds:.0f} s, {size:.0f} MB on disk, residual sd {residuals.std():.4f}")


def grid_length() -> None:
    for points in (100, 10_000):
        grid = np.linspace(0, 1, points)
        curves = simulate(two_peaks(20), 50 * np.eye(20), 100, 200, np.random.default_rng(1), grid)[
            2
        ]
        seconds = ew.FunctionalSampler(curves, grid).run(seed=1).info["seconds"]
        print(f"200 curves of {points} points: {seconds / 6:.2f} ms an iteration")


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    print("error within the gap, mean of five data sets")
    print(pd.DataFrame([gap_errors(seed) for seed in range(5)]).mean().round(4).to_string())
    scores = [block_recovery(seed, {}) for seed in range(5)]
    print(f"40 basis functions in pairs: F1 {np.round(scores, 3)}, median {np.median(scores):.3f}")
    purees(folder / "purees.csv")
    grid_length()


if __name__ == "__main__":
    main()
