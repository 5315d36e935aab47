"""What the writer and the reader of a chain file agree on."""

from pathlib import Path
from typing import TypeAlias

from .memory import Memory

FORMAT = "edgewise-chains"
# HDF5 leaves this many bytes at the start of the file to us. journal.py uses them.
USER_BLOCK = 512
# Under these names a chain's state holds the seconds that each phase has taken.
PHASES = {
    phase: f"phase.{phase}.seconds"
    for phase in ("setup", "warmup", "adaptation", "model", "kernel", "recording", "writing")
}

# Where a run is kept.
Location: TypeAlias = Path | Memory


def slot(commits: int, slots: int) -> int:
    """The row of the state datasets that the last of that many commits wrote.

    They have one row; in format version 1 they had two, which took turns.
    """
    return (commits - 1) % slots
