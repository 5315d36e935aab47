"""Each pair's own estimate, which no prior has shrunk; see estimates/own.hpp."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from .. import _core
from .._base.matrices import from_pairs, pair_slices, to_pairs
from .._base.types import Array, Bools, Floats, Integers
from .._spec.data import Reduced, Root
from .._spec.model import Model
from .._storage.reader import Reader
from .averages import Averages, has_sums

COLUMNS = ("own_estimate", "own_lower", "own_upper")
_TAIL = 0.025  # of the interval that a verdict goes by
_MOMENTS = ("values", "value_squares", "steps", "step_squares")
# With this many rows to a variable, conditioning on all of them costs little precision.
_ROWS_FOR_ALL = 5
_LEAST_ROWS = 2.5  # Fisher's z of two degrees of freedom has no finite error
_MOST_CONDITION = 1e10
# A bound that rests on a normal approximation claims this share of the evidence, up to that factor.
_CREDITED, _MOST_FACTOR = 0.75, 1000
_LARGEST = 1 - 1e-12  # of a correlation


def least_log_factor(products: Floats, precisions: Floats) -> Floats:
    """For each column, whose rows are the entries of one edge. A normal prior with the deviation τ
    gives an estimate t with the error s, shrunk to m, a log Bayes factor of
    m t / 2s² - log(1 + τ² / s²) / 2. This takes a wide τ of one, and `products` are the m t."""
    logs = (_CREDITED * products * precisions - np.log1p(precisions)).sum(axis=0) / 2
    return np.where(np.isnan(logs), -np.inf, np.minimum(logs, np.log(_MOST_FACTOR)))


class Own(ABC):
    """Estimates with intervals, one for each pair."""

    where = ""  # in which parts of the data an interval must lie within a margin

    @abstractmethod
    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        """The estimates, and the two ends of their intervals."""

    def is_within(self, margin: float) -> Bools:
        return self._holds(lambda lower, upper: (lower > -margin) & (upper < margin))

    def _holds(self, test: Callable[[Floats, Floats], Bools]) -> Bools:
        """Of the ends of each interval."""
        return test(*self.ends(_TAIL)[1:])

    def misses_zero(self) -> Bools:
        _, lower, upper = self.ends(_TAIL)
        return (lower > 0) | (upper < 0)

    def least_log_factors(self, pairs: Integers) -> Floats:
        """What the Bayes factors of those pairs are at least, if their edges are seldom absent.
        It is -inf where nothing is known."""
        return np.full(len(pairs), -np.inf)

    def words(self, margin: float) -> str:
        return f"own 95% interval within ±{margin:g}{self.where}"


@dataclass(frozen=True)
class Coefficients(Own):
    """With normal errors, which are infinite where the data say nothing."""

    centres: Floats
    errors: Floats
    shrunk: Floats | None  # the posterior means, if the estimates come from the draws

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        centres, reach = self.centres[pairs], -NormalDist().inv_cdf(tail) * self.errors[pairs]
        return np.where(np.isinf(reach), np.nan, centres), centres - reach, centres + reach

    def _holds(self, test: Callable[[Floats, Floats], Bools]) -> Bools:
        parts = pair_slices(len(self.centres))
        return np.concatenate([test(*self.ends(_TAIL, part)[1:]) for part in parts])

    def least_log_factors(self, pairs: Integers) -> Floats:
        if self.shrunk is None:
            return super().least_log_factors(pairs)
        products = self.shrunk[pairs] * self.ends(_TAIL, pairs)[0]
        return least_log_factor(products[None], self.errors[None, pairs] ** -2)


class Correlations(Coefficients):
    """Their centres and errors are on the scale of Fisher's z."""

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        estimates, lower, upper = (np.tanh(each, out=each) for each in super().ends(tail, pairs))
        return estimates, lower, upper


def own_columns(own: Own | None, tail: float = _TAIL, pairs: Any = slice(None)) -> dict[str, Any]:
    return dict(zip(COLUMNS, (np.nan,) * 3 if own is None else own.ends(tail, pairs), strict=True))


def means_of(reader: Reader, owner: str, last: str) -> list[Floats] | None:
    """Of the sums that the own estimates need, if the chains kept them."""
    if not has_sums(reader, owner):
        return None
    weight = reader.total(f"{owner}.weight").item()
    return [reader.total(f"{owner}.{name}") / weight for name in (*_MOMENTS, last)]


def own_correlations(model: Model, reader: Reader, averages: Averages) -> Correlations | None:
    """None if neither the chains nor a scatter tell the size of an edge."""
    if (means := means_of(reader, "sums.own", "rows")) is not None:
        values, squares, steps, step_squares, rows = means
        n = rows.item() * (rows.item() >= _LEAST_ROWS)
        found = _core.own_correlations(values, squares, steps, step_squares, n)
        return Correlations(*found, values)
    if isinstance(model.data, Reduced) and not model.hidden:
        return from_scatter(model.data.scatter, model.data.n, averages.edges > 0.5)
    if isinstance(model.data, Root):
        return from_root(
            model.data.root, model.data.n, averages.ends(slice(None)), averages.edges > 0.5
        )
    return None


