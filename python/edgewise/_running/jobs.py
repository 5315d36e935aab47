"""A chain that is being advanced batch by batch: in this process, or by an executor's workers."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.machine import team_size, thread_pool
from .._base.pacing import next_batch
from .._base.types import Arrays
from .._base.version import __version__
from .._spec.model import Recipe
from .._storage.layout import PHASES
from .executors import Workers

_MOST_BATCH_BYTES = 1 << 23
_SECONDS_OF_A_SLOW_ITERATION = 0.1


class Batch(NamedTuple):
    iterations: int
    draws: Arrays
    phases: dict[str, float]
    state: Arrays | None = None
    setup: float = 0

    @property
    def seconds(self) -> float:
        return sum(self.phases.values())


def _advance(chain: _core.Chain, iterations: int) -> Batch:
    """It makes fewer if it is asked to pause."""
    first, before = chain.iteration, chain.phase_seconds()
    draws = chain.advance(iterations)
    phases = {phase: total - before[phase] for phase, total in chain.phase_seconds().items()}
    return Batch(chain.iteration - first, draws, phases)


class Job(ABC):
    """It begins at `state`, which is empty for the start of the chain."""

    # Whether `state` can be asked for while a batch is under way.
    keeps_state = False

    def __init__(self, index: int, state: Arrays) -> None:
        self.index = index
        self.iteration = int(state["iteration"].item()) if state else 0
        self._seconds = {
            name: float(state[name].item()) if name in state else 0.0
            for name in ("seconds", *PHASES.values())
        }
        self._batch = 1
        self.stop = _core.Stop()
        self.is_slow = True  # until an iteration has been timed

    def submit(self, workers: Workers, total: int) -> "Future[Batch]":
        return self._submit(workers, min(self._batch, total - self.iteration))

    def collect(self, batch: Batch) -> None:
        self.iteration += batch.iterations
        self.is_slow = batch.seconds > _SECONDS_OF_A_SLOW_ITERATION * max(batch.iterations, 1)
        self._seconds["seconds"] += batch.seconds
        for phase, seconds in (batch.phases | {"setup": batch.setup}).items():
            self.spend(phase, seconds)
        size = sum(values.nbytes for values in batch.draws.values())
        most = 1 + batch.iterations * _MOST_BATCH_BYTES // (size + 1)
        self._batch = min(self._next_length(batch), most)

    def spend(self, phase: str, seconds: float) -> None:
        self._seconds[PHASES[phase]] += seconds

    def state(self) -> Arrays:
        """After the last batch that was collected."""
        return self._snapshot() | {name: np.array([x]) for name, x in self._seconds.items()}

    @abstractmethod
    def replan(self, recipe: Recipe) -> None:
        """Take on the lengths of that recipe."""

    @abstractmethod
    def approach(self) -> list[float]:
        """What the chain has traced in the first part of its warm-up."""

    @abstractmethod
    def _submit(self, workers: Workers, iterations: int) -> "Future[Batch]": ...

    @abstractmethod
    def _next_length(self, batch: Batch) -> int: ...

    @abstractmethod
    def _snapshot(self) -> Arrays: ...


class LocalJob(Job):
    def __init__(
        self, index: int, state: Arrays, build: Callable[[int, bool], _core.Chain]
    ) -> None:
        super().__init__(index, state)
        began = time.perf_counter()
        self._chain = build(index, bool(state))
        if state:
            self._chain.restore(state)
        self.spend("setup", time.perf_counter() - began)

    def replan(self, recipe: Recipe) -> None:
        self._chain.plan_warmup(recipe.plan.native_warmup())

    def approach(self) -> list[float]:
        return self._chain.approach_traces()

    def _submit(self, workers: Workers, iterations: int) -> "Future[Batch]":
        return workers.submit(self.stop.heed, _advance, self._chain, iterations)

    def _next_length(self, batch: Batch) -> int:
        return next_batch(batch.iterations, batch.seconds)

    def _snapshot(self) -> Arrays:
        return self._chain.save()


def advance_from(
    recipe: Recipe, index: int, state: Arrays, iterations: int, threads: int, version: str
) -> Batch:
    """What a worker does. It keeps nothing, so any other can take its place."""
    if version != __version__:
        raise InputError(f"a worker has edgewise {__version__}, and this process has {version}")
    with thread_pool(1) as pool:  # the worker's own thread may have been forked, or pinned
        return pool.submit(_advance_anew, recipe, index, state, iterations, threads).result()


def _advance_anew(
    recipe: Recipe, index: int, state: Arrays, iterations: int, threads: int
) -> Batch:
    began = time.perf_counter()
    chain = recipe.chain_builder(1 if threads == 1 else team_size(threads))(index, bool(state))
    if state:
        chain.restore(state)
    batch = _advance(chain, iterations)
    state = chain.save()
    return batch._replace(state=state, setup=time.perf_counter() - began - batch.seconds)


class RemoteJob(Job):
    keeps_state = True

    def __init__(self, index: int, state: Arrays, recipe: Recipe, threads: int) -> None:
        super().__init__(index, state)
        self._recipe, self._threads = recipe, threads
        self._state = {name: state[name] for name in state.keys() - {"draws", *self._seconds}}

    def collect(self, batch: Batch) -> None:
        super().collect(batch)
        self._state = batch.state or {}

    def replan(self, recipe: Recipe) -> None:
        self._recipe = recipe

    def approach(self) -> list[float]:
        return list(self._state["approach"])

    def _submit(self, workers: Workers, iterations: int) -> "Future[Batch]":
        arguments = self._recipe, self.index, self._state, iterations, self._threads, __version__
        return workers.submit(advance_from, *arguments)

    def _next_length(self, batch: Batch) -> int:
        # Nothing waits for these batches, so they can be long enough to pay for their journey.
        return next_batch(batch.iterations, batch.seconds, max(2.0, 20 * batch.setup))

    def _snapshot(self) -> Arrays:
        return self._state
