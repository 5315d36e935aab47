"""Columns that are far from normal: skewed, or with rows far out."""

import math

import numpy as np

from .._base.names import listed
from .._base.normal import normal_quantiles
from .._base.types import Bools, Floats, Integers, Names
from .finding import Remedy, Trouble, columns_in_words
from .sample import Sample, unit_columns

_LEAST_ROWS = 15
_FALSE_ALARMS = 0.001
# A log-normal column has this skew when its logarithm has a standard deviation of 0.4.
_LEAST_SKEW = 0.25
_MOST_POOLED, _MOST_DROPPED = 200, 20
_ORDER_ALONE = "To use only the order of the values"


def _quantiles(values: Floats, shares: list[float]) -> Floats:
    """Of the cells that each column has."""
    ordered, last = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0) - 1
    places = np.outer(shares, last)
    low, high = (np.take_along_axis(ordered, f(places).astype(int), 0) for f in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (places % 1))


def _spread_quantiles(column: Floats, shares: list[float]) -> Floats:
    """Each value stands at the middle of its ties, so that rounding moves no quantile by a step."""
    levels, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    return np.interp(shares, (counts.cumsum() - counts / 2) / counts.sum(), levels)


def _skewed(values: Floats) -> tuple[Bools, Floats]:
    """By how far the median is from the middle of the outer deciles, which no outlier moves."""
    low, median, high = np.array([_spread_quantiles(own, [0.1, 0.5, 0.9]) for own in values.T]).T
    skew = np.nan_to_num((high + low - 2 * median) / (high - low))
    z = np.arctanh(0.999 * skew) * np.sqrt((~np.isnan(values)).sum(axis=0)) / 1.05
    hit = (np.abs(skew) > _LEAST_SKEW) & (np.abs(z) > -normal_quantiles(_FALSE_ALARMS / 2 / len(z)))
    if abs(skew.mean()) > _LEAST_SKEW:  # too few rows for one column to show it, but all lean alike
        units = unit_columns(values[:, :_MOST_POOLED])
        if abs(z.mean()) > 4 * math.sqrt(np.square(units.T @ units).mean()):
            hit |= skew * np.sign(skew.mean()) > _LEAST_SKEW
    return hit, skew


def _far_cells(sample: Sample, values: Floats) -> tuple[Bools, Integers]:
    """The columns with cells too far out for a normal law, and enough so to move a correlation by
    more than its standard error; and the rows, the farthest first."""
    count, total = (~np.isnan(values)).sum(axis=0), len(sample.table.values)
    centre = _quantiles(values, [0.5])[0]
    spread = _quantiles(np.abs(values - centre), [0.75])[0] / 1.1503
    z = np.nan_to_num(np.abs(values - centre) / spread, posinf=0)
    tail = _FALSE_ALARMS / 2 / (total * values.shape[1])
    # The limit below is farther out than the normal law's, so most tables need no SciPy.
    if len(sample.rows) == total and z.max() < -normal_quantiles(tail):
        return np.zeros(values.shape[1], bool), np.zeros(0, int)
    from scipy.special import stdtrit

    # That estimate of the spread is worth about a third of the rows.
    limit = -stdtrit(count / 3, tail)
    z *= z > limit
    hit = (z**4).sum(axis=0) > 2 * count
    farthest = (z * hit).max(axis=1)
    order = np.argsort(-farthest, kind="stable")[: np.count_nonzero(farthest)]
    rows = sample.rows[order].tolist()
    if len(sample.rows) < total and not sample.is_adjusted:  # one cell can spoil a long table
        for j in np.flatnonzero(~hit & (spread > 0)).tolist():
            column = sample.table.values[:, sample.places[j]]
            for end in sample.ends(j):
                if abs(end - centre[j]) > spread[j] * max(limit[j], (2 * total) ** 0.25):
                    hit[j] = True
                    rows.append(int((column == end).argmax()))
    return hit, np.array(list(dict.fromkeys(rows)), dtype=int)


