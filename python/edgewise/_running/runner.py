"""The loop that keeps chains advancing and writes their batches."""

import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future

from .._base.errors import NumericalError
from .._base.types import Arrays
from .._storage.writer import Writer
from .executors import Workers
from .interrupt import deferred_interrupt
from .jobs import Batch, Job

# A chain is not committed after every batch, but so that commits take about this share of the time.
_COMMIT_SHARE = 0.03


class Runner:
    """Takes chains to a number of iterations. They take turns, so they are about equally far
    whenever the run stops, and each is committed as far as it has come."""

    def __init__(
        self,
        workers: Workers,
        writer: Writer,
        make_job: Callable[[int, Arrays], Job],
        report: Callable[[int], object],
    ) -> None:
        self._workers, self._writer = workers, writer
        self._make_job, self._report = make_job, report
        self._pending: dict[Future[Batch], Job] = {}
        self._commit_due: dict[int, float] = {}
        self._failure: BaseException | None = None

    def run(self, jobs: list[Job], iterations: int, is_over: Callable[[], bool]) -> None:
        """Ctrl-C or `is_over` ends it early. `jobs` is emptied, to free each chain at its end."""
        self._iterations, self._chains = iterations, len(jobs)
        with deferred_interrupt() as interrupted:
            try:
                while jobs:
                    self._submit(jobs.pop(0))
                while self._pending:
                    self._take_turn(lambda: interrupted.is_set() or is_over())
            finally:
                for future in self._pending:
                    self._workers.cancel(future)
        # A terminal sends Ctrl-C to the workers too, and that can break their pool.
        is_moot = isinstance(self._failure, BrokenExecutor) and (interrupted.is_set() or is_over())
        if self._failure is not None and not is_moot:
            raise self._failure

    def _submit(self, job: Job) -> None:
        if job.iteration < self._iterations:
            self._pending[job.submit(self._workers, self._iterations)] = job

    def _take_turn(self, is_over: Callable[[], bool]) -> None:
        finished = self._workers.finished(self._pending)
        stopping = is_over() or self._failure is not None
        for future in finished:
            job = self._pending.pop(future)
            # Only a job that keeps its state has an executor that is not our own.
            error = self._workers.failure(future) if job.keeps_state else future.exception()
            if error is None:
                self._take(job, future.result(), stopping=stopping)
            else:
                self._failure = self._failure or error
                self._salvage(job, error)
        for future in list(self._pending) if stopping else []:
            if self._workers.cancel(future) or self._pending[future].keeps_state:
                self._commit_as_it_is(self._pending.pop(future))

    def _take(self, job: Job, batch: Batch, *, stopping: bool) -> None:
        job.collect(batch)
        began = time.perf_counter()
        is_last = stopping or job.iteration == self._iterations
        is_due = self._writer.is_durable and began >= self._commit_due.get(job.index, 0)
        state = job.state() if is_last or is_due else None
        if not is_last:  # before the writing, so that no core waits for it
            self._submit(job)
        self._writer.append(job.index, batch.draws)
        if state is not None:
            self._writer.commit(job.index, state)
            now = time.perf_counter()
            self._commit_due[job.index] = now + (now - began) * self._chains / _COMMIT_SHARE
        job.spend("writing", time.perf_counter() - began)
        self._report(batch.iterations)

    def _commit_as_it_is(self, job: Job) -> None:
        if job.iteration > 0:
            self._writer.commit(job.index, job.state())

    def _salvage(self, failed: Job, error: BaseException) -> None:
        """Commit the batches before one that failed."""
        if failed.keeps_state:
            self._commit_as_it_is(failed)
        elif isinstance(error, NumericalError):
            # The failure spoilt the state, but a chain repeats itself from its last commit.
            state = self._writer.state(failed.index)
            job = self._workers.submit(self._make_job, failed.index, state).result()
            while job.iteration < failed.iteration:
                job.collect(job.submit(self._workers, failed.iteration).result())
            self._commit_as_it_is(job)
