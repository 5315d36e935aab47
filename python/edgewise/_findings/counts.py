"""Counts whose rows were sampled to different depths."""

import math

import numpy as np

from .._tables.table import Table
from .finding import Finding, columns_in_words
from .sample import Sample, unit_columns

_LEAST_COLUMNS = 4
# Among this many columns, a sparse graph cannot tie most of them to the total.
_MANY_COLUMNS = 20


def row_totals(sample: Sample) -> Finding | None:
    is_count = sample.is_whole & (sample.level_counts > 2) & ~(sample.values < 0).any(axis=0)
    if is_count.sum() < max(_LEAST_COLUMNS, len(is_count) / 2):
        return None
    values, scores = sample.values[:, is_count], sample.scores[:, is_count]
    mean, tops = np.nanmean(values, axis=0), np.nanmax(values, axis=0)
    # Ratings have a ceiling that they share, and vary less than Poisson counts do.
    has_ceiling = np.median((values == tops).sum(axis=0)) > max(2, 0.005 * len(values))
    is_skewed = np.median((unit_columns(values) ** 3).sum(axis=0)) * len(values) ** 0.5 > 0.3
    if has_ceiling or not is_skewed or np.median(np.nanvar(values, axis=0) / mean) < 1.5:
        return None
    low, high = np.quantile(np.where(np.isnan(values), mean, values).sum(axis=1), [0.1, 0.9])
    units, noise = unit_columns(scores), 1 / math.sqrt(len(values))
    # The sum of the scores stands for the depth, since a few large columns rule the total.
    ties = (units * unit_columns(units.sum(axis=1, keepdims=True) - units)).sum(axis=0)
    if high < 1.5 * low or np.median(ties) < max(0.2, 3 * noise) or (ties > 0).mean() < 0.8:
        return None
    if len(ties) < _MANY_COLUMNS:  # depth raises every pair alike, which a path does not
        pairs = (units.T @ units)[np.triu_indices(len(ties), 1)]
        if np.quantile(pairs, 0.25) < max(2 * noise, 0.5 * np.quantile(pairs, 0.75)):
            return None
    names = sample.names(is_count)
    return Finding(
        "row-totals",
        names,
        f"The {columns_in_words(names)} look like counts that rise and fall together with the "
        f"row's total, which runs from {low:,.0f} to {high:,.0f} in the middle 80% of the rows. If "
        "that is the depth of sampling, it joins columns that are unrelated. Give "
        'model="counts" (--model counts), which learns each row\'s depth, or takes it from depth= '
        "(--depth). Dividing by the totals does not mend it.",
    )


def pseudocount(table: Table) -> list[Finding]:
    """Counts that are often one are also zero at times."""
    ones = int((table.values == 1).sum())
    if np.nanmin(table.values) < 1 or ones < max(30, 0.05 * table.values.size):
        return []
    message = (
        f"No count is zero, yet {ones / table.values.size:.0%} of them are one, so one seems to "
        "have been added to each. Rare columns then all rise together in shallow rows, and are "
        "joined. Take it off again, as with data - 1; the model needs no pseudocount."
    )
    return [Finding("pseudocount", table.names, message)]


def extra_zeros(table: Table) -> list[Finding]:
    """A low abundance gives small counts as well as zeros, however wide its spread."""
    values = table.values
    zeros, small = (values == 0).sum(axis=0), ((values > 0) & (values <= 3)).sum(axis=0)
    hit = (zeros > 3 * small + 8) & ((values >= 10).sum(axis=0) > zeros)
    if hit.sum() < max(2, 0.1 * len(hit)):
        return []
    names = tuple(table.names[j] for j in np.flatnonzero(hit))
    message = (
        f"The {columns_in_words(names)} have many zeros and large counts, with little between. The "
        "model reads each zero as a very low abundance, and those cells then rule the graph. If "
        "they are counts that were lost, make them missing, as with data.mask(data == 0). Else "
        'give model="discrete-weibull", zero_inflated=True (--model discrete-weibull '
        "--zero-inflated)."
    )
    return [Finding("extra-zeros", names, message)]
