"""The settings and the inputs of a run."""

from dataclasses import dataclass
from typing import Any

from .._base.types import Arrays

VERSION = 4
# A file that an earlier release can go on with says so.
LEAST_VERSION = 3


@dataclass(frozen=True)
class Record:
    """A recipe as the file holds it: settings that fit in JSON, and arrays."""

    settings: dict[str, Any]
    inputs: Arrays
    version: int = LEAST_VERSION  # of the format

    def __or__(self, other: "Record") -> "Record":
        version = max(self.version, other.version)
        return Record(self.settings | other.settings, self.inputs | other.inputs, version)
