"""The rows that the checks look at."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.normal import normal_quantiles
from .._base.types import Bools, Floats, Integers, Names
from .._tables.table import Table

_MOST_ROWS = 5000
_MOST_CELLS = 500_000
# A column with no more levels than this may be a rating scale.
MOST_STEPS = 12


def chosen_rows(count: int, size: int) -> Integers:
    """All rows, or pairs of neighbours from all over a long table. Always the same ones."""
    most = max(min(_MOST_ROWS, _MOST_CELLS // size), min(2 * size, _MOST_ROWS))
    if count <= most:
        return np.arange(count)
    firsts = np.random.default_rng(0).choice(count - 1, most // 2, replace=False)
    return np.union1d(firsts, firsts + 1)


def centred(values: Floats) -> Floats:
    """With zero for a missing cell."""
    seen = ~np.isnan(values)
    filled = np.where(seen, values, 0)
    return np.asarray((filled - filled.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen)


def unit_columns(values: Floats) -> Floats:
    """Their inner products are correlations."""
    values = centred(values)
    return np.asarray(values / np.maximum(np.linalg.norm(values, axis=0), 1e-300))


def group_sums(values: Floats, codes: Integers) -> Floats:
    """The values must be finite."""
    if (groups := codes.max(initial=-1) + 1) <= MOST_STEPS:
        return np.asarray((codes == np.arange(groups)[:, None]).astype(float) @ values)
    return np.column_stack([np.bincount(codes, column) for column in values.T])


def within(values: Floats, codes: Integers) -> Floats:
    """Less the mean of each row's group."""
    seen = ~np.isnan(values)
    means = group_sums(np.where(seen, values, 0), codes) / np.maximum(group_sums(seen, codes), 1)
    return np.asarray(values - means[codes])


def regressed(values: Floats, design: Floats) -> Floats:
    """Residuals. Each column's regression has the rows that the column has."""
    design, result = np.column_stack([np.ones(len(design)), design]), values.copy()
    missing, inverse = np.isnan(values), np.linalg.pinv(design)
    is_whole = ~missing.any(axis=0)
    result[:, is_whole] -= design @ (inverse @ values[:, is_whole])
    for place in np.flatnonzero(~is_whole):
        seen = ~missing[:, place]
        part = design[seen]
        slopes = np.linalg.lstsq(part.T @ part, part.T @ values[seen, place], rcond=1e-12)[0]
        result[seen, place] -= part @ slopes
    return result


def scores_of(values: Floats) -> Floats:
    ranks = pd.DataFrame(values).rank().to_numpy()
    return normal_quantiles(ranks / ((~np.isnan(values)).sum(axis=0) + 1))


def codes_of(cells: Any) -> Integers:
    """From zero, with one more code for the missing cells."""
    return np.asarray(pd.factorize(cells, use_na_sentinel=False)[0])


@dataclass(frozen=True)
class Sample:
    """A working copy of part of a table. Once a check has found a trouble, it is taken out of the
    copy, so that the later checks do not report its effects as more troubles."""

    table: Table
    rows: Integers
    places: Integers  # of the columns
    values: Floats
    # What is adjusted for: numbers, and the codes of groups. They have all the table's rows.
    numbers: tuple[Floats, ...] = ()
    groups: tuple[Integers, ...] = ()

    @classmethod
    def of(cls, table: Table) -> "Sample":
        count, size = table.values.shape
        rows = chosen_rows(count, size)
        return cls(table, rows, np.arange(size), np.asfortranarray(table.values[rows]))

    def ends(self, place: int) -> tuple[float, float]:
        """The least and the largest cell of one of its columns, in all the table's rows."""
        column = self.table.values[:, self.places[place]]
        return np.fmin.reduce(column), np.fmax.reduce(column)

    def names(self, which: Any = slice(None)) -> Names:
        return tuple(self.table.columns[place].name for place in self.places[which])

    def keeping(self, columns: Bools) -> "Sample":
        if columns.all():
            return self
        return replace(self, places=self.places[columns], values=self.values[:, columns])

    def without(self, names: Iterable[Hashable]) -> "Sample":
        gone = set(names)
        return self.keeping(np.array([name not in gone for name in self.names()], dtype=bool))

    def on_rows(self, rows: Bools) -> "Sample":
        return replace(self, rows=self.rows[rows], values=self.values[rows])

    @cached_property
    def levels(self) -> list[tuple[Floats, Integers]]:
        """The distinct values of each column, and how often each occurs."""
        return [np.unique(each[~np.isnan(each)], return_counts=True) for each in self.values.T]

    @cached_property
    def level_counts(self) -> Integers:
        return np.array([len(values) for values, _ in self.levels], dtype=int)

    @cached_property
    def is_number(self) -> Bools:
        """What is left of a column that has limits has no shape to judge, so it is none."""
        table = self.table
        each = (table.columns[j].labels is None and not table.is_bounded(j) for j in self.places)
        return np.fromiter(each, dtype=bool)

    @cached_property
    def is_yes_or_no(self) -> Bools:
        """Whether it has two words, of which the first is known to be the lower."""
        columns = (self.table.columns[j] for j in self.places)
        return np.array([len(x.labels or ()) == 2 and x.order_source == "scale" for x in columns])

    @cached_property
    def is_whole(self) -> Bools:
        return np.asarray(self.is_number & ~(np.abs(self.values % 1) > 0).any(axis=0))

    @cached_property
    def is_ordered(self) -> Bools:
        is_unordered = np.array([self.table.columns[j].is_unordered for j in self.places], bool)
        return np.asarray(~is_unordered | (self.level_counts <= 2))

    @cached_property
    def scores(self) -> Floats:
        """Normal scores, which no outlier rules, less what is adjusted for."""
        return self.adjusted(scores_of(self.values), by_ranks=True)

    @property
    def is_adjusted(self) -> bool:
        return bool(self.numbers or self.groups)

    def adjusted(self, values: Floats, *, by_ranks: bool = False) -> Floats:
        design = [each[self.rows] for each in self.numbers]
        design = [unit_columns(each[:, None]) for each in design] + [
            scores_of(each[:, None]) for each in design if by_ranks
        ]
        groups = sorted((codes_of(each[self.rows]) for each in self.groups), key=np.max)
        design += [codes[:, None] == np.arange(codes.max()) for codes in groups[:-1]]
        stacked = np.column_stack(design).astype(float) if design else None
        if groups:  # the one with the most levels needs no columns
            values = within(values, groups[-1])
            stacked = None if stacked is None else within(stacked, groups[-1])
        return values if stacked is None else regressed(values, stacked)
