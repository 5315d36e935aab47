"""Reading a chain file. It is open only while something is being read."""

import io
import json
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from .._base.errors import InputError
from .._base.types import Arrays
from .destination import new_file
from .footprint import Footprint
from .guarded import member, numbers
from .journal import CommittedFile
from .layout import FORMAT, VERSION, Location, Record, slot

Result = TypeVar("Result")

DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError)
_PATIENCE_SECONDS = 60


@dataclass(frozen=True)
class Commit:
    """A chain's last commit: its number, its count of draws, and the scalars of its state."""

    number: int
    draws: int
    scalars: dict[str, Any]

    def scalar(self, name: str) -> Any:
        """Zero for a chain that has not begun."""
        return self.scalars[name] if self.number > 0 else 0


class Reader:
    """The file as it stood when this was made; batches committed later are not seen.

    `edge_sums` has each chain's own sums for the edges, with those of its unfinished block.
    `further_edge_sums` has the same for any other graphs, by the start of their names.
    """

    def __init__(self, location: Location) -> None:
        self.location = location
        self._run_id: str | None = None
        self.record = self._read(self._read_record)
        self._read(self._read_commits)

    def rows(self, chain: int, name: str, start: int, stop: int) -> Any:
        def read(file: Any) -> Any:
            rows = numbers(file, f"chains/{chain}/draws/{name}")[start:stop]
            if len(rows) != stop - start:
                raise ValueError(f"chain {chain} has too few rows of {name}")
            return rows

        return self._read(read)

    def total(self, name: str) -> Any:
        """A running sum, added up over the chains."""
        return self._totals[name]

    def state(self, chain: int) -> Arrays:
        """All that the chain needs in order to go on; nothing if it has not begun."""
        return self._read(lambda file: read_state(file, chain))

    def copy_to(self, path: Path, *, overwrite: bool) -> None:
        source = self.location
        self._read(lambda _: None)  # to be sure that it is still this run
        if isinstance(source, Path) and overwrite and path.exists() and path.samefile(source):
            return

        def copy(stream: Any) -> None:
            for file in (stream, target):
                file.seek(0)
            shutil.copyfileobj(stream, target, 1 << 22)
            target.truncate()

        with new_file(path, overwrite=overwrite) as target:
            self._on_one_commit(copy)

    def _on_one_commit(self, work: Callable[[Any], Result]) -> Result:
        where = self.location
        if isinstance(where, io.BytesIO):
            return work(where)
        if not where.is_file():
            held = "" if self._run_id is None else ", and it held this posterior's draws"
            raise InputError(f"there is no file {where}{held}")
        deadline, footprint = time.monotonic() + _PATIENCE_SECONDS, Footprint()
        while time.monotonic() < deadline:
            with CommittedFile(where, footprint) as stream:
                if stream.is_overtaken:
                    continue
                try:
                    result = work(stream)
                except DAMAGE:
                    if not stream.is_overtaken:
                        raise
                if not stream.is_overtaken:
                    return result
            footprint.widen()
        raise InputError(f"{where} is being written faster than it can be read; try again later")

    def _read(self, work: Callable[[Any], Result]) -> Result:
        def opened(stream: Any) -> Result:
            with h5py.File(stream, "r") as file:
                self._check_identity(file.attrs)
                return work(file)

        try:
            return self._on_one_commit(opened)
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"cannot read {self.location}: {error.strerror}") from None
        except DAMAGE as error:
            raise damaged(self.location, error) from None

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

    def _read_record(self, file: Any) -> Record:
        self._run_id = file.attrs["run_id"]
        self.version = int(file.attrs["format_version"])
        group = member(file, "inputs")
        record = Record(
            json.loads(member(file, "settings")[()]),
            {name: numbers(group, name)[()] for name in group},
        )
        if lost := set(json.loads(group.attrs.get("names", "[]"))) - set(record.inputs):
            raise KeyError(min(lost))
        size = len(record.settings["names"])
        if record.inputs["start"].shape[1] != (size * (size - 1) // 2 + 7) // 8:
            raise ValueError("its names do not match its graphs")
        if not 0 < record.settings["chains"] == len(member(file, "chains")):
            raise ValueError("its settings do not match its chains")
        return record

    def _read_commits(self, file: Any) -> None:
        self.commits: list[Commit] = []
        self._totals: Arrays = {}
        self.edge_sums: list[Any] = []
        self.further_edge_sums: dict[str, list[Any]] = {}
        size = len(self.record.settings["names"])
        for chain in range(self.record.settings["chains"]):
            state = read_state(file, chain, _is_summary)
            scalars = {name: values.item() for name, values in state.items() if values.size == 1}
            number = int(numbers(file, f"chains/{chain}/commits")[()])
            draws = int(scalars["draws"]) if number > 0 else 0
            if draws > 0 and draws > len(numbers(file, f"chains/{chain}/draws/weight")):
                raise ValueError(f"chain {chain} counts more draws than it holds")
            self.commits.append(Commit(number, draws, scalars))
            if draws == 0 and "sums.edges" not in state:  # it has not left warm-up
                continue
            self.edge_sums.append(state.pop("sums.open_edges") + state["sums.edges"])
            if self.edge_sums[-1].shape != (size * (size - 1) // 2,):
                raise ValueError("its names do not match its sums")
            for name in [name for name in state if name.endswith("sums.open_edges")]:
                owner = name.removesuffix("sums.open_edges")
                sums = state.pop(name) + state[f"{owner}sums.edges"]
                self.further_edge_sums.setdefault(owner, []).append(sums)
            self._add_to_totals(state, is_first=len(self.edge_sums) == 1)

    def _add_to_totals(self, state: Arrays, *, is_first: bool) -> None:
        if is_first:
            self._totals = {name: values for name, values in state.items() if "sums." in name}
        for name in [] if is_first else list(self._totals):
            if name in state:
                self._totals[name] += state[name]
            else:  # version 1 kept a sum that can be derived, and a resumed chain drops it
                del self._totals[name]


def damaged(location: Location, error: Exception) -> InputError:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
    return InputError(f"{location} is not a chain file, or is damaged: {cause}")


def _is_summary(name: str, length: int) -> bool:
    return "sums." in name or length == 1


def read_state(file: Any, chain: int, wanted: Callable[[str, int], bool] | None = None) -> Arrays:
    commits = int(numbers(file, f"chains/{chain}/commits")[()])
    if commits == 0:
        return {}
    group = member(file, f"chains/{chain}/state")
    datasets = {name: numbers(group, name) for name in group}
    return {
        name: np.asarray(dataset[slot(commits, len(dataset))])
        for name, dataset in datasets.items()
        if wanted is None or wanted(name, dataset.shape[1])
    }
