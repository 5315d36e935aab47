"""What Linux, macOS and Windows each do in a way of their own."""

import ctypes
import errno
import io
import os
import re
import shlex
import shutil
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

# A lock on Windows binds readers too, so it is taken on a byte that is past any data. Not every
# file system can seek much further than this.
_LOCKED_BYTE = 2**40
_CANNOT_BE_DONE_HERE = (errno.EINVAL, errno.ENOTSUP, errno.ENOTTY, errno.EBADF)
_SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6)

CAN_REPLACE_AN_OPEN_FILE = sys.platform != "win32"
# Under RStudio or pythonw, Windows would open a console for each process that is started.
WITHOUT_A_WINDOW = 0x08000000 if sys.platform == "win32" else 0


def lock(file: io.FileIO) -> None:
    """Until the file is closed. Raises BlockingIOError or PermissionError if another has it."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(_LOCKED_BYTE)
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        finally:
            file.seek(0)
    else:
        import fcntl

        # NFS grants an exclusive lock only to a descriptor that can write. A shared one keeps
        # writers out just as well.
        fcntl.flock(file, (fcntl.LOCK_EX if file.writable() else fcntl.LOCK_SH) | fcntl.LOCK_NB)


def sync(descriptor: int) -> None:
    """Return once all that was written is on the disk, ahead of anything that is written later."""
    if sys.platform == "darwin":  # whose fsync leaves the data in the drive's cache, in any order
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno not in _CANNOT_BE_DONE_HERE:
                raise
        else:
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """A new name outlasts a power cut only once its folder is on the disk."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # on Windows, or in a folder that may be written but not listed
        return
    try:
        sync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_BE_DONE_HERE:
            raise
    finally:
        os.close(descriptor)


def replace(new: Path, old: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner briefly does."""
    for seconds in () if CAN_REPLACE_AN_OPEN_FILE else _SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            new.replace(old)
            return
        time.sleep(seconds)
    try:
        new.replace(old)
    except PermissionError as error:
        if CAN_REPLACE_AN_OPEN_FILE:
            raise
        raise PermissionError(error.errno, "it is read-only, or open in another program") from None


def pass_on_permissions(old: Path, new: Path) -> None:
    """As far as the file system and our rights allow. The owner can always write the new file."""
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode) | stat.S_IWUSR
    if sys.platform != "win32":
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        if new.stat().st_gid != status.st_gid:  # our own group gets no more than anyone had
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        else:
            with suppress(OSError):
                shutil.copystat(old, new)  # for its access control list
                os.utime(new)
    with suppress(OSError):
        new.chmod(mode)


def allowed_cores() -> int | None:
    """How many this process may run on. macOS does not confine one."""
    if sys.platform == "win32":
        import psutil

        # It is of one group of 64 cores only, though a process may run on all groups.
        return len(psutil.Process().cpu_affinity()) if (os.cpu_count() or 1) <= 64 else None
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None


def memory_limits() -> list[int]:
    """In bytes: the machine's memory, and any limits on this process."""
    if sys.platform == "win32":
        import psutil

        return [psutil.virtual_memory().total]
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return [limit for limit in limits if limit > 0]


def return_freed_memory() -> None:
    """The GNU C library keeps what a thread has freed, where no other thread can use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def interpreter() -> str | None:
    """A program that runs this very Python, if there is one.

    Where Python is embedded, `sys.executable` may be the host, or the first Python on the path.
    """
    if getattr(sys, "frozen", False):
        return None
    if sys.orig_argv and Path(sys.executable or "").name.lower().startswith("python"):
        return sys.executable
    version = "{}.{}".format(*sys.version_info)
    names = ("Scripts/python.exe", "python.exe") if os.name == "nt" else (f"bin/python{version}",)
    found = (Path(top, name) for top in (sys.exec_prefix, sys.base_exec_prefix) for name in names)
    return next((str(path) for path in found if path.is_file() and os.access(path, os.X_OK)), None)


def quoted(word: str) -> str:
    """For a command that the user can paste into a shell. Windows' own knows no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w+=:./\\-]+", word) else '"{}"'.format(word.replace('"', r"\""))


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of standard output has gone, which on Windows is an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError):
        is_bare = error.filename is None and error.strerror == os.strerror(errno.EINVAL)
        return is_bare or isinstance(error, BrokenPipeError)
    return isinstance(error, BrokenPipeError)
