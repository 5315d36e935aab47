"""Columns that are of another kind than they were taken for."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from .._base.names import listed
from .._base.types import Floats, Integers
from .._tables.table import Table
from .._tables.unordered import labels_of
from .finding import Remedy, Trouble, as_missing, columns_in_words
from .sample import chosen_rows

# The second are also the names of a body's weight.
_SURE_WEIGHT = re.compile(
    r"wt(mec|int|s|dr)\w*|.*(wgt|wght).*|ipt?w|ipcw|[pdsf]_?weights?|an_?weight"
    r"|_?(per|hh|asec|llcp|fin|final|fnl)_?wt\d*"
    r"|.*(survey|svy|sampl(e|ing)|design|strat\w*|rak(e|ed|ing)|calib\w*|final|person|pop\w*|inverse)"
    r"[\W_]*(weights?|wts?)\d*",
    re.IGNORECASE,
)
_MAYBE_WEIGHT = re.compile(
    r"(.*[\W_])?(weights?|wts?|w|gewicht|poids|peso)([\W_].*|\d*)", re.IGNORECASE
)
_RARE = 5
_LEAST_PILE, _LEAST_SHARE, _LEAST_LEVELS = 5, 0.03, 20
_MOST_SKEW = 1.5


def _is_weight(name: Hashable, cells: Floats) -> bool:
    is_sure = bool(_SURE_WEIGHT.fullmatch(str(name)))
    if not (is_sure or _MAYBE_WEIGHT.fullmatch(str(name))):
        return False
    cells = cells[~np.isnan(cells)]
    if len(cells) < 2 * _RARE or cells.min() < 0 or cells.max() == 0:
        return False
    spread = cells.std() / cells.mean()
    is_scaled = abs(cells.mean() - 1) < 0.01 or abs(cells.sum() - 1) < 1e-3
    return is_sure or bool(is_scaled or (spread > 0.6 and np.median(cells) > 500))


def survey_weight(table: Table) -> list[Trouble]:
    """By its name, and for a doubtful name by a mean of one or a spread that no bodies have."""
    each = zip(table.columns, table.values.T, strict=True)
    names = [x.name for x, cells in each if x.labels is None and _is_weight(x.name, cells)]
    if not names:
        return []
    seen = (
        f"The column {names[0]!r} looks like a sampling weight, but is taken as a variable. The "
        "graph is then that of the sample, given the weight, and not that of the population."
    )
    others = {"exclude": names[1:]} if names[1:] else {}
    remedies = (
        Remedy("To weight the rows by it", {"weights": names[0]}, others),
        Remedy("To leave it out", reading={"exclude": names}),
    )
    return [Trouble("survey-weight", tuple(names), seen, remedies)]


def rare_levels(table: Table) -> list[Trouble]:
    found = []
    for place, column in enumerate(table.columns):
        counts = table.levels(place)[1] if column.is_nominal else np.array([_RARE])
        if counts.min() >= _RARE:
            continue
        name, labels = column.name, labels_of(table, place)
        rare = [label for label, count in zip(labels, counts, strict=True) if count < _RARE]
        seen = (
            f"In the unordered column {name!r}, {listed(rare, 4)} "
            f"{'has' if len(rare) == 1 else 'have'} fewer than {_RARE} rows. So rare a level lets "
            "one odd row make an edge, and makes the node's true edges harder to find."
        )
        lead = (
            "Correct any that is misspelt, or merge it with a like one. To make those cells missing"
        )
        remedy = Remedy(lead, reading={"na": {str(name): rare}})
        found.append(Trouble("rare-levels", (name,), seen, (remedy,)))
    return found


def _pile(levels: Floats, counts: Integers, *, has_ranks: bool) -> bool:
    """Whether the lowest value was put in for others. Half a limit, or the limit over √2, stands
    well apart from the next value. The limit itself does not, and ranks take that rightly."""
    if len(levels) < _LEAST_LEVELS or levels[0] <= 0:
        return False
    least = max(_LEAST_PILE, _LEAST_SHARE * counts.sum(), 4 * counts[1:6].mean())
    if counts[0] < least or counts[0] <= 2 * counts[1:].max():
        return False
    is_apart = (
        levels[0] < 0.75 * levels[1] and levels[1] - levels[0] > 3 * np.diff(levels[1:7]).mean()
    )
    return bool(is_apart or (not has_ranks and (levels % 1).any()))


def substituted_limits(table: Table, *, has_ranks: bool) -> tuple[list[Trouble], Table]:
    """And the table as the later checks are to see it."""
    rows, found = chosen_rows(*table.values.shape), dict[int, float]()
    for place, column in enumerate(table.columns):
        cells = table.values[rows, place]
        if column.labels is None and (cells == np.fmin.reduce(cells)).sum() >= _LEAST_PILE:
            levels, counts = np.unique(cells[~np.isnan(cells)], return_counts=True)
            if _pile(levels, counts, has_ranks=has_ranks):
                found[place] = levels[0]
    if not found:
        return [], table
    sides = np.zeros(table.values.shape, np.int8) if table.sides is None else table.sides.copy()
    for place, code in found.items():
        sides[table.values[:, place] == code, place] = -1
    names, (first, code) = tuple(table.names[j] for j in found), next(iter(found.items()))
    seen = (
        f"Many cells of the {columns_in_words(names)} are the column's lowest value, such as "
        f"{np.mean(table.values[:, first] == code):.0%} at {code:.12g} in {names[0]!r}, as when a "
        "limit of detection, or half of it, is put in for what was not detected. A model that "
        "takes them as measured makes edges too weak."
    )
    below = as_missing({name: [code] for name, code in zip(names, found.values(), strict=True)})
    remedy = Remedy(
        "To read them as under a limit", reading={"below": below}, brings=("bounded cells",)
    )
    mended = replace(table, values=np.where(sides == 0, table.values, np.nan), sides=sides)
    return [Trouble("substituted-limit", names, seen, (remedy,))], mended


def skewed_measurements(table: Table, names: Iterable[Hashable]) -> list[Trouble]:
    """Those that stand beside counts or shares, where they are taken as normal."""
    skewed = []
    for place in (table.names.index(name) for name in names if name in table.names):
        cells = table.values[~np.isnan(table.values[:, place]), place]
        if (
            table.is_bounded(place)
            or len(cells) < _LEAST_LEVELS
            or cells.min() <= 0
            or np.ptp(cells) == 0
        ):
            continue
        plain, logged = (
            np.mean((x - x.mean()) ** 3) / x.std() ** 3 for x in (cells, np.log(cells))
        )
        if plain > _MOST_SKEW and abs(logged) < plain / 2:
            skewed.append(table.names[place])
    if not skewed:
        return []
    seen = (
        f"The measurements in the {columns_in_words(skewed)} are skewed, but are taken as normal "
        "beside logs of amounts, so their edges are weakened."
    )
    action = "data[items] = np.log(data[items])"
    remedy = Remedy("To take their logs too", action=action, items=tuple(skewed))
    return [Trouble("skew", tuple(skewed), seen, (remedy,))]
