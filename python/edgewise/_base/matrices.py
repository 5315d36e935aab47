"""Square matrices as arguments: their shape, labels, symmetry and definiteness."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError
from .names import checked_names, matching_order, positions
from .types import Floats, Names

# Matrices are often computed in single precision, or read from text.
_ROUNDING = 1e-6
# Beyond this size, the indices of a triangle would take much memory.
_MOST_INDEXED = 400

_PAIRS_AT_A_TIME = 1 << 18


def real_array(value: Any, what: str) -> Floats:
    """A new array of floats. Text and complex numbers are refused, not converted."""
    try:
        array = np.asanyarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype.kind in "biuf" or (
            array.dtype.kind == "O" and not any(isinstance(cell, str) for cell in array.flat)
        ):
            return np.array(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be an array of real numbers")


@dataclass(frozen=True)
class Square:
    """A square matrix, with the labels of its rows and columns if it came with any."""

    values: Floats
    labels: Names | None
    what: str

    @property
    def names(self) -> Names:
        return positions(len(self.values)) if self.labels is None else self.labels

    def ordered_as(self, names: Names, kind: str = "variables") -> Floats:
        order = matching_order(self.labels, len(self.values), names, self.what, kind)
        return self.values[np.ix_(order, order)]

    def refuse_where(self, bad: Any, problem: str) -> None:
        """Raise an error that names the first entry for which `bad` holds, if there is one."""
        if np.any(bad):
            i, j = np.argwhere(bad)[0]
            raise InputError(
                f"{self.what} {problem}: entry ({self.names[i]!r}, {self.names[j]!r}) "
                f"is {self.values[i, j]:g}"
            )

    def symmetric(self) -> "Square":
        """Exactly symmetric, given that it is so to rounding."""
        self.refuse_where(~np.isfinite(self.values), "must be finite")
        half = self.values / 2
        scale = np.sqrt(np.abs(np.diag(half)))
        allowed = _ROUNDING * np.maximum(np.outer(scale, scale), np.abs(half))
        self.refuse_where(np.abs(half - half.T) > allowed, "is not symmetric")
        return Square(half + half.T, self.labels, self.what)

    def positive_definite(self) -> "Square":
        result = self.symmetric()
        if not _factors(result.values):
            raise InputError(f"{self.what} is not positive definite")
        return result

    def positive_semidefinite(self, way_forward: str = "") -> "Square":
        result = self.symmetric()
        diagonal = np.diag(result.values)
        ridge = np.where(diagonal == 0, np.finfo(float).tiny, _ROUNDING * diagonal)
        if not _factors(result.values + np.diag(ridge)):
            raise InputError(f"{self.what} is not positive semidefinite{way_forward}")
        return result


def _factors(matrix: Floats) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def square(value: Any, what: str, names: Iterable[object] | None = None) -> Square:
    """An array or DataFrame as a Square. `names` label an array, or reorder a DataFrame."""
    values = real_array(value, what)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.size == 0:
        raise InputError(f"{what} must be a square matrix, but its shape is {values.shape}")
    labels = None
    if isinstance(value, pd.DataFrame):
        labels = checked_names(value.columns, what)
        rows = checked_names(value.index, what)
        values = values[matching_order(rows, len(rows), labels, f"the index of {what}")]
    result = Square(values, labels, what)
    if names is None:
        return result
    given = checked_names(names, what)
    return Square(result.ordered_as(given), given, what)


def labelled(values: Any, names: Names) -> pd.DataFrame:
    return pd.DataFrame(values, index=list(names), columns=list(names), copy=False)


def from_pairs(pairs: Any, size: int, diagonal: Any = 0) -> Any:
    """Symmetric matrices from their upper triangles, which run row by row along the last axis."""
    result = np.zeros((*pairs.shape[:-1], size, size), dtype=pairs.dtype)
    if size <= _MOST_INDEXED:
        i, j = np.triu_indices(size, 1)
        result[..., i, j] = result[..., j, i] = pairs
    else:
        for row, own in _rows_of_pairs(size):
            result[..., row, row + 1 :] = result[..., row + 1 :, row] = pairs[..., own]
    result[..., np.arange(size), np.arange(size)] = diagonal
    return result


def pair_ends(pairs: Any, size: int) -> tuple[Any, Any]:
    """The row and the column of the pairs at those places in the upper triangle."""
    starts = np.arange(size) * (2 * size - np.arange(size) - 1) // 2
    rows = np.searchsorted(starts, pairs, side="right") - 1
    return rows, pairs - starts[rows] + rows + 1


def to_pairs(matrices: Any) -> Any:
    if (size := matrices.shape[-1]) > _MOST_INDEXED:
        return np.concatenate([matrices[..., row, row + 1 :] for row in range(size)], axis=-1)
    i, j = np.triu_indices(size, 1)
    return matrices[..., i, j]


def pair_places(i: Any, j: Any, size: int) -> Any:
    """The reverse of `pair_ends`, for i < j."""
    return i * (2 * size - i - 1) // 2 + j - i - 1


def pair_slices(count: int) -> list[slice]:
    """Of so many pairs, for work whose temporary arrays would else be as large as all of them."""
    return [slice(k, k + _PAIRS_AT_A_TIME) for k in range(0, count, _PAIRS_AT_A_TIME)]


def _rows_of_pairs(size: int) -> Iterator[tuple[int, slice]]:
    for row in range(size - 1):
        yield row, slice(first := pair_places(row, row + 1, size), first + size - 1 - row)
