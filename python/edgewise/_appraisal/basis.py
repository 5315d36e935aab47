"""The rows of a run on which new tables are modelled, and with which they are compared."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Floats, Integers
from .._components.covariates import Covariates
from .._components.unordered.levels import Levels, levels_in
from .._components.weights import Weights
from .._spec.data import Reduced, Rows
from .._spec.rows import RowModel

_MOST_MADE_UP_ROWS = 3000
_OF_WEIGHTS = 0.99  # a row whose weight is above this quantile is always taken


class Basis(NamedTuple):
    """The levels of unordered nodes are taken as given, as covariates are. So only rows that have
    all their levels and covariates are here. Under sampling weights, a row is here with a chance
    in proportion to its weight, which makes these a plain sample of the population."""

    places: Integers  # of the ordered variables, among all
    rows: Integers  # among those of the table
    cells: Floats  # of the ordered variables
    sides: Array  # as a Table has them
    covariates: Floats
    levels: list[Levels]
    codes: Floats  # a column for each unordered node

    @property
    def design(self) -> Floats:
        """The covariates, and then the contrasts of the levels."""
        each = zip(self.codes.T, self.levels, strict=True)
        contrasts = ((codes[:, None] == own.codes) @ own.contrasts for codes, own in each)
        return np.hstack([self.covariates, *contrasts])


def _rows_with(scatter: Floats, n: float) -> Floats:
    """Made-up rows that have just the covariance of that scatter."""
    count = int(np.clip(n + 1, 2, _MOST_MADE_UP_ROWS))
    values, vectors = np.linalg.eigh(scatter / max(n, 1))
    root = (vectors * np.sqrt(np.maximum(values, 0))).T[1 - count :]
    noise = np.random.default_rng(0).standard_normal((count, len(root)))
    return np.asarray(np.linalg.qr(noise - noise.mean(axis=0))[0] @ root * np.sqrt(count - 1))


def _of_scatter(data: Reduced) -> Basis:
    size = len(data.names)
    if data.kept_rows is None:
        cells = _rows_with(data.scatter, data.n)
        design = np.zeros((len(cells), data.spent or 0))
    else:
        cells, design = np.split(data.kept_rows, [size], axis=1)
    places, rows, sides = np.arange(size), np.arange(len(cells)), np.zeros(cells.shape, np.int8)
    return Basis(places, rows, data.in_units(cells), sides, design, [], cells[:, :0])


def _of_rows(model: RowModel, data: Rows) -> Basis:
    covariates, weights, levels = model.part(Covariates), model.part(Weights), levels_in(model)
    design = None if covariates is None else covariates.adjust_design
    design = data.values[:, :0] if design is None else design
    codes, places = data.values[:, [x.columns[0] for x in levels]], np.flatnonzero(~model.unordered)
    is_used = ~np.isnan(data.values[:, places]).all(axis=1)
    is_used &= ~np.isnan(design).any(axis=1) & ~np.isnan(codes).any(axis=1)
    if weights is not None:
        most = np.quantile(weights.row_counts, _OF_WEIGHTS)
        is_used &= most * np.random.default_rng(0).random(len(codes)) < weights.row_counts
    rows = np.flatnonzero(is_used)
    own = np.ix_(rows, places)
    sides = np.zeros((len(rows), len(places)), np.int8) if data.sides is None else data.sides[own]
    return Basis(places, rows, data.values[own], sides, design[rows], levels, codes[rows])


def basis_of(model: RowModel) -> Basis:
    data = model.data
    return _of_scatter(data) if isinstance(data, Reduced) else _of_rows(model, model.rows)


def _share_above(limits: Floats, measured: Floats, seen: Floats) -> Floats:
    """By Kaplan and Meier's product. The other `seen` values are only lower bounds."""
    values, counts = np.unique(measured, return_counts=True)
    seen = np.sort(seen[~np.isnan(seen)])
    shares = np.cumprod(1 - counts / (len(seen) - np.searchsorted(seen, values)))
    return np.asarray(np.r_[1, shares][np.searchsorted(values, limits, "right")])


def censored(cells: Floats, basis: Basis, random: np.random.Generator) -> tuple[Floats, Array]:
    """New cells as they would be reported, with their sides. Each gets one of the limits that its
    column has. A limit shows only where a value lies beyond it, which is allowed for."""
    cells, sides = cells.copy(), np.zeros(cells.shape, np.int8)
    for side in (-1, 1):
        for j in np.flatnonzero((basis.sides == side).any(axis=0)):
            seen, new = side * basis.cells[:, j], side * cells[:, j]
            limits, counts = np.unique(seen[basis.sides[:, j] == side], return_counts=True)
            measured = seen[(basis.sides[:, j] != side) & ~np.isnan(seen)]
            chances = counts / _share_above(limits, measured, seen)
            own = random.choice(limits, len(new), p=chances / chances.sum())
            # Under the copula, the limit itself is the level of all that lies beyond it.
            is_level = ~np.isin(own, measured)
            is_beyond = (new > own) | ((new == own) & is_level)
            cells[is_beyond, j], sides[is_beyond, j] = side * own[is_beyond], side
    return cells, sides
