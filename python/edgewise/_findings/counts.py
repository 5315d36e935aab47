"""Counts, and the depths to which their rows were sampled."""

import math
from collections.abc import Hashable

import numpy as np

from .._base.names import listed
from .._base.types import Floats
from .._tables.table import Table
from .finding import GAPS, Remedy, Trouble, as_missing, columns_in_words
from .sample import Sample, chosen_rows, unit_columns
from .selection import is_cut_below

_LEAST_COLUMNS = 4
# Among this many columns, a sparse graph cannot tie most of them to the total.
_MANY_COLUMNS = 20
_BASES = {"np.expm1({})": math.e, "2 ** {} - 1": 2, "10 ** {} - 1": 10}
# A wild count is this many times the next, and one of at most so many.
_WILD_RATIO, _MOST_WILD = 50, 3
_LOOKED_AT = 300
_WITHOUT_EMPTY_ROWS = "data = data[data[items].ne(0).any(axis=1)]"  # which have no ratios


def amounts_alone(sample: Sample, model: str, lead: str, action: str = "") -> tuple[Remedy, ...]:
    """For the models of counts and shares, which take no other columns and no row of zeros."""
    is_amount = sample.is_number & ~(sample.values < 0).any(axis=0)
    is_amount &= sample.is_whole if model == "counts" and not action else True
    names, others = sample.names(is_amount), list(sample.names(~is_amount))
    values = sample.table.values
    is_filled = np.zeros(len(values), dtype=bool)
    for place in sample.places[is_amount]:
        if (is_filled := is_filled | (values[:, place] != 0)).all():
            break
    steps = [action] * bool(action) + [_WITHOUT_EMPTY_ROWS] * (not is_filled.all())
    remedy = Remedy(
        lead, {"model": model}, action="; ".join(steps), items=names, moves_rows=not is_filled.all()
    )
    if not others:
        return (remedy,)
    adjusting = remedy._replace(options={"model": model, "adjust": others})
    has_gaps = np.isnan(values[:, sample.places[~is_amount]]).any()
    return (*[adjusting] * (not has_gaps), remedy._replace(reading={"exclude": others}))


def row_totals(sample: Sample) -> Trouble | None:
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
    return Trouble(
        "row-totals", names, seen, amounts_alone(sample, "counts", "To learn each row's depth")
    )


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
    is_amount = sample.is_number & ~(sample.values < 0).any(axis=0)
    values = sample.values[:_LOOKED_AT, is_amount]
    if values.shape[1] < max(_LEAST_COLUMNS, len(is_amount) / 2) or sample.is_whole.mean() > 0.5:
        return None
    if (values == 0).mean() < 0.03 or not np.nanmax(values) < 40:
        return None
    for code, base in _BASES.items():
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
            remedies = amounts_alone(
                sample, "counts" if is_raw else "compositional", "To undo the logarithm", action
            )
            if not is_raw:
                seen += ' It is best to fit the raw counts, with model="counts" (--model counts).'
            return Trouble("logged-counts", sample.names(is_amount), seen, remedies)
    return None


def log_depth(table: Table, depths: Floats, name: Hashable | None) -> list[Trouble]:
    """The totals grow in proportion to a depth, and exponentially with its logarithm. `name` is
    that of its column, if it has one."""
    rows = chosen_rows(*table.values.shape)
    sizes = np.log(np.nanmean(table.values[rows], axis=1) + 0.5 / len(table.names))
    sizes, given = sizes[~np.isnan(sizes)], depths[rows][~np.isnan(sizes)]
    if given.max() > 45 or np.ptp(given) == 0 or len(given) < 10:
        return []
    logs = np.log(given) - np.log(given).mean()
    slope = logs @ sizes / (logs @ logs)
    error = (sizes - slope * logs).std() / math.sqrt(logs @ logs)
    left = {code: (sizes - given * math.log(base)).var() for code, base in _BASES.items()}
    code = min(left, key=left.__getitem__)
    if slope < max(1.7, 1 + 4 * error) or left[code] > 0.8 * (sizes - logs).var():
        return []
    seen = (
        f"The depths, from {given.min():.3g} to {given.max():.3g}, seem to be logarithms, as the "
        "offset of a regression is: the totals of the rows grow exponentially with them. Most of "
        "the true depth is then left in the counts, and joins columns that are unrelated."
    )
    undone = code.replace("expm1", "exp").removesuffix(" - 1").format(f"data[{name!r}]")
    remedy = Remedy("To give the depths themselves", action=f"data[{name!r}] = {undone}")
    if name is None:
        remedy = Remedy("To have the depths learned", {"depth": None})
    return [Trouble("log-depth", (name,) * (name is not None), seen, (remedy,))]


