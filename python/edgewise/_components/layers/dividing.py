"""From the column of a moderator or of labels to the groups of a table's rows."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _core
from ..._base.errors import InputError, warn
from ..._base.names import checked_names, listed
from ..._base.types import Floats, Integers, Names
from ..._spec.rows import Margin, Placing
from ..._tables.labels import as_labels, plain_label
from ..._tables.table import Table, read_cells, refuse_cells
from ..._tables.times import as_times
from .parts import Division, Groups, Moderator
from .prior import DifferencePrior

_MOST_POPULATIONS, _LEAST_ROWS = 20, 5


class Divided(NamedTuple):
    part: Division
    causes: Floats  # on which the means are regressed, for each row of the table that is used
    owners: list[Hashable]  # of each of those


def split(labels: pd.DataFrame, used: Integers | None = None) -> tuple[Names, list[Integers]]:
    """The names of the populations, in their own order, and the rows of each. With `used`, only
    those rows count, and they are numbered as they stand there."""
    coded = read_cells(as_labels(labels), "by")
    (column,), values = coded.columns, coded.values[:, 0]
    used = np.arange(len(values)) if used is None else used
    advice = "give those rows a label of their own, or leave them out"
    refuse_cells(
        np.isnan(values) & np.isin(np.arange(len(values)), used), column.name, "missing", advice
    )
    levels, counts = np.unique(values := values[used], return_counts=True)
    if not 2 <= len(levels) <= _MOST_POPULATIONS:
        many = (
            f"; merge some, or give it as moderator={column.name!r} (--moderator), or to adjust "
            f"for it give adjust=[{column.name!r}] (--adjust)"
        )
        raise InputError(
            f"by needs from 2 to {_MOST_POPULATIONS} populations, and {column.name!r} has "
            f"{len(levels):,} different value{'s' * (len(levels) != 1)}" + many * (len(levels) > 1)
        )
    names = checked_names([plain_label(label) for label in column.restored(levels)], "by")
    if small := [f"{n!r} has {k}" for n, k in zip(names, counts, strict=True) if k < _LEAST_ROWS]:
        raise InputError(
            f"each population needs at least {_LEAST_ROWS} rows, but {', '.join(small)}; merge "
            "small ones, or leave their rows out"
        )
    return names, [np.flatnonzero(values == level) for level in levels]


def rows_of(table: Table, rows: Integers) -> Table:
    index = pd.Index(rows) if table.index is None else table.index[rows]
    sides = None if table.sides is None else table.sides[rows]
    return Table(np.asfortranarray(table.values[rows]), table.columns, index, sides)


def require_variation(table: Table, where: str, kind: type[Margin]) -> None:
    """`table` has the rows of one group, which `where` names."""
    counts = [len(table.levels(place)[0]) for place in range(len(table.names))]
    if 0 in counts:
        raise InputError(f"{where}, column {table.names[counts.index(0)]!r} is empty; leave it out")
    columns = listed([name for name, count in zip(table.names, counts, strict=True) if count == 1])
    if columns and kind.needs_variation:
        raise InputError(
            f"{where}, there is only one value in {columns}; leave such columns out, or use the "
            "copula"
        )
    if columns:
        warn(
            f"{where} there is only one value in {columns}, so the edges of such a column rest on "
            "the other rows, and cannot be compared with these"
        )


def _in_chain(groups: Integers, placing: Placing) -> Integers:
    """A time that was skipped is in the group of the row before it."""
    return np.repeat(groups, np.diff(placing.places, append=placing.places[-1] + 1))


def by_labels(
    column: pd.DataFrame, table: Table, kind: type[Margin], placing: Placing, prior: DifferencePrior
) -> Divided:
    name, (labels, places) = str(column.columns[0]), split(column, placing.rows)
    groups = np.empty(len(placing.rows), np.intp)
    for group, (label, own) in enumerate(zip(labels, places, strict=True)):
        groups[own] = group
        require_variation(rows_of(table, placing.rows[own]), f"in the population {label!r}", kind)
    part = Groups(row_groups=_in_chain(groups, placing), prior=prior, by=name, populations=labels)
    causes = np.eye(len(labels))[groups, 1:]
    return Divided(part, causes - causes.mean(axis=0), [name] * (len(labels) - 1))


def moderator_of(column: pd.DataFrame, used: Integers) -> tuple[Floats, bool]:
    """Its values in those rows, and whether they are dates."""
    column = column.astype(float) if column.dtypes.iloc[0].kind == "b" else column
    name, (values, is_calendar, *_) = column.columns[0], as_times(column)
    advice = "a moderator is not imputed, so fill those cells or leave their rows out"
    is_used = np.isin(np.arange(len(values)), used)
    refuse_cells(np.isnan(values) & is_used, name, "missing", advice)
    refuse_cells((np.abs(values) >= 1e100) & is_used, name, "huge", "change its units")
    if np.ptp(values[used]) == 0:
        raise InputError(f"the moderator {name!r} is constant, so nothing can change along it")
    return values[used], is_calendar


def by_moderator(
    column: pd.DataFrame,
    table: Table,
    kind: type[Margin],
    placing: Placing,
    prior: DifferencePrior,
    people: int | None = None,
) -> Divided:
    """`people` is their number, if each has one value of it."""
    name, (values, is_calendar) = str(column.columns[0]), moderator_of(column, placing.rows)
    ranges = _core.moderator_ranges(values, _core.usual_ranges(len(values), people or len(values)))
    groups, (distinct, firsts) = np.array(ranges.groups), np.unique(values, return_index=True)
    members = [groups == group for group in range(groups.max() + 1)]
    part = Moderator(
        row_groups=_in_chain(groups, placing),
        prior=prior,
        moderator=name,
        is_calendar=is_calendar,
        moderator_curves=ranges.curves.copy(),
        moderator_values=distinct,
        moderator_ranks=ranges.ranks[firsts],
        moderator_centres=np.array([np.median(values[own]) for own in members]),
    )
    for own in members:
        where = (
            f"where {name} is {part.words(values[own].min())} to {part.words(values[own].max())}"
        )
        if own.sum() < _LEAST_ROWS:
            raise InputError(
                f"a moderator needs at least {_LEAST_ROWS} rows at either end, but there are "
                f"{own.sum()} {where}"
            )
        require_variation(rows_of(table, placing.rows[own]), where, kind)
    causes = ranges.spline - ranges.spline.mean(axis=0)
    return Divided(part, causes, [name] * causes.shape[1])
