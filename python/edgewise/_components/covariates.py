"""Causes outside the graph: covariates that are adjusted for, and hidden factors."""

import math
from dataclasses import replace
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Bools, Floats, Names
from .._spec.data import Reduced, Rows
from .._spec.model import WishartModel
from .._spec.stored import Stored
from .._tables.covariates import Coding, coding_of
from .._tables.factors import factor_count, rows_with_scatter

# Less than this share of a variance is rounding.
_NOTHING = 1e-10
# Beyond this many coefficients, they are not stored at every draw.
COEFFICIENTS_A_DRAW = 2000
_MOST_MISSING = 0.3

Data = TypeVar("Data", bound=Reduced | Rows)


class Adjustment(Stored):
    """The design is centred and scaled. Complete data keep only their regression on it."""

    marker = "adjust_mean"
    adjust: Names
    adjust_levels: list[list[Any] | None]
    adjust_mean: Floats
    adjust_scale: Floats
    adjust_design: Floats | None = None
    adjust_slopes: Floats | None = None
    adjust_root: Floats | None = None  # times its transpose, the inverse of the design's scatter

    def design(self, rows: pd.DataFrame) -> Floats:
        coded = Coding(self.adjust, self.adjust_levels).design(rows)
        return np.asarray((coded - self.adjust_mean) / self.adjust_scale)

    def words(self) -> str:
        pairs = zip(self.adjust, self.adjust_levels, strict=True)
        return ", ".join(
            f"{name}" + (f" ({len(levels)} levels)" if levels else "") for name, levels in pairs
        )


def adjusted(
    data: Data, covariates: Any, nominal: Any, table: Floats | None
) -> tuple[Data, Adjustment | None]:
    """`covariates` are as `take_covariates` gives them, and `table` has the values of the data."""
    if covariates is None:
        if nominal is not None:
            raise InputError("nominal says which covariates are categories, so it needs adjust")
        return data, None
    if table is None:
        if nominal is not None:
            raise InputError("a Scatter has no categories, so nominal cannot apply")
        assert isinstance(data, Reduced)
        return _within_scatter(data, covariates)  # type: ignore[return-value]
    if data.center is False:
        raise InputError("adjust needs an intercept, so center cannot be False")
    coding = coding_of(covariates, nominal)
    _require_rows(len(coding.owners()), len(table) - 1)
    design = coding.design(covariates)
    mean, scale = design.mean(axis=0), design.std(axis=0)
    design = (design - mean) / scale
    root = inverse_root(design.T @ design, coding.owners())
    base = Adjustment(
        adjust=coding.names, adjust_levels=coding.levels, adjust_mean=mean, adjust_scale=scale
    )
    standardised = (table - data.mean) / data.scale
    if isinstance(data, Reduced):
        return _residual(data, base, root, design.T @ standardised)  # type: ignore[return-value]
    left = np.nanvar(residuals(standardised, design), axis=0) / np.nanvar(standardised, axis=0)
    _require_left(left, data.names)
    scaled = replace(data, scale=data.scale * np.sqrt(left)) if data.standardize else data
    return scaled, replace(base, adjust_design=design)


def residuals(values: Floats, design: Floats) -> Floats:
    """Of each column's regression, on the rows that it has."""
    design, result = np.column_stack([np.ones(len(design)), design]), values.copy()
    for column in result.T:
        seen = ~np.isnan(column)
        column[seen] -= design[seen] @ np.linalg.lstsq(design[seen], column[seen])[0]
    return result


def _require_rows(columns: int, n: float) -> None:
    if columns > n - 1:
        raise InputError(
            f"the covariates take {columns} degrees of freedom of the {n:g} that the rows have, "
            "which leaves nothing to learn from; adjust for fewer, or merge their levels"
        )


def _require_left(shares: Floats, names: Names) -> None:
    if explained := [names[j] for j in np.flatnonzero(~(shares > _NOTHING))]:
        raise InputError(
            f"the covariates determine {listed(explained)}, so it is both a covariate and a "
            "variable; leave it out of one of them"
        )


def inverse_root(scatter: Floats, owners: list[Any]) -> Floats:
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(scatter / np.outer(roots, roots))
    if values[0] < _NOTHING:
        tied = dict.fromkeys(owners[k] for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4))
        raise InputError(
            f"the covariates {listed(tied)} are constant or determine one another; leave one out"
        )
    return np.asarray(vectors / np.sqrt(values) / roots[:, None])


def _residual(
    data: Reduced, base: Adjustment, root: Floats, cross: Floats
) -> tuple[Reduced, Adjustment]:
    """Under a flat prior the slopes integrate out, at one degree of freedom each."""
    whitened = root.T @ cross
    scatter, n = data.scatter - whitened.T @ whitened, data.n - len(root)
    _require_left(np.diag(scatter) / np.diag(data.scatter), data.names)
    unit = np.sqrt(np.diag(scatter) / n) if data.standardize else np.ones(len(scatter))
    left = replace(
        data, scatter=scatter / np.outer(unit, unit), n=n, scale=data.scale * unit, spent=len(root)
    )
    return left, replace(base, adjust_slopes=root @ whitened / unit, adjust_root=root)


