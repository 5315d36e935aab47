"""The time of an iteration on one core, in turn with another version if one is given."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

SCRIPT = """
import warnings, pandas as pd, edgewise as ew
warnings.simplefilter("ignore")
data = pd.read_csv({table!r})
post = ew.{sampler}.run({draws}, 60, 1, 1, seed=1, threads=1)
seconds = post.info["phase_seconds"]
print((seconds["model"] + seconds["kernel"] + seconds["recording"]) / {draws})
"""
CASES = {
    "bfi.csv": ("CopulaSampler(data)", 600),
    "survey.csv": ("CopulaSampler(data)", 2000),
    "sparse_p100.csv": ("GaussianSampler(data, graph_prior=ew.Bernoulli(0.2))", 1000),
}


def seconds(python: str, script: str) -> float:
    own = os.environ if python == sys.executable else os.environ | {"PYTHONPATH": ""}
    return float(subprocess.check_output([python, "-c", script], env=own))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets (docs/performance.md)")
    parser.add_argument("other", nargs="?", help="a Python that has the other version")
    arguments = parser.parse_args()
    pythons = [sys.executable, *filter(None, [arguments.other])]
    for name, (sampler, draws) in CASES.items():
        script = SCRIPT.format(table=str(arguments.data / name), sampler=sampler, draws=draws)
        times = np.array([[seconds(python, script) for python in pythons] for _ in range(7)])
        line = f"{name}: {np.median(times[:, 0]) * 1e6:.0f} µs"
        if arguments.other:
            ratios = times[:, 1] / times[:, 0]
            line += (
                f"; the other takes {np.median(ratios):.2f} times as long "
                f"({ratios.min():.2f} to {ratios.max():.2f} in seven pairs)"
            )
        print(line, flush=True)


if __name__ == "__main__":
    main()