def _least_beta_tail(a: float, b: float, x: float) -> float:
    """A lower bound, for a ≥ 1, on the chance that a Beta(a, b) variable is above x. It holds the
    density's factor t^(a - 1) at its least, and is close where that chance is small."""
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp((a - 1) * math.log(x) + b * math.log1p(-x) - log_beta) / b if 0 < x < 1 else 0


def _far_rows(sample: Sample, values: Floats) -> Integers:
    """Rows that go against the correlations. The leverage of a normal row has a beta law."""
    is_complete = ~np.isnan(values).any(axis=1)
    count, size = int(is_complete.sum()), values.shape[1]
    if size < 2 or count < 2 * size + _LEAST_ROWS or sample.groups:
        return np.zeros(0, int)
    units = unit_columns(values[is_complete])
    leverage = (units @ np.linalg.pinv(units.T @ units, hermitian=True) * units).sum(axis=1)
    law, tail = (size / 2, (count - size - 1) / 2), _FALSE_ALARMS / count
    if _least_beta_tail(*law, leverage.max()) > tail:  # so most tables need no SciPy
        return np.zeros(0, int)
    from scipy.special import betaincinv

    far = np.flatnonzero(leverage > betaincinv(*law, 1 - tail))
    excess = count * leverage[far] / (1 - leverage[far]) - size
    if np.square(excess).sum() < 2 * count * math.sqrt(size):
        return np.zeros(0, int)
    return np.asarray(sample.rows[is_complete][far[np.argsort(-excess)]])


def _by_ranks(names: Names, lead: str) -> tuple[Remedy, ...]:
    action = "data[items] = ew.normal_scores(data[items])"
    return Remedy(lead, {"model": "copula"}), Remedy(lead, action=action, items=names)


def shapes(sample: Sample, *, has_tails: bool, places: Integers | None) -> list[Trouble]:
    """`places` are those of the table's rows in the user's own, if they have been moved."""
    numbers = sample.names(sample.is_number)
    is_continuous = [
        len(counts) > 10 and counts.sum() >= _LEAST_ROWS for _, counts in sample.levels
    ]
    sample = sample.keeping(sample.is_number & np.array(is_continuous, dtype=bool))
    if len(sample.places) == 0:
        return []
    found, values = [], sample.adjusted(sample.values)
    is_skewed, skew = _skewed(values)
    if names := sample.names(is_skewed):
        message = (
            f"The {columns_in_words(names)} {'is' if len(names) == 1 else 'are'} skewed. This "
            "model sees only straight-line relations, which the few values in a long tail rule, so "
            "true edges are lost and false ones appear."
        )
        found.append(Trouble("skew", names, message, _by_ranks(numbers, _ORDER_ALONE)))
    # A long tail on one side is no outlier.
    is_even = np.abs(skew) < (0.1 if found else np.inf)
    if has_tails or not is_even.any():
        return found
    sample, values = sample.keeping(is_even), values[:, is_even]
    hit, rows = _far_cells(sample, values)
    if not len(rows) and not found:
        hit, rows = ~hit, _far_rows(sample, values)
    if len(rows):
        names, rows = sample.names(hit), rows if places is None else places[rows]
        message = (
            f"{'Row' if len(rows) == 1 else 'Rows'} {listed((rows + 1).tolist(), 4)} (counted from "
            f"1) {'lies' if len(rows) == 1 else 'lie'} far from the others in the "
            f"{columns_in_words(names)}. Even one such row can make sure edges and hide true ones."
        )
        lead = "Correct any that were mistyped. To give the rest less weight"
        copula, scores = _by_ranks(numbers, _ORDER_ALONE if found else lead)
        dropping = Remedy(
            "To leave those rows out",
            action=f"data = data[~np.isin(np.arange(len(data)), {sorted(rows.tolist())})]",
            unless=("time-series",),
            moves_rows=True,
        )
        remedies = (
            Remedy(lead, {"model": "student"}),
            copula,
            *[dropping] * (len(rows) <= _MOST_DROPPED),
            scores,
        )
        found.append(Trouble("outliers", names, message, (copula, scores) if found else remedies))
    return found
