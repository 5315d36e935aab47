"""Putting a new file in place, whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .._base import system
from .._base.errors import InputError
from .locking import locked


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {path!r}")
    return Path(path).expanduser().absolute()


def target_of(path: Path) -> Path:
    """Where writing to `path` puts the bytes, which is at the end of any symbolic links."""
    return Path(os.path.realpath(path))


def _require_replaceable(path: Path, *, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")
    if path.exists() and not (overwrite and path.is_file()):
        raise InputError(
            f"{path} already exists; choose another name, or replace it with overwrite=True "
            "(--overwrite on the command line)"
        )
    if (target := target_of(path)).is_symlink():
        raise InputError(f"cannot write {path}: its symbolic links go round in a circle")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")


def require_free(path: Path, *, overwrite: bool) -> None:
    """Refuse a path that `new_file` would refuse for what is there."""
    try:
        _require_replaceable(path, overwrite=overwrite)
        if path.exists():
            locked(path).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def new_file(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """A file to fill, which then becomes `path`. One that exists is replaced only if asked, and
    passes on its permissions. A symbolic link stays, and leads to the new file."""
    require_free(path, overwrite=overwrite)
    target = target_of(path)
    draft = target.with_name(f".edgewise-{uuid.uuid4().hex}")
    try:
        # Whoever opens a draft can read all that is written later, so it begins as private.
        mode = 0o600 if (is_replacing := target.exists()) else 0o666
        with open(draft, "x+b", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if is_replacing:
                system.pass_on_permissions(target, draft)
            yield file
            file.flush()
            system.sync(file.fileno())
        if not _linked(draft, target):
            _require_replaceable(path, overwrite=overwrite)
            _replace(draft, target)
        with suppress(FileNotFoundError):
            draft.unlink()
        system.sync_folder(target.parent)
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


def _replace(draft: Path, path: Path) -> None:
    """Under the old file's lock, so that no run can begin to write to a file without a name."""
    with ExitStack() as stack:
        with suppress(FileNotFoundError):
            stack.enter_context(locked(path))
        if not system.CAN_REPLACE_AN_OPEN_FILE:  # so a run that comes now still keeps its file
            stack.close()
        system.replace(draft, path)
