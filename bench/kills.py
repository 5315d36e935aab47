"""Killing runs of every model at random moments, for durability.py."""

import gc
import itertools
import multiprocessing
import os
import signal
import struct
import time
from collections import Counter
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

import edgewise as ew
from edgewise._running import jobs, runner, sampler
from edgewise._storage.journal import JournalledFile

TABLE = ew.simulate(40, 4, graph="ar1", seed=1).data
HOLED = TABLE.mask(np.random.default_rng(0).random(TABLE.shape) < 0.1)
MIXED = ew.simulate(40, 4, graph="ar1", data="mixed", missing=0.1, seed=1).data
SITES = np.resize(["north", "south", "east"], 40)
LEARNED = {"precision_prior": ew.GWishart(inverse_scale="learn")}
RUNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "gaussian": (TABLE, {"precision_prior": ew.GWishart()}),
    "birth-death": (TABLE, {"precision_prior": ew.GWishart(), "kernel": "birth-death"}),
    "missing cells": (HOLED, {"model": "gaussian", "ratio": "calibrated"}),
    "groups": (TABLE, {"groups": [[0, 3], [1], [2]]}),
    "copula": (MIXED, {"model": "copula"}),
    "student": (HOLED, {"model": "student"}),
    "pseudo-likelihood": (TABLE, {"model": "pseudo-likelihood"}),
    "categorical": (TABLE > 0, {"model": "categorical"}),
    "decomposable": (TABLE, {"model": "decomposable"}),
    "regression": (TABLE, {"covariates": ["x1"]}),
    "time-series": (TABLE, {"model": "time-series"}),
    "functional": (TABLE.to_numpy(), {"model": "functional", "n_basis": 4}),
    "learned scale": (TABLE, LEARNED),
    "joint-sweep": (TABLE, LEARNED | {"kernel": "joint-sweep", "ratio": "calibrated"}),
    "factors": (TABLE, LEARNED | {"factors": 1}),
    "adjust": (TABLE.assign(site=SITES), LEARNED | {"adjust": ["site"]}),
    "copula, adjust, factors": (MIXED.assign(site=SITES), {"adjust": ["site"], "factors": 1}),
    "populations": (HOLED, {"by": np.arange(40) % 2}),
    "copula, populations": (MIXED, {"by": np.arange(40) % 2}),
    "temporal": (MIXED.assign(site=SITES), {"subject": "site", "lags": 1}),
    "counts": (np.floor(np.exp(1 + HOLED)), {"model": "counts"}),
    "clusters": (TABLE, {"graph_prior": ew.StochasticBlocks()}),
}
LENGTHS = {"draws": 20, "warmup": 6, "thin": 1, "seed": 1, "progress": False}
FORK = multiprocessing.get_context("fork")
WRITES = FORK.RawValue("q")  # those of the latest child


def _fit_committing_often(data: Any, options: dict[str, Any], fatal_write: int) -> None:
    """With small batches that are each committed."""
    put, WRITES.value = JournalledFile._put, 0

    def counted(*arguments: Any) -> None:
        put(*arguments)
        WRITES.value += 1
        if WRITES.value == fatal_write:
            os.kill(os.getpid(), signal.SIGKILL)

    JournalledFile._put = counted
    runner._COMMIT_SHARE = np.inf
    jobs.next_batch = lambda *_: 10
    sampler.posterior_in = lambda *_: os._exit(0)  # the file is complete by then
    ew.fit(data, **options)


def _started(data: Any, options: dict[str, Any], fatal_write: int = 0) -> BaseProcess:
    """Once its file is there."""
    options["path"].unlink()
    process = FORK.Process(target=_fit_committing_often, args=(data, options, fatal_write))
    process.start()
    while process.is_alive() and not options["path"].exists():
        time.sleep(0.002)
    return process


def _contents(path: Path) -> dict[str, bytes]:
    """Every draw and all of the state, as plain h5py reads them, but for the time taken."""
    found = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.endswith(("seconds", "commits")):
            found[name] = item[()].tobytes()

    with h5py.File(path) as file:
        file["chains"].visititems(note)
    return found


def _has_journal(path: Path) -> bool:
    return bool(struct.unpack_from("<Q", path.read_bytes(), 24)[0])


def _kill(data: Any, options: dict[str, Any], count: int, random: Any) -> Counter[str]:
    """Every other kill comes after a random write, since few moments fall within a commit."""
    ew.fit(data, **options, overwrite=True)
    whole, tally = _contents(path := options["path"]), Counter[str]()
    process, began = _started(data, options), time.perf_counter()
    process.join()
    seconds, writes = time.perf_counter() - began, WRITES.value
    while tally["kills"] < count:
        if tally["kills"] % 2:
            process = _started(data, options, random.integers(writes) + 1)
        else:
            process = _started(data, options)
            process.join(random.random() * seconds)
            process.kill()
        process.join()
        if process.exitcode == 0:  # it had ended, so this was no kill
            seconds *= 0.9
            continue
        if process.exitcode != -signal.SIGKILL:
            raise RuntimeError(f"the run with {options} failed")
        tally.update({"kills": 1, "within a commit": int(_has_journal(path))})
        try:
            info = ew.load(path).info
            stage = "after" if info["finished"] else "among" if info["draws"] else "before"
            tally.update(["opened", f"{stage} the draws"])
            ew.resume(path)
            tally["resumed alike"] += _contents(path) == whole
        except (ew.InputError, OSError) as error:
            print(f"{options}: {error}")
    return tally


def kills(folder: Path, count: int) -> None:
    random, tallies = np.random.default_rng(0), {}
    gc.freeze()  # or each child would copy most of this process's memory
    for name, share in Counter(itertools.islice(itertools.cycle(RUNS), count)).items():
        data, own = RUNS[name]
        options = LENGTHS | own | {"path": folder / "killed.h5"}
        # A second chain doubles the cost, so a quarter of the runs have one.
        tallies[name] = _kill(data, options | {"chains": 1}, share - share // 4, random)
        tallies[name] += _kill(data, options | {"chains": 2}, share // 4, random)
    stages = [f"{stage} the draws" for stage in ("before", "among", "after")]
    columns = ["kills", "opened", "resumed alike", *stages, "within a commit"]
    table = pd.DataFrame(
        [[tally[key] for key in columns] for tally in tallies.values()], list(tallies), columns
    )
    table.loc["all"] = table.sum()
    print(table.to_string())
