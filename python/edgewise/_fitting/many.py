"""Fitting many data sets alike, as a simulation study does."""

import os
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

import pandas as pd

from .._base import checks
from .._base.errors import ConvergenceWarning, DataWarning, InputError, warn
from .._base.machine import available_cores, thread_pool
from .._base.names import listed
from .._posterior.posterior import Posterior
from .._running.executors import Workers
from .._running.progress import checked_progress, progress_bar
from .._running.sampler import Sampler
from .fit import prepare


def _run(sampler: Sampler[Any], options: dict[str, Any]) -> Posterior:
    sampler._warns = False  # a worker's warning would reach nobody
    posterior: Posterior = sampler.run(**options)
    return posterior


def _wait_for(futures: "list[Future[Posterior]]", workers: Workers, is_shown: bool | None) -> None:
    with progress_bar("fitting", len(futures), 0, is_shown) as bar:
        for future in futures:
            while not workers.finished([future]):
                pass
            bar.update(1)


def _results(futures: "list[Future[Posterior]]") -> list[Posterior | None]:
    return [
        each.result() if each.done() and not each.cancelled() and not each.exception() else None
        for each in futures
    ]


def fit_many(
    datasets: Iterable[Any],
    *,
    model: str = "auto",
    seed: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Posterior]:
    """Fit many data sets with the same options, several at once, as in a simulation study.

    If some fits fail, the first error is raised when the rest are done. Its attribute `posteriors`
    has all the results, with None for those that failed. Ctrl-C leaves them in the same attribute
    of the KeyboardInterrupt.

    Parameters
    ----------
    datasets
        The data sets, each as for `fit`.
    model
        As for `fit`. With `"auto"`, it is chosen for each data set.
    seed
        The data set at position k gets the seed `seed + k`. None takes a new one.
    executor : Executor or Client
        A `concurrent.futures` executor or a Dask client, to which each data set is one task. None
        uses this machine's cores.
    progress
        Whether to show a bar of the data sets done. None shows one on a terminal or in a notebook.
    **options
        As for `fit`, but without `path`. Each fit has one thread unless `threads` says more.

    Returns
    -------
    list of Posterior
        In the order of `datasets`, and held in memory.

    Examples
    --------
    >>> tables = [ew.simulate(500, 4, graph="ar1", seed=k).data for k in (1, 2)]
    >>> [post.select(0.9).size for post in ew.fit_many(tables, seed=1)]
    [3, 3]
    """
    if isinstance(datasets, str | os.PathLike | pd.DataFrame | dict) or not isinstance(
        datasets, Iterable
    ):
        raise InputError(f"datasets must be a list of data sets, not {type(datasets)}")
    if "path" in options:
        raise InputError("fit_many keeps its runs in memory; write each with post.save(path)")
    first = checks.seed(seed)
    is_shown = checked_progress(progress)
    tasks = []
    for number, data in enumerate(datasets):
        own = {"threads": 1} | options | {"seed": (first + number) % 2**64, "progress": False}
        try:
            tasks.append(prepare(data, model, own))
        except InputError as error:
            raise InputError(f"data set {number}: {error}") from None
    for number, (sampler, _) in enumerate(tasks):
        for finding in sampler._findings or ():
            warn(f"data set {number}: {finding}", DataWarning)
    with ExitStack() as stack:
        pool = executor
        if pool is None:
            pool = stack.enter_context(thread_pool(available_cores().number))
        workers = Workers(pool)
        futures = [workers.submit(_run, *task) for task in tasks]
        try:
            _wait_for(futures, workers, is_shown)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note("the data sets that were done are in this error's `posteriors`")
            vars(interrupt)["posteriors"] = _results(futures)
            raise
        finally:
            for future in futures:
                workers.cancel(future)
    errors = [each.exception() if executor is None else workers.failure(each) for each in futures]
    results = _results(futures)
    for number, failure in enumerate(errors):
        if failure is not None:
            failure.add_note(f"in data set {number}; the others are in this error's `posteriors`")
            vars(failure)["posteriors"] = results
            raise failure
    posteriors = [result for result in results if result is not None]
    if doubtful := [k for k, post in enumerate(posteriors) if not post.diagnostics().converged]:
        warn(
            f"the chains may not have converged for the data sets {listed(doubtful)}; see their "
            "diagnostics()",
            ConvergenceWarning,
        )
    return posteriors
