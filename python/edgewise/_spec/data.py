"""The data of a run, in the forms that several models share."""

from dataclasses import field, replace
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.limits import MOST_VARIABLES, require_variable_count
from .._base.types import Array, Floats, Names
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import Scatter, from_scatter, from_table, moments
from .._tables.table import Table
from .conflicts import SCATTER, refuse_conflict
from .description import Description
from .stored import Stored


class Variables(Stored):
    names: Names
    n: float  # the observations, as the likelihood counts them

    @property
    def units(self) -> Floats:
        """What each variable was divided by."""
        return np.ones(len(self.names))

    def variances(self) -> Floats | None:
        """Of what the chain works on; None if that is standardised."""
        return None

    def words(self) -> str:
        return observations(self.n)

    def describe(self, *, has_scale: bool) -> Description:
        return Description()


def observations(rows: float, missing_cells: int = 0) -> str:
    missing = f", {missing_cells:,} missing cells" if missing_cells else ""
    return f"{rows:,.10g} observations{missing}"


class Scaled(Variables):
    """The chain works on (x - mean) / scale."""

    mean: Floats
    scale: Floats
    center: bool | None = None
    standardize: bool | None = None

    @property
    def units(self) -> Floats:
        return self.scale

    def in_units(self, standardised: Any) -> Floats:
        return np.asarray(self.mean + self.scale * standardised)

    def words(self) -> str:
        return observations(self.n + bool(self.center))

    def describe(self, *, has_scale: bool) -> Description:
        is_standardised = bool(self.standardize) and has_scale
        return Description(methods=("The variables were standardised.",) * is_standardised)


class Reduced(Scaled):
    marker = "scatter"
    scatter: Floats
    spent: int | None = None  # the degrees of freedom that covariates took
    stated_rows: int | None = None  # of a matrix that was mended, and counts as fewer
    kept_rows: Floats | None = None  # some rows, and beside them their coded covariates

    @property
    def rows(self) -> float:
        return self.n + bool(self.center) + (self.spent or 0)

    def words(self) -> str:
        return observations(self.rows)

    def variances(self) -> Floats | None:
        return None if self.standardize or self.n == 0 else np.diag(self.scatter) / self.n

    def describe(self, *, has_scale: bool) -> Description:
        usual = super().describe(has_scale=has_scale)
        if self.stated_rows is None:
            return usual
        worth = f"counted as {self.rows:,.0f} of its {self.stated_rows:,} observations"
        mended = Description(
            approximations=(f"mended matrix: the nearest valid one, {worth}",),
            methods=(f"The matrix was replaced by the nearest valid one, and {worth}.",),
        )
        return usual.followed_by(mended)

    def native(self) -> _core.Scatter:
        """The very one whose memory `scatter` is, if there is one."""
        owner = getattr(self.scatter.base, "base", None)
        is_own = isinstance(owner, _core.Scatter) and owner.xtx.shape == self.scatter.shape
        return (
            owner
            if owner is not None and is_own and owner.n == self.n
            else _core.Scatter(self.scatter.T, self.n)
        )


def in_native_memory(scatter: Floats, n: float) -> Floats:
    """A read-only copy, which chains can use as it is."""
    return np.asarray(_core.Scatter(scatter.T, n).xtx.T)


class Root(Scaled):
    """In place of a scatter that would be too large to keep: some rows that have it."""

    marker = "root"
    root: Floats
    rows: float

    def words(self) -> str:
        return observations(self.rows)


class Rows(Scaled):
    """For a model that works on the rows themselves. `n` counts those that have a cell; with
    sampling weights it is their effective number, and `counted_rows` is that count."""

    marker = "rows"
    values: Floats = field(metadata={"key": "rows"})
    rows: int
    missing_cells: int
    layout: dict[str, Any] = field(metadata={"key": "table"})
    sides: Array | None = None  # as a Table has them
    counted_rows: int | None = None

    @classmethod
    def of(cls, table: Table, mean: Floats, scale: Floats, **steps: bool) -> "Rows":
        missing = np.isnan(table.values)
        counts = {"n": int((~missing.all(axis=1)).sum()), "missing_cells": int(missing.sum())}
        given: dict[str, Any] = (
            {"mean": mean, "scale": scale, "rows": len(missing)} | counts | steps
        )
        given["sides"] = table.sides if table.sides is not None and table.sides.any() else None
        return cls(names=table.names, values=table.values, layout=table.layout(), **given)

    @classmethod
    def unscaled(cls, table: Table) -> "Rows":
        return cls.of(table, np.zeros(len(table.names)), np.ones(len(table.names)))

    @property
    def table(self) -> Table:
        return replace(Table.from_layout(self.values, self.names, self.layout), sides=self.sides)

    @property
    def has_holes(self) -> bool:
        """Whether a row that is in the chain lacks a cell."""
        return self.missing_cells > (self.rows - (self.counted_rows or self.n)) * len(self.names)

    def variances(self) -> Floats | None:
        return (
            None
            if self.standardize is not False
            else np.nanmean((self.values - self.mean) ** 2, axis=0)
        )

    def words(self) -> str:
        return observations(self.rows, self.missing_cells)

    def describe(self, *, has_scale: bool) -> Description:
        imputed = Description(
            plain=("Missing cells were taken as missing at random, and imputed along the way.",),
            methods=(
                "Missing values were taken as missing at random, and imputed within the model.",
            ),
        )
        usual = super().describe(has_scale=has_scale)
        return usual.followed_by(imputed) if self.missing_cells else usual


def _steps(data: Any, center: Any, standardize: Any) -> dict[str, bool]:
    is_table = not isinstance(data, Scatter) or data._is_of_table
    steps = {
        name: is_table if value is None else checks.flag(value, name)
        for name, value in (("center", center), ("standardize", standardize))
    }
    if not is_table and any(steps.values()):
        raise InputError("a Scatter is used as given, so center and standardize cannot be True")
    if isinstance(data, Scatter) and is_table and not steps["center"]:
        raise InputError("a covariance matrix is centred already, so center cannot be False")
    return steps


def refuse_scatter(data: Any, model: str) -> Any:
    if isinstance(data, Scatter):
        refuse_conflict(model, SCATTER)
    return data


def reduced(
    data: Any, center: Any, standardize: Any, if_missing: str, most: int = MOST_VARIABLES
) -> Reduced:
    """Missing cells are refused with the advice `if_missing`."""
    steps = _steps(data, center, standardize)
    if isinstance(data, Scatter):
        require_variable_count(len(data.names), "the scatter", most)
        sums = from_scatter(data, standardize=steps["standardize"])
    else:
        sums = from_table(require_complete(numeric_table(data, most), if_missing), **steps)
    return Reduced(
        names=sums.names,
        n=sums.n,
        scatter=in_native_memory(sums.xtx, sums.n),
        mean=sums.mean,
        scale=sums.scale,
        stated_rows=data._stated_rows if isinstance(data, Scatter) else None,
        kept_rows=None,
        **steps,
    )


def gaussian_data(
    data: Any, center: Any, standardize: Any, *, keeps_rows: bool = False
) -> Reduced | Rows:
    """A table is reduced to its scatter unless it has missing cells, or its rows are wanted."""
    steps = _steps(data, center, standardize)
    if not isinstance(data, Scatter):
        data = numeric_table(data, takes_limits=keeps_rows)
        if keeps_rows or np.isnan(data.values.sum(axis=0)).any():
            mean, scale = moments(data, **steps)
            return Rows.of(data, mean, scale, **steps)
    return reduced(data, center, standardize, "")
