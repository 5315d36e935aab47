"""Writing a chain file."""

import json
import uuid
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import h5py
import numpy as np

from .._types import Arrays
from .layout import FORMAT, VERSION, Location, Recipe, slot

_CHUNK_BYTES = 1 << 16
# Bulky, on a standardised scale, and used only for credible bands.
_SINGLE_PRECISION = {"coefficients"}


class Writer:
    """Appends draws, and makes them count by committing a chain's state and then its counter."""

    def __init__(self, location: Location, recipe: Recipe) -> None:
        # Without a cache for chunks, memory does not grow with the file.
        self._file = h5py.File(location, "w", rdcc_nbytes=0)
        self.is_durable = isinstance(location, Path)
        self._file.attrs.update(format=FORMAT, format_version=VERSION, run_id=uuid.uuid4().hex)
        self._file["settings"] = json.dumps(recipe.settings, allow_nan=False)
        for name, values in recipe.inputs.items():
            self._file[f"inputs/{name}"] = values
        for chain in range(recipe.settings["chains"]):
            self._file[f"chains/{chain}/commits"] = np.uint64(0)
        self._file.flush()

    def append(self, chain: int, batch: Arrays) -> None:
        """Add a batch of arrays, each with its draws along the first axis."""
        if len(batch["weight"]) == 0:
            return
        group = self._file.require_group(f"chains/{chain}/draws")
        for name, values in batch.items():
            rows = values.astype(np.float32) if name in _SINGLE_PRECISION else values
            dataset = group[name] if name in group else _growing(group, name, rows)
            start = len(dataset)
            dataset.resize(start + len(rows), axis=0)
            dataset[start:] = rows

    def commit(self, chain: int, state: Arrays) -> None:
        """Record `state`, which must be the chain's state after the draws appended so far."""
        group = self._file[f"chains/{chain}"]
        commits = int(group["commits"][()]) + 1
        draws = len(group["draws/weight"]) if "draws" in group else 0
        # The slot of the previous commit stays whole until the counter has moved on from it.
        for name, values in (state | {"draws": np.array([draws], dtype=np.uint64)}).items():
            dataset = group.require_dataset(
                f"state/{name}",
                shape=(2, len(values)),
                dtype=values.dtype,
                chunks=(1, min(len(values), 1 << 24)),
            )
            dataset[slot(commits)] = values
        self._file.flush()
        group["commits"][()] = commits
        self._file.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._file.close()


def _growing(group: Any, name: str, rows: Any) -> Any:
    shape = rows.shape[1:]
    row_bytes = rows.itemsize * int(np.prod(shape))
    return group.create_dataset(
        name,
        shape=(0, *shape),
        maxshape=(None, *shape),
        dtype=rows.dtype,
        chunks=(min(max(1, _CHUNK_BYTES // row_bytes), 4096), *shape),
        **({"compression": "gzip", "compression_opts": 1} if name == "graph" else {}),
    )
