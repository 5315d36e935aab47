"""All that the checks of fit, the replication and the plan need to know of a margin.

A margin that is not in `MARGINS` is refused by name, as is any feature in `UNSUPPORTED`.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .._components.margins import weibull_law
from .._components.margins.copula import Ranked
from .._components.margins.counts import Counts
from .._components.margins.cut_rows import CutRows
from .._components.margins.gaussian import Gaussian
from .._components.margins.shares import Shares
from .._components.margins.student import Student
from .._components.margins.weibull import Weibull
from .._posterior.posterior import Posterior
from .._posterior.rows import Parameters
from .._spec.data import Reduced, Scaled
from .._spec.rows import Margin, RowModel

_CENTRING_STEPS, _CENTRING_ROWS = 12, 2000
_LARGEST_LOG_RATE = 34  # about 1e15, the largest count that a model takes


class Cells:
    """How latent normal rows become cells. Each new row stands in for one of the `rows` that were
    seen, and has its covariates and its depth."""

    has_shapes: ClassVar[bool] = True  # whether the model says what law each column has
    is_closed = False  # whether only the ratios within a row count

    def __init__(self, posterior: Posterior, model: RowModel, seen: Floats, design: Floats) -> None:
        self._posterior, self._model, self._seen, self._design = posterior, model, seen, design

    def parameters(self, count: int) -> Iterator[Parameters]:
        """That many draws from the posterior."""
        return self._posterior._rows()._parameters(count)

    def means(self, law: Parameters, rows: Integers) -> Floats:
        """Of the latent rows."""
        return np.asarray(law.mean + self._design[rows] @ law.slopes)

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        raise NotImplementedError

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
    @property
    def _data(self) -> Scaled:
        return self._model.data

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        return self._data.in_units(latent)

    def bounds(self, cells: Floats) -> Floats:
        return np.array([(cells - self._data.mean) / self._data.scale] * 2)

    def options(self, rows: Integers) -> dict[str, Any]:
        data = self._data
        # A Scatter is used as it is given, but the rows that it stands for were centred.
        is_matrix = isinstance(data, Reduced) and data.kept_rows is None
        own = {"center": data.center or is_matrix, "standardize": data.standardize}
        margin = self._model.margin
        return own | ({"tail_df": margin.tail_df} if isinstance(margin, Student) else {})


class _Ranked(Cells):
    has_shapes = False

    def __init__(self, posterior: Posterior, model: RowModel, seen: Floats, design: Floats) -> None:
        super().__init__(posterior, model, seen, design)
        law = posterior._rows()
        assert isinstance(law, CutRows)
        self._law = law

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        return self._law._observed(latent)

    def bounds(self, cells: Floats) -> Floats:
        return self._law._bounds(cells)


class _Latent(Cells):
    """Of a model that has no `RowLaw`."""

    def parameters(self, count: int) -> Iterator[Parameters]:
        for *_, precision, slopes in self._posterior._draws.spread(count):
            yield Parameters(np.zeros(len(precision)), precision, slopes)


class _Abundances(_Latent):
    """The chains keep no draws of the mean log abundances. In their place stand those that give
    the columns the mean `rough` values that they have, which is an approximation."""

    def parameters(self, count: int) -> Iterator[Parameters]:
        laws = list(super().parameters(count))
        mean = self._centres(laws)
        return (law._replace(mean=mean) for law in laws)

    def _centres(self, laws: list[Parameters]) -> Floats:
        random, seen = np.random.default_rng(0), np.arange(len(self._seen))
        wanted = np.nanmean(self.rough(self._seen, seen), axis=0)
        rows = np.resize(seen, max(len(seen), _CENTRING_ROWS))
        noise = np.empty((len(rows), len(wanted)))
        for law, own in zip(
            laws, np.array_split(random.permutation(len(rows)), len(laws)), strict=True
        ):
            noise[own] = self.means(law, rows[own]) + deviations(law, len(own), random)
        mean = wanted.copy()
        for _ in range(_CENTRING_STEPS):
            cells = self.cells(mean + noise, rows, random)
            found = self.rough(np.where(np.isnan(self._seen[rows]), np.nan, cells), rows)
            # A zero does not follow its latent value, so a rare column needs a longer step.
            mean += (wanted - np.nanmean(found, axis=0)) / np.maximum((cells > 0).mean(axis=0), 0.1)
        return np.asarray(mean)

    def _shares(self, latent: Floats, rows: Integers) -> Floats:
        """Among the cells that each row has."""
        latent = np.where(np.isnan(self._seen[rows]), -np.inf, latent)
        amounts = np.exp(latent - latent.max(axis=1, keepdims=True))
        return np.asarray(amounts / amounts.sum(axis=1, keepdims=True))


def _centred(logs: Floats) -> Floats:
    return np.asarray(logs - np.nanmean(logs, axis=1, keepdims=True))


class _Counts(_Abundances):
    def __init__(self, posterior: Posterior, model: RowModel, seen: Floats, design: Floats) -> None:
        super().__init__(posterior, model, seen, design)
        margin = model.margin
        assert isinstance(margin, Counts)
        self._name = margin.depth
        self._depths = None if margin.depths is None else model.in_chain(margin.depths, 1)
        self.is_closed = self._depths is None

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        if self._depths is None:
            totals = np.nansum(self._seen[rows], axis=1).astype(np.int64)
            return random.multinomial(totals, self._shares(latent, rows)).astype(float)
        logs = np.minimum(latent + np.log(self._depths[rows, None]), _LARGEST_LOG_RATE)
        return np.asarray(random.poisson(np.exp(logs)), dtype=float)

    def rough(self, cells: Floats, rows: Integers) -> Floats:
        logs = np.log(cells + 0.5)
        return _centred(logs) if self._depths is None else logs - np.log(self._depths[rows, None])

    def options(self, rows: Integers) -> dict[str, Any]:
        if self._depths is None:
            return {}
        return {"depth": pd.DataFrame({self._name: self._depths[rows]})}

    def named_options(self) -> dict[str, Any]:
        return {} if self._depths is None else {"depth": self._name}


class _Shares(_Abundances):
    is_closed = True

    def __init__(self, posterior: Posterior, model: RowModel, seen: Floats, design: Floats) -> None:
        super().__init__(posterior, model, seen, design)
        margin = model.margin
        assert isinstance(margin, Shares)
        axis = int(margin.zeros == "row")
        least = np.where(seen > 0, seen, np.inf).min(axis=axis, keepdims=True)
        self._least = np.broadcast_to(least, seen.shape)
        # Where no zero was seen, the least share is no limit of detection.
        self._limits = self._least * (seen == 0).any(axis=axis, keepdims=True)

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        shares = self._shares(latent, rows) * np.nansum(self._seen[rows], axis=1, keepdims=True)
        limits = np.minimum(self._limits[rows], shares.max(axis=1, keepdims=True))
        return np.where(shares < limits, 0, shares)

    def rough(self, cells: Floats, rows: Integers) -> Floats:
        return _centred(np.log(np.where(cells == 0, self._least[rows] / 2, cells)))


class _Weibull(_Latent):
    def __init__(self, posterior: Posterior, model: RowModel, seen: Floats, design: Floats) -> None:
        super().__init__(posterior, model, seen, design)
        margin = model.margin
        assert isinstance(margin, Weibull)
        self._full, fits = np.insert(design, 0, 1, axis=1), []
        for column in seen.T:
            own = ~np.isnan(column)
            fits.append(
                weibull_law.fitted(column[own], self._full[own], zero_inflated=margin.zero_inflated)
            )
        self._fits = np.transpose(fits)

    def means(self, law: Parameters, rows: Integers) -> Floats:
        return np.zeros((len(rows), len(law.mean)))

    def cells(self, latent: Floats, rows: Integers, random: np.random.Generator) -> Floats:
        from scipy.special import log_ndtr

        design = self._full[rows]
        scales, shapes, logits = np.split(self._fits, design.shape[1] * np.array([1, 2]))
        hazards = np.maximum(-log_ndtr(-latent) - np.logaddexp(0, logits).sum(axis=0), 1e-300)
        logs = design @ scales + np.log(hazards) / np.exp(np.clip(design @ shapes, -5, 5))
        return np.asarray(np.floor(np.exp(np.minimum(logs, _LARGEST_LOG_RATE))))

    def parameters(self, count: int) -> Iterator[Parameters]:
        """The margins hold the scale, so the latent values have variance one."""
        for law in super().parameters(count):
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
# Names from `Model.features` that no class above allows for.
UNSUPPORTED = ("unordered nodes", "weights", "bounded cells", "libraries", "missing covariates")
