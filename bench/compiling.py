"""The C++ program of docs/cpp.md against the installed package: the time to compile it in both
forms, and how far its edge probabilities are from those of Python."""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from cmake_tools import ROOT, configure, run


def compare(program: Path, table: pd.DataFrame) -> str:
    text = " ".join(map(str, [table.shape[1], *table.to_numpy().ravel()]))
    model, converged, *cells = subprocess.check_output([program], input=text, text=True).split()
    pairs = np.triu_indices(table.shape[1], 1)
    found = np.array(cells, dtype=float).reshape(table.shape[1], -1)[pairs]
    first, second = (ew.fit(table, seed=seed, progress=False) for seed in (2, 3))
    one, other = (post.edge_probabilities.to_numpy()[pairs] for post in (first, second))

    def gaps(values: np.ndarray) -> str:
        return f"{np.sqrt(np.mean(values**2)):.4f} (at most {np.abs(values).max():.3f})"

    return (
        f"{model} as Python's {first.info['model']}, converged {converged}; it is "
        f"{gaps(found - one)} from Python, and two seeds in Python are {gaps(other - one)} apart"
    )


def main() -> None:
    data = data_folder(__doc__)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        source = shutil.copytree(ROOT / "cpp/examples/fit", Path(folder) / "source")
        build = Path(folder) / "build"
        configure(source, build, f"-Dedgewise_DIR={ew.get_cmake_dir()}")
        for target in ("edges", "edges_from_headers"):
            began = time.perf_counter()
            run("cmake", "--build", build, "--target", target)
            print(f"{target}: built in {time.perf_counter() - began:.1f} s")
            for name in ("sparse_p100.csv", "wenchuan.csv"):
                print(f"  {name}: {compare(build / target, pd.read_csv(data / name))}", flush=True)


if __name__ == "__main__":
    main()
