"""The sufficient statistics of Gaussian data."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._errors import InputError, warn
from .._matrices import square
from .._names import listed
from .._types import Floats, Names
from .numeric import NumericTable, require_variable_count


class Scatter:
    """Data given as XᵀX for `n` observations with mean zero. It is used as it is.

    For a sample covariance S of m rows, pass `(m - 1) * S` and `n=m - 1`. With zeros and `n=0`,
    a sampler draws from its prior.

    Parameters
    ----------
    xtx
        A symmetric, positive semidefinite array or DataFrame.
    n
        The number of observations, less one if they were centred.
    names
        The names of the variables, if `xtx` is not a DataFrame.
    """

    def __init__(self, xtx: Any, n: float, names: Iterable[Hashable] | None = None) -> None:
        self._matrix = square(xtx, "the scatter", names).positive_semidefinite()
        require_variable_count(len(self._matrix.values), "the scatter")
        self._n = _checks.number(n, "n")
        if self._n < 0:
            raise InputError(f"n must not be negative, but is {n}")

    @property
    def xtx(self) -> Floats:
        return self._matrix.values.copy()

    @property
    def n(self) -> float:
        return self._n

    @property
    def names(self) -> Names:
        return self._matrix.names

    def __repr__(self) -> str:
        return f"<edgewise.Scatter: {len(self.names)} variables, n = {self._n:g}>"


@dataclass(frozen=True)
class Statistics:
    """The scatter of (x - mean) / scale, with its degrees of freedom `n`."""

    xtx: Floats
    n: float
    names: Names
    mean: Floats
    scale: Floats


def from_scatter(scatter: Scatter) -> Statistics:
    size = len(scatter.names)
    return Statistics(scatter.xtx, scatter.n, scatter.names, np.zeros(size), np.ones(size))


def from_table(table: NumericTable, *, center: bool, standardize: bool) -> Statistics:
    """Reduce a table, whose values this overwrites."""
    values, names = table.values, table.names
    largest = np.maximum(values.max(axis=0), -values.min(axis=0))
    extreme = [names[j] for j in np.flatnonzero((largest > 1e100) | (largest < 1e-100))]
    if extreme:
        raise InputError(
            f"the values of {listed(extreme)} are beyond 1e±100, where variances and precisions "
            "would overflow; change their units"
        )
    mean = np.zeros(len(names))
    # The second pass removes what rounding left of a mean that is large against the spread.
    for _ in range(2 if center else 0):
        shift = values.mean(axis=0)
        values -= shift
        mean += shift
    n = len(values) - center
    xtx = values.T @ values
    deviations = np.sqrt(np.diag(xtx) / n)
    if n > 1:
        _warn_of_duplicates(xtx / np.outer(deviations, deviations) / n, names)
    scale = deviations if standardize else np.ones(len(names))
    return Statistics(xtx / np.outer(scale, scale), n, names, mean, scale)


def _warn_of_duplicates(correlation: Floats, names: Names) -> None:
    pairs = np.argwhere(np.triu(np.abs(correlation) > 1 - 1e-12, 1))
    if len(pairs):
        warn(
            "these pairs of columns are duplicates, up to their units: "
            f"{listed((names[i], names[j]) for i, j in pairs)}. Each pair will be joined, and "
            "its other edges shared out between the two; consider keeping one of each"
        )
