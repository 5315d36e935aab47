"""Rows that depend on the rows before them."""

import math

import numpy as np

from .._base.normal import normal_quantiles
from .._base.types import Bools, Floats, Integers
from .finding import Finding, columns_in_words
from .sample import MOST_STEPS, Sample, centred, codes_of, regressed, unit_columns, within

_LEAST_PAIRS = 15
# The 5% point of Dickey and Fuller's n (1 - r) for a random walk.
_UNIT_ROOT = 14


def _only_rises_or_falls(values: Floats, is_inside: Bools) -> Bools:
    """Between neighbours that are in one run. A column that hardly moves does so by chance."""
    steps = np.diff(values, axis=0)[is_inside]
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    return np.asarray((np.minimum(rises, falls) == 0) & (rises + falls > 0))


def _is_key(column: Floats, runs: Integers) -> bool:
    """Whether each level is in one piece within each run, and that is not for lack of rows."""
    seen = ~np.isnan(column)
    column, runs = column[seen], runs[seen]
    pieces = 1 + int(((np.diff(column) != 0) | (np.diff(runs) != 0)).sum())
    if pieces > len(column) / 2:
        return False
    return pieces == len(np.unique(runs * len(column) + codes_of(column)))


def _unsorted(sample: Sample) -> tuple[Floats, Bools]:
    """The scores less what sorting by columns or by the total explains, and those columns."""
    values, scores, count = sample.values, sample.scores, len(sample.rows)
    runs, is_key = np.zeros(count, int), np.zeros(values.shape[1], dtype=bool)
    few = np.flatnonzero(sample.level_counts <= MOST_STEPS).tolist()
    while (key := next((j for j in few if _is_key(values[:, j], runs)), None)) is not None:
        few.remove(key)
        is_key[key] = True
        runs = codes_of(runs * (MOST_STEPS + 1) + codes_of(values[:, key]))
    is_inside = np.diff(runs) == 0
    with_total = np.column_stack([values, np.nansum(values, axis=1)])
    is_sorted = _only_rises_or_falls(with_total, is_inside) & np.r_[~is_key, True]
    is_sorted[few] = False
    # Several such columns are not keys, but series that grow.
    if is_sorted[:-1].sum() == 1 or (is_sorted[-1] and is_sorted.sum() == 1):
        key = int(is_sorted.argmax())
        is_key |= is_sorted[:-1]
        is_seen = ~np.isnan(with_total[:, key])
        scores = np.where(is_seen[:, None], scores, np.nan)
        if runs.max() == 0:
            shares = (np.cumsum(is_seen) + 0.5) / (is_seen.sum() + 2)
            scores = regressed(scores, np.vander(normal_quantiles(shares), 4)[:, :-1])
        runs = codes_of(runs * count + np.arange(count) // max(10, math.isqrt(count) // 2))
    return within(scores, runs), is_key


def _wandering(sample: Sample, firsts: Integers) -> Bools:
    """Whether each column is like a random walk, or is mostly a trend."""
    scores = sample.scores
    steps = scores[firsts + 1] - scores[firsts]
    gap = np.nanmean(steps**2, axis=0) / (2 * np.nanvar(scores, axis=0))  # 1 - r
    trend = unit_columns(sample.rows[:, None].astype(float))[:, 0] @ unit_columns(scores)
    is_walk = gap < np.clip(_UNIT_ROOT / len(sample.table.values), 0.01, 0.25)
    return np.asarray(is_walk | (trend**2 > 0.5))


def _cure(*, is_wandering: bool, has_lagged_form: bool) -> str:
    if not has_lagged_form:
        return (
            "This model has no lags. Name a column of times, for a straight trend, in adjust= "
            "(--adjust); and any groups of rows both there and in nominal= (--nominal). Else keep "
            "only rows that are far enough apart to be unrelated. If they were only sorted, all is "
            "well."
        )
    if is_wandering:
        return (
            "They wander or have a trend. For a straight trend, give lags=1, trend=True (--lags 1 "
            "--trend). Else fit their changes from row to row, as with data.diff().dropna(), after "
            "logarithms if they are prices; no option does that."
        )
    return (
        "For rows in time, give lags=1 (--lags 1), and name any such columns in subject=, "
        "time= and day=. If the rows only come in groups, name the groups in subject= "
        "(--subject). If they were only sorted, all is well."
    )


def dependent_rows(
    sample: Sample, *, has_series: bool, has_lagged_form: bool
) -> tuple[Finding | None, bool]:
    """Also whether the series wander. A model that `has_series` allows for those that do not."""
    sample = sample.keeping(sample.is_ordered)
    firsts = np.flatnonzero(np.diff(sample.rows) == 1)
    if len(firsts) < _LEAST_PAIRS or len(sample.places) < 2:
        return None, False
    scores, is_key = _unsorted(sample)
    is_left = ~is_key & (np.square(centred(scores)).sum(axis=0) > 1e-9)
    if is_left.sum() < 2:
        return None, False
    units = unit_columns(scores) * is_left
    products = units[firsts] * units[firsts + 1]
    seen = ~np.isnan(scores)
    pairs = np.maximum((seen[firsts] & seen[firsts + 1]).sum(axis=0), 1)
    r = products.sum(axis=0) * seen.sum(axis=0) / pairs
    # The error is that of the products themselves, which holds if the spread drifts along the rows.
    z = np.nan_to_num(products.mean(axis=0) / products.std(axis=0)) * math.sqrt(len(firsts))
    z = np.sign(z) * np.minimum(np.abs(z), np.abs(r) * np.sqrt(pairs))
    # Taking out the means of groups makes neighbours differ, so only likeness counts then.
    is_plain = not sample.groups and not is_key.any()
    size = np.abs(r) if is_plain else r
    hit = (size > 0.25) & (np.abs(z) > math.sqrt(2 * math.log(300 * len(r))))
    pooled = products.sum(axis=1)
    if r[is_left].mean() > 0.2 and pooled.mean() * math.sqrt(len(pooled)) > 4.5 * pooled.std():
        hit |= r > 0.2
    if hit.sum() < 2:  # one such series among independent ones makes no false edge
        return None, False
    wanders = hit & _wandering(sample, firsts)
    if is_wandering := bool(wanders.sum() >= (2 if has_series else max(2, hit.sum() / 4))):
        hit = wanders if has_series else hit
    elif has_series:
        return None, False
    cure = _cure(is_wandering=is_wandering, has_lagged_form=has_lagged_form)
    names = sample.names(hit)
    message = (
        f"Each row depends on the one before it in the {columns_in_words(names)} (a typical "
        f"correlation of {np.clip(np.median(r[hit]), -1, 1):.2f}). The rows then count as more "
        f"evidence than they are, and unrelated series are joined. {cure}"
    )
    return Finding("dependent-rows", names, message), is_wandering
