"""The law of a row under the posterior: imputing, predicting and simulating."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from .._base.errors import InputError
from .._base.names import checked_names, listed, positions
from .._base.types import Floats, Integers, Names
from .._estimates.mixtures import Conditionals, quantile
from .._formats.limits import limit_of
from .._tables.numeric import as_numbers
from .._tables.table import Column, Table, as_frame, refuse_cells

# Predictions average over this many draws.
DRAWS_USED = 200
_VALUES_AT_A_TIME = 1 << 23


class Prediction(NamedTuple):
    """Predicted cells with their intervals, as three tables of one shape.

    Attributes
    ----------
    value
        The best guess of each cell.
    lower
        The lower end of its interval.
    upper
        The upper end of its interval.
    """

    value: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


class Parameters(NamedTuple):
    """One draw, on the standardised scale."""

    mean: Floats
    precision: Floats
    slopes: Floats
    df: float = np.inf


class Adjustment(Protocol):
    """The covariates of a model."""

    @property
    def adjust(self) -> Names: ...

    @property
    def adjust_design(self) -> Floats | None: ...

    def design(self, rows: pd.DataFrame) -> Floats: ...


def _are_cells(values: Iterable[Any]) -> bool:
    return all(is_scalar(value) for value in values)


def new_rows(rows: Any, names: Names, what: str = "rows") -> pd.DataFrame:
    """With the columns `names` in order; those that a labelled table lacks are missing.

    One row may be given alone: as a Series, a dict or a list.
    """
    rows = np.atleast_1d(rows) if isinstance(rows, np.ndarray) else rows
    is_labelled = not isinstance(rows, np.ndarray | list | tuple)
    is_named_row = isinstance(rows, pd.Series) and names != (rows.name,)
    if is_named_row or (isinstance(rows, dict) and _are_cells(rows.values())):
        rows = pd.DataFrame([rows])
    elif not is_labelled and len(rows) == len(names) and _are_cells(rows):
        rows = [list(rows)]
    frame = as_frame(rows, what)
    given = checked_names(frame.columns, what)
    if not is_labelled or (given == positions(len(given)) and not set(given) <= set(names)):
        if len(given) != len(names):
            raise InputError(f"{what} has {len(given)} columns, but {len(names)} are needed")
        given = names
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"{what} has the columns {listed(unknown)}, which the data had not")
    return frame.set_axis(list(given), axis="columns").reindex(columns=list(names))


def coded(series: "pd.Series[Any]", column: Column) -> Floats:
    if column.labels is None:
        for cell in series.dropna().unique() if series.dtype.kind in "OU" else ():
            if isinstance(cell, str) and limit_of(cell):
                raise InputError(
                    f"column {column.name!r} has the bounded cell {cell!r}, and predict and score "
                    "take only measured or missing ones; make such cells missing"
                )
        values = as_numbers(series, column.name)
        refuse_cells(np.isinf(values), column.name, "infinite", "make them finite or missing")
        return values
    return column.positions(series)


class RowLaw(ABC):
    """A row is a function, cell by cell, of a standardised normal or t vector."""

    def __init__(self, table: Table, adjustment: Adjustment | None) -> None:
        self._table, self._adjustment = table, adjustment
        self._places: Any = slice(None)  # of its columns, among the model's
        self._given: Callable[[Parameters], Parameters] | None = None

    def of_columns(self, places: list[int], given: Callable[[Parameters], Parameters]) -> Self:
        """The law of some columns, whose parameters `given` finds from those of all."""
        law = copy.copy(self)
        law._table, law._places, law._given = self._table.of_columns(places), places, given
        return law

    @abstractmethod
    def _of_all(self, count: int) -> Iterator[Parameters]:
        """So many draws, for all the columns of the chain."""

    def _parameters(self, count: int) -> Iterator[Parameters]:
        return self._of_all(count) if self._given is None else map(self._given, self._of_all(count))

    @abstractmethod
    def _conditionals(self, values: Floats, design: Floats) -> Iterator[Conditionals]:
        """For each of DRAWS_USED draws, the standardised law of the missing cells."""

    @abstractmethod
    def _log_densities(self, values: Floats, design: Floats) -> Floats:
        """Under the posterior predictive law, of the cells that each row has."""

    @abstractmethod
    def _typical(self, mixture: Conditionals) -> Floats: ...

    @abstractmethod
    def _imputed(self) -> Floats:
        """The standardised table, of which only the missing cells are read."""

    @abstractmethod
    def _observed(self, standardised: Floats) -> Floats: ...

    def _widened(self, mixture: Conditionals, columns: Integers) -> Conditionals:
        """With what is not known of the functions from standardised values to cells."""
        return mixture

    def _end(self, standardised: Floats, side: int) -> Floats:
        """As `_observed`, for the lower (-1) or the upper end of an interval."""
        return self._observed(standardised)

    def impute(self) -> pd.DataFrame:
        table = self._table
        if len(table.values) == 0:
            raise InputError("the data had no missing cells, so only their scatter was kept")
        imputed, blank = self._imputed(), np.isnan(table.values).all(axis=1)
        design = None if self._adjustment is None else self._adjustment.adjust_design
        if design is not None and blank.any():  # such rows are not in the chain
            slopes = np.mean([law.slopes for law in self._parameters(DRAWS_USED)], axis=0)
            imputed[blank] += np.nan_to_num(design[blank]) @ slopes
        return table.with_limits(self._filled(table.values, self._observed(imputed), table.index))

    def _new(self, rows: Any) -> tuple[Floats, Floats, Any]:
        """Their values, their covariates and their labels."""
        adjustment = self._adjustment
        frame = new_rows(rows, self._table.names + (adjustment.adjust if adjustment else ()))
        columns = enumerate(self._table.columns)
        values = np.column_stack([coded(frame.iloc[:, j], column) for j, column in columns])
        return values, adjustment.design(frame) if adjustment else values[:, :0], frame.index

    def score(self, rows: Any) -> Floats:
        """Of each row."""
        values, design, _ = self._new(rows)
        if np.isnan(values).all():
            raise InputError("rows has no cell to score")
        return self._log_densities(values, design)

    def predict(self, rows: Any, level: float) -> Prediction:
        values, design, index = self._new(rows)
        return Prediction(*(self._table.frame(x, index) for x in self.ends(values, design, level)))

    def ends(self, values: Floats, design: Floats, level: float) -> list[Floats]:
        """The rows, filled with the best guesses, the lower ends and the upper ends."""
        results = np.zeros((3, *values.shape))
        incomplete = np.flatnonzero(np.isnan(values).any(axis=1))
        most = int(np.isnan(values).sum(axis=1).max(initial=1))
        step = 1 + _VALUES_AT_A_TIME // (most * max(most, DRAWS_USED))
        for start in range(0, len(incomplete), step):
            chosen = incomplete[start : start + step]
            parts = zip(*self._conditionals(values[chosen], design[chosen]), strict=True)
            mixture = Conditionals(*map(np.array, parts))
            i, j = np.nonzero(np.isnan(values[chosen]))
            wide = self._widened(mixture, j)
            ends = [quantile(wide, (1 + sign * level) / 2) for sign in (-1, 1)]
            results[:, chosen[i], j] = self._typical(mixture), *ends
        tables = self._observed(results[0]), self._end(results[1], -1), self._end(results[2], 1)
        return [np.where(np.isnan(values), table, values) for table in tables]

    def refuse_covariates(self) -> None:
        if self._adjustment is not None:
            raise InputError(
                "rows cannot be simulated after adjust, since the covariates have no law; "
                "predict takes them as given"
            )

    def simulate(self, n: int, random: np.random.Generator) -> pd.DataFrame:
        self.refuse_covariates()
        return self.simulated(self.drawn(np.empty((n, 0)), random))

    def simulated(self, values: Floats) -> pd.DataFrame:
        """The table of those drawn values."""
        return self._table.frame(values)

    def drawn(self, design: Floats, random: np.random.Generator) -> Floats:
        """A row for each of the design's."""
        rows = random.standard_normal((n := len(design), len(self._table.columns)))
        shares = np.array_split(random.permutation(n), min(n, DRAWS_USED))
        for chosen, (mean, precision, slopes, df) in zip(
            shares, self._parameters(len(shares)), strict=True
        ):
            noise = np.linalg.solve(np.linalg.cholesky(precision).T, rows[chosen].T)
            if np.isfinite(df):
                noise *= np.sqrt(df / random.chisquare(df, len(chosen)))
            rows[chosen] = mean + design[chosen] @ slopes + noise.T
        return self._observed(rows)

    def _filled(self, values: Floats, guesses: Floats, index: Any) -> pd.DataFrame:
        return self._table.frame(np.where(np.isnan(values), guesses, values), index)
