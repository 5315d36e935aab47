"""The memory and the disk that a run will need."""

import shutil
from pathlib import Path

from .._base.errors import InputError
from .._base.machine import available_memory
from .._spec.data import Rows
from .._spec.model import Recipe
from .._storage.destination import target_of
from .._storage.layout import Location


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.0f} MB"


def _bytes_per_pair(recipe: Recipe) -> tuple[int, int]:
    """What one chain holds for each pair of variables: in memory, and in its saved state."""
    structure = recipe.model.structure
    rest = 24 * structure.has_learned_odds  # the sums of the odds that the rest gives a pair
    if recipe.model.prior is None:  # scores: a table of odds, and the running sums
        return 44 + 2 * rest, 24 + rest
    return 480 + 2 * rest, (136 if structure.ratio == "calibrated" else 120) + rest


def seconds_to_commit(recipe: Recipe) -> float:
    """A guess for one chain, which serves until a commit has been timed."""
    return _bytes_per_pair(recipe)[1] * recipe.model.size**2 / 2 / 2.5e8


def require_room(recipe: Recipe, location: Location, draws: int, *, is_local: bool = True) -> None:
    """Refuse a run that cannot fit, given that each chain is to add that many draws.

    A draw is counted as if its graph had no edges, so a run that passes may yet be too large.
    """
    model, size, chains = recipe.model, recipe.model.size, recipe.plan.chains
    held, saved = (each * size * (size - 1) // 2 for each in _bytes_per_pair(recipe))
    data = sum(values.nbytes for values in recipe.record().inputs.values())
    latent = 3 * model.data.values.nbytes if isinstance(model.data, Rows) else 0
    working = 2 * data + chains * (held + latent if is_local else saved)
    memory = available_memory()
    if working > memory:
        cheaper = ", or the pseudo-likelihood model" if model.prior else ""
        raise InputError(
            f"{chains} chains on {size:,} variables need about {_size(working)} of memory, and "
            f"{_size(memory)} is available; use fewer chains or variables{cheaper}"
        )
    has_precision = model.prior is not None and recipe.plan.precision_draws
    per_variable = {"inverse_scale", "propensity"} & {*model.learned_draws()}
    per_draw = 24 + size * size / 16_000 + 8 * size * (has_precision + len(per_variable))
    stored = data + chains * (saved + draws * per_draw)
    fewer = "keep fewer draws and raise thin"
    if not isinstance(location, Path):
        if working + stored > memory:
            raise InputError(
                f"the run needs at least {_size(working + stored)} of memory, and {_size(memory)} "
                f"is available; give a path, so that the draws go to disk, or {fewer}"
            )
    elif stored > (free := shutil.disk_usage(folder := target_of(location).parent).free):
        raise InputError(
            f"the run needs at least {_size(stored)} of disk, and {folder} has "
            f"{_size(free)} free; choose another path, or {fewer}"
        )
