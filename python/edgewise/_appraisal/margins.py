"""All that the checks of fit, the replication and the plan need to know of a margin.

A margin that is not in `MARGINS` is refused by name.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .._components.margins import weibull_law
from .._components.margins.abundances import Abundance
from .._components.margins.copula import Ranked
from .._components.margins.counts import Counts
from .._components.margins.cut_rows import CutRows
from .._components.margins.gaussian import Gaussian
from .._components.margins.shares import Shares
from .._components.margins.student import Student
from .._components.margins.weibull import Weibull
from .._components.unordered.rows import LevelRows, given_levels
from .._posterior.posterior import Posterior
from .._posterior.rows import Parameters, RowLaw
from .._spec.data import Reduced
from .._spec.rows import Margin, RowModel
from .basis import Basis, censored

_CENTRING_STEPS, _CENTRING_ROWS = 12, 2000
_LARGEST_LOG_RATE = 34  # about 1e15, the largest count that a model takes


class Cells(ABC):
    """How latent normal rows become cells. Each new row stands in for one of the `rows` that were
    seen, and has its covariates and its depth."""

    has_shapes: ClassVar[bool] = True  # whether the model says what law each column has
    is_closed = False  # whether only the ratios within a row count

    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        self._posterior, self._model, self._basis = posterior, model, basis
        self._seen, self._design = basis.cells, basis.design
        self._mean, self._scale = model.data.mean[basis.places], model.data.scale[basis.places]

    def _row_law(self) -> RowLaw:
        law = self._posterior._rows()
        return law.law if isinstance(law, LevelRows) else law

    def parameters(self, count: int) -> Iterator[Parameters]:
        """That many draws from the posterior, for the ordered variables given the levels."""
        return self._row_law()._parameters(count)

    def means(self, law: Parameters, rows: Integers) -> Floats:
        """Of the latent rows."""
        return np.asarray(law.mean + self._design[rows] @ law.slopes)

    @abstractmethod
    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        """In the data's units."""

    def rough(self, cells: Floats, rows: Integers) -> Floats:
        """Values that rise with the latent ones, and need no parameter."""
        return cells

    def bounds(self, cells: Floats) -> Floats | None:
        """Of the latent values, as (end, row, column); None if the cells give none."""
        return None

    def options(self, rows: Integers) -> dict[str, Any]:
        """The margin's own, with which new rows are fitted."""
        return {name: getattr(self._model.margin, name) for name in self._model.margin.options}

    def named_options(self) -> dict[str, Any]:
        """The same for a user's table, whose columns they may name."""
        return self.options(np.arange(len(self._seen)))


class _Measured(Cells):
    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        return np.asarray(self._mean + self._scale * latent)

    def bounds(self, cells: Floats) -> Floats:
        return np.array([(cells - self._mean) / self._scale] * 2)

    def options(self, rows: Integers) -> dict[str, Any]:
        data = self._model.data
        # A Scatter is used as it is given, but the rows that it stands for were centred.
        is_matrix = isinstance(data, Reduced) and data.kept_rows is None
        own = {"center": data.center or is_matrix, "standardize": data.standardize}
        margin = self._model.margin
        return own | ({"tail_df": margin.tail_df} if isinstance(margin, Student) else {})


class _Ranked(Cells):
    has_shapes = False

    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        super().__init__(posterior, model, basis)
        law = self._row_law()
        assert isinstance(law, CutRows)
        self._law = law

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        return self._law._observed(latent)

    def bounds(self, cells: Floats) -> Floats:
        return self._law._bounds(cells)


class _Latent(Cells):
    """Of a model that has no `RowLaw`."""

    def _of_all(self, count: int) -> Iterator[Parameters]:
        for *_, precision, slopes in self._posterior._draws.spread(count):
            yield Parameters(np.zeros(len(precision)), precision, slopes)

    def parameters(self, count: int) -> Iterator[Parameters]:
        places, levels = self._basis.places.tolist(), self._basis.levels
        return (given_levels(places, levels, law) for law in self._of_all(count))


