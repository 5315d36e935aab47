"""Carrying a run out: from its recipe and its file to its posterior."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .. import _core
from .._base import checks
from .._base.errors import ConvergenceWarning, InputError, NumericalError, warn
from .._base.machine import thread_pool
from .._base.system import quoted, return_freed_memory
from .._base.types import Arrays
from .._posterior.opening import Kind, posterior_in
from .._posterior.posterior import Posterior
from .._spec.model import Recipe
from .._spec.stored import as_setting
from .._storage.layout import Location
from .._storage.reader import DAMAGE, damaged
from .._storage.writer import AnyWriter, Writer, writer_of
from . import cores
from .budget import Budget
from .executors import Workers
from .jobs import Job, LocalJob, RemoteJob
from .progress import checked_progress, progress_bar
from .resources import seconds_to_commit
from .runner import Runner
from .warmup import after_approach

_FEWEST_VARIABLES_TO_TRIM = 500


class Execution:
    """Where chains run and what is shown. None of it changes a draw."""

    def __init__(
        self,
        kind: Kind,
        location: Location | None,
        budget: Budget,
        threads: Any,
        progress: Any,
        executor: Any,
    ) -> None:
        """A `location` that is None is to be set before anything is sampled."""
        self.kind, self.budget = kind, budget
        if location is not None:
            self.location = location
        self._jobs: list[Job] = []
        self._threads = None if threads is None else checks.integer(threads, "threads", 1, 1024)
        self._progress = checked_progress(progress)
        self._given = None if executor is None else Workers(executor)
        self.is_local = executor is None

    def prepare(self, recipe: Recipe, states: list[Arrays]) -> Recipe:
        """Set each chain at its state. Local ones are built, which may refuse the recipe.

        Returns the recipe with the cores that it gets.
        """
        make: Callable[[int, Arrays], Job]
        if self.is_local:
            self._at_once, within, use = cores.on_this_machine(recipe, self._threads)
            make = partial(LocalJob, build=partial(self._replanned, recipe.chain_builder(within)))
        else:
            self._at_once, within, use = cores.on_an_executor(self._threads)
            make = partial(RemoteJob, recipe=recipe, threads=within)
        self._recipe = replace(recipe, plan=replace(recipe.plan, cores=use))
        self._make_job = lambda index, state: make(index, recipe.model.upgraded(state))
        self.budget.reserve_for(seconds_to_commit(recipe) * len(states))
        self._trim()
        self._jobs = self._jobs_at(states)
        self._trim()
        return self._recipe

    def _replanned(self, build: Callable[[int, bool], _core.Chain], *given: Any) -> _core.Chain:
        chain = build(*given)
        chain.plan_warmup(self._recipe.plan.native_warmup())
        return chain

    def _jobs_at(self, states: list[Arrays]) -> list[Job]:
        """There are none if the time runs out meanwhile, as it can with many variables."""
        stop, patience = _core.Stop(), 5

        def build(index: int, state: Arrays) -> Job:
            return stop.heed(self._make_job, index, state)

        with thread_pool(self._at_once) as pool:
            futures = [pool.submit(build, index, state) for index, state in enumerate(states)]
            try:
                while wait(futures, timeout=0.1).not_done:
                    # Small chains are waited for, so that they always refuse a recipe that is bad.
                    if (patience := patience - 1) < 0 and self.budget.is_over():
                        return []
            finally:
                stop.give_up()
                for future in futures:
                    future.cancel()
        return [future.result() for future in futures]

    def sample(self, writer: AnyWriter) -> None:
        """The chains of a run that may be lengthened stay alive, until `release`."""
        jobs, chains = self._jobs, len(self._jobs)
        total, done = self._recipe.plan.iterations * chains, sum(job.iteration for job in jobs)
        with (
            self._workers() as workers,
            progress_bar("sampling", total, done, self._progress) as bar,
        ):
            runner = Runner(workers, writer, self._recipe, self.budget, self._make_job, bar.update)
            while jobs and (plan := self._recipe.plan).is_approaching:
                if not runner.run(jobs, plan, keeps_jobs=True):
                    return
                self._amend(
                    writer, **after_approach(self._recipe, [job.approach() for job in jobs])
                )
                bar.total = self._recipe.plan.iterations * chains
            runner.run(jobs, self._recipe.plan, keeps_jobs=self._recipe.plan.until is not None)

    def release(self) -> None:
        self._jobs = []
        if vars(self).pop("_make_job", None):
            self._trim()

    def _trim(self) -> None:
        if self._recipe.model.size >= _FEWEST_VARIABLES_TO_TRIM:
            return_freed_memory()

    def _amend(self, writer: AnyWriter, **changes: Any) -> None:
        self._recipe = replace(self._recipe, plan=replace(self._recipe.plan, **changes))
        writer.amend({name: as_setting(value) for name, value in changes.items()})
        writer.flush()
        for job in self._jobs:
            job.replan(self._recipe)

    def lengthen(self, draws: int) -> None:
        """Take the chains that are alive on to that many draws each."""
        with self.writing() as writer:
            self._amend(writer, draws=draws)
            self.sample(writer)

    def extend(self, recipe: Recipe, made: list[int], **changes: Any) -> None:
        """Take on the chains of a file, with that many draws each, under a changed plan."""
        location, recipe = self.location, replace(recipe, plan=replace(recipe.plan, **changes))
        self._recipe = recipe
        with self.writing() as writer:
            assert isinstance(writer, Writer)
            try:
                states = [writer.state(chain) for chain in range(len(made))]
                counts = [int(state["draws"].item()) if state else 0 for state in states]
                if counts != made or max(made) > recipe.plan.draws:
                    raise InputError(f"another run has just added to {location}; try again")
                changes["cores"] = self.prepare(recipe, states).plan.cores
                del states
                settings = {name: as_setting(value) for name, value in changes.items()}
                writer.prepare_to_resume(settings, recipe.format_version)
            except InputError:
                raise
            except DAMAGE as error:
                raise damaged(location, error) from None
            writer.flush()
            self.sample(writer)

    @contextmanager
    def writing(self) -> Iterator[AnyWriter]:
        """A writer whose failures say what is left."""
        location, failure = self.location, None
        try:
            with writer_of(location, self._recipe.model.bulky) as writer:
                try:
                    yield writer
                except (NumericalError, BrokenExecutor) as error:
                    failure = error
        except OSError as error:
            if not isinstance(location, Path) or error.errno is None:
                raise
            raise OSError(
                error.errno,
                f"cannot write {location}: {error.strerror}. The file is whole as far as its last "
                f"commit; {_how_to_go_on(location)}",
            ) from None
        if failure is not None:
            raise self._with_what_is_kept(failure)

    def _with_what_is_kept(self, failure: Exception) -> Exception:
        location, message = self.location, str(failure)
        posterior = posterior_in(location, self.kind)
        if draws := posterior._results.progress.draws:
            where = f" and in {location}" if isinstance(location, Path) else ""
            message += (
                f". The {draws} earlier draws of each chain are kept in this error's "
                f"`posterior`{where}"
            )
        if isinstance(failure, BrokenExecutor) and (draws or isinstance(location, Path)):
            message += f"; {_how_to_go_on(location)}"
        failure.args = (message,)
        vars(failure)["posterior"] = posterior if draws else None
        return failure

    @contextmanager
    def _workers(self) -> Iterator[Workers]:
        if self._given is not None:
            yield self._given
        else:
            with thread_pool(self._at_once) as pool:
                yield Workers(pool)


def _how_to_go_on(location: Location) -> str:
    if not isinstance(location, Path):
        return "to go on, write them with post.save(path) and call ew.resume(path)"
    name = str(location)
    return f"to go on, call ew.resume({name!r}), or run: edgewise resume {quoted(name)}"


def concluded(posterior: Posterior) -> Posterior:
    """The posterior of a run that has stopped, with the warning that is due."""
    location, progress = posterior._reader.location, posterior._results.progress
    until = posterior._results.recipe.plan.until
    if progress.draws == 0 and until is not None and until.stopped_by:
        warn(
            "the time was up before each chain had made a draw; " + _how_to_go_on(location),
            ConvergenceWarning,
        )
    elif not progress.finished:
        if progress.draws == 0:
            is_kept = isinstance(location, Path)
            raise KeyboardInterrupt(f"in warm-up; {_how_to_go_on(location)}" if is_kept else "")
        warn(
            f"interrupted after {progress.draws} draws of each chain, which are kept; "
            + _how_to_go_on(location)
        )
    elif problems := posterior.diagnostics().problems:
        warn(" ".join(problems), ConvergenceWarning)
    return posterior
