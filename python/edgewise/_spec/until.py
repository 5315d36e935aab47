"""A rule for when a run is long enough."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base import checks
from .._base.errors import InputError


@dataclass(frozen=True)
class Until:
    """A rule for the length of a run: until the result is precise enough, or the time is up.

    Give it as `until` to `fit`, `resume` or a sampler's `run`. Afterwards,
    `post.info["until"]["stopped_by"]` is `"error"` or `"time"`, or `"space"` if more draws would
    not have fitted in memory or on the disk.

    Parameters
    ----------
    error
        The largest Monte Carlo error that an edge's probability may have. That is the standard
        error that comes of averaging a limited number of draws, and halving it takes four times as
        long. The chains must also pass the checks of `Posterior.diagnostics`. None uses all the
        time.
    seconds
        The budget of time on the clock, warm-up included. None is no limit.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, until=ew.Until(error=0.02, seconds=600), seed=1)
    >>> post.info["until"]["stopped_by"]
    'error'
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