def wild_counts(table: Table, depths: Floats | None) -> list[Trouble]:
    """Cells that are far above all the others of their column, even for their row."""
    count, found, rows = len(table.values), dict[Hashable, list[float]](), list[int]()
    for place, (name, column) in enumerate(zip(table.names, table.values.T, strict=True)):
        some = column[:: 1 + count // 5000]
        logs = np.log(some[some > 0])
        if len(logs) < max(20, len(some) / 2) or np.nanmax(column) < _WILD_RATIO * np.exp(
            np.median(logs)
        ):
            continue
        tops = np.argpartition(-np.nan_to_num(column), _MOST_WILD)[: _MOST_WILD + 1]
        tops = tops[np.argsort(-column[tops])]
        sizes = (
            np.nanmean(np.delete(table.values[tops], place, axis=1), axis=1)
            if depths is None
            else depths[tops]
        )
        spread = np.subtract(*np.quantile(logs, [0.9, 0.1])) / 2.56
        gaps = -np.diff(np.log(column[tops]))
        gaps -= np.maximum(np.nan_to_num(np.log(sizes[:-1] / sizes[-1]), posinf=0), 0)
        if len(wide := np.flatnonzero(gaps > max(math.log(_WILD_RATIO), 2.5 * spread))):
            found[name] = list(set(column[tops[: wide[-1] + 1]].tolist()))
            rows += (tops[: wide[-1] + 1] + 1).tolist()
    if not found:
        return []
    seen = (
        f"In the {columns_in_words(found)}, the count of row {listed(rows, 4)} (counted from 1) is "
        f"over {_WILD_RATIO} times any other. Even one such cell rules its column, and hides its "
        "edges."
    )
    lead = "If it is a mistake that you cannot correct"
    remedy = Remedy(lead, reading={"na": as_missing(found)}, brings=GAPS)
    return [Trouble("outliers", tuple(found), seen, (remedy,))]


def pseudocount(table: Table, *, has_depths: bool) -> list[Trouble]:
    """Counts that are often one are also zero at times."""
    ones = int((table.values == 1).sum())
    if np.nanmin(table.values) < 1 or ones < max(30, 0.05 * table.values.size):
        return []
    message = (
        f"No count is zero, yet {ones / table.values.size:.0%} of them are one, so one seems to "
        "have been added to each. Rare columns then all rise together in shallow rows, and are "
        "joined."
    )
    lead = "The model needs no such pseudocount. To take it off"
    is_lost = not has_depths and bool((table.values == 1).all(axis=1).any())
    action = "data[items] = data[items] - 1" + f"; {_WITHOUT_EMPTY_ROWS}" * is_lost
    remedy = Remedy(lead, action=action, items=table.names, moves_rows=is_lost)
    return [Trouble("pseudocount", table.names, message, (remedy,))]


def extra_zeros(table: Table) -> list[Trouble]:
    """A low abundance gives small counts as well as zeros, however wide its spread."""
    values = table.values
    zeros, small = (values == 0).sum(axis=0), ((values > 0) & (values <= 3)).sum(axis=0)
    hit = (zeros > 3 * small + 8) & ((values >= 10).sum(axis=0) > zeros)
    if hit.sum() < max(2, 0.1 * len(hit)):
        return []
    names = tuple(table.names[j] for j in np.flatnonzero(hit))
    message = (
        f"The {columns_in_words(names)} have many zeros and large counts, with little between. The "
        "model reads each zero as a very low abundance, and those cells then rule the graph."
    )
    lead = "If the zeros are counts that were lost, or have a cause of their own"
    remedy = Remedy(lead, reading={"na": as_missing(dict.fromkeys(names, (0,)))}, brings=GAPS)
    return [Trouble("extra-zeros", names, message, (remedy,))]
