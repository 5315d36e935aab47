"""Splitting a table into populations, and putting their variables on one scale."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import checked_names, listed
from ..._base.types import Floats, Integers, Names
from ..._formats.aside import aside_of, with_aside
from ..._tables.covariates import take_covariates
from ..._tables.labels import plain_label
from ..._tables.scatter import Scatter
from ..._tables.table import Table, as_frame, read_cells, refuse_cells

_MOST_POPULATIONS, _LEAST_ROWS = 20, 5
_IMPUTATIONS = 15


def take_populations(data: Any, by: Any, adjust: Any) -> tuple[Any, pd.DataFrame, Any]:
    """The data without those columns, the one column of labels, and the covariates."""
    if isinstance(data, Scatter):
        raise InputError(
            "a Scatter has no rows for by to split; give PopulationsSampler a dict with the "
            "Scatter of each population"
        )
    if isinstance(data, Table):  # they have been taken already
        return data, by, adjust
    frame = as_frame(data)
    named = [*(adjust if isinstance(adjust, list | tuple) else [adjust]), by]
    named = [name for name in named if isinstance(name, str | int)]
    if isinstance(by, str | int) and by in named[:-1]:
        raise InputError(f"{by!r} is in both by and adjust; each population has its own means")
    frame = with_aside(frame, [name for name in named if name in aside_of(frame)])
    frame, labels = take_covariates(frame, [by] if isinstance(by, int) else by, "by")
    if labels is None or labels.shape[1] != 1:
        raise InputError("by must be one column; join several into one that names the populations")
    frame, covariates = take_covariates(frame, adjust)
    return frame, labels, covariates


def split(labels: pd.DataFrame) -> tuple[Names, list[Integers]]:
    """The names of the populations, in their own order, and the rows of each."""
    coded = read_cells(labels, "by")
    (column,), values = coded.columns, coded.values[:, 0]
    advice = "give those rows a label of their own, or leave them out"
    refuse_cells(np.isnan(values), column.name, "missing", advice)
    levels, counts = coded.levels(0)
    if not 2 <= len(levels) <= _MOST_POPULATIONS:
        many = f"; merge some, or to adjust for it give adjust=[{column.name!r}] (--adjust)"
        raise InputError(
            f"by needs from 2 to {_MOST_POPULATIONS} populations, and {column.name!r} has "
            f"{len(levels):,} different values" + many * (len(levels) > 1)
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
    return Table(np.asfortranarray(table.values[rows]), table.columns, index)


def constant_columns(table: Table) -> str:
    """Listed. An empty column is refused."""
    counts = [len(table.levels(place)[0]) for place in range(len(table.names))]
    if 0 in counts:
        raise InputError(f"column {table.names[counts.index(0)]!r} is empty; leave it out")
    return listed([name for name, count in zip(table.names, counts, strict=True) if count == 1])


def expected_scatter(rows: Floats) -> Floats:
    """Of centred rows with missing cells, by the EM algorithm under a slight ridge."""
    missing, size = np.isnan(rows), rows.shape[1]
    counts, seen = missing.sum(axis=1), np.nan_to_num(rows)
    scatter = np.diag(np.nanmean(rows**2, axis=0)) * len(rows)
    ridge = np.diag(np.diag(scatter)) * min(1, (size / len(rows)) ** 2)
    for _ in range(_IMPUTATIONS):
        precision = len(rows) * np.linalg.inv(scatter + ridge)
        filled, pulls, scatter = seen.copy(), seen @ precision, np.zeros((size, size))
        for count in np.unique(counts[counts > 0]):
            chosen = np.flatnonzero(counts == count)[:, None]
            holes = np.nonzero(missing[chosen[:, 0]])[1].reshape(-1, count)
            block = holes[:, :, None], holes[:, None, :]
            covariance = np.linalg.inv(precision[block])
            filled[chosen, holes] = -np.einsum("rab,rb->ra", covariance, pulls[chosen, holes])
            np.add.at(scatter, block, covariance)
        scatter += filled.T @ filled
    return np.asarray(scatter)


def residual_deviations(scatters: list[Floats], counts: list[float]) -> list[Floats]:
    """In each population, the standard deviation of each variable given all the others.

    In those units an entry of K is minus a partial correlation. Each scatter borrows as many rows
    from the pooled correlations as there are variables, and loses the degrees of freedom that it
    spends, so that small and large populations get estimates with the same bias.
    """
    size, total = len(scatters[0]), sum(counts)
    spreads = [
        np.sqrt(np.diag(each) / n) if n else np.ones(size)
        for each, n in zip(scatters, counts, strict=True)
    ]
    units = [each / np.outer(s, s) for each, s in zip(scatters, spreads, strict=True)]
    ridge = size * min(1, size / max(total, 1)) ** 2
    borrowed = size * (sum(units) + ridge * np.eye(size)) / (total + ridge)
    found = []
    for unit, spread, n in zip(units, spreads, counts, strict=True):
        inverse = np.linalg.inv(unit + borrowed)
        found.append(spread / np.sqrt(np.diag(inverse) * (n + size - (inverse * unit).sum())))
    return found
