"""Lengthening a run in rounds, until its rule says to stop."""

import math
from collections.abc import Callable
from pathlib import Path

from .. import _core
from .._base.errors import InputError
from .._estimates.diagnostics import chains_agree
from .._posterior.opening import posterior_in
from .._posterior.posterior import Posterior
from .._spec.until import Rule
from .execution import Execution
from .interrupt import deferred_interrupt
from .resources import require_room


def sample_until(until: Rule | None, first_round: Callable[[], None], execution: Execution) -> None:
    """Without a rule, the first round is the only one."""
    if until is None:
        first_round()
        return
    with deferred_interrupt() as interrupted:
        execution.budget.interrupted = interrupted
        first_round()
        while not interrupted.is_set():
            posterior = posterior_in(execution.location, execution.kind)
            recipe, made = posterior._results.recipe, posterior._results.progress.made
            draws, outcome = _next_round(until, posterior, execution)
            del posterior  # with its sums, which are large
            if interrupted.is_set():  # meanwhile, which `is_over` does not tell from the deadline
                return
            if outcome.stopped_by is not None:
                with execution.writing() as writer:
                    writer.amend({"draws": draws, "until": outcome._asdict()})
                return
            execution.extend(recipe, made, draws=draws)


def _next_round(until: Rule, posterior: Posterior, execution: Execution) -> tuple[int, Rule]:
    """The draws that the run is to have, and how it stands."""
    results, wanted = posterior._results, until.error
    if (draws := results.progress.draws) == 0:
        return results.recipe.plan.draws, until._replace(stopped_by="time")
    error = max(float(each.averages.edge_errors().max()) for each in posterior._graphs())
    until = until._replace(largest_error=error if math.isfinite(error) else None)
    if wanted is not None and error <= wanted and chains_agree(posterior.diagnostics(), draws):
        return draws, until._replace(stopped_by="error")
    if execution.budget.is_over():
        return draws, until._replace(stopped_by="time")
    cap = None
    if until.work is not None and until.most_draws is not None:
        plan, each = results.recipe.plan, results.recipe.model.work(results.averages.edges.sum())
        cap = min(until.most_draws, (until.work / each - plan.warmup) / plan.thin)
    if (total := _core.next_round(draws, error, wanted, cap)) is None:
        return draws, until._replace(stopped_by="work")
    to_hold = total - draws if isinstance(execution.location, Path) else total
    try:
        require_room(results.recipe, execution.location, to_hold, is_local=execution.is_local)
    except InputError:
        return draws, until._replace(stopped_by="space")
    return total, until
