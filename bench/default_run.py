"""Time and memory of `edgewise fit` with default options, from start to exit. Needs Linux."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edgewise as ew
from measure import data_folder


def main() -> None:
    data = data_folder(__doc__) / "gene_expression.csv"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        command = [sys.executable, "-m", "edgewise", "fit", data, "-o", path]
        began = time.perf_counter()
        printed = subprocess.check_output(command, stderr=subprocess.DEVNULL, encoding="utf-8")
        seconds = time.perf_counter() - began
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
        print(
            f"{seconds:.1f} s, {memory / 1e6:.0f} MB, a file of {path.stat().st_size / 1e6:.0f} MB"
        )
        loaded = ew.load(path)
        again = ew.fit(data, seed=loaded.info["seed"], progress=False)
        same = loaded.summary() == printed.rstrip("\n") and loaded.edges().equals(again.edges())
        print(f"the loaded posterior is the one that was sampled: {same}")


if __name__ == "__main__":
    main()
