"""The cores and the memory that this process may use."""

import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from . import cgroups, openmp, system


class Cores(NamedTuple):
    """A number of cores, and words that can follow "because"."""

    number: int
    reason: str


def _is_set_by_dask(name: str) -> bool:
    """Whether a local Dask cluster put the variable here, as it does for its workers to inherit.

    It adds those that are not yet set, straight after one for malloc. In a worker they were there
    from the start, and are meant.
    """
    names = list(os.environ)
    if "distributed" not in sys.modules or "MALLOC_TRIM_THRESHOLD_" not in names:
        return False
    import psutil  # which Dask needs

    is_next = names.index(name) == names.index("MALLOC_TRIM_THRESHOLD_") + 1
    return is_next and os.environ[name] == "1" and name not in psutil.Process().environ()


def _limit_in(name: str) -> list[Cores]:
    """A list has a number for each level of nesting, and the first is for the outermost."""
    value = os.environ.get(name, "")
    first = value.partition(",")[0].strip()
    if not first.isdecimal() or int(first) == 0 or _is_set_by_dask(name):
        return []
    return [Cores(int(first), f"{name} is {value.strip()}")]


def available_cores(threads: int | None = None) -> Cores:
    """The tightest limit. `threads`, if given, takes the place of OMP_NUM_THREADS."""
    asked = [] if threads is None else [Cores(threads, f"threads={threads} was asked for")]
    total = os.cpu_count() or 1
    limits = [*asked, Cores(total, f"the machine has {total}")]
    if variable := openmp.pinned_by():
        count = len(openmp.placed_cores())
        limits.append(Cores(count, f"under {variable} the process may run on {count} of {total}"))
    elif allowed := system.allowed_cores():
        limits.append(Cores(allowed, f"the process may run on {allowed} of the machine's {total}"))
    if math.isfinite(quota := cgroups.cpu_quota()):
        limits.append(
            Cores(math.ceil(quota), f"the CPU quota of the job or container is {quota:g}")
        )
    limits += _limit_in("OMP_THREAD_LIMIT") + ([] if asked else _limit_in("OMP_NUM_THREADS"))
    return min(limits, key=lambda limit: limit.number)


def team_size(threads: int | None = None) -> int:
    """The threads for parallel loops that this very thread runs."""
    if not openmp.can_lead_a_team():
        return 1
    cores = available_cores(threads).number
    return min(cores, openmp.own_places() or cores) if openmp.pinned_by() else cores


def thread_pool(workers: int) -> ThreadPoolExecutor:
    """New threads, which can lead teams, and may run on any core that the process has."""
    if not openmp.pinned_by():
        return ThreadPoolExecutor(workers)
    cores = openmp.placed_cores()
    return ThreadPoolExecutor(workers, initializer=lambda: os.sched_setaffinity(0, cores))


def available_memory() -> float:
    """Bytes: the least of the machine's memory, the control groups' limits and the process's."""
    return min(cgroups.memory_limit(), *system.memory_limits())
