"""The exceptions and warnings of the library."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_CHECKS_FOLLOW = ContextVar("checks_follow", default=False)


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""

    __module__ = "edgewise"


class NumericalError(RuntimeError):
    """A computation on valid input could not be carried through.

    If it ended a run that had made draws, they are in the attribute `posterior`.
    """

    __module__ = "edgewise"
    posterior: Any = None


class ConvergenceWarning(UserWarning):
    """The chains give reason to doubt the result."""

    __module__ = "edgewise"


class DataWarning(UserWarning):
    """Something in the data can make the graph wrong. `ew.check` returns the same findings."""

    __module__ = "edgewise"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, pointing at the nearest caller outside the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("edgewise."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def checks_to_follow() -> Iterator[None]:
    """Within this, what the checks of the data will report is not also said on the way."""
    token = _CHECKS_FOLLOW.set(True)
    try:
        yield
    finally:
        _CHECKS_FOLLOW.reset(token)


def warn_unless_checked(message: str) -> None:
    if not _CHECKS_FOLLOW.get():
        warn(message)
