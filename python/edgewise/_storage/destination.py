"""Putting a new file in place, whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .._base.errors import InputError
from .locking import require_unlocked


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {path!r}")
    return Path(path).expanduser().absolute()


def require_free(path: Path, *, overwrite: bool) -> None:
    """Refuse a path that `new_file` would refuse for what is there."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if path.exists() and not (overwrite and path.is_file()):
            raise InputError(
                f"{path} already exists; choose another name, or replace it with overwrite=True "
                "(--overwrite on the command line)"
            )
        if path.exists():
            require_unlocked(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def new_file(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """A file to fill, which then becomes `path`. One that exists is replaced only if asked."""
    require_free(path, overwrite=overwrite)
    draft = path.with_name(f".edgewise-{uuid.uuid4().hex}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if overwrite or not _linked(draft, path):
            require_free(path, overwrite=overwrite)
            draft.replace(path)
    except OSError as error:
        if error.errno is None:
            raise
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _linked(draft: Path, path: Path) -> bool:
    """Unlike a renaming this cannot replace a file, but not every file system has it."""
    try:
        path.hardlink_to(draft)
    except OSError:
        return False
    return True
