"""The memory, the disk and the work that a run will need."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from .. import _core
from .._base.errors import InputError
from .._base.machine import available_cores, available_memory
from .._spec.data import Root, Rows
from .._spec.model import Model, Recipe
from .._storage.destination import target_of

# A run that needs less than both is not announced.
_NOTABLE_BYTES, _NOTABLE_SECONDS = 1e9, 30


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.0f} MB"


def _bytes_per_pair(model: Model) -> tuple[float, float]:
    """What one chain holds for each pair of variables: in memory, and in its saved state."""
    is_wide, structure = _core.is_wide(model.size), model.structure
    each = 4 if is_wide else 8  # of a running sum
    rest = 3 * each * structure.has_learned_odds  # the odds that the rest gives a pair
    if model.is_listing:  # a table of odds, and the graph
        return 12, 0.2
    if model.prior is None:
        return 20 + 3 * each + rest, 3 * each + rest
    sums = each * (7 + 4 * (model.own_thin > 0) + (model.hidden > 0)) + rest
    if not is_wide or structure.kernel != "sweep" or structure.groups is not None:
        return 480 + 2 * rest, sums + 48
    # K, Σ, its tiles and the graph; and a scatter and a factor of K where there are latent values.
    return 50 + sums + 40 * (model.own_thin > 0), sums + 8


def seconds_to_commit(recipe: Recipe) -> float:
    """A guess for one chain, which serves until a commit has been timed."""
    return _bytes_per_pair(recipe.model)[1] * recipe.model.size**2 / 2 / 2.5e8


class _Needs(NamedTuple):
    working: float  # bytes of memory
    stored: float  # those of the file, or of more memory if there is none


def _needs(recipe: Recipe, draws: int, *, is_local: bool) -> _Needs:
    """A draw is counted as if its graph had no edges, so the run may yet be larger."""
    model, size, chains = recipe.model, recipe.model.size, recipe.plan.chains
    held, saved = (each * size * (size - 1) / 2 for each in _bytes_per_pair(model))
    data = sum(values.nbytes for values in recipe.record().inputs.values())
    latent = 3 * model.data.values.nbytes if isinstance(model.data, Rows) else 0
    shared = 2 * data + 8 * size**2 * isinstance(model.data, Root)
    has_precision = model.prior is not None and recipe.plan.precision_draws
    per_variable = {"inverse_scale", "propensity"} & {*model.learned_draws()}
    per_draw = 24 + size * size / 16_000 + 8 * size * (has_precision + len(per_variable))
    working = shared + chains * (held + latent if is_local else saved)
    return _Needs(working, data + chains * (saved + draws * per_draw))


def require_room(recipe: Recipe, path: Path | None, draws: int, *, is_local: bool = True) -> None:
    """Refuse a run that cannot fit, given that each chain is to add that many draws."""
    model, (working, stored) = recipe.model, _needs(recipe, draws, is_local=is_local)
    memory = available_memory()
    if working > memory:
        cheaper = ", or the pseudo-likelihood model" if model.prior else ""
        raise InputError(
            f"{recipe.plan.chains} chains on {model.size:,} variables need about "
            f"{_size(working)} of memory, and {_size(memory)} is available; use fewer chains or "
            f"variables{cheaper}"
        )
    fewer = "keep fewer draws and raise thin"
    if path is None:
        if working + stored > memory:
            raise InputError(
                f"the run needs at least {_size(working + stored)} of memory, and {_size(memory)} "
                f"is available; give a path, so that the draws go to disk, or {fewer}"
            )
    elif stored > (free := shutil.disk_usage(folder := target_of(path).parent).free):
        raise InputError(
            f"the run needs at least {_size(stored)} of disk, and {folder} has "
            f"{_size(free)} free; choose another path, or {fewer}"
        )


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds, -1), 10):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def announce(recipe: Recipe, path: Path | None, progress: bool | None) -> None:
    """Say what a large run is expected to take. The time is the rough one of `Model.work`."""
    model, plan = recipe.model, recipe.plan
    if progress is False or not _core.is_wide(model.size):
        return
    working, stored = _needs(recipe, plan.draws, is_local=True)
    memory = working + stored * (path is None)
    turns = -(-plan.chains // available_cores().number)
    first = turns * plan.iterations * model.work(_core.usual_degree * model.size / 2) / 1e9
    if memory < _NOTABLE_BYTES and first < _NOTABLE_SECONDS:
        return
    most = turns * ((plan.until and plan.until.work) or 0) / 1e9
    longer = f", or up to {_duration(most)} if the chains are slow to agree" * (most > 1.5 * first)
    print(
        f"edgewise: {model.size:,} variables should take about {_size(memory)} of memory, and "
        f"roughly {_duration(first)}{longer}",
        file=sys.stderr,
    )
