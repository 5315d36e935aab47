"""Complete Gaussian data are reduced to their scatter. Some rows are kept for the checks of fit."""

from dataclasses import replace

import numpy as np

from .._base.types import Floats, Integers
from .._spec.data import Reduced
from .._spec.rows import RowModel

MOST_VARIABLES = 1000
_MOST_ROWS, _LEAST_ROWS, _MOST_CELLS = 3000, 400, 100_000


def checked_rows(rows: int, columns: int) -> Integers:
    """All of them, or a fixed random choice, in order."""
    most = min(_MOST_ROWS, max(_MOST_CELLS // columns, _LEAST_ROWS))
    if rows <= most:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def keeping_rows(model: RowModel, values: Floats, design: Floats | None) -> RowModel:
    """`values` are those of the table, and `design` has any coded covariates."""
    data = model.data
    if not isinstance(data, Reduced) or model.size > MOST_VARIABLES:
        return model
    rows = checked_rows(*values.shape)
    beside = [] if design is None else [design[rows]]
    kept = np.hstack([(values[rows] - data.mean) / data.scale, *beside])
    return replace(model, data=replace(data, kept_rows=kept))
