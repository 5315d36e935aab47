"""Giving tasks to an executor, which may break, close or cancel them at any moment."""

import time
from collections.abc import Callable, Collection
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from typing import Any, TypeVar

from .._base.errors import InputError, NumericalError

Result = TypeVar("Result")


class Workers:
    """Every failure of the executor becomes the outcome of a task.

    A Dask client's tasks are watched here, since its own executor logs a traceback for each one
    that is under way when it closes.
    """

    def __init__(self, executor: Any) -> None:
        self._client = None if isinstance(executor, Executor) else executor
        if self._client is not None and not hasattr(executor, "get_executor"):
            raise InputError(
                f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}"
            )
        self._executor = executor
        self._on_dask: dict[Future[Any], Any] = {}

    def submit(self, task: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        future: Future[Result] = Future()
        try:
            if self._client is None:
                future = self._executor.submit(task, *arguments)
            else:
                self._on_dask[future] = self._client.submit(task, *arguments, pure=False)
        except Exception as error:
            future.set_exception(error)
        return future

    def finished(self, futures: "Collection[Future[Result]]") -> "list[Future[Result]]":
        """Those that are done or never will be, after a short wait for the first."""
        if self._client is None:
            wait(futures, timeout=0.1, return_when=FIRST_COMPLETED)
        elif sum(map(self._gathered, futures)) == 0:
            time.sleep(0.005)
        # `wait` overlooks a future that was cancelled before a worker took it.
        return [future for future in futures if future.done() or self._is_closed()]

    def cancel(self, future: "Future[Any]") -> bool:
        self._gathered(future)
        self._on_dask.pop(future, None)  # Dask drops a task that nobody holds
        return future.cancel()

    def failure(self, future: "Future[Any]") -> BaseException | None:
        """Of a finished future: the task's own error, or a BrokenExecutor with the cause."""
        error = future.exception() if future.done() and not future.cancelled() else CancelledError()
        if error is None or isinstance(error, InputError | NumericalError | MemoryError):
            return error
        if self._is_closed():
            cause = "the Dask client was closed, or lost its cluster"
        elif isinstance(error, CancelledError):
            cause = "a task was cancelled, as happens when an executor or a cluster is shut down"
        else:
            cause = f"{type(error).__name__}: {error}".rstrip(":. ")
        kind = type(error) if isinstance(error, BrokenExecutor) else BrokenExecutor
        broken = kind(f"the executor failed ({cause})")
        broken.__cause__ = None if isinstance(error, CancelledError) else error
        return broken

    def _gathered(self, future: "Future[Any]") -> bool:
        if future in self._on_dask and self._on_dask[future].done() and not self._is_closed():
            try:
                future.set_result(self._on_dask[future].result())
            except Exception as error:
                future.set_exception(error)
            del self._on_dask[future]
        return future.done()

    def _is_closed(self) -> bool:
        """Such a client answers nothing, or only after it has given up reconnecting."""
        return getattr(self._client, "status", "running") != "running"
