"""The law of a row that has unordered nodes: that of its other cells, given their levels."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Floats, Names
from ..._posterior.rows import Adjustment, Parameters, Prediction, RowLaw, coded, new_rows
from ..._tables.table import Table
from .levels import Levels


def given_levels(ordered: list[int], levels: list[Levels], law: Parameters) -> Parameters:
    """The contrasts become further covariates."""
    contrasts = [column for own in levels for column in own.columns]
    precision = law.precision[np.ix_(ordered, ordered)]
    slopes = -np.linalg.solve(precision, law.precision[np.ix_(ordered, contrasts)]).T
    others = law.slopes[:, ordered] - law.slopes[:, contrasts] @ slopes
    mean = law.mean[ordered] - law.mean[contrasts] @ slopes
    return Parameters(mean, precision, np.vstack([others, slopes]), law.df)


class LevelRows:
    """Its methods are those of a RowLaw. Where a row lacks a level, the level is judged by the
    row's ordered cells and by how common each is; the other unordered nodes have no say."""

    def __init__(self, whole: RowLaw, levels: list[Levels]) -> None:
        self._levels, self._places = levels, [own.columns[0] for own in levels]
        self._table: Table = whole._table
        self._adjustment: Adjustment | None = whole._adjustment
        self._ordered = [j for j in range(len(self._table.columns)) if j not in self._places]
        if not self._ordered:
            raise InputError("all the variables are unordered, and only others can be predicted")
        self.law = whole.of_columns(self._ordered, partial(given_levels, self._ordered, levels))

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

    def _design(self, values: Floats, covariates: Floats) -> Floats:
        """A level that is missing stands as the mean of all."""
        each = zip(self._places, self._levels, strict=True)
        return np.hstack(
            [covariates, *((values[:, [j]] == x.codes) @ x.contrasts for j, x in each)]
        )

    def _log_chances(self, values: Floats, covariates: Floats, node: int) -> Floats:
        """Of the ordered cells together with each level of that node, as (row, level)."""
        own = self._levels[node]
        tried = np.repeat(values, len(own.codes), axis=0)
        tried[:, own.columns[0]] = np.tile(own.codes, len(values))
        design = self._design(tried, np.repeat(covariates, len(own.codes), axis=0))
        logs = self.law._log_densities(tried[:, self._ordered], design)
        return np.asarray(logs.reshape(len(values), -1) + np.log(own.shares))

    def _with_levels(self, values: Floats, covariates: Floats) -> Floats:
        """With the likeliest in the place of each that is missing."""
        values = values.copy()
        for node, place in enumerate(self._places):
            if (gaps := np.isnan(values[:, place])).any():
                best = self._log_chances(values[gaps], covariates[gaps], node).argmax(axis=1)
                values[gaps, place] = self._levels[node].codes[best]
        return values

    def _predicted(self, values: Floats, covariates: Floats, level: float) -> list[Floats]:
        values = self._with_levels(values, covariates)
        ends = self.law.ends(values[:, self._ordered], self._design(values, covariates), level)
        tables = [values.copy() for _ in ends]
        for table, own in zip(tables, ends, strict=True):
            table[:, self._ordered] = own
        return tables

    def impute(self) -> pd.DataFrame:
        table, design = self._table, self._adjustment.adjust_design if self._adjustment else None
        covariates = table.values[:, :0] if design is None else np.nan_to_num(design)
        filled = self._predicted(table.values, covariates, 0.5)[0]
        return table.with_limits(table.frame(filled, table.index))

    def predict(self, rows: Any, level: float) -> Prediction:
        values, covariates, index = self._new(rows)
        tables = self._predicted(values, covariates, level)
        return Prediction(*(self._table.frame(table, index) for table in tables))

    def score(self, rows: Any) -> float:
        from scipy.special import logsumexp

        values, covariates, _ = self._new(rows)
        if np.isnan(values).all():
            raise InputError("rows has no cell to score")
        logs = self.law._log_densities(values[:, self._ordered], self._design(values, covariates))
        is_summed = np.zeros(len(values), dtype=bool)
        for node, place in enumerate(self._places):
            if (gaps := np.isnan(values[:, place]) & ~is_summed).any():
                logs[gaps] = logsumexp(self._log_chances(values[gaps], covariates[gaps], node), 1)
                is_summed |= gaps
        each = zip(self._places, self._levels, strict=True)
        shares = sum((values[:, [j]] == own.codes) @ np.log(own.shares) for j, own in each)
        return float(np.mean(logs + shares))

    def simulate(self, n: int, random: np.random.Generator) -> pd.DataFrame:
        """The levels of a row are those of one that was seen."""
        self.law.refuse_covariates()
        counts = self._levels[0].row_counts
        values = self._table.values[random.choice(len(counts), n, p=counts / counts.sum())]
        for place, own in zip(self._places, self._levels, strict=True):
            gaps = np.isnan(values[:, place])
            values[gaps, place] = random.choice(own.codes, gaps.sum(), p=own.shares)
        values[:, self._ordered] = self.law.drawn(self._design(values, values[:, :0]), random)
        return self._table.frame(values)
