"""A rule for when a run is long enough."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base import checks
from .._base.errors import InputError

# A cap on the work of each chain: about 45 seconds of one core. See Model.work.
WORK = 45e9


@dataclass(frozen=True)
class Until:
    """Sample until the result is precise enough, or the time is up.

    `post.info["until"]["stopped_by"]` says which happened.

    Parameters
    ----------
    error
        The largest Monte Carlo error that an edge's probability may have. The chains must also pass
        the checks of `diagnostics`. None uses all the time.
    seconds
        The budget of wall time, warm-up included. None is no limit.
    """

    error: float | None = 0.01
    seconds: float | None = 3600

    def __post_init__(self) -> None:
        if self.error is None and self.seconds is None:
            raise InputError("Until needs an error or a number of seconds, or it would never stop")
        if self.error is not None:
            object.__setattr__(self, "error", checks.fraction(self.error, "error"))
        if self.seconds is not None:
            object.__setattr__(self, "seconds", checks.above(self.seconds, "seconds", 0))


class Rule(NamedTuple):
    """As a chain file keeps it, with how the run stood when it was stopped."""

    error: float | None
    seconds: float | None
    stopped_by: str | None = None
    largest_error: float | None = None
    work: float | None = None  # the cap on each chain's, as `Model.work` counts it
    most_draws: int | None = None


def as_rule(until: Any) -> Rule | None:
    if isinstance(until, Rule):
        return until
    if until is not None and not isinstance(until, Until):
        raise InputError(f"until must be like Until(error=0.01, seconds=600), not {until!r}")
    return None if until is None else Rule(until.error, until.seconds)