def from_scatter(scatter: Floats, n: float, edges: Bools) -> Correlations:
    """The sample's partial correlations: given all the other variables where the rows allow that,
    and else given the neighbours that both ends have among those edges."""
    size = len(scatter)
    if n == 0:
        return Correlations(np.zeros(len(edges)), np.full(len(edges), np.inf), None)
    found = _given_all(scatter) if n >= _ROWS_FOR_ALL * size else None
    values, given = (found, size - 2) if found is not None else _given_neighbours(scatter, edges)
    return _with_errors(values, given, n)


def _with_errors(values: Floats, given: Array | int, n: float) -> Correlations:
    """It overwrites `values`, which are many."""
    errors = np.where(np.isfinite(values), n - 2, 0.0)
    errors -= given
    with np.errstate(divide="ignore"):
        np.power(np.maximum(errors, 0, out=errors), -0.5, out=errors)
    values[~np.isfinite(values)] = 0
    return Correlations(
        np.arctanh(values.clip(-_LARGEST, _LARGEST, out=values), out=values), errors, None
    )


def from_root(
    root: Floats, n: float, ends: tuple[Integers, Integers], edges: Bools
) -> Correlations:
    """As `_given_neighbours`, for the pairs with those ends, from rows that have the scatter."""
    (i, j), columns = ends, np.ascontiguousarray(root.T)
    nodes, others = np.r_[i[edges], j[edges]], np.r_[j[edges], i[edges]]
    degrees, slopes = np.bincount(nodes, minlength=len(columns)), np.zeros(len(nodes))
    residuals = columns.copy()
    for node, own in enumerate(np.split(np.argsort(nodes, kind="stable"), degrees.cumsum()[:-1])):
        if len(own):
            near = columns[others[own]]
            slopes[own] = np.linalg.lstsq(near @ near.T, near @ columns[node])[0]
            residuals[node] -= slopes[own] @ near
    left = np.einsum("ik,ik->i", residuals, residuals)
    left = np.where(left * _MOST_CONDITION > np.einsum("ik,ik->i", columns, columns), left, np.nan)
    step = max(1, (1 << 20) // len(root))
    parts = (slice(start, start + step) for start in range(0, len(i), step))
    cross = np.concatenate(
        [np.einsum("ik,ik->i", residuals[i[own]], residuals[j[own]]) for own in parts]
    )
    cross[edges] += (slopes * left[others]).reshape(2, -1).sum(axis=0)
    return _with_errors(
        cross / np.sqrt(left[i] * left[j]), np.minimum(degrees[i] + degrees[j], len(left) - 2), n
    )


def _given_all(scatter: Floats) -> Floats | None:
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    try:
        inverse = np.linalg.inv(scatter / roots / roots[:, None])
    except np.linalg.LinAlgError:
        return None
    inflation = np.diag(inverse)
    if not ((inflation > 0) & (inflation < _MOST_CONDITION)).all():
        return None
    return np.asarray(to_pairs(-inverse / np.sqrt(np.outer(inflation, inflation))))


def _given_neighbours(scatter: Floats, edges: Bools) -> tuple[Floats, Array]:
    """With the number of variables that each is given. If b_ij is the slope of i on its neighbour
    j, and C is the scatter of the residuals, it is (C_ij + b_ij C_jj + b_ji C_ii) / √(C_ii C_jj).
    """
    size = len(scatter)
    nodes, others = np.nonzero(from_pairs(edges, size))
    degrees = np.bincount(nodes, minlength=size)
    neighbours = np.split(others, degrees.cumsum()[:-1])
    slopes = [
        np.linalg.lstsq(scatter[np.ix_(own, own)], scatter[own, i])[0]
        for i, own in enumerate(neighbours)
    ]
    flat = np.concatenate(slopes)
    left = np.diag(scatter) - np.bincount(nodes, flat * scatter[nodes, others], size)
    left = np.where(left * _MOST_CONDITION > np.diag(scatter), left, np.nan)
    values, given, start = np.empty(len(edges)), np.empty(len(edges), np.int32), 0
    for i, own in enumerate(neighbours[:-1]):
        with_columns = scatter[i] - slopes[i] @ scatter[own]
        row = with_columns - np.bincount(nodes, flat * with_columns[others], size)
        row[own] += slopes[i] * left[own] + flat[others == i] * left[i]
        pairs = slice(start, start := start + size - 1 - i)
        values[pairs] = (row / np.sqrt(left[i] * left))[i + 1 :]
        given[pairs] = np.minimum(degrees[i] + degrees[i + 1 :], size - 2)
    return values, given
