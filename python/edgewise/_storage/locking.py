"""Keeping a second writer out. The system drops the lock when its holder ends, however it ends."""

import errno
import io
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .._base import system
from .._base.errors import InputError, warn

_OPEN: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()
_HELD: ContextVar[tuple[Path, io.FileIO] | None] = ContextVar("held", default=None)


def _let_go() -> None:
    for file in list(_OPEN):
        file.close()


# The forked workers of a pool would otherwise keep the lock as long as they live.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)


def in_use(path: Path) -> InputError:
    return InputError(
        f"{path} is in use by a run that has not ended, or is open in another HDF5 program; "
        "it can have one writer at a time"
    )


def _lock(file: io.FileIO, path: Path) -> None:
    try:
        system.lock(file)
    except (BlockingIOError, PermissionError):
        raise in_use(path) from None
    except OSError as error:
        warn(f"{path} cannot be locked ({error.strerror}); see that only one run writes to it")


def locked(path: Path) -> io.FileIO:
    """The file, open to write if that is allowed. No other can write to it until it is closed."""
    try:
        file = io.FileIO(path, "r+")
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        file = io.FileIO(path, "r")
    _OPEN.add(file)
    try:
        _lock(file, path)
        if not os.path.samestat(os.fstat(file.fileno()), path.stat()):  # it has just been replaced
            raise in_use(path)
    except BaseException:
        file.close()
        raise
    return file


@contextmanager
def held(path: Path) -> Iterator[io.FileIO]:
    """Keep the lock for a whole run, whose own readers and writers then use `borrowed`."""
    try:
        file = locked(path)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise InputError(f"there is no file {path}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    token = _HELD.set((path, file))
    try:
        with file:
            yield file
    finally:
        _HELD.reset(token)


def borrowed(path: Path) -> io.FileIO | None:
    """A copy of the descriptor by which the caller holds the file, if it does.

    On SMB a lock refuses every other descriptor, even one that only reads.
    """
    holding = _HELD.get()
    if holding is None or holding[0] != path or holding[1].closed:
        return None
    file = io.FileIO(os.dup(holding[1].fileno()), holding[1].mode)
    _OPEN.add(file)
    return file
