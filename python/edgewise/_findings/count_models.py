"""What misleads the models for counts and shares."""

import math
from collections.abc import Hashable

import numpy as np

from .._base.names import listed
from .._base.types import Floats
from .._tables.table import Table
from .counts import BASES, WITHOUT_EMPTY_ROWS
from .finding import GAPS, Remedy, Trouble, as_missing, columns_in_words
from .sample import chosen_rows

# A wild count is this many times the next, and one of at most so many.
_WILD_RATIO, _MOST_WILD = 50, 3


def log_depth(table: Table, depths: Floats, name: Hashable | None) -> list[Trouble]:
    """The totals grow in proportion to a depth, and exponentially with its logarithm. `name` is
    that of its column, if it has one."""
    rows = chosen_rows(*table.values.shape)
    has_cells = ~np.isnan(table.values[rows]).all(axis=1)
    sizes = np.log(np.nanmean(table.values[rows][has_cells], axis=1) + 0.5 / len(table.names))
    given = depths[rows][has_cells]
    if len(given) < 10 or given.max() > 45 or np.ptp(given) == 0:
        return []
    logs = np.log(given) - np.log(given).mean()
    slope = logs @ sizes / (logs @ logs)
    error = (sizes - slope * logs).std() / math.sqrt(logs @ logs)
    left = {code: (sizes - given * math.log(base)).var() for code, base in BASES.items()}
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
        if len(logs) < max(20, len(some) / 4) or np.nanmax(column) < _WILD_RATIO * np.exp(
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
    action = "data[items] = data[items] - 1" + f"; {WITHOUT_EMPTY_ROWS}" * is_lost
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
