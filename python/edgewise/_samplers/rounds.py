"""Lengthening a run in rounds, until its rule says to stop."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._posterior.diagnostics import chains_agree
from .._posterior.loading import posterior_in
from .._running.interrupt import deferred_interrupt
from .._running.resources import require_room
from .._storage.layout import Location
from .execution import Execution, writing

# Bounds on how many times longer a round makes the run. Each round rebuilds the chains, and an
# early estimate of the error is too rough to be trusted far.
_LEAST_GROWTH, _MOST_GROWTH = 1.3, 4.0


def sample_until(
    until: dict[str, Any] | None,
    first_round: Callable[[], None],
    location: Location,
    execution: Execution,
) -> None:
    """Without a rule, the first round is the only one."""
    if until is None:
        first_round()
        return
    deadline = execution.began + (until["seconds"] or math.inf)
    with deferred_interrupt() as interrupted:
        execution.is_over = lambda: interrupted.is_set() or time.monotonic() > deadline
        first_round()
        while not interrupted.is_set():
            draws, outcome = _next_round(until["error"], location, execution)
            if interrupted.is_set():  # meanwhile, which `is_over` does not tell from the deadline
                return
            if outcome["stopped_by"] is not None:
                with writing(location) as writer:
                    writer.amend({"draws": draws, "until": until | outcome})
                return
            execution.extend(location, {"draws": draws})


def _next_round(
    wanted: float | None, location: Location, execution: Execution
) -> tuple[int, dict[str, Any]]:
    """The draws that the run is to have, and how it stands."""
    posterior = posterior_in(location)
    recipe, draws = posterior._reader.recipe, posterior.info["draws"]
    if draws == 0:
        return recipe.settings["draws"], {"stopped_by": "time", "largest_error": None}
    error = float(posterior._averages.edge_errors().max())
    reached = {"largest_error": error if math.isfinite(error) else None}
    if wanted is not None and error <= wanted and chains_agree(posterior.diagnostics(), draws):
        return draws, reached | {"stopped_by": "error"}
    if execution.is_over():
        return draws, reached | {"stopped_by": "time"}
    # The error falls as the square root of the length.
    growth = _MOST_GROWTH if wanted is None else 1.1 * min(error / wanted, _MOST_GROWTH) ** 2
    total = math.ceil(draws * min(max(growth, _LEAST_GROWTH), _MOST_GROWTH))
    to_hold = total - draws if isinstance(location, Path) else total
    try:
        require_room(recipe, location, to_hold, is_local=execution.is_local)
    except InputError:
        return draws, reached | {"stopped_by": "space"}
    return total, {"stopped_by": None}
