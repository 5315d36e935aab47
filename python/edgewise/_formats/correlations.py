"""Covariance and correlation matrices as they are printed: in part, rounded, or not quite valid."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base.errors import InputError, warn
from .._base.matrices import square
from .._base.types import Floats
from .options import flag

_MOST_DIGITS = 8
# A matrix with fewer than two decimals is given the allowance of one with two.
_COARSEST = 0.005
_MOST_ROUNDS = 500


def completed(values: Floats) -> Floats:
    """A paper prints one triangle, and of correlations often not the diagonal."""
    below = np.tri(len(values), k=-1, dtype=bool)
    for half in (below, below.T):
        if (values[half] == 0).all() and np.nan_to_num(values[half.T]).any():
            warn("one triangle of the matrix is all zeros, and is taken to be left empty")
            values = np.where(half, np.nan, values)
    values = np.where(np.isnan(values), values.T, values)
    if np.isnan(np.diag(values)).all() and not (np.abs(values) > 1).any():
        warn("the matrix has an empty diagonal, and is taken to hold correlations")
        np.fill_diagonal(values, 1)
    return values


def _half_units(values: Floats) -> Floats:
    """How far rounding may have moved each entry, to so many decimals or significant digits."""
    sizes = 10 ** np.ceil(np.log10(np.abs(np.where(values == 0, 1e-300, values))))
    result = np.zeros(values.shape)
    for unit in (np.ones(values.shape), sizes):
        for digits in range(_MOST_DIGITS + 1):
            counts = values / unit * 10**digits
            if np.allclose(counts, np.rint(counts), rtol=1e-12, atol=1e-6):
                result = np.maximum(result, unit / 10**digits / 2)
                break
    return result


def _allowance(values: Floats, scales: Floats) -> float:
    """Independent errors of at most h move the eigenvalues of p variables by about 1.15 h √p."""
    errors = np.minimum(_half_units(values) / scales, _COARSEST)
    return 2 * float(np.linalg.norm(errors, axis=1).max())


def _clipped(matrix: Floats) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(eigenvalues, 0)) @ vectors.T)


def _nearest(correlation: Floats, rounds: int) -> Floats:
    """Alternating projections with Dykstra's correction (Higham 2002). The result is valid after
    any number of rounds."""
    current, correction = correlation, np.zeros(correlation.shape)
    for _ in range(rounds):
        valid = _clipped(current - correction)
        correction = valid - (current - correction)
        if np.abs(np.diag(valid) - 1).max() < 1e-7:
            break
        current = valid.copy()
        np.fill_diagonal(current, 1)
    roots = np.sqrt(np.diag(valid))
    return np.asarray(valid / np.outer(roots, roots))


def valid_covariance(
    values: Floats, names: Sequence[Hashable], rows: int, *, nearest: bool
) -> tuple[Floats, int]:
    """Positive semidefinite, with the same variances; and the number of rows that it is worth.

    The nearest valid matrix is singular, as that of no more rows than variables is. With more rows
    behind it, its errors would be proof that every pair is joined.
    """
    matrix = square(values, "the covariance matrix", names).symmetric()
    variances = np.diag(matrix.values)
    matrix.refuse_where(np.diag(variances <= 0), "must have a positive diagonal")
    scales = np.outer(np.sqrt(variances), np.sqrt(variances))
    correlation = matrix.values / scales
    least = np.linalg.eigvalsh(correlation)[0]
    if least > -5e-7:
        return matrix.values, rows
    matrix.refuse_where(
        np.abs(correlation) > 1 + 2 * _COARSEST,
        "is not positive semidefinite, as it implies a correlation beyond 1",
    )
    is_rounded = -least <= _allowance(matrix.values, scales)
    problem = f"the smallest eigenvalue of its correlations is {least:.2g}"
    if not (is_rounded or nearest):
        raise InputError(
            f"the covariance matrix is not positive semidefinite: {problem}, which is more than "
            "rounding explains. Rank, polychoric and pairwise correlations can be so, and so can a "
            "mistyped entry. If you have the rows, fit those: the copula model takes ranks, "
            "ratings and missing cells. Else take the nearest valid matrix, with "
            f"{flag('nearest', True)}"
        )
    mended = _nearest(correlation, _MOST_ROUNDS if nearest else 1)
    cause = ", which rounding explains" if is_rounded else ""
    worth = rows if is_rounded else min(rows, len(names))
    less = (
        f". Errors so large are those of far fewer rows, so it counts as {worth} rows and not as "
        f"{rows:,}, and only strong edges will be found"
    )
    warn(
        f"the covariance matrix is not positive semidefinite: {problem}{cause}. "
        f"{'The nearest' if nearest else 'A'} valid matrix is used, in which no correlation moves "
        f"by more than {np.abs(mended - correlation).max():.2g}{less * (worth < rows)}"
    )
    return np.asarray(mended * scales), worth
