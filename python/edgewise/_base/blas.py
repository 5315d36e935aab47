"""Keeping NumPy's own threads out of the way of the chains."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# Beyond this many columns, a product of matrices gains more by threads than their waiting costs.
_MOST_COLUMNS = 300
_limited = threading.Lock()


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def threads_for(columns: int) -> Iterator[None]:
    """For arithmetic on a table that chains are about to sample. Once woken, the threads of a BLAS
    keep their cores busy for a while, and a short run would lose a tenth of its time to them."""
    # The limit is the whole process's, so only one thread at a time may set and restore it.
    if columns > _MOST_COLUMNS or not _limited.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _limited.release()
