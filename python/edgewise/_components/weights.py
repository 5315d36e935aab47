"""Sampling weights; see latent/terms/sampling_weights.hpp."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import _core
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.types import Floats
from .._spec.data import Rows
from .._spec.description import Description
from .._spec.rows import Component, RowModel
from .._storage.record import Record
from .._tables.table import Table

FLAGS = (Flag("weights", "NAME", "the column of sampling weights, as a survey has"),)
_LEAST_ROWS = 2


class Weights(Component):
    order = 1

    weights: str  # the name of their column
    row_counts: Floats  # of each row of the table; their sum is the effective number of rows

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "row_counts" in record.inputs

    @classmethod
    def of(cls, column: pd.DataFrame, table: Table) -> "Weights":
        name, has_cells = str(column.columns[0]), ~np.isnan(table.values).all(axis=1)
        counts = _core.effective_counts(column.to_numpy(dtype=float)[:, 0] * has_cells)
        if counts.sum() < _LEAST_ROWS:
            raise InputError(
                f"the weights in {name!r} are so uneven that the rows count as {counts.sum():.1f}; "
                "trim the largest, or leave them out"
            )
        return cls(weights=name, row_counts=counts)

    def counted(self, data: Rows) -> Rows:
        return replace(data, n=float(self.row_counts.sum()), counted_rows=int(data.n))

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.counts = model.in_chain(self.row_counts, 0)

    def weights_name(self) -> str:
        return self.weights

    def features(self) -> list[str]:
        return ["weights"]

    def describe(self, model: RowModel) -> Description:
        return Description(
            detail=f"; weighted by {self.weights}, as {model.data.n:,.0f} effective rows",
            approximations=(
                "pseudo-posterior: each row's likelihood is raised to its sampling weight, and the "
                "weights add up to the effective number of rows",
            ),
            plain=(
                "The rows were weighted to stand for the population. Any strata and clusters of "
                "the sample were not used.",
            ),
            methods=(
                f"The likelihood of each row was raised to its sampling weight ({self.weights}), "
                "scaled to add up to Kish's effective sample size, which gives a pseudo-posterior. "
                "Strata and clusters were not used.",
            ),
        )
