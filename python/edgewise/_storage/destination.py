"""Claiming the path of a new file."""

import os
from pathlib import Path

from .._errors import InputError


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {path!r}")
    return Path(path).expanduser().absolute()


def claim(path: Path, *, overwrite: bool) -> None:
    """Create `path` as an empty file. One that exists is replaced only if asked."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if overwrite and path.is_file():
            path.unlink()
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(
            f"{path} already exists; choose another name, or replace it with overwrite=True "
            "(--overwrite on the command line)"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
