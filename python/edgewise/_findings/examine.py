"""All the checks of a table's cells, in the order in which one trouble can pass for another."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.names import plain_name
from .._base.types import Floats, Integers, Names
from .._formats.aside import is_subject_name
from .._tables.table import Table
from .answers import one_answer
from .codes import missing_codes
from .counts import logged_counts, row_totals
from .dependence import linear_dependence
from .dummies import dummies
from .duplicates import duplicate_rows
from .factor import one_factor
from .finding import Allowance, Trouble
from .forms import empty_forms
from .grouping import groupings
from .sample import Sample, codes_of
from .selection import selected_total
from .series import dependent_rows
from .shapes import shapes

_LEAST_ROWS = 3


@dataclass(frozen=True)
class Setting:
    """What stands beside the variables, by name and with a cell for each row; and what the model
    allows for."""

    allows: Collection[Allowance] = ()
    aside: Mapping[Hashable, Any] = field(default_factory=dict)  # identifiers
    numbers: Mapping[Hashable, Any] = field(default_factory=dict)  # covariates
    categories: Mapping[Hashable, Any] = field(default_factory=dict)  # covariates
    places: Integers | None = None  # of the rows in the user's table, if they have been moved
    by: pd.DataFrame | None = None  # the label of each row's population
    roles: Mapping[str, Hashable] = field(default_factory=dict)  # the columns that the call names
    depths: Floats | None = None  # of the whole table, with a column for each library
    explained: Names = ()  # variables that an earlier finding has made covariates

    def depths_of(self, library: int) -> Floats | None:
        """None if they are learned."""
        if self.depths is None:
            return None
        own = self.depths[:, min(library, self.depths.shape[1] - 1)]
        return None if np.isnan(own).all() else own

    def of_rows(self, rows: Integers) -> "Setting":
        aside, numbers, categories = (
            {name: cells[rows] for name, cells in columns.items()}
            for columns in (self.aside, self.numbers, self.categories)
        )
        by = None if self.by is None else self.by.iloc[rows]
        return replace(
            self, aside=aside, numbers=numbers, categories=categories, by=by, places=rows
        )


def _row_labels(index: Any) -> dict[Hashable, Any]:
    """Labels with no name repeat whenever tables are stacked, and dates label no subject."""
    if index is None or (index.nlevels == 1 and index.is_unique):
        return {}
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    unnamed = ["index"] if len(levels) == 1 else [f"level_{k}" for k in range(len(levels))]
    return {
        name if level.name is None else plain_name(level.name): pd.factorize(level)[0]
        for name, level in zip(unnamed, levels, strict=True)
        if level.dtype.kind != "M" and (level.name is not None or level.dtype.kind == "O")
    }


def _varying(sample: Sample) -> Sample:
    return sample.keeping(sample.level_counts > 1)


def _adjusted(sample: Sample, setting: Setting) -> Sample:
    table = sample.table
    own = [np.nan_to_num(table.values[:, table.names.index(name)]) for name in setting.explained]
    groups = tuple(map(codes_of, setting.categories.values()))
    return replace(sample, numbers=(*setting.numbers.values(), *own), groups=groups)


def apart_from_nodes(
    table: Table, setting: Setting, gone: Collection[Hashable]
) -> tuple[Table, Setting]:
    """The table that the checks are to see, which lacks the columns `gone`. Its unordered nodes
    stand beside it as categories, unless one looks like a subject. Its bounded cells are
    missing."""
    nodes = {
        column.name: table.values[:, place]
        for place, column in enumerate(table.columns)
        if column.is_nominal and not is_subject_name(column.name)
    }
    if table.sides is not None:
        table = replace(table, values=np.where(table.sides == 0, table.values, np.nan))
    if nodes or gone:
        table = table.of_columns(np.array([x not in nodes and x not in gone for x in table.names]))
    return table, replace(setting, categories={**setting.categories, **nodes})


def examine_cells(
    table: Table, setting: Setting, statuses: Mapping[Hashable, Any]
) -> tuple[list[Trouble], Table, Setting]:
    """The checks that are the same under every design. They give back the table and the setting as
    their remedies would leave them. `statuses` may say which forms were filled in."""
    if len(table.values) < _LEAST_ROWS:
        return [], table, setting
    sample, found = Sample.of(table), list[Trouble]()

    def mend(trouble: Trouble | None, values: Floats) -> None:
        nonlocal sample
        if trouble is not None:
            found.append(trouble)
            sample = Sample.of(replace(table, values=values))

    if "totals" not in setting.allows:
        if "factors" not in setting.allows and (logged := logged_counts(sample)):
            return [logged], replace(table, values=table.values[:0]), setting
        mend(*empty_forms(sample, statuses))
    mend(*missing_codes(sample, [*setting.aside.values(), *setting.numbers.values()]))
    if "totals" not in setting.allows:
        mend(*one_answer(sample))
        found += (sets := dummies(sample))
        setting = replace(setting, explained=tuple(x for each in sets for x in each.columns))
    return found, sample.table, setting


def _grouped(sample: Sample, setting: Setting) -> tuple[list[Trouble], Sample]:
    return groupings(
        sample,
        setting.aside,
        _row_labels(sample.table.index),
        setting.numbers,
        None if setting.by is None else codes_of(setting.by.iloc[:, 0].to_numpy()),
        has_categories="categories" in setting.allows,
    )


def examine_groupings(table: Table, setting: Setting) -> tuple[list[Trouble], Setting]:
    """Of all populations together, since no look at one shows that its subjects are in others. The
    setting comes back with what was found as covariates."""
    assert setting.by is not None
    sample = _adjusted(_varying(Sample.of(table).without(setting.explained)), setting)
    if len(table.values) < _LEAST_ROWS or len(sample.places) < 2:
        return [], setting
    sample = duplicate_rows(sample, None)[1]  # whose identifiers repeat too
    known = (*sample.groups, codes_of(setting.by.iloc[:, 0].to_numpy()))
    found, sample = _grouped(replace(sample, groups=known), setting)
    more = {each.columns[0]: x for each, x in zip(found, sample.groups[len(known) :], strict=True)}
    return found, replace(
        setting,
        aside={name: cells for name, cells in setting.aside.items() if name not in more},
        categories={**setting.categories, **more},
        explained=(*setting.explained, *(name for name in more if name in table.names)),
    )


def _of_laws(sample: Sample, setting: Setting) -> list[Trouble]:
    allows, has_rows = setting.allows, "categories" not in setting.allows
    if not {"factors", "categories", "totals"} & set(allows) and (totals := row_totals(sample)):
        return [totals]
    if has_rows and "totals" not in allows and (cut := selected_total(sample)):
        return [cut]
    found = []
    if "margins" not in allows:
        found += shapes(sample, has_tails="tails" in allows, places=setting.places)
    if not {"factors", "totals"} & set(allows) and (factor := one_factor(sample)):
        found.append(factor)
    return found


def examine(table: Table, setting: Setting) -> list[Trouble]:
    """The checks of one population, after `examine_cells`."""
    if len(table.values) < _LEAST_ROWS:
        return []
    allows, found = setting.allows, list[Trouble | None]()
    if len((sample := _varying(Sample.of(table).without(setting.explained))).places) > 1:
        relations, sample = linear_dependence(sample, has_totals="totals" in allows)
        copies, sample = duplicate_rows(sample, setting.roles.get("by"))
        found += [*relations, copies]
    if len((sample := _varying(sample)).places) > 1:
        grouped, sample = _grouped(_adjusted(sample, setting), setting)
        serial, wanders = None, False
        if "lags" not in allows:
            serial, wanders = dependent_rows(sample, setting.roles, has_series="series" in allows)
        # Series that wander have no law of their own to look at.
        found += [*grouped, serial, *(() if wanders else _of_laws(sample, setting))]
    return [trouble for trouble in found if trouble is not None]
