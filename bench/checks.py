"""The checks of the data: their false alarms, what they find in real tables, and their cost."""

import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import edgewise as ew
from edgewise._fitting.fit import built, examination_of
from measure import data_folder, load_libraries

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import faulty_tables


def power(tables: int = 100) -> None:
    for kind, make in faulty_tables.VARIED.items():
        hits, others = 0, Counter[str]()
        for seed in range(tables):
            table, options = make(np.random.default_rng([7, seed]))
            found = {finding.kind for finding in ew.check(table, **options)}
            hits += kind in found
            others.update(found - {kind})
        print(f"  {kind:<22}{hits} of {tables}, beside {dict(others)}", flush=True)


def false_alarms(seeds: range = range(30_000, 31_000)) -> None:
    """A quarter of the tables are made by one factor, and to say so of those is no false alarm."""
    kinds: Counter[str] = Counter()
    alarms = factors = 0
    for seed in seeds:
        table, words = faulty_tables.clean(seed)
        found = [finding.kind for finding in ew.check(table)]
        if "factor" in words and "one-factor" in found:
            found.remove("one-factor")
            factors += 1
        if found:
            print(f"  seed {seed}: {words}: {', '.join(found)}", flush=True)
            alarms += 1
            kinds.update(found)
    print(f"{alarms} of {len(seeds)} clean tables get a false alarm: {dict(kinds)}")
    print(f"{factors} that one factor made are said to have one")


def real_tables(folder: Path) -> None:
    for file in sorted(folder.glob("*.csv")):
        if not file.stem.endswith(("_edges", "_sectors")):
            found = (f"{each.kind} ({len(each.columns)})" for each in ew.check(file))
            print(f"  {file.name:<22}{', '.join(found) or 'nothing'}", flush=True)


def _seconds(work: Callable[[], object], repeats: int) -> float:
    """Of processor time, which other jobs on the machine disturb least."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def costs() -> None:
    random = np.random.default_rng(1)
    for n, p in ((300, 10), (5000, 30), (200, 100), (10**5, 10), (10**6, 10), (10**6, 30)):
        values = faulty_tables.path(random, n, p)
        for name, table in (("Gaussian", values), ("2 decimals", values.round(2))):
            examination = examination_of(table, "auto", {})
            model = built(table, "auto", {}, examination).sampler._model
            checks = _seconds(partial(examination.findings, model, *examination.tabled({})), 3)
            whole = _seconds(partial(ew.check, table), 3)
            print(
                f"  {n:>9,} × {p:<4}{name:<12}{checks:6.3f} s, ew.check {whole:6.3f} s",
                flush=True,
            )


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    warnings.simplefilter("ignore", UserWarning)
    power()
    false_alarms()
    real_tables(folder)
    costs()


if __name__ == "__main__":
    main()
