"""Tables like those of genes, with 600 rows and five hidden factors: plain `fit`, what is made of
its result, and then Ctrl-C and resuming. Sizes as arguments choose some of the three.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import edgewise as ew
from measure import in_new_process

MODELS = {2000: "gaussian", 5000: "gaussian", 20_000: "pseudo-likelihood"}


def genes(columns: int) -> tuple[np.ndarray, set[tuple[int, int]]]:
    """The data, and their edges, of mean degree 3 within each 1,000 columns. The factors explain
    about half of a column."""
    blocks, edges = [], set()
    for first in range(0, columns, 1000):
        data, graph, _ = ew.simulate(600, 1000, degree=3, precision="dominant", seed=first)
        blocks.append((data / data.std()).to_numpy())
        edges |= set(map(tuple, (np.argwhere(np.triu(graph.adjacency)) + first).tolist()))
    random = np.random.default_rng(1)
    common = random.standard_normal((600, 5)) @ random.standard_normal((5, columns))
    return np.hstack(blocks) + 0.5 * common, edges


def default_run(table: Path, truth: set[tuple[int, int]], model: str) -> None:
    code = f"""
post = ew.fit(np.load({str(table)!r}), model={model!r}, factors="auto", seed=1)
fitted, info = time.perf_counter() - began, post.info
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e6
print(f"  fit: {{fitted:.0f}} s, {{peak * 1.024:.1f}} GB, {{info['factors']}} factors, "
      f"{{info['warmup']}} + {{info['draws']}} iterations;",
      post.diagnostics().problems or "settled", file=sys.stderr)
np.save({str(table.with_suffix(".found.npy"))!r}, np.array(post.select().edges))
for name, work in dict(
    summary=post.summary,
    edges=lambda: post.edges(above=0.1),
    network=lambda: post.plot.network().figure.savefig({str(table.with_suffix(".png"))!r}),
    report=lambda: post.report({str(table.with_suffix(".html"))!r}),
    save=lambda: post.save({str(table.with_suffix(".h5"))!r}),
).items():
    start = time.perf_counter()
    work()
    print(f"  {{name}}: {{time.perf_counter() - start:.0f}} s", file=sys.stderr)
"""
    peak = in_new_process(code)[1]
    found = set(map(tuple, np.load(table.with_suffix(".found.npy")).tolist()))
    score = 2 * len(found & truth) / (len(found) + len(truth))
    print(f"  {len(found):,} edges, F1 {score:.3f}; {peak / 1e9:.1f} GB with all those", flush=True)


def interrupted(path: Path) -> None:
    """A resumed run gets Ctrl-C once each of its chains has made an iteration or so."""
    script = f"""
import signal, warnings, edgewise as ew
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
before = ew.load({str(path)!r}).info["draws"]
print(before, ew.resume({str(path)!r}, draws=1000, progress=True).info["draws"], flush=True)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        bars = 0
        while bars < 5 and (line := child.stderr.readline()):
            bars += "sampling" in line
        asked = time.perf_counter()
        child.send_signal(signal.SIGINT)
        before, after = child.stdout.readline().split()
        late = time.perf_counter() - asked
    print(f"  resumed at {before} draws; Ctrl-C returned {after} in {late:.1f} s", flush=True)
    print(f"  resumed again, it has {ew.resume(path, draws=1).info['draws']}", flush=True)


if __name__ == "__main__":
    for size in [int(each) for each in sys.argv[1:] if each.isdecimal()] or MODELS:
        print(f"{size:,} variables, {MODELS[size]}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            values, edges = genes(size)
            np.save(table := Path(folder, "genes.npy"), values)
            default_run(table, edges, MODELS[size])
            interrupted(table.with_suffix(".h5"))
