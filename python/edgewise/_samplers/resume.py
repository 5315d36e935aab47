"""Going on with the run in a chain file."""

from typing import Any

from .. import _core
from .._base import checks
from .._base.errors import warn
from .._base.types import PathLike
from .._base.version import __version__
from .._posterior.loading import load
from .._posterior.posterior import Posterior
from .._running.resources import require_room
from .._storage.destination import checked_path
from .._storage.writer import migrate
from .._until import Until, until_setting
from .execution import Execution, concluded
from .rounds import sample_until


def resume(
    path: PathLike,
    draws: int | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    until: Until | None = None,
) -> Posterior:
    """Go on with a run, however it stopped. The draws are those that it would have made.

    With `draws=None` the run is finished as it was planned; if that was with `until`, its time
    starts afresh. A number adds that many to the draws that each chain has. The other options are
    as for a sampler's `run`.
    """
    execution = Execution(threads, progress, executor)
    location = checked_path(path)
    rule = until_setting(until)
    posterior = load(location)
    reader = posterior._reader
    settings = reader.recipe.settings
    made = [commit.draws for commit in reader.commits]
    if draws is not None:
        total = min(made) + checks.integer(draws, "draws", 1)
    elif rule is None and posterior.info["finished"]:
        return concluded(location)
    else:
        total = settings["draws"]
        if rule is None and settings.get("until"):
            rule = until_setting(Until(settings["until"]["error"], settings["until"]["seconds"]))
    total = max(total, *made)
    if (settings["version"], settings["instruction_set"]) != (__version__, _core.instruction_set):
        warn(
            f"the run began with edgewise {settings['version']} on {settings['instruction_set']}, "
            f"and goes on with {__version__} on {_core.instruction_set}; its draws are as valid, "
            "but may differ from those of a run that never stopped"
        )
    require_room(reader.recipe, location, total - min(made), is_local=execution.is_local)
    if reader.version == 1:
        migrate(location)
    del posterior, reader
    plan = {"draws": total, "until": rule}
    sample_until(rule, lambda: execution.extend(location, plan), location, execution)
    return concluded(location)
