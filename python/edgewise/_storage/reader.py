"""Reading a chain file. It is open only while something is being read."""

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
from .._base.types import Arrays, Integers
from .destination import new_file
from .footprint import Footprint
from .guarded import member, numbers
from .journal import CommittedFile
from .layout import FORMAT, Location
from .memory import Memory
from .record import VERSION, Record
from .states import read_state
from .writer import write_out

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
    `further_edge_sums` has the same for any other graphs, by the start of their names. If the
    chains listed their pairs, `places` has those that any of them did, and the sums are of those.
    """

    def __init__(self, location: Location) -> None:
        self.location = location
        self._run_id: str | None = None
        if isinstance(location, Memory):
            self.record, self.version = location.record(), location.version
            self._take([(chain.commits, chain.state) for chain in location.chains])
        else:
            self.record = self._read(self._read_record)
            self._read(self._read_commits)

    def rows(self, chain: int, name: str, start: int, stop: int) -> Any:
        def read(file: Any) -> Any:
            rows = numbers(file, f"chains/{chain}/draws/{name}")[start:stop]
            if len(rows) != stop - start:
                raise ValueError(f"chain {chain} has too few rows of {name}")
            return rows

        if isinstance(self.location, Memory):
            return self.location.chains[chain].draws[name].read(start, stop)
        return self._read(read)

    def of_each(self, name: str) -> list[Any]:
        """A running sum of each chain that has left warm-up, perhaps in single precision."""
        if not self._sums:
            raise KeyError(name)
        return [sums[name] for sums in self._sums]

    def total(self, name: str, part: Any = slice(None)) -> Any:
        """That, or a part of it, added up over the chains."""
        first, *others = self.of_each(name)
        total = first[part].astype(float if first.dtype.kind == "f" else first.dtype)
        for sums in others:
            total += sums[part]
        return total

    def state(self, chain: int) -> Arrays:
        """All that the chain needs in order to go on; nothing if it has not begun."""
        if isinstance(self.location, Memory):
            return dict(self.location.chains[chain].state)
        return self._read(lambda file: read_state(file, chain))

    def copy_to(self, path: Path, *, overwrite: bool) -> None:
        source = self.location
        if isinstance(source, Memory):
            with new_file(path, overwrite=overwrite) as target:
                write_out(source, target)
            return
        self._read(lambda _: None)  # to be sure that it is still this run
        if overwrite and path.exists() and path.samefile(source):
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
        assert isinstance(where, Path)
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
        found = []
        for chain in range(self.record.settings["chains"]):
            state = read_state(file, chain, _is_summary)
            number = int(numbers(file, f"chains/{chain}/commits")[()])
            draws = int(state["draws"].item()) if number > 0 else 0
            if draws > 0 and draws > len(numbers(file, f"chains/{chain}/draws/weight")):
                raise ValueError(f"chain {chain} counts more draws than it holds")
            found.append((number, state))
        self._take(found)

    def _take(self, chains: list[tuple[int, Arrays]]) -> None:
        """Each has its number of commits, and its state."""
        self.commits: list[Commit] = []
        self._sums: list[Arrays] = []
        for number, state in chains:
            scalars = {name: values.item() for name, values in state.items() if values.size == 1}
            draws = int(scalars["draws"]) if number > 0 else 0
            self.commits.append(Commit(number, draws, scalars))
            if draws > 0 or "sums.edges" in state:  # else it has not left warm-up
                self._sums.append({name: x for name, x in state.items() if "sums." in name})
        size = len(self.record.settings["names"])
        self.places = _on_common_places(self._sums, pairs := size * (size - 1) // 2)
        self.further_edge_sums: dict[str, list[Any]] = {}
        for sums in self._sums:
            for name in [name for name in sums if name.endswith("sums.open_edges")]:
                owner = name.removesuffix("sums.open_edges")
                whole = np.add(sums.pop(name), sums[f"{owner}sums.edges"], dtype=float)
                self.further_edge_sums.setdefault(owner, []).append(whole)
        self.edge_sums: list[Any] = self.further_edge_sums.pop("", [])
        if len(self.edge_sums) < len(self._sums):
            raise KeyError("sums.open_edges")
        if {each.shape for each in self.edge_sums} - {
            (pairs if self.places is None else len(self.places),)
        }:
            raise ValueError("its names do not match its sums")


def _on_common_places(chains: list[Arrays], pairs: int) -> Integers | None:
    """Spreads the sums of chains that list their pairs over all that any lists, and the first."""
    if not chains or "sums.pairs" not in chains[0]:
        return None
    own = [sums.pop("sums.pairs").astype(np.intp) for sums in chains]
    places: Integers = np.unique(np.concatenate([[0], *own]))
    if places[0] < 0 or places[-1] >= pairs:
        raise ValueError("it lists a pair that its names do not have")
    for sums, listed in zip(chains, own, strict=True):
        for name in ("sums.edges", "sums.open_edges", "sums.edge_squares"):
            values, sums[name] = sums[name], np.zeros(len(places))
            sums[name][np.searchsorted(places, listed)] = values
    return places


def damaged(location: Location, error: Exception) -> InputError:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else error
    return InputError(f"{location} is not a chain file, or is damaged: {cause}")


def _is_summary(name: str, length: int) -> bool:
    return "sums." in name or length == 1
