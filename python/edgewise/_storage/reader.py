"""Reading a chain file. It is open only while something is being read."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._errors import InputError
from .._types import Arrays
from .destination import claim
from .layout import FORMAT, VERSION, Location, Recipe, slot


@dataclass(frozen=True)
class Commit:
    """A chain's last commit: its number, its count of draws, and its sums and other scalars."""

    number: int
    draws: int
    fields: Arrays

    def scalar(self, name: str) -> Any:
        return self.fields[name].item() if name in self.fields else 0


class Reader:
    """The file as it stood when this was made; batches committed later are not seen."""

    def __init__(self, location: Location) -> None:
        self.location = location
        self._run_id: str | None = None
        with self._open() as file:
            self._run_id = file.attrs["run_id"]
            inputs = {name: dataset[()] for name, dataset in file["inputs"].items()}
            self.recipe = Recipe(json.loads(file["settings"][()]), inputs)
            chains = range(self.recipe.settings["chains"])
            self.commits = [_last_commit(file[f"chains/{chain}"]) for chain in chains]

    def rows(self, chain: int, name: str, start: int, stop: int) -> Any:
        with self._open() as file:
            rows = file[f"chains/{chain}/draws/{name}"][start:stop]
            if len(rows) != stop - start:
                raise ValueError(f"chain {chain} has too few rows of {name}")
            return rows

    def state(self, chain: int) -> Arrays:
        """All that the chain needs in order to go on."""
        with self._open() as file:
            group = file[f"chains/{chain}"]
            row = slot(int(group["commits"][()]))
            return {name: dataset[row] for name, dataset in group["state"].items()}

    def copy_to(self, path: Path, *, overwrite: bool) -> None:
        source = self.location
        with self._open():  # to be sure that it is still this run
            if isinstance(source, Path) and overwrite and path.exists() and path.samefile(source):
                return
        claim(path, overwrite=overwrite)
        if isinstance(source, Path):
            shutil.copyfile(source, path)
        else:
            path.write_bytes(source.getbuffer())

    @contextmanager
    def _open(self) -> Iterator[Any]:
        where = self.location
        if isinstance(where, Path) and not where.is_file():
            held = "" if self._run_id is None else ", and it held this posterior's draws"
            raise InputError(f"there is no file {where}{held}")
        try:
            with h5py.File(where, "r") as file:
                self._check_identity(file.attrs)
                yield file
        except InputError:
            raise
        except BlockingIOError:
            raise InputError(f"{where} is being written by a run that has not ended") from None
        except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
            raise InputError(f"{where} is not a chain file, or is damaged: {error}") from None

    def _check_identity(self, attributes: Any) -> None:
        if str(attributes.get("format")) != FORMAT:
            raise InputError(f"{self.location} is an HDF5 file, but not a chain file of edgewise")
        if attributes["format_version"] > VERSION:
            raise InputError(
                f"{self.location} has format version {attributes['format_version']}, and this "
                f"edgewise reads up to version {VERSION}; upgrade edgewise"
            )
        if self._run_id not in (None, attributes["run_id"]):
            raise InputError(
                f"{self.location} held this posterior's draws, but now holds another run"
            )


def _last_commit(group: Any) -> Commit:
    number = int(group["commits"][()])
    if number == 0:
        return Commit(0, 0, {})
    fields = {
        name: np.asarray(dataset[slot(number)])
        for name, dataset in group["state"].items()
        if name.startswith(("sums.", "model.sums.")) or dataset.shape[1] == 1
    }
    return Commit(number, int(fields["draws"].item()), fields)
