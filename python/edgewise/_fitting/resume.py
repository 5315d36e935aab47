"""Going on with the run in a chain file."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .. import _core
from .._base import checks
from .._base.errors import warn
from .._base.types import PathLike
from .._base.version import __version__
from .._posterior.opening import posterior_in
from .._posterior.posterior import Posterior
from .._running.budget import Budget, now
from .._running.execution import Execution, concluded
from .._running.resources import require_room
from .._running.rounds import sample_until
from .._spec.until import Rule, Until, as_rule
from .._storage.destination import checked_path
from .._storage.locking import held
from .._storage.writer import migrate, settle
from .load import load
from .registry import KINDS


def resume(
    path: PathLike,
    draws: int | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    until: Until | None = None,
) -> Posterior:
    """Finish a run that was stopped, however that came about, or make a run longer.

    The new draws go into the same file. With the same version of edgewise on the same kind of
    processor, they are those that an unbroken run would have made.

    Parameters
    ----------
    path
        The run's chain file.
    draws
        How many to add to each chain. None finishes the run as it was planned; if that was with
        `until`, its time starts afresh.
    threads
        Cores to use. None is all that are available.
    progress
        Whether to show a progress bar. None shows one on a terminal or in a notebook.
    executor : Executor or Client
        A `concurrent.futures` executor or a Dask client, whose workers then run the chains.
    until
        A rule by which to go on, such as `Until(error=0.01)`.

    Returns
    -------
    Posterior
        Of the old and the new draws together.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, draws=300, path="run.h5", seed=1)
    >>> ew.resume("run.h5", draws=200).info["draws"]
    500
    """
    location, rule = checked_path(path), as_rule(until)
    with ExitStack() as lock:
        lock.enter_context(held(location))  # before reading, since a writer would outdate that
        posterior = _resumed(location, lock, draws, rule, (threads, progress, executor))
    return concluded(posterior)


def _resumed(
    location: Path, lock: ExitStack, draws: int | None, rule: Rule | None, how: tuple[Any, Any, Any]
) -> Posterior:
    began, posterior = now(), load(location)
    recipe, made = posterior._results.recipe, posterior._results.progress.made
    plan = recipe.plan
    if draws is not None:
        total = min(made) + checks.integer(draws, "draws", 1)
    elif rule is None and posterior._results.progress.finished:
        settle(location)
        return posterior
    else:
        total = plan.draws
        if rule is None and plan.until is not None:
            rule = plan.until._replace(stopped_by=None, largest_error=None)
    total = max(total, *made)
    budget = Budget(rule.seconds if rule else None, began)
    execution = Execution(KINDS[recipe.model.name], location, budget, *how)
    if (plan.version, plan.instruction_set) != (__version__, _core.instruction_set):
        warn(
            f"the run began with edgewise {plan.version} on {plan.instruction_set}, "
            f"and goes on with {__version__} on {_core.instruction_set}; its draws are as valid, "
            "but may differ from those of a run that never stopped"
        )
    require_room(recipe, location, total - min(made), is_local=execution.is_local)
    if posterior._reader.version == 1:
        lock.close()
        migrate(location)  # which makes a new file, with a lock of its own
        lock.enter_context(held(location))
    del posterior
    sample_until(rule, lambda: execution.extend(recipe, made, draws=total, until=rule), execution)
    return posterior_in(location, execution.kind)
