"""The sufficient statistics of Gaussian data."""

import functools
import operator
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError, warn_unless_checked
from .._base.limits import MOST_COLUMNS, require_variable_count
from .._base.matrices import square
from .._base.names import listed
from .._base.types import Floats, Names
from .table import Table

_CELLS_AT_A_TIME = 1 << 21

_IF_INDEFINITE = (
    ". Rank, polychoric and pairwise correlations can be so. For the nearest valid matrix, give "
    "the correlations to ew.read_table(matrix, covariance=True, n=..., nearest=True)"
)


class Scatter:
    """Gaussian data in summary: the sums of squares and products, and the number of rows.

    That is all that a Gaussian model needs, so a published covariance matrix can stand in for the
    table. For a sample covariance S of m rows, pass `(m - 1) * S` and `n=m - 1`. It is used as it
    is, and not standardised; `read_table(covariance=True)` makes one that is. With zeros and `n=0`,
    a sampler draws from its prior.

    Parameters
    ----------
    xtx : array or DataFrame
        XᵀX, for a table X whose columns have mean zero. It is symmetric and positive semidefinite.
    n
        The number of observations, less one if they were centred.
    names
        The names of the variables, if `xtx` is not a DataFrame.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> scatter = ew.Scatter(499 * data.cov(), n=499)
    >>> ew.fit(scatter, seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    def __init__(self, xtx: Any, n: float, names: Iterable[Hashable] | None = None) -> None:
        self._matrix = square(xtx, "the scatter", names).positive_semidefinite(_IF_INDEFINITE)
        require_variable_count(len(self._matrix.values), "the scatter", MOST_COLUMNS)
        self._n = checks.number(n, "n")
        if self._n < 0:
            raise InputError(f"n must not be negative, but is {n}")
        # A scatter that was read as a covariance stands for a centred table.
        self._is_of_table = False
        self._stated_rows: int | None = None  # if it was mended, and counts as fewer

    @property
    def xtx(self) -> Floats:
        """A copy of the matrix of sums of squares and products."""
        return self._matrix.values.copy()

    @property
    def n(self) -> float:
        """The number of observations, less one if they were centred."""
        return self._n

    @property
    def names(self) -> Names:
        """The names of the variables, in the order of the matrix."""
        return self._matrix.names

    def _part(self, places: list[int]) -> "Scatter":
        names = [self.names[place] for place in places]
        part = Scatter(self._matrix.values[np.ix_(places, places)], self._n, names)
        part._is_of_table, part._stated_rows = self._is_of_table, self._stated_rows
        return part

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


def from_covariance(
    matrix: Floats, rows: int, names: list[Hashable], stated_rows: int | None = None
) -> Scatter:
    scatter = Scatter((rows - 1) * matrix, rows - 1, names)
    scatter._is_of_table, scatter._stated_rows = True, stated_rows
    return scatter


def from_scatter(scatter: Scatter, *, standardize: bool) -> Statistics:
    size, xtx = len(scatter.names), scatter.xtx
    scale = np.sqrt(np.diag(xtx) / scatter.n) if standardize else np.ones(size)
    xtx /= np.outer(scale, scale)
    return Statistics(xtx, scatter.n, scatter.names, np.zeros(size), scale)


def require_moderate(table: Table) -> None:
    largest = np.maximum(np.fmax.reduce(table.values), -np.fmin.reduce(table.values))
    extreme = [table.names[j] for j in np.flatnonzero((largest > 1e100) | (largest < 1e-100))]
    if extreme:
        raise InputError(
            f"the values of {listed(extreme)} are beyond 1e±100, where variances and precisions "
            "would overflow; change their units"
        )


def moments(table: Table, *, center: bool, standardize: bool) -> tuple[Floats, Floats]:
    """The mean and the scale of each column, from the cells that are there."""
    require_moderate(table)
    mean, scale = np.zeros(len(table.names)), np.ones(len(table.names))
    for place, column in enumerate(table.values.T):
        values = column[~np.isnan(column)]
        # The second pass removes what rounding left of a mean that is large against the spread.
        for _ in range(2 if center else 0):
            shift = values.mean()
            values -= shift
            mean[place] += shift
        if standardize:
            scale[place] = np.sqrt(np.square(values).sum() / (len(values) - center))
    return mean, scale


def from_table(table: Table, *, center: bool, standardize: bool) -> Statistics:
    """Reduce a table that has no missing cell."""
    mean, scale = moments(table, center=center, standardize=standardize)
    size = len(table.names)
    step = max(size, _CELLS_AT_A_TIME // size)
    parts = (
        (table.values[k : k + step] - mean) / scale for k in range(0, len(table.values) or 1, step)
    )
    xtx = functools.reduce(operator.iadd, (rows.T @ rows for rows in parts))
    n = len(table.values) - center
    if n > 1:
        _warn_of_duplicates(xtx, table.names)
    return Statistics(xtx, n, table.names, mean, scale)


def _warn_of_duplicates(xtx: Floats, names: Names) -> None:
    roots = np.sqrt(np.diag(xtx))
    pairs = [
        (i, i + 1 + j)
        for i, root in enumerate((1 - 1e-12) * roots)
        for j in np.flatnonzero(np.abs(xtx[i, i + 1 :]) > root * roots[i + 1 :])
    ]
    if len(pairs):
        warn_unless_checked(
            "these pairs of columns are duplicates, up to their units: "
            f"{listed((names[i], names[j]) for i, j in pairs)}. Each pair will be joined, and "
            "its other edges shared out between the two; consider keeping one of each"
        )


def are_scatters(data: object) -> bool:
    """Whether they are a dict with one for each population."""
    return (
        isinstance(data, Mapping)
        and bool(data)
        and all(isinstance(each, Scatter) for each in data.values())
    )
