"""Lengthening a run in rounds, until its rule says to stop."""

import math
from collections.abc import Callable
from contextlib import ExitStack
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
    with deferred_interrupt() as interrupted, ExitStack() as end:
        end.callback(execution.release)
        execution.budget.interrupted = interrupted
        first_round()
        while until is not None and not interrupted.is_set():
            posterior = posterior_in(execution.location, execution.kind)
            draws, outcome = _next_round(until, posterior, execution)
            del posterior  # with its sums, which are large
            if interrupted.is_set():  # meanwhile, which `is_over` does not tell from the deadline
                return
            if outcome.stopped_by is not None:
                with execution.writing() as writer:
                    writer.amend({"draws": draws, "until": outcome._asdict()})
                return
            execution.lengthen(draws)


def _next_round(until: Rule, posterior: Posterior, execution: Execution) -> tuple[int, Rule]:
    """The draws that the run is to have, and how it stands."""
    results, wanted = posterior._results, until.error
    if (draws := results.progress.draws) == 0:
        return results.recipe.plan.draws, until._replace(stopped_by="time")
    error = max(each.averages.largest_error for each in posterior._graphs())
    diagnostics = posterior.diagnostics()
    until = until._replace(largest_error=error if math.isfinite(error) else None)
    is_precise = wanted is not None and error <= wanted
    if is_precise and chains_agree(diagnostics, draws) and results.averages.estimates_agree():
        return draws, until._replace(stopped_by="error")
    if execution.budget.is_over():
        return draws, until._replace(stopped_by="time")
    cap, effective = None, diagnostics.table["ess_bulk"].min()
    if until.work is not None and until.most_draws is not None:
        plan, each = results.recipe.plan, results.recipe.model.work(results.averages.edges.sum())
        cap = min(until.most_draws, (until.work / each - plan.warmup) / plan.thin)
    if (total := _core.next_round(draws, error, effective, wanted, cap)) is None:
        return draws, until._replace(stopped_by="work")
    path = execution.location if isinstance(execution.location, Path) else None
    to_hold = total - draws if path else total
    try:
        require_room(results.recipe, path, to_hold, is_local=execution.is_local)
    except InputError:
        return draws, until._replace(stopped_by="space")
    return total, until
