"""Living with OpenMP runtimes, which pin threads to cores and do not survive a fork."""

import os
import threading
from importlib import import_module
from typing import Any

_PINNING = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY")
_thread = threading.local()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_thread, "was_forked", True))


def can_lead_a_team() -> bool:
    """Whether this thread may run a parallel loop on several threads.

    GNU's runtime keeps a team for each thread that has led one, in whatever library. A fork copies
    the leader alone, which would wait for its team for ever. A thread made later starts afresh.
    """
    return not hasattr(_thread, "was_forked")


def pinned_by() -> str | None:
    """The environment variable, if any, that asks for threads to be pinned to cores."""
    if not hasattr(os, "sched_setaffinity") or os.environ.get(_PINNING[0], "").lower() == "false":
        return None
    return next((name for name in _PINNING if os.environ.get(name)), None)


def load_without_pinning() -> None:
    """GNU's runtime pins the thread that loads it, and every later thread and process inherits
    that one core."""
    if pinned_by():
        allowed = os.sched_getaffinity(0)
        import_module("edgewise._core")
        os.sched_setaffinity(0, allowed)


def _places_of(runtime: Any) -> list[set[int]]:
    import ctypes

    places = []
    for place in range(
        runtime.omp_get_num_places() if hasattr(runtime, "omp_get_num_places") else 0
    ):
        numbers = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
        runtime.omp_get_place_proc_ids(place, numbers)
        places.append(set(numbers))
    return places


def own_places() -> int:
    """How many places our runtime has to pin a team to."""
    import ctypes

    return len(_places_of(ctypes.CDLL(import_module("edgewise._core").__file__)))


def placed_cores() -> set[int]:
    """The cores that OpenMP's places leave to this process, where `pinned_by` names a variable.

    Another library's runtime may have pinned this thread to its first place. Only that runtime
    still knows which cores the process had.
    """
    from threadpoolctl import ThreadpoolController

    allowed = os.sched_getaffinity(0)
    runtimes = ThreadpoolController().select(user_api="openmp").lib_controllers
    lists = [places for runtime in runtimes if (places := _places_of(runtime.dynlib))]
    os.sched_setaffinity(0, allowed)  # LLVM's runtime pins whoever asks it
    placed = {core for places in lists for place in places for core in place}
    return placed if any(places[0] == allowed for places in lists) else placed & allowed or allowed
