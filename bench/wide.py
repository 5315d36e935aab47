"""A table like one of genes, 600 × 2,000: the default run, and how soon a run stops when asked."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import edgewise as ew
from measure import auc, f1_score, in_new_process

CHOICES = ({}, {"factors": "auto"}, {"model": "pseudo-likelihood"})


def genes(columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The data, and their graph of mean degree 3. Five factors explain about half of a column."""
    data, graph, _ = ew.simulate(600, columns, degree=3, precision="dominant", seed=1)
    random = np.random.default_rng(1)
    common = random.standard_normal((600, 5)) @ random.standard_normal((5, columns))
    return (data / data.std()).to_numpy() + 0.5 * common, graph.adjacency


def default_run(table: Path, graph: np.ndarray, options: dict[str, str]) -> None:
    path = table.with_suffix(".h5")
    seconds, peak = in_new_process(
        f"post = ew.fit(np.load({str(table)!r}), seed=1, **{options}); post.summary(); "
        f"post.save({str(path)!r}, overwrite=True)"
    )
    post = ew.load(path)
    found, gaps = post.edge_probabilities.to_numpy(), post.diagnostics().edge_disagreement
    print(
        f"{options}: {seconds:.0f} s, {peak / 1e9:.1f} GB, {post.info['warmup']} + "
        f"{post.info['draws']} iterations; {post.select().size:,} edges, F1 "
        f"{f1_score(post, graph):.2f}, AUC {auc(found, graph):.3f}; chains differ by over 0.2 on "
        f"{(gaps.to_numpy() > 0.2).sum() // 2:,} pairs; {' '.join(post.diagnostics().problems)}",
        flush=True,
    )


def delay(table: Path, options: dict[str, str], seconds: float, *, by_ctrl_c: bool) -> float:
    """From the request until `fit` has returned. The file must then resume."""
    path = table.with_suffix(".h5")
    until = None if by_ctrl_c else f"ew.Until(seconds={seconds})"
    script = f"""
import contextlib, signal, warnings, numpy as np, edgewise as ew
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
data, fit = np.load({str(table)!r}), ew.fit
print(flush=True)
with contextlib.suppress(KeyboardInterrupt):
    fit(data, path={str(path)!r}, overwrite=True, until={until}, warmup=4, **{options})
print(flush=True)
ew.resume({str(path)!r}, until=ew.Until(seconds=4))
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        asked = time.perf_counter() + seconds
        if by_ctrl_c:
            time.sleep(seconds)
            child.send_signal(signal.SIGINT)
        child.stdout.readline()
        late = time.perf_counter() - asked
    if child.returncode:
        raise SystemExit("the file did not resume")
    return late


def stopping(table: Path, options: dict[str, str], moments: tuple[float, ...]) -> None:
    for by_ctrl_c in (False, True):
        late = [f"{delay(table, options, each, by_ctrl_c=by_ctrl_c):.1f}" for each in moments]
        how = "Ctrl-C" if by_ctrl_c else "a budget"
        print(f"{table.stem} columns, {options}, {how} at {moments} s: late by {late}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        wide, wider = Path(folder, "2000.npy"), Path(folder, "5000.npy")
        values, truth = genes(2000)
        np.save(wide, values)
        np.save(wider, np.hstack([values, genes(3000)[0]]))
        for choice in CHOICES:
            default_run(wide, truth, choice)
        stopping(wide, {}, (5, 8, 12, 20))
        stopping(wide, CHOICES[2], (8,))
        stopping(wider, CHOICES[2], (30,))
