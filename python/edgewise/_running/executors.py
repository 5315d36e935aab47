"""Giving tasks to an executor, which may break, close or cancel them at any moment."""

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
    """Every failure of the executor becomes the outcome of a task."""

    def __init__(self, executor: Any) -> None:
        self._client = None if isinstance(executor, Executor) else executor
        if self._client is not None and not hasattr(executor, "get_executor"):
            raise InputError(
                f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}"
            )
        self._executor: Executor = (
            executor if self._client is None else executor.get_executor(pure=False)
        )

    def submit(self, task: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        try:
            return self._executor.submit(task, *arguments)
        except Exception as error:
            refused: Future[Result] = Future()
            refused.set_exception(error)
            return refused

    def finished(self, futures: "Collection[Future[Result]]") -> "list[Future[Result]]":
        """Those that are done or never will be, after a short wait for the first."""
        wait(futures, timeout=0.1, return_when=FIRST_COMPLETED)
        # `wait` overlooks a future that was cancelled before a worker took it.
        return [future for future in futures if future.done() or self._is_closed()]

    def cancel(self, future: "Future[Any]") -> bool:
        return not self._is_closed() and future.cancel()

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

    def _is_closed(self) -> bool:
        """Such a client answers nothing, or only after it has given up reconnecting."""
        return getattr(self._client, "status", "running") != "running"
