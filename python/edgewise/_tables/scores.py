"""Normal scores: the transforms that make each column Gaussian."""

from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError, warn
from .._base.limits import MOST_COLUMNS
from .._base.matrices import labelled
from .._base.types import Floats
from .numeric import require_order
from .table import as_table


def _ranks(values: Floats) -> tuple[Floats, int]:
    """Ties share their mean rank. Also the number of cells that are there."""
    series = pd.Series(values)
    return np.asarray(series.rank(), dtype=np.float64), int(series.count())


def _scores(shares: Floats) -> Floats:
    from scipy.special import ndtri

    scores = ndtri(shares)
    return np.asarray((scores - np.nanmean(scores)) / np.nanstd(scores, ddof=1))


def shrunk_scores(values: Floats) -> Floats:
    ranks, count = _ranks(values)
    return _scores(ranks / (count + 1))


def _truncated_scores(values: Floats) -> Floats:
    ranks, count = _ranks(values)
    margin = 1 / (4 * count**0.25 * np.sqrt(np.pi * np.log(count)))
    return _scores(np.clip(ranks / count, margin, 1 - margin))


def _rank_correlation(frame: pd.DataFrame) -> Floats:
    spearman = frame.corr(method="spearman").to_numpy()
    if np.isnan(spearman).any():
        a, b = frame.columns[np.argwhere(np.isnan(spearman))[0]].tolist()
        raise InputError(f"columns {a!r} and {b!r} do not both vary in the rows that they share")
    matrix = 2 * np.sin(np.pi / 6 * spearman)
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < 0:
        if values[0] < -1e-8:
            warn(
                f"the rank correlations had eigenvalues down to {values[0]:.2g}, which no "
                "correlation matrix has; the negative ones were set to zero"
            )
        matrix = (vectors * np.maximum(values, 0)) @ vectors.T
    roots = np.sqrt(np.diag(matrix))
    return np.asarray((matrix + matrix.T) / 2 / np.outer(roots, roots))


def normal_scores(data: Any, method: str = "shrinkage") -> pd.DataFrame:
    """Transform continuous columns of any shape so that a Gaussian model suits them.

    Each value is replaced by the normal quantile of its rank, which removes skew and pulls in
    outliers. Columns with many ties are better served by `CopulaSampler`.

    Parameters
    ----------
    data : DataFrame or array or path
        A table whose columns have an order. Cells may be missing.
    method
        One of:

        - `"shrinkage"`: the normal quantile of rank / (n + 1).
        - `"truncation"`: that of rank / n, held away from 0 and 1 (Liu, Lafferty and Wasserman
          2009).
        - `"rank-correlation"`: not the scores but their correlation matrix, 2 sin(π ρ / 6) for
          Spearman's ρ. Pass it on as `Scatter((n - 1) * matrix, n - 1)`.

    Returns
    -------
    DataFrame
        Scores with mean 0 and variance 1, in which ties share a score and missing cells stay
        missing; or the correlation matrix.

    Examples
    --------
    >>> ew.normal_scores({"income": [10, 20, 5000], "age": [50, 30, 40]}).round(2)
       income  age
    0    -1.0  1.0
    1     0.0 -1.0
    2     1.0  0.0
    """
    method = checks.choice(method, "method", ("shrinkage", "truncation", "rank-correlation"))
    table = require_order(as_table(data, MOST_COLUMNS))
    frame = pd.DataFrame(table.values, table.index, list(table.names))
    if method == "rank-correlation":
        return labelled(_rank_correlation(frame), table.names)
    transform = shrunk_scores if method == "shrinkage" else _truncated_scores
    scores = np.column_stack([transform(column) for column in table.values.T])
    return pd.DataFrame(scores, frame.index, frame.columns)
