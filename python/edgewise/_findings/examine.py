"""All the checks of a table, in the order in which one trouble can pass for another."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from .._base.names import plain_name
from .._base.types import Integers
from .._tables.table import Table
from .codes import missing_codes
from .counts import row_totals
from .dependence import linear_dependence
from .duplicates import duplicate_rows
from .finding import Allowance, Finding
from .grouping import groupings
from .matrices import correlation_matrix
from .sample import Sample, codes_of
from .series import dependent_rows
from .shapes import shapes

_LEAST_ROWS = 3


@dataclass(frozen=True)
class Setting:
    """What stands beside the variables, by name and with a cell for each row; and what the model
    allows for."""

    allows: Collection[Allowance] = ()
    aside: Mapping[Hashable, Any] = field(default_factory=dict)
    numbers: Mapping[Hashable, Any] = field(default_factory=dict)  # covariates
    categories: Mapping[Hashable, Any] = field(default_factory=dict)  # covariates
    places: Integers | None = None  # of the rows in the user's table, if they have been moved
    has_lagged_form: bool = True  # whether the advice may be to give `subject` or `lags`
    by: pd.DataFrame | None = None  # the label of each row's population

    def of_rows(self, rows: Integers) -> "Setting":
        aside, numbers, categories = (
            {name: cells[rows] for name, cells in columns.items()}
            for columns in (self.aside, self.numbers, self.categories)
        )
        return replace(self, aside=aside, numbers=numbers, categories=categories, by=None)


def _row_labels(index: Any) -> dict[Hashable, Any]:
    """Labels with no name repeat whenever tables are stacked, and dates label no subject."""
    if index is None or (index.nlevels == 1 and index.is_unique):
        return {}
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return {
        "index" if level.name is None else plain_name(level.name): pd.factorize(level)[0]
        for level in levels
        if level.dtype.kind != "M" and (level.name is not None or level.dtype.kind == "O")
    }


def _varying(sample: Sample) -> Sample:
    return sample.keeping(sample.level_counts > 1)


def paired_rows(table: Table, setting: Setting) -> list[Finding]:
    """Subjects who are in several populations, which no look at one population shows."""
    assert setting.by is not None
    sample = _varying(Sample.of(table))
    if len(table.values) < _LEAST_ROWS or len(sample.places) < 2:
        return []
    sample = replace(sample, groups=(codes_of(setting.by.iloc[:, 0].to_numpy()),))
    labels = _row_labels(table.index)
    found, _ = groupings(
        sample, setting.aside, labels, {}, has_categories=False, has_lagged_form=True
    )
    return [finding for finding in found if finding.kind == "repeated-measures"]


def examine(table: Table, setting: Setting) -> list[Finding]:
    if matrix := correlation_matrix(table):
        return [matrix]
    if len(table.values) < _LEAST_ROWS:
        return []
    allows = setting.allows
    coded, sample = missing_codes(Sample.of(table))
    found = [coded]
    if len((sample := _varying(sample)).places) > 1:
        relations, sample = linear_dependence(sample, has_totals="totals" in allows)
        copies, sample = duplicate_rows(sample)
        found += [*relations, copies]
    if len((sample := _varying(sample)).places) > 1:
        numbers, groups = setting.numbers.values(), map(codes_of, setting.categories.values())
        grouped, sample = groupings(
            replace(sample, numbers=tuple(numbers), groups=tuple(groups)),
            setting.aside,
            _row_labels(table.index),
            setting.numbers,
            has_categories="categories" in allows,
            has_lagged_form=setting.has_lagged_form,
        )
        serial, wanders = None, False
        if "lags" not in allows:
            serial, wanders = dependent_rows(
                sample, has_series="series" in allows, has_lagged_form=setting.has_lagged_form
            )
        found += [*grouped, serial]
        # Series that wander have no law of their own to look at.
        if not wanders and not {"factors", "categories", "totals"} & set(allows):
            found.append(row_totals(sample))
        if not wanders and "margins" not in allows:
            columns = coded.columns if coded else ()
            found += shapes(
                sample, has_tails="tails" in allows, coded=columns, places=setting.places
            )
    return [finding for finding in found if finding is not None]