class _Abundances(_Latent):
    """The chains keep no draws of the mean log abundances. In their place stand those that give
    the columns the mean `rough` values that they have, which is an approximation."""

    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        super().__init__(posterior, model, basis)
        margin, names = model.margin, [model.data.names[j] for j in basis.places]
        assert isinstance(margin, Abundance)
        self._is_amount = np.array([name not in (margin.continuous or ()) for name in names])
        self._libraries = [np.array(list(map(names.index, x))) for x in margin.libraries or ()]
        self._libraries = self._libraries or [np.flatnonzero(self._is_amount)]

    @abstractmethod
    def _amounts(
        self, library: int, latent: Floats, rows: Integers, random: np.random.Generator
    ) -> Floats:
        """As `cells`, for the columns of one library."""

    @abstractmethod
    def _logs(self, library: int, cells: Floats, rows: Integers) -> Floats:
        """As `rough`, for the columns of one library."""

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        cells = np.asarray(self._mean + self._scale * latent)
        for number, own in enumerate(self._libraries):
            cells[:, own] = self._amounts(number, latent[:, own], rows, random)
        return cells

    def rough(self, cells: Floats, rows: Integers) -> Floats:
        values = np.asarray((cells - self._mean) / self._scale)
        for number, own in enumerate(self._libraries):
            values[:, own] = self._logs(number, cells[:, own], rows)
        return values

    def parameters(self, count: int) -> Iterator[Parameters]:
        laws = list(super().parameters(count))
        mean = self._centres(laws)
        return (law._replace(mean=mean) for law in laws)

    def _centres(self, laws: list[Parameters]) -> Floats:
        random, seen = np.random.default_rng(0), np.arange(len(self._seen))
        wanted = _means(self.rough(self._seen, seen), axis=0)[0]
        rows = np.resize(seen, max(len(seen), _CENTRING_ROWS))
        noise = np.empty((len(rows), len(wanted)))
        for law, own in zip(
            laws, np.array_split(random.permutation(len(rows)), len(laws)), strict=True
        ):
            noise[own] = self.means(law, rows[own]) + deviations(law, len(own), random)
        mean = wanted.copy()
        for _ in range(_CENTRING_STEPS):
            cells = censored(self.cells(mean + noise, rows, random), self._basis, random)[0]
            found = self.rough(np.where(np.isnan(self._seen[rows]), np.nan, cells), rows)
            # A zero does not follow its latent value, so a rare column needs a longer step.
            moving = np.where(self._is_amount, np.maximum((cells > 0).mean(axis=0), 0.1), 1)
            mean += (wanted - _means(found, axis=0)[0]) / moving
        return np.asarray(mean)

    def _shares(self, library: int, latent: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """Among the cells that each row has; and the totals of those."""
        seen = self._seen[np.ix_(rows, self._libraries[library])]
        latent = np.where(np.isnan(seen), -1e300, latent)
        amounts = np.exp(latent - latent.max(axis=1, keepdims=True))
        return amounts / amounts.sum(axis=1, keepdims=True), np.nansum(seen, axis=1)


def _means(values: Floats, axis: int) -> Floats:
    """Of the cells that are there, or zero."""
    counts = np.maximum((~np.isnan(values)).sum(axis=axis, keepdims=True), 1)
    return np.asarray(np.nansum(values, axis=axis, keepdims=True) / counts)


class _Counts(_Abundances):
    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        super().__init__(posterior, model, basis)
        margin = model.margin
        assert isinstance(margin, Counts)
        self._depth, self._names = margin.depth, margin._depth_names
        self._depths = np.full((len(basis.rows), len(self._libraries)), np.nan)
        if margin.depths is not None:
            self._depths[:] = margin.depths[basis.rows].reshape(len(basis.rows), -1)
        self._is_learned = np.isnan(self._depths).any(axis=0)
        self.is_closed = bool(self._is_learned.any())

    def _amounts(
        self, library: int, latent: Floats, rows: Integers, random: np.random.Generator
    ) -> Floats:
        if self._is_learned[library]:
            shares = self._shares(library, latent, rows)[0]
            return random.multinomial(self._totals(library, shares, rows), shares).astype(float)
        logs = np.minimum(latent + np.log(self._depths[rows, library, None]), _LARGEST_LOG_RATE)
        return np.asarray(random.poisson(np.exp(logs)), dtype=float)

    def _totals(self, library: int, shares: Floats, rows: Integers) -> Integers:
        """The model leaves open how a row's total goes with its shares, and one taxon in bloom
        may rule both. So beyond what the design gives, a new row gets the total of the seen one
        that has its rank in Simpson's index."""
        seen = np.nan_to_num(self._seen[np.ix_(rows, self._libraries[library])])
        totals, design = np.maximum(seen.sum(axis=1), 1), np.insert(self._design[rows], 0, 1, 1)
        simpson = ((seen * (seen - 1)).sum(axis=1) + 1) / (totals * (totals - 1) + seen.shape[1])
        logs = np.log(np.column_stack([totals, simpson, (shares**2).sum(axis=1)]))
        rest, old, new = (logs - design @ np.linalg.lstsq(design, logs)[0]).T
        logs = logs[:, 0] - rest + rest[np.argsort(old)][np.argsort(np.argsort(new))]
        return np.asarray(
            np.ceil(np.exp(np.minimum(logs, _LARGEST_LOG_RATE)) - 0.5), np.int64
        ).clip(1)

    def _logs(self, library: int, cells: Floats, rows: Integers) -> Floats:
        logs = np.log(cells + 0.5)
        if not self._is_learned[library]:
            return np.asarray(logs - np.log(self._depths[rows, library, None]))
        # A column of mostly zeros hardly follows the depth, and its log ratios would show only
        # that. So each column is regressed on the rows' mean.
        logs -= (sizes := _means(logs, axis=1))
        sizes = np.where(np.isnan(logs), np.nan, sizes)
        sizes -= _means(sizes, axis=0)
        return np.asarray(logs - sizes * _means(sizes * logs, 0) / (_means(sizes**2, 0) + 1e-12))

    def options(self, rows: Integers) -> dict[str, Any]:
        depths = (
            None if self._depth is None else pd.DataFrame(self._depths[rows], None, self._names)
        )
        return super().options(rows) | {"depth": depths}

    def named_options(self) -> dict[str, Any]:
        return super().named_options() | {"depth": self._depth}


class _Shares(_Abundances):
    is_closed = True

    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        super().__init__(posterior, model, basis)
        margin = model.margin
        assert isinstance(margin, Shares)
        axis, self._least, self._limits = int(margin.zeros == "row"), [], []
        for seen in (basis.cells[:, own] for own in self._libraries):
            least = np.where(seen > 0, seen, np.inf).min(axis=axis, keepdims=True)
            self._least.append(np.broadcast_to(least, seen.shape))
            # Where no zero was seen, the least share is no limit of detection.
            has_zeros = (seen == 0).any(axis=axis, keepdims=True)
            self._limits.append(np.where(has_zeros, self._least[-1], 0))

    def _amounts(
        self, library: int, latent: Floats, rows: Integers, random: np.random.Generator
    ) -> Floats:
        shares, totals = self._shares(library, latent, rows)
        shares *= totals[:, None]
        limits = np.minimum(self._limits[library][rows], shares.max(axis=1, keepdims=True))
        return np.where(shares < limits, 0, shares)

    def _logs(self, library: int, cells: Floats, rows: Integers) -> Floats:
        logs = np.log(np.where(cells == 0, self._least[library][rows] / 2, cells))
        return np.asarray(logs - _means(logs, axis=1))


class _Weibull(_Latent):
    def __init__(self, posterior: Posterior, model: RowModel, basis: Basis) -> None:
        super().__init__(posterior, model, basis)
        margin = model.margin
        assert isinstance(margin, Weibull)
        self._full, fits = np.insert(basis.covariates, 0, 1, axis=1), []
        for column in basis.cells.T:
            own = ~np.isnan(column)
            given = column[own], self._full[own], np.ones(own.sum())
            fits.append(weibull_law.fitted(*given, zero_inflated=margin.zero_inflated))
        self._fits = np.transpose(fits)

    def means(self, law: Parameters, rows: Integers) -> Floats:
        """The covariates act on the margins, and only levels on the latent values."""
        return np.asarray(self._design[rows, self._basis.covariates.shape[1] :] @ law.slopes)

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        from scipy.special import log_ndtr

        design = self._full[rows]
        scales, shapes, logits = np.split(self._fits, design.shape[1] * np.array([1, 2]))
        hazards = np.maximum(-log_ndtr(-latent) - np.logaddexp(0, logits).sum(axis=0), 1e-300)
        logs = design @ scales + np.log(hazards) / np.exp(np.clip(design @ shapes, -5, 5))
        return np.asarray(np.floor(np.exp(np.minimum(logs, _LARGEST_LOG_RATE))))

    def _of_all(self, count: int) -> Iterator[Parameters]:
        """The margins hold the scale, so the latent values have variance one."""
        for law in super()._of_all(count):
            roots = np.sqrt(np.diag(np.linalg.inv(law.precision)))
            yield law._replace(precision=law.precision * np.outer(roots, roots))

    def rough(self, cells: Floats, rows: Integers) -> Floats:
        return np.asarray(np.log(cells + 0.5))


def deviations(law: Parameters, count: int, random: np.random.Generator) -> Floats:
    """Of that many latent rows from their means."""
    root = np.linalg.inv(np.linalg.cholesky(law.precision))
    noise = random.standard_normal((count, len(root))) @ root
    if np.isfinite(law.df):
        noise *= np.sqrt(law.df / random.chisquare(law.df, (count, 1)))
    return np.asarray(noise)


MARGINS: dict[type[Margin], type[Cells]] = {
    Gaussian: _Measured,
    Student: _Measured,
    Ranked: _Ranked,
    Counts: _Counts,
    Shares: _Shares,
    Weibull: _Weibull,
}
