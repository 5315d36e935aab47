"""A run that has no file. It holds what a chain file would, as arrays."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.types import Arrays
from .record import Record

# A graph on many variables is nearly all zeros, so it is kept compressed.
_LEAST_COMPRESSED = 1 << 13


def _frozen(values: Any) -> Any:
    """Read-only, so that it can be shared. What its owner may still change is copied."""
    if not isinstance(values, np.ndarray) or values.flags.writeable:
        values = np.array(values, order="C")
        values.flags.writeable = False
    return values[()] if values.ndim == 0 else values


class _Rows:
    """An array that grows along its first axis."""

    def __init__(self, like: Any, *, is_compressed: bool) -> None:
        self._parts, self.length = [like[:0].copy()], 0
        self._packed: list[bytes] | None = [] if is_compressed else None

    def append(self, rows: Any) -> None:
        if self._packed is None:
            self._parts.append(rows)
        else:
            self._packed += [zlib.compress(row, 1) for row in rows]
        self.length += len(rows)

    def read(self, start: int, stop: int) -> Any:
        if self._packed is not None:
            joined = bytearray().join(map(zlib.decompress, self._packed[start:stop]))
            return np.frombuffer(joined, np.uint8).reshape(-1, self._parts[0].shape[1])
        if len(parts := self._parts) > 1:
            self._parts = parts = [np.concatenate(parts)]
        return parts[0][start:stop].copy()


@dataclass
class ChainInMemory:
    commits: int = 0
    state: Arrays = field(default_factory=dict)
    draws: dict[str, _Rows] = field(default_factory=dict)

    def append(self, name: str, rows: Any) -> None:
        if name not in self.draws:
            is_graph = name == "graph" and rows.shape[1] >= _LEAST_COMPRESSED
            self.draws[name] = _Rows(rows, is_compressed=is_graph)
        self.draws[name].append(rows)

    def commit(self, state: Arrays) -> None:
        state["draws"] = np.array([self.draws["weight"].length if self.draws else 0], np.uint64)
        for values in state.values():
            values.flags.writeable = False
        self.state, self.commits = state, self.commits + 1


class Memory:
    def __init__(self, record: Record) -> None:
        self.settings, self.version = json.dumps(record.settings, allow_nan=False), record.version
        self.inputs = {name: _frozen(values) for name, values in record.inputs.items()}
        self.chains = [ChainInMemory() for _ in range(record.settings["chains"])]

    def __str__(self) -> str:
        return "the run in memory"

    def record(self) -> Record:
        return Record(json.loads(self.settings), dict(self.inputs), self.version)


def kept_draws(
    batch: Arrays, settings: dict[str, Any], bulky: dict[str, int]
) -> Iterator[tuple[str, Any]]:
    for name, values in batch.items() if len(batch["weight"]) else ():
        if settings.get("precision_draws", 1) or not name.endswith(("diagonal", "edge_values")):
            yield name, values.astype(np.float32) if name in bulky else values


class MemoryWriter:
    """As a `Writer`, for a run that has no file."""

    is_durable = False

    def __init__(self, memory: Memory, bulky: dict[str, int]) -> None:
        self._memory, self._bulky, self._settings = memory, bulky, json.loads(memory.settings)

    def state(self, chain: int) -> Arrays:
        return dict(self._memory.chains[chain].state)

    def amend(self, settings: dict[str, Any]) -> None:
        self._settings |= settings
        self._memory.settings = json.dumps(self._settings)

    def append(self, chain: int, batch: Arrays) -> None:
        for name, rows in kept_draws(batch, self._settings, self._bulky):
            self._memory.chains[chain].append(name, rows)

    def make_room(self, chain: int) -> None:
        """The old state goes first, so that a large one is never here twice."""
        self._memory.chains[chain].state = {}

    def commit(self, chain: int, state: Arrays) -> None:
        self._memory.chains[chain].commit(state)

    def flush(self) -> None:
        pass
