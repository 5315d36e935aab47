"""The cores and the memory that a run may use."""

import os

from .._errors import InputError

# With its priors, calibration, running sums and a saved copy, a chain holds about this many p × p
# matrices.
_MATRICES_PER_CHAIN = 30


def available_threads() -> int:
    """The cores that this process may use, or OMP_NUM_THREADS if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores or 1, int(limit)) if limit.isdecimal() else cores or 1)


def require_memory(variables: int, chains: int) -> None:
    """Refuse a run that the system would end by killing the process."""
    if not hasattr(os, "sysconf"):
        return
    needed = 8 * _MATRICES_PER_CHAIN * variables**2 * chains
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > memory:
        raise InputError(
            f"{chains} chains on {variables:,} variables need about {needed / 1e9:.0f} GB of "
            f"memory, and this machine has {memory / 1e9:.0f} GB; use fewer chains or variables"
        )