def _within_scatter(whole: Reduced, names: list[Any]) -> tuple[Reduced, Adjustment]:
    taken = [whole.names.index(name) for name in names]
    kept = [place for place in range(len(whole.names)) if place not in taken]
    if len(kept) < 2:
        raise InputError(f"a graph needs at least 2 variables, but adjust leaves {len(kept)}")
    _require_rows(len(taken), whole.n)
    levels: list[list[Any] | None] = [None] * len(taken)
    base = Adjustment(
        adjust=tuple(names),
        adjust_levels=levels,
        adjust_mean=whole.mean[taken],
        adjust_scale=whole.scale[taken],
    )
    rest = {
        "mean": whole.mean[kept],
        "scale": whole.scale[kept],
        "scatter": whole.scatter[np.ix_(kept, kept)],
    }
    data = replace(whole, names=tuple(whole.names[place] for place in kept), **rest)  # type: ignore[arg-type]
    return _residual(
        data,
        base,
        inverse_root(whole.scatter[np.ix_(taken, taken)], names),
        whole.scatter[np.ix_(taken, kept)],
    )


class ExplainedModel(WishartModel):
    """A model whose rows may have covariates and hidden factors behind them."""

    takes_factors: ClassVar[bool] = True

    data: Reduced | Rows
    adjustment: Adjustment | None = None
    factors: int = 0
    factors_requested: str | None = None
    factor_rows: Floats | None = None  # rows that have the scatter of complete data
    loading_thin: int | None = None  # the draws for each stored set of coefficients

    def with_factors(self, factors: Any) -> Self:
        data, is_auto = self.data, isinstance(factors, str)
        if is_auto:
            checks.choice(factors, "factors", ("auto",))
            factors = factor_count(self.rough_scatter(), data.n)
        count = 0 if factors is None else checks.integer(factors, "factors", 0)
        room = data.n - 1 - self._design().shape[1]
        if count > (most := max(0, math.floor(min(self.size - 1, room)))):
            limit = f"{self.size} variables" if count >= self.size else "these rows"
            raise InputError(f"{count} factors are more than {limit} allow; the most is {most}")
        rows = (
            rows_with_scatter(data.scatter, data.n, count)
            if count and isinstance(data, Reduced)
            else None
        )
        stored = (count + self._design().shape[1]) * self.size
        thin = math.ceil(stored / COEFFICIENTS_A_DRAW) if stored else None
        return replace(
            self,
            factors=count,
            factors_requested="auto" if is_auto else None,
            factor_rows=rows,
            loading_thin=thin,
        )

    def rough_rows(self) -> Floats | None:
        """The data less their covariates, with missing cells at their means, if rows are kept."""
        if isinstance(self.data, Reduced):
            return None
        return np.nan_to_num(residuals(self.as_normal(self.data.standardised()), self._design()))

    def rough_scatter(self) -> Floats:
        rows = self.rough_rows()
        return cast(Reduced, self.data).scatter if rows is None else np.asarray(rows.T @ rows)

    def as_normal(self, rows: Floats) -> Floats:
        return rows

    def _design(self) -> Floats:
        """The covariates that are in the chain."""
        if isinstance(self.data, Rows):
            if self.adjustment is None or self.adjustment.adjust_design is None:
                return np.empty((int(self.data.n), 0))
            return self.adjustment.adjust_design[~np.isnan(self.data.values).all(axis=1)]
        return np.empty((0 if self.factor_rows is None else len(self.factor_rows), 0))

    def explained(self) -> _core.Model:
        parts = self.parts()
        if self.loading_thin is not None:
            rows = np.empty((0, 0)) if self.factor_rows is None else self.factor_rows
            parts.add_factors(self._design(), self.factors, self.loading_thin, rows)
        return parts

    @property
    def bulky(self) -> dict[str, int]:
        return {} if self.loading_thin is None else {"loadings": self.loading_thin}

    @property
    def hidden(self) -> int:
        return self.factors

    def sums(self) -> list[str]:
        return ["factors.sums.covariance", "factors.sums.share"] if self.factors else []

    def work(self, edges: float) -> float:
        size, rows = self.factors + self._design().shape[1], len(self._design())
        products: float = size * (3 * (rows + self.size) * (self.size + size)) + self.size**3 / 8
        return super().work(edges) + (
            0.1 * products + 25 * size * (rows + self.size) if size else 0
        )

    def slowed_by(self, involved: Bools) -> list[str]:
        if not isinstance(self.data, Rows):
            return []
        gaps = np.isnan(self.data.values).mean(axis=0)
        sparse = [self.data.names[j] for j in np.flatnonzero(involved & (gaps > _MOST_MISSING))]
        text = (
            f"Over {_MOST_MISSING:.0%} of {listed(sparse, 4)} is missing, and the imputed cells "
            f"hold the edges in "
            "place; leave such columns out (--exclude), or fit the rows that have them."
        )
        return [text] * bool(sparse)

    def qualifier(self) -> str:
        adjusted = "" if self.adjustment is None else f" adjusted for {self.adjustment.words()}"
        return super().qualifier() + adjusted

    def sentences(self) -> list[str]:
        found = super().sentences()
        if self.adjustment is not None:
            found.append(
                f"Each variable was adjusted for {self.adjustment.words()}, by a linear regression "
                "whose uncertainty is carried."
            )
        if self.factors:
            found.append(
                f"The variables also depend on {self.factors} hidden factors, and the edges are "
                "conditional on those."
            )
        return found

    def account_of_covariates(self, covariates: str) -> str:
        return (
            f"Each variable was adjusted for {covariates} by a linear regression within the model."
        )

    def account_of_causes(self) -> list[str]:
        found = []
        if self.adjustment is not None:
            found.append(self.account_of_covariates(self.adjustment.words()))
        if self.factors:
            counted = ", a number counted from the data's eigenvalues" * bool(
                self.factors_requested
            )
            factors = f"{self.factors} latent factor{'s' * (self.factors > 1)}"
            found.append(f"The edges are conditional on {factors}{counted}.")
        return found
