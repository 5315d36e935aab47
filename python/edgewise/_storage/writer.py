"""Writing a chain file."""

import io
import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import IO, Any, Self, TypeAlias

import h5py
import numpy as np

from .._base.types import Arrays
from .destination import new_file
from .guarded import member, numbers
from .journal import JournalledFile
from .layout import FORMAT, USER_BLOCK, Location, slot
from .locking import held, in_use
from .memory import Memory, MemoryWriter, kept_draws
from .record import Record
from .states import read_state

_CHUNK_BYTES = 1 << 16
# Later layouts of HDF5 mark a file while it is open, and refuse one whose writer died.
_LAYOUTS = ("earliest", "v108")


def _begin(image: IO[bytes], record: Record) -> None:
    with h5py.File(image, "w", libver=_LAYOUTS, userblock_size=USER_BLOCK) as file:
        file.attrs.update(format=FORMAT, format_version=record.version, run_id=uuid.uuid4().hex)
        file["settings"] = json.dumps(record.settings, allow_nan=False)
        for name, values in record.inputs.items():
            file[f"inputs/{name}"] = values
        file["inputs"].attrs["names"] = json.dumps(list(record.inputs))
        for chain in range(record.settings["chains"]):
            file[f"chains/{chain}/commits"] = np.uint64(0)


@contextmanager
def created(
    location: Path | None, record: Record, *, overwrite: bool = False
) -> Iterator[Location]:
    """Make the place of a run that has not begun, and meanwhile keep other writers out of it."""
    if location is None:
        yield Memory(record)
        return
    _begin(image := io.BytesIO(), record)
    with new_file(location, overwrite=overwrite) as target:
        target.write(image.getbuffer())
    head = bytes(image.getbuffer()[:_CHUNK_BYTES])  # with the journal's header and the run's id
    image.close()
    with held(location) as own:
        own.seek(0)
        if own.read(len(head)) != head:  # another run was there before the lock
            raise in_use(location)
        yield location


