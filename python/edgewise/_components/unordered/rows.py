"""The law of a row that has unordered nodes: that of its other cells, given their levels."""

from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Bools, Floats, Names
from ..._posterior.rows import Adjustment, Parameters, Prediction, RowLaw, coded, new_rows
from ..._tables.table import Table
from .levels import Levels

_LEAST_CHANCE = 0.02  # of a level, as a multiple of its share


def given_levels(ordered: list[int], levels: list[Levels], law: Parameters) -> Parameters:
    """Their contrasts become further covariates. Those of any other node are taken as normal, and
    are integrated out."""
    contrasts, whole = [column for own in levels for column in own.columns], law.precision
    if rest := sorted({*range(len(whole))} - {*ordered, *contrasts}):
        whole = whole - whole[:, rest] @ np.linalg.solve(whole[np.ix_(rest, rest)], whole[rest])
    precision = whole[np.ix_(ordered, ordered)]
    slopes = -np.linalg.solve(precision, whole[np.ix_(ordered, contrasts)]).T
    others = law.slopes[:, ordered] - law.slopes[:, contrasts] @ slopes
    mean = law.mean[ordered] - law.mean[contrasts] @ slopes
    return Parameters(mean, precision, np.vstack([others, slopes]), law.df)


def _design(values: Floats, covariates: Floats, levels: list[Levels]) -> Floats:
    """A level that is missing stands as the mean of all."""
    each = ((values[:, own.columns[:1]] == own.codes) @ own.contrasts for own in levels)
    return np.hstack([covariates, *each])


class LevelRows:
    """Its methods are those of a RowLaw. Rows are taken together that lack the same levels."""

    def __init__(self, whole: RowLaw, levels: list[Levels]) -> None:
        self._levels, self._places = levels, [own.columns[0] for own in levels]
        self._table: Table = whole._table
        self._adjustment: Adjustment | None = whole._adjustment
        self._ordered = [j for j in range(len(self._table.columns)) if j not in self._places]
        if not self._ordered:
            raise InputError("all the variables are unordered, and only others can be predicted")
        self._whole, self.law = whole, self._law_given(levels, whole)

    def _law_given(self, levels: list[Levels], whole: RowLaw) -> RowLaw:
        return whole.of_columns(self._ordered, partial(given_levels, self._ordered, levels))

    def _new(self, rows: Any) -> tuple[Floats, Floats, Any]:
        names: Names = self._table.names + (self._adjustment.adjust if self._adjustment else ())
        frame = new_rows(rows, names)
        columns = enumerate(self._table.columns)
        values = np.column_stack([coded(frame.iloc[:, j], column) for j, column in columns])
        for place, own in zip(self._places, self._levels, strict=True):
            is_new = ~np.isin(values[:, place], own.codes) & ~np.isnan(values[:, place])
            if is_new.any():
                raise InputError(
                    f"column {names[place]!r} has the levels "
                    f"{listed(frame.iloc[is_new, place].unique())}, which the data had not"
                )
        design = self._adjustment.design(frame) if self._adjustment else values[:, :0]
        return values, design, frame.index

    def _patterns(self, values: Floats) -> Iterator[tuple[Bools, list[Levels], RowLaw]]:
        """Some rows, the nodes whose levels they have, and their law given those."""
        has_level = ~np.isnan(values[:, self._places])
        for pattern in np.unique(has_level, axis=0):
            known = list(compress(self._levels, pattern))
            yield (has_level == pattern).all(axis=1), known, self._law_given(known, self._whole)

    @property
    def _covariates(self) -> Floats:
        """Of the table's own rows."""
        design = self._adjustment.adjust_design if self._adjustment else None
        return self._table.values[:, :0] if design is None else np.nan_to_num(design)

    def _likeliest(
        self, values: Floats, covariates: Floats, known: list[Levels], own: Levels
    ) -> Floats:
        """The level of a node. Its chances given the known levels and the covariates are from a
        linear regression in the table, and are then weighed by the row's ordered cells."""
        cells = self._table.values[:, own.columns[0]]
        roots = np.sqrt(own.row_counts * ~np.isnan(cells))[:, None]
        seen, new = (
            np.insert(_design(*each, known), 0, 1, axis=1)
            for each in ((self._table.values, self._covariates), (values, covariates))
        )
        slopes = np.linalg.lstsq(roots * seen, roots * (cells[:, None] == own.codes))[0]
        logs = np.log(np.maximum(new @ slopes, _LEAST_CHANCE * own.shares))
        if (has_cells := ~np.isnan(values[:, self._ordered]).all(axis=1)).any():
            tried = np.repeat(values[has_cells], len(own.codes), axis=0)
            tried[:, own.columns[0]] = np.resize(own.codes, len(tried))
            beside, given = np.repeat(covariates[has_cells], len(own.codes), axis=0), [*known, own]
            law = self._law_given(given, self._whole)
            densities = law._log_densities(tried[:, self._ordered], _design(tried, beside, given))
            logs[has_cells] += densities.reshape(-1, len(own.codes))
        return np.asarray(own.codes[logs.argmax(axis=1)])

    def _predicted(self, values: Floats, covariates: Floats, level: float) -> list[Floats]:
        tables = [values.copy() for _ in range(3)]
        for rows, known, law in self._patterns(values):
            own, beside = values[rows], covariates[rows]
            ends = law.ends(own[:, self._ordered], _design(own, beside, known), level)
            for table, end in zip(tables, ends, strict=True):
                table[np.flatnonzero(rows)[:, None], self._ordered] = end
            for node in (x for x in self._levels if np.isnan(own[0, x.columns[0]])):
                best = self._likeliest(own, beside, known, node)
                for table in tables:
                    table[rows, node.columns[0]] = best
        return tables

    def impute(self) -> pd.DataFrame:
        table = self._table
        filled = self._predicted(table.values, self._covariates, 0.5)[0]
        return table.with_limits(table.frame(filled, table.index))

    def predict(self, rows: Any, level: float) -> Prediction:
        values, covariates, index = self._new(rows)
        tables = self._predicted(values, covariates, level)
        return Prediction(*(self._table.frame(table, index) for table in tables))

    def score(self, rows: Any) -> Floats:
        values, covariates, _ = self._new(rows)
        if np.isnan(values).all():
            raise InputError("rows has no cell to score")
        logs = np.zeros(len(values))
        for rows, known, law in self._patterns(values):
            design = _design(values[rows], covariates[rows], known)
            logs[rows] = law._log_densities(values[rows][:, self._ordered], design)
        each = zip(self._places, self._levels, strict=True)
        shares = sum((values[:, [j]] == own.codes) @ np.log(own.shares) for j, own in each)
        return np.asarray(logs + shares)

    def simulate(self, n: int, random: np.random.Generator) -> pd.DataFrame:
        """The levels of a row are those of one that was seen."""
        self.law.refuse_covariates()
        counts = self._levels[0].row_counts
        values = self._table.values[random.choice(len(counts), n, p=counts / counts.sum())]
        for place, own in zip(self._places, self._levels, strict=True):
            gaps = np.isnan(values[:, place])
            values[gaps, place] = random.choice(own.codes, gaps.sum(), p=own.shares)
        design = _design(values, values[:, :0], self._levels)
        values[:, self._ordered] = self.law.drawn(design, random)
        return self._whole.simulated(values)
