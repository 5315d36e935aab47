"""What the writer and the reader of a chain file agree on."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from .._base.types import Arrays

FORMAT = "edgewise-chains"
VERSION = 4
# A file that an earlier release can go on with says so.
LEAST_VERSION = 3
# HDF5 leaves this many bytes at the start of the file to us. journal.py uses them.
USER_BLOCK = 512
# Under these names a chain's state holds the seconds that each phase has taken.
PHASES = {
    phase: f"phase.{phase}.seconds"
    for phase in ("setup", "warmup", "adaptation", "model", "kernel", "recording", "writing")
}

# Where a chain file lives. A run without a path is the same file, in memory.
Location: TypeAlias = Path | io.BytesIO


@dataclass(frozen=True)
class Record:
    """A recipe as the file holds it: settings that fit in JSON, and arrays."""

    settings: dict[str, Any]
    inputs: Arrays
    version: int = LEAST_VERSION  # of the format

    def __or__(self, other: "Record") -> "Record":
        version = max(self.version, other.version)
        return Record(self.settings | other.settings, self.inputs | other.inputs, version)


def slot(commits: int, slots: int) -> int:
    """The row of the state datasets that the last of that many commits wrote.

    They have one row; in format version 1 they had two, which took turns.
    """
    return (commits - 1) % slots
