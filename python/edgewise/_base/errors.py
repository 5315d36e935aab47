"""The exceptions and warnings of the library."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_CHECKS_FOLLOW = ContextVar("checks_follow", default=False)


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause.

    It is a ValueError.

    Examples
    --------
    >>> ew.Bernoulli(2)
    Traceback (most recent call last):
        ...
    edgewise.InputError: probability must lie strictly between 0 and 1, not 2
    """

    __module__ = "edgewise"


class NumericalError(RuntimeError):
    """A computation on valid input could not be carried through.

    It is a RuntimeError.

    Attributes
    ----------
    posterior : Posterior or None
        If the error ended a run that had made draws, the result of those.

    Examples
    --------
    >>> data = ew.simulate(200, 4, seed=1).data
    >>> try:
    ...     post = ew.fit(data, seed=1)
    ... except ew.NumericalError as error:
    ...     post = error.posterior
    """

    __module__ = "edgewise"
    posterior: Any = None


class ConvergenceWarning(UserWarning):
    """The chains give reason to doubt the result. `Posterior.diagnostics` has the details.

    Examples
    --------
    Make a script stop at a run that is too short:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=ew.ConvergenceWarning):
    ...     ew.fit(ew.simulate(200, 4, seed=1).data, draws=5)
    Traceback (most recent call last):
        ...
    edgewise.ConvergenceWarning: The chains may not have converged: 5 draws are too few ...
    """

    __module__ = "edgewise"


class DataWarning(UserWarning):
    """Something in the data can make the graph wrong. `check` returns the same findings.

    Examples
    --------
    Silence a finding that you have looked into. It stays in the result:

    >>> import warnings
    >>> data = ew.simulate(200, 4, seed=1).data
    >>> data.loc[0, "x1"] = 12
    >>> with warnings.catch_warnings(action="ignore", category=ew.DataWarning):
    ...     post = ew.fit(data, seed=1)
    >>> [finding.kind for finding in post.findings]
    ['outliers']
    """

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
