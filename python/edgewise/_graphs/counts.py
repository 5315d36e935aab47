"""The number of decomposable graphs of each size."""

import functools
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.machine import team_size
from .._base.types import Floats
from .._base.version import __version__
from .._storage.destination import new_file

# Smaller tables are enumerated, in a moment.
MOST_EXACT = 7


def _cache_file(p: int, seed: int) -> Path:
    from platformdirs import user_cache_dir

    folder = os.environ.get("EDGEWISE_CACHE") or user_cache_dir("edgewise")
    return Path(folder, f"decomposable-counts-{__version__}-{p}-{seed}.npy")


@functools.cache
def _counts(p: int, seed: int) -> Floats:
    if p <= MOST_EXACT:
        return _core.log_decomposable_counts(p, seed, team_size())
    path = _cache_file(p, seed)
    with suppress(OSError, ValueError, EOFError):
        kept = np.array(np.load(path, mmap_mode="r"), dtype=float)
        if kept.shape == (p * (p - 1) // 2 + 1,) and np.isfinite(kept).all():
            return kept
    counts = _core.log_decomposable_counts(p, seed, team_size())
    with suppress(OSError, InputError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        with new_file(path, overwrite=True) as file:
            np.save(file, counts)
    return counts


def log_decomposable_counts(p: int, seed: int | None = 0) -> Floats:
    """Count the decomposable graphs of each size, as the `SizeBased` prior needs.

    The counts are exact up to 7 variables, and for at most 5 edges or at most 2 short of all. The
    rest are estimated by a flat-histogram method. That takes up to a few minutes at 50 variables,
    so results are kept in the user's cache folder, or in the one that the environment variable
    `EDGEWISE_CACHE` names.

    Parameters
    ----------
    p
        The number of variables, at most 50.
    seed
        The seed of the estimates. None takes a new one.

    Returns
    -------
    ndarray
        The natural logarithm of the number of such graphs with 0, 1, 2, ... edges.

    Examples
    --------
    Of the 15 graphs with four edges on four variables, three are cycles with no chord:

    >>> import numpy as np
    >>> np.exp(ew.log_decomposable_counts(4)).round()
    array([ 1.,  6., 15., 20., 12.,  6.,  1.])
    """
    if checks.integer(p, "p", 1) > _core.most_counted_nodes:
        raise InputError(
            f"decomposable graphs are counted, as SizeBased() needs, for at most "
            f"{_core.most_counted_nodes} variables, not {p}; use graph_prior=BetaBernoulli() "
            "(--graph-prior beta-bernoulli), which also learns how sparse the graph is"
        )
    return _counts(int(p), checks.seed(seed)).copy()
