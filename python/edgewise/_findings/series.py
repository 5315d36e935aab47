"""Rows that depend on the rows before them."""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from .._base.normal import normal_quantiles
from .._base.types import Bools, Floats, Integers, Names
from .finding import Remedy, Trouble, columns_in_words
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


def _wandering(sample: Sample, firsts: Integers) -> tuple[Bools, Bools]:
    """Whether each column is like a random walk or is mostly a trend; and whether a straight trend
    is all that it has."""
    scores = sample.scores
    steps = scores[firsts + 1] - scores[firsts]
    gap = np.nanmean(steps**2, axis=0) / (2 * np.nanvar(scores, axis=0))  # 1 - r
    trend = unit_columns(sample.rows[:, None].astype(float))[:, 0] @ unit_columns(scores)
    is_walk = gap < np.clip(_UNIT_ROOT / len(sample.table.values), 0.01, 0.25)
    rest = np.nanvar(regressed(sample.values, sample.rows[:, None].astype(float)), axis=0)
    changes = np.nanmean((sample.values[firsts + 1] - sample.values[firsts]) ** 2, axis=0)
    is_straight = changes / (2 * rest) > min(3 * _UNIT_ROOT / len(sample.table.values), 0.4)
    return np.asarray(is_walk | (trend**2 > 0.5)), np.asarray(is_straight)


def differencing(names: Names, roles: Mapping[str, Hashable], *, is_sorted: bool = True) -> Remedy:
    """Within each subject or population."""
    lead = "To fit their changes from row to row (of prices, take logarithms first)"
    keys = [roles[role] for role in ("subject", "by") if role in roles][:1]
    order = [roles[role] for role in ("day", "time") if role in roles and not is_sorted]
    steps = [f"data = data.sort_values({order!r})"] * bool(order)
    steps.append(
        f"data[items] = data{f'.groupby({keys!r}, observed=True)' * bool(keys)}[items].diff()"
    )
    steps.append('data = data.dropna(subset=items, how="all")')
    unless = ("counts", "compositional", "discrete-weibull", "categorical", "occasions")
    return Remedy(lead, action="; ".join(steps), items=names, unless=unless, moves_rows=True)


def _remedies(
    sample: Sample, roles: Mapping[str, Hashable], wanders: Bools, is_straight: Bools
) -> tuple[Remedy, ...]:
    lags = Remedy(
        "If the rows are in the order of time, and were not just sorted",
        {"lags": 1},
        unless=("occasions",),
    )
    if not wanders.any():
        groups = "Give any groups that the rows come in as the subject. " * ("subject" not in roles)
        return (lags._replace(lead=groups + lags.lead),)
    if is_straight[wanders].all():
        return (
            lags._replace(
                lead="To take out their straight trends", options={"lags": 1, "trend": True}
            ),
        )
    return (
        *[differencing(sample.names(wanders | ~is_straight), roles)]
        * bool(sample.is_number[wanders].all()),
        lags,
    )


def dependent_rows(
    sample: Sample, roles: Mapping[str, Hashable], *, has_series: bool
) -> tuple[Trouble | None, bool]:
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
    wanders, is_straight = _wandering(sample, firsts)
    wanders &= hit
    if is_wandering := bool(wanders.sum() >= (2 if has_series else max(2, hit.sum() / 4))):
        hit = wanders if has_series else hit
    elif has_series:
        return None, False
    names = sample.names(hit)
    message = (
        f"Each row depends on the one before it in the {columns_in_words(names)} (a typical "
        f"correlation of {np.clip(np.median(r[hit]), -1, 1):.2f}). The rows then count as more "
        f"evidence than they are, and unrelated series are joined."
        f"{' They wander or have a trend.' * is_wandering}"
    )
    remedies = _remedies(sample, roles, wanders & is_wandering, is_straight | ~hit)
    otherwise = "If the rows were only sorted, all is well; else keep only rows that are far apart."
    return Trouble("dependent-rows", names, message, remedies, otherwise), is_wandering
