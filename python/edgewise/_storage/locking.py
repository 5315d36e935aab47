"""Keeping a second writer out. The system drops the lock when its holder ends, however it ends."""

import io
import os
import sys
import weakref
from pathlib import Path

from .._base.errors import InputError, warn

_HELD: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()


def _let_go() -> None:
    for file in list(_HELD):
        file.close()


if (
    sys.platform != "win32"
):  # or the forked workers of a pool would keep the lock as long as they live
    os.register_at_fork(after_in_child=_let_go)


def lock(file: io.FileIO, path: Path) -> None:
    """Hold the file until it is closed. If another holds it, close it and refuse."""
    _HELD.add(file)
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**62)  # locks bind readers too, so this one is past any data
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        file.close()
        raise InputError(
            f"{path} is in use by a run that has not ended, or is open in another HDF5 program; "
            "it can have one writer at a time"
        ) from None
    except OSError as error:
        warn(f"{path} cannot be locked ({error.strerror}); see that only one run writes to it")


def require_unlocked(path: Path) -> None:
    with io.FileIO(path, "r") as file:
        lock(file, path)
