"""Runs the R package BDgraph (Debian: r-cran-bdgraph) on one core, as a black box."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from measure import Run

_SCRIPT = """
suppressMessages(library(BDgraph))
x <- as.matrix(read.table("data.txt", na.strings = "nan"))
set.seed({seed})
time <- system.time(fit <- {function}(x, cores = 1, verbose = FALSE, {options}))
write.table(fit$p_links, "links.txt", row.names = FALSE, col.names = FALSE)
cat(time[["elapsed"]])
"""


def _r(script: str, folder: str | None = None) -> str:
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.check_output(["Rscript", "-e", script], cwd=folder, env=one_core, text=True)


def describe() -> str:
    return _r('cat("BDgraph", format(packageVersion("BDgraph")), "on", sessionInfo()$BLAS)')


def timed(graph: np.ndarray, call: str, times: int = 1) -> tuple[float, np.ndarray]:
    """The mean seconds of a call on the adjacency matrix `g`, and each result's first number."""
    script = f"""
suppressMessages(library(BDgraph))
g <- as.matrix(read.table("graph.txt"))
set.seed(1)
time <- system.time(values <- replicate({times}, ({call})[1]))
cat(time[["elapsed"]], format(values, digits = 15))
"""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "graph.txt"), graph, fmt="%d")
        seconds, *values = map(float, _r(script, folder).split())
    return seconds / times, np.array(values)


def bdgraph(data: np.ndarray, seed: int, options: str, function: str = "bdgraph") -> Run:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "data.txt"), data)
        seconds = float(
            _r(_SCRIPT.format(seed=seed, options=options, function=function), folder).split()[-1]
        )
        return Run(seconds, np.loadtxt(Path(folder, "links.txt")))
