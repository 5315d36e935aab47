"""Kinds of data on a given precision matrix, whose variables have variance one."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special, stats

from .._base.splines import SplineBasis
from .._base.types import Floats, Names

_MIXED = ("gaussian", "ordinal", "count", "binary", "non-gaussian")
KINDS = (*_MIXED, "t", "categorical", "mixed", "curves")

_MEAN_COUNT = 5
_POTTS_SWEEPS = 200
_POTTS_COUPLING = 3


def _normal(n: int, precision: Floats, random: np.random.Generator) -> Floats:
    noise = random.standard_normal((n, len(precision)))
    return np.asarray(linalg.solve_triangular(linalg.cholesky(precision), noise.T).T)


def _margin(kind: str, normal: Floats, levels: int) -> Any:
    """An increasing function of a standard normal column."""
    if kind == "non-gaussian":
        return -special.log_ndtr(-normal)
    if kind == "count":
        return np.searchsorted(stats.poisson.cdf(np.arange(50), _MEAN_COUNT), special.ndtr(normal))
    if kind == "ordinal":
        codes = np.minimum(special.ndtr(normal) * levels, levels - 1).astype(int)
        return pd.Categorical.from_codes(codes, pd.Index(range(1, levels + 1)), ordered=True)
    return normal > 0 if kind == "binary" else normal


def _potts(n: int, precision: Floats, levels: int, random: np.random.Generator) -> Any:
    """Neighbours favour the same level, or avoid it, as their partial correlation says."""
    roots = np.sqrt(np.diag(precision))
    couplings = _POTTS_COUPLING * (np.eye(len(roots)) - precision / np.outer(roots, roots))
    cells = random.integers(levels, size=(len(roots), n))
    for _ in range(_POTTS_SWEEPS):
        for j in range(len(roots)):
            scores = random.gumbel(size=(levels, n))
            for i in np.flatnonzero(precision[j]):
                scores[cells[i], np.arange(n)] += couplings[j, i]
            cells[j] = scores.argmax(axis=0)
    return cells


def draw_rows(
    kind: str,
    n: int,
    precision: Floats,
    names: Names,
    options: dict[str, Any],
    random: np.random.Generator,
) -> pd.DataFrame:
    levels = options.get("levels", 4)
    if kind == "categorical":
        labels = pd.Index([f"level{k + 1}" for k in range(levels)])
        columns = [
            pd.Categorical.from_codes(c, labels) for c in _potts(n, precision, levels, random)
        ]
        return pd.DataFrame(dict(zip(names, columns, strict=True)))
    normal = _normal(n, precision, random)
    if kind == "curves":
        grid = np.linspace(0, 1, options.get("points", 100))
        values = (SplineBasis(0, 1, len(names)).design(grid) @ normal.T).T
        return pd.DataFrame(
            values + random.normal(0, options.get("noise", 0.1), values.shape), columns=grid
        )
    if kind == "t":
        df = options.get("tail_df", 3)
        normal *= np.sqrt(df / random.chisquare(df, (n, 1)))
    kinds = _MIXED if kind == "mixed" else (kind,)
    return pd.DataFrame(
        {name: _margin(kinds[j % len(kinds)], normal[:, j], levels) for j, name in enumerate(names)}
    )
