"""The loop that advances chains on worker threads and writes their batches."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._pacing import next_batch
from .._storage.writer import Writer
from .._types import Arrays
from .interrupt import deferred_interrupt

_MOST_BATCH_BYTES = 1 << 23
# A large state is not committed after every batch, but takes about this share of the time.
_COMMIT_SHARE = 0.05


@dataclass
class _Job:
    """One chain, and the pace at which it is advanced and committed."""

    index: int
    chain: _core.Chain
    batch: int = 1
    seconds: float = 0.0
    commit_due: float = 0.0

    def advance(self, total: int) -> tuple[int, Arrays]:
        count, began = min(self.batch, total - self.chain.iteration), time.perf_counter()
        draws = self.chain.advance(count)
        seconds = time.perf_counter() - began
        self.seconds += seconds
        size = sum(values.nbytes for values in draws.values())
        self.batch = min(next_batch(count, seconds), 1 + count * _MOST_BATCH_BYTES // (size + 1))
        return count, draws

    def state(self) -> Arrays:
        return self.chain.save() | {"seconds": np.array([self.seconds])}


def run_chains(
    chains: list[_core.Chain],
    iterations: int,
    workers: int,
    writer: Writer,
    report: Callable[[int], object],
) -> bool:
    """Take every chain to `iterations`, and say whether that was done or Ctrl-C came first.

    The chains take turns, so they are about equally far whenever the run stops. If one fails, the
    others are committed before its error is raised.
    """
    failure: BaseException | None = None
    with deferred_interrupt() as interrupted, ThreadPoolExecutor(workers) as pool:
        jobs = [_Job(index, chain) for index, chain in enumerate(chains)]
        pending: dict[Future[tuple[int, Arrays]], _Job] = {
            pool.submit(job.advance, iterations): job for job in jobs
        }
        while pending:
            finished, _ = wait(pending, timeout=0.1, return_when=FIRST_COMPLETED)
            stopping = interrupted.is_set() or failure is not None
            for future in list(pending) if stopping else []:
                if future.cancel():
                    job = pending.pop(future)
                    writer.commit(job.index, job.state())
            for future in finished:
                job = pending.pop(future)
                if future.exception() is not None:
                    failure = failure or future.exception()
                    continue
                count, draws = future.result()
                is_last = stopping or job.chain.iteration == iterations
                is_due = writer.is_durable and time.perf_counter() >= job.commit_due
                state = job.state() if is_last or is_due else None
                if not is_last:  # before the writing, so that no core waits for it
                    pending[pool.submit(job.advance, iterations)] = job
                writer.append(job.index, draws)
                if state is not None:
                    began = time.perf_counter()
                    writer.commit(job.index, state)
                    now = time.perf_counter()
                    job.commit_due = now + (now - began) * len(jobs) / _COMMIT_SHARE
                report(count)
    if failure is not None:
        raise failure
    return all(chain.iteration == iterations for chain in chains)
