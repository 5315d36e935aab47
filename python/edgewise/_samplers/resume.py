"""Going on with the run in a chain file."""

from typing import Any

from .. import _checks, _core
from .._errors import InputError, warn
from .._posterior.loading import load
from .._posterior.posterior import Posterior
from .._running.resources import require_room
from .._storage.destination import checked_path
from .._storage.layout import Recipe
from .._storage.reader import DAMAGE, damaged
from .._storage.writer import migrate
from .._types import PathLike
from .._version import __version__
from .execution import Execution, concluded, writing


def resume(
    path: PathLike,
    draws: int | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
) -> Posterior:
    """Go on with a run, however it stopped. The draws are those that it would have made.

    With `draws=None` the run is finished as it was planned. A number adds that many to the draws
    that each chain has. The other options are as for a sampler's `run`.
    """
    execution = Execution(threads, progress, executor)
    location = checked_path(path)
    reader = load(location)._reader
    settings = reader.recipe.settings
    made = [commit.draws for commit in reader.commits]
    if draws is None:
        total = settings["draws"]
        if min(made) == total:
            return concluded(location)
    else:
        total = max(min(made) + _checks.integer(draws, "draws", 1), *made)
    if (settings["version"], settings["instruction_set"]) != (__version__, _core.instruction_set):
        warn(
            f"the run began with edgewise {settings['version']} on {settings['instruction_set']}, "
            f"and goes on with {__version__} on {_core.instruction_set}; its draws are as valid, "
            "but may differ from those of a run that never stopped"
        )
    recipe = reader.recipe | Recipe({"draws": total}, {})
    require_room(recipe, location, total - min(made), is_local=execution.is_local)
    if reader.version == 1:
        migrate(location)
    with writing(location) as writer:
        try:
            states = [writer.state(chain) for chain in range(len(made))]
            if [int(state["draws"].item()) if state else 0 for state in states] != made:
                raise InputError(f"another run has just added to {location}; try again")
            execution.prepare(recipe, states)
            del states
            writer.prepare_to_resume(total)
        except InputError:
            raise
        except DAMAGE as error:
            raise damaged(location, error) from None
        writer.flush()
        execution.sample(writer)
    return concluded(location)
