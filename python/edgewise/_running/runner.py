"""The loop that keeps chains advancing and writes their batches."""

import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future

from .. import _core
from .._base.errors import NumericalError
from .._base.system import return_freed_memory
from .._base.types import Arrays
from .._spec.model import Plan, Recipe
from .._storage.writer import AnyWriter
from .budget import Budget
from .executors import Workers
from .interrupt import deferred_interrupt
from .jobs import Batch, Job
from .resources import seconds_to_commit

# A chain is not committed after every batch, but so that commits take about this share of the time.
_COMMIT_SHARE = 0.03
# From a request to stop: how long an iteration may still take, and by when the commits must end.
_SECONDS_FOR_ITERATIONS, _SECONDS_FOR_COMMITS = 0.6, 1.3


class Runner:
    """Takes chains to a number of iterations. They take turns, so they are about equally far
    whenever the run stops, and each is committed as far as it has come. But a large chain that
    would keep the caller waiting is left at its last commit."""

    def __init__(
        self,
        workers: Workers,
        writer: AnyWriter,
        recipe: Recipe,
        budget: Budget,
        make_job: Callable[[int, Arrays], Job],
        report: Callable[[int], object],
    ) -> None:
        self._workers, self._writer = workers, writer
        self._plan, self._budget = recipe.plan, budget
        self._commit_seconds = seconds_to_commit(recipe)
        self._make_job, self._report = make_job, report
        self._pending: dict[Future[Batch], Job] = {}
        self._commit_due: dict[int, float] = {}
        self._uncommitted: set[Job] = set()  # those that wait at the end of an approach
        self._failure: BaseException | None = None
        self._stopped_at: float | None = None

    def run(self, jobs: list[Job], plan: Plan, *, keeps_jobs: bool) -> bool:
        """To the end of the plan, or of its approach while that is open; False if Ctrl-C or the
        budget ends it early. Without `keeps_jobs`, `jobs` is emptied, to free the chains."""
        self._plan, self._chains = plan, len(jobs)
        self._goal = plan.approach if plan.approach and plan.is_approaching else plan.iterations
        self._commit_due = {job.index: self._next_commit() for job in jobs} | self._commit_due
        waiting = [*jobs] if keeps_jobs else jobs
        with deferred_interrupt() as interrupted:

            def is_over() -> bool:
                return interrupted.is_set() or self._budget.is_over()

            try:
                while waiting:
                    self._submit(waiting.pop(0))
                while self._pending:
                    self._take_turn(is_over)
                is_stopped = is_over() or self._failure is not None
                while is_stopped and self._uncommitted:
                    self._commit_as_it_is(self._uncommitted.pop())
            finally:
                for future, job in self._pending.items():
                    self._workers.cancel(future)
                    job.stop.give_up()
        # A terminal sends Ctrl-C to the workers too, and that can break their pool.
        is_moot = isinstance(self._failure, BrokenExecutor) and is_over()
        if self._failure is not None and not is_moot:
            raise self._failure
        return not is_stopped

    def _submit(self, job: Job) -> None:
        if job.iteration < self._goal:
            self._uncommitted.discard(job)
            self._pending[job.submit(self._workers, self._goal)] = job

    def _take_turn(self, is_over: Callable[[], bool]) -> None:
        finished = self._workers.finished(self._pending)
        stopping = is_over() or self._failure is not None
        if stopping:
            self._ask_to_stop()
        for future in finished:
            job = self._pending.pop(future)
            # Only a job that keeps its state has an executor that is not our own.
            error = self._workers.failure(future) if job.keeps_state else future.exception()
            if error is None:
                self._take(job, future.result(), stopping=stopping)
            elif not isinstance(error, _core.Stopped):
                self._failure = self._failure or error
                self._salvage(job, error)
        for future in list(self._pending) if stopping else []:
            if self._workers.cancel(future) or self._pending[future].keeps_state:
                self._commit_as_it_is(self._pending.pop(future))

    def _ask_to_stop(self) -> None:
        self._stopped_at = self._stopped_at or time.perf_counter()
        is_late = time.perf_counter() > self._stopped_at + _SECONDS_FOR_ITERATIONS
        for job in self._pending.values():
            if is_late and self._can_spare(job):
                job.stop.give_up()
            else:
                job.stop.pause()

    def _can_spare(self, job: Job) -> bool:
        """Whether little is lost with what the chain has made since its last commit."""
        return job.is_slow or job.iteration < self._plan.warmup

    def _take(self, job: Job, batch: Batch, *, stopping: bool) -> None:
        job.collect(batch)
        began = time.perf_counter()
        is_last = stopping or job.iteration == self._plan.iterations
        is_watched = self._writer.is_durable or job.is_slow
        is_due = is_watched and began >= self._commit_due[job.index]
        state = self._state_of(job) if (self._has_time_for(job) if is_last else is_due) else None
        if state is None and not is_last and job.iteration == self._goal:
            self._uncommitted.add(job)
        if not is_last:  # before the writing, so that no core waits for it
            self._submit(job)
        self._writer.append(job.index, batch.draws)
        if state is not None:
            self._writer.commit(job.index, state)
            self._commit_seconds = time.perf_counter() - began
            self._budget.reserve_for(self._commit_seconds * self._chains)
            self._commit_due[job.index] = self._next_commit()
        job.spend("writing", time.perf_counter() - began)
        self._report(batch.iterations)

    def _state_of(self, job: Job) -> Arrays:
        self._writer.make_room(job.index)
        if job.is_slow:
            return_freed_memory()
        return job.state()

    def _next_commit(self) -> float:
        return time.perf_counter() + self._commit_seconds * self._chains / _COMMIT_SHARE

    def _has_time_for(self, job: Job) -> bool:
        if self._stopped_at is None or self._failure is not None or not job.is_slow:
            return True
        seconds = _SECONDS_FOR_COMMITS + self._budget.left_to_finish()
        return time.perf_counter() + self._commit_seconds < self._stopped_at + seconds

    def _commit_as_it_is(self, job: Job) -> None:
        if job.iteration > 0 and self._has_time_for(job):
            self._writer.commit(job.index, self._state_of(job))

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
