"""Counts that were sampled to different depths, under a model that is not for those."""

import math
import re

import numpy as np

from .._base.types import Bools, Floats
from .finding import Remedy, Trouble, columns_in_words
from .sample import Sample, unit_columns
from .selection import is_cut_below

_LEAST_COLUMNS = 4
# Among this many columns, a sparse graph cannot tie most of them to the total.
_MANY_COLUMNS = 20
BASES = {"np.expm1({})": math.e, "2 ** {} - 1": 2, "10 ** {} - 1": 10}
_LOOKED_AT = 300
_COVARIATE = re.compile(
    r"(?i)(.*[\W_])?(age|sex|gender|bmi|weight|height|years?|day|week|month|visit|time|dose|group|arm)([\W_].*)?"
)
_TOP_OF_A_SCORE = 100
WITHOUT_EMPTY_ROWS = "data = data[data[items].ne(0).any(axis=1)]"  # which have no ratios


def _amounts_alone(
    sample: Sample, is_amount: Bools, model: str, lead: str, action: str = ""
) -> tuple[Remedy, ...]:
    """For the models of counts and shares, which take no other columns and no row of zeros."""
    names, others = sample.names(is_amount), list(sample.names(~is_amount))
    values = sample.table.values
    is_filled = np.zeros(len(values), dtype=bool)
    for place in sample.places[is_amount]:
        if (is_filled := is_filled | (values[:, place] != 0)).all():
            break
    steps = [action] * bool(action) + [WITHOUT_EMPTY_ROWS] * (not is_filled.all())
    remedy = Remedy(
        lead, {"model": model}, action="; ".join(steps), items=names, moves_rows=not is_filled.all()
    )
    if not others:
        return (remedy,)
    adjusting = remedy._replace(options={"model": model, "adjust": others})
    has_gaps = np.isnan(values[:, sample.places[~is_amount]]).any()
    return (*[adjusting] * (not has_gaps), remedy._replace(reading={"exclude": others}))


def row_totals(sample: Sample) -> Trouble | None:
    is_amount = sample.is_whole & ~(sample.values < 0).any(axis=0)
    is_amount &= np.array([not _COVARIATE.fullmatch(str(name)) for name in sample.names()])
    is_count = is_amount & (sample.level_counts > 2)
    if is_count.sum() < max(_LEAST_COLUMNS, len(is_count) / 2):
        return None
    values, scores = sample.values[:, is_count], sample.scores[:, is_count]
    mean, tops = np.nanmean(values, axis=0), np.nanmax(values, axis=0)
    # Ratings have a ceiling that they share, and vary less than Poisson counts do.
    has_ceiling = np.median((values == tops).sum(axis=0)) > max(2, 0.005 * len(values))
    is_skewed = np.median((unit_columns(values) ** 3).sum(axis=0)) * len(values) ** 0.5 > 0.3
    if has_ceiling or not is_skewed or np.median(np.nanvar(values, axis=0) / mean) < 1.5:
        return None
    # Sliders and the totals of scales have a common cause too, but it is no depth.
    if np.median(tops) <= _TOP_OF_A_SCORE and (len(tops) < _MANY_COLUMNS or np.median(mean) > 8):
        return None
    low, high = np.quantile(np.where(np.isnan(values), mean, values).sum(axis=1), [0.1, 0.9])
    units, noise = unit_columns(scores), 1 / math.sqrt(len(values))
    # The sum of the scores stands for the depth, since a few large columns rule the total.
    ties = (units * unit_columns(units.sum(axis=1, keepdims=True) - units)).sum(axis=0)
    is_tied = np.median(ties) > max(0.2, 3 * noise) and (ties > 0).mean() >= 0.8
    if is_tied and len(ties) < _MANY_COLUMNS:  # depth raises every pair, which a path does not
        pairs = (units.T @ units)[np.triu_indices(len(ties), 1)]
        is_tied = np.quantile(pairs, 0.25) > max(1.5 * noise, 0.3 * np.quantile(pairs, 0.75))
    # A sum of skewed amounts has a long tail, unless a machine has set it.
    whole = values[~np.isnan(values).any(axis=1)]
    if high < 1.5 * low or not (is_tied or is_cut_below(-whole)):
        return None
    names = sample.names(is_count)
    seen = (
        f"The {columns_in_words(names)} look like counts that rise and fall together with the "
        f"row's total, which runs from {low:,.0f} to {high:,.0f} in the middle 80% of the rows. If "
        "that is the depth of sampling, it joins columns that are unrelated, and dividing by the "
        "totals does not mend it."
    )
    lead = "If they are scores, all is well. If they are counts, to learn each row's depth"
    return Trouble("row-totals", names, seen, _amounts_alone(sample, is_amount, "counts", lead))


def _are_multiples(amounts: Floats, slack: float) -> bool:
    """Whether the small amounts of most rows are whole multiples of a unit of the row's own."""
    rows = [np.unique(row[row > 0])[:6] for row in amounts]
    rows = [row[1:] / row[0] for row in rows if len(row) > 2]
    counts = [np.outer([1, 2, 3], ratios[ratios < 12]) for ratios in rows]
    fits = [
        (np.abs(x - np.rint(x)) < slack * x).all(axis=1).any() for x in counts if x.shape[1] > 1
    ]
    return len(fits) >= 10 and np.mean(fits) > 0.7


def logged_counts(sample: Sample) -> Trouble | None:
    """As log(1 + x) leaves counts, which may first have been scaled to one total."""
    is_amount = (
        ~sample.is_whole
        & sample.is_number
        & ~((sample.values < 0) | (sample.values > 40)).any(axis=0)
    )
    is_amount &= np.array([not _COVARIATE.fullmatch(str(name)) for name in sample.names()])
    values = sample.values[:_LOOKED_AT, is_amount]
    if values.shape[1] < max(_LEAST_COLUMNS, len(is_amount) / 2) or (values == 0).mean() < 0.03:
        return None
    for code, base in BASES.items():
        amounts = base**values - 1
        small = amounts[(amounts > 0) & (amounts < 20)]
        is_raw = (
            len(small) > 20 and np.mean(np.abs(small - np.rint(small)) < 0.012 * (1 + small)) > 0.98
        )
        if is_raw or _are_multiples(amounts, 0.012):
            undone = code.format("data[items]")
            action = f"data[items] = {f'({undone}).round()' if is_raw else undone}"
            seen = (
                f"The {columns_in_words(sample.names(is_amount))} seem to be logarithms of one "
                f"plus counts, {(values == 0).mean():.0%} of which are zero. Shallow rows have "
                "more zeros in every column, which joins columns that are unrelated. The zeros are "
                "real, and must not be made missing."
            )
            remedies = _amounts_alone(
                sample,
                is_amount,
                "counts" if is_raw else "compositional",
                "To undo the logarithm",
                action,
            )
            if not is_raw:
                seen += ' It is best to fit the raw counts, with model="counts" (--model counts).'
            return Trouble("logged-counts", sample.names(is_amount), seen, remedies)
    return None