def write_out(memory: Memory, target: IO[bytes]) -> None:
    """As the chain file that the run would have written."""
    _begin(target, memory.record())
    with Writer(target) as writer:
        for number, chain in enumerate(memory.chains):
            for name, rows in chain.draws.items():
                step = max(1, (1 << 24) // max(rows.read(0, 1).nbytes, 1))
                for start in range(0, max(rows.length, 1), step):
                    writer.append_rows(number, name, rows.read(start, start + step))
            if chain.commits:
                writer.write_state(number, dict(chain.state))


def migrate(path: Path) -> None:
    """Make room for the journal's header in a file of version 1. HDF5 finds itself after it."""
    with new_file(path, overwrite=True) as target, path.open("rb") as source:
        is_at_start = source.read(4) == b"\x89HDF"
        target.write(bytes(USER_BLOCK if is_at_start else 0))
        source.seek(0)
        shutil.copyfileobj(source, target)


def settle(path: Path) -> None:
    """Finish a commit that its writer died in, for h5py's sake, by opening the file to write."""
    with suppress(PermissionError):
        JournalledFile(path).close()


@contextmanager
def writer_of(location: Location, bulky: dict[str, int]) -> "Iterator[AnyWriter]":
    if isinstance(location, Memory):
        yield MemoryWriter(location, bulky)
    else:
        with Writer(location, bulky) as writer:
            yield writer


class Writer:
    """Appends draws to an existing file, and makes them count by committing a chain's state.

    `bulky` names the draws that are kept in single precision, and how many draws go to each.
    """

    def __init__(self, location: Path | IO[bytes], bulky: dict[str, int] | None = None) -> None:
        self._bulky = bulky or {}
        self._journal = JournalledFile(location) if isinstance(location, Path) else None
        self.is_durable = self._journal is not None
        self._datasets: dict[str, Any] = {}
        try:
            # Without a cache for chunks, memory does not grow with the file.
            self._file = h5py.File(self._journal or location, "r+", libver=_LAYOUTS, rdcc_nbytes=0)
        except BaseException:
            self._close_journal()
            raise
        self._settings = json.loads(member(self._file, "settings")[()])

    def state(self, chain: int) -> Arrays:
        return read_state(self._file, chain)

    def amend(self, settings: dict[str, Any]) -> None:
        self._settings |= settings
        del self._file["settings"]
        self._file["settings"] = json.dumps(self._settings)

    def prepare_to_resume(self, settings: dict[str, Any], version: int) -> None:
        """Amend the plan, and drop the draws that no commit counts."""
        self.amend(settings)
        self._file.attrs["format_version"] = version
        for chain in range(self._settings["chains"]):
            self.drop_uncommitted(chain)

    def drop_uncommitted(self, chain: int) -> None:
        if "draws" not in member(self._file, f"chains/{chain}"):
            return
        group = member(self._file, f"chains/{chain}/draws")
        state = read_state(self._file, chain, lambda name, _: name == "draws")
        count = int(state["draws"].item()) if state else 0
        lengths = {name: count // thin for name, thin in self._bulky.items()}
        for name in [name for name in group if name.endswith("edge_values")]:
            own = name.replace("edge_values", "size")  # populations share the run's
            lengths[name] = int(numbers(group, own if own in group else "size")[:count].sum())
        for name in group:
            dataset = numbers(group, name)
            if len(dataset) < lengths.get(name, count):
                raise ValueError(f"chain {chain} has too few rows of {name}")
            dataset.resize(lengths.get(name, count), axis=0)

    def append(self, chain: int, batch: Arrays) -> None:
        """Add a batch of arrays, each with its draws along the first axis."""
        for name, rows in kept_draws(batch, self._settings, self._bulky):
            self.append_rows(chain, name, rows)

    def append_rows(self, chain: int, name: str, rows: Any) -> None:
        dataset = self._dataset(f"chains/{chain}/draws/{name}", **self._growing(name, rows))
        start = len(dataset)
        dataset.resize(start + len(rows), axis=0)
        dataset[start:] = rows
        if self._journal is not None:
            self._journal.check()

    def make_room(self, chain: int) -> None:
        """Call just before a state is made that will be committed."""

    def commit(self, chain: int, state: Arrays) -> None:
        """Record `state`, which must be the chain's state after the draws appended so far.

        It is emptied on the way, so that a large state is never in memory twice.
        """
        group = self._file[f"chains/{chain}"]
        draws = len(group["draws/weight"]) if "draws" in group else 0
        state["draws"] = np.array([draws], dtype=np.uint64)
        self.write_state(chain, state)

    def write_state(self, chain: int, state: Arrays) -> None:
        group = self._file[f"chains/{chain}"]
        commits = int(group["commits"][()]) + 1
        for name in list(group.get("state", ())):
            path = f"chains/{chain}/state/{name}"
            # An earlier release may have saved a field with another length.
            if name in state and self._dataset(path).shape[1:] == state[name].shape:
                continue
            self._datasets.pop(path, None)
            del group["state"][name]
        while state:
            name, values = state.popitem()
            path = f"chains/{chain}/state/{name}"
            dataset = self._dataset(path, shape=(1, len(values)), dtype=values.dtype)
            dataset[slot(commits, len(dataset))] = values
        group["commits"][()] = commits
        self.flush()

    def flush(self) -> None:
        if self._journal is not None:
            self._file.flush()
            self._journal.commit()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            self._file.close()
            if self._journal is not None and error is None:
                self._journal.commit()
        finally:
            self._close_journal()

    def _close_journal(self) -> None:
        if self._journal is not None:
            self._journal.close()

    def _dataset(self, path: str, **options: Any) -> Any:
        if path not in self._datasets:
            self._datasets[path] = (
                numbers(self._file, path)
                if path in self._file
                else self._file.create_dataset(path, **options)
            )
        return self._datasets[path]

    def _growing(self, name: str, rows: Any) -> dict[str, Any]:
        shape = rows.shape[1:]
        planned = self._settings["draws"] * (16 if name.endswith("edge_values") else 1)
        length = min(_CHUNK_BYTES // (rows.itemsize * int(np.prod(shape))), 4096, max(planned, 32))
        return {
            "shape": (0, *shape),
            "maxshape": (None, *shape),
            "dtype": rows.dtype,
            "chunks": (max(1, length), *shape),
        } | ({"compression": "gzip", "compression_opts": 1} if name.endswith("graph") else {})


AnyWriter: TypeAlias = Writer | MemoryWriter
