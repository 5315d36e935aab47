"""The G-Wishart law, and the two completions."""

import time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError, warn
from .._base.matrices import real_array, square
from .._base.names import exact
from .._base.pacing import next_batch
from .._base.types import Bools, Floats, Names
from .._graphs.graph import adjacency_matrix, adjacency_on


class LogNormalizer(NamedTuple):
    """log I_G(b, D), and its Monte Carlo standard error, which is zero when it is exact."""

    value: float
    standard_error: float


class GWishart:
    """The law with density ∝ |K|^((df - 2) / 2) exp(-tr(D K) / 2) on the positive definite
    matrices K that are zero off a graph.

    Parameters
    ----------
    df
        Degrees of freedom, above 2.
    inverse_scale
        D, a symmetric positive definite array or DataFrame. None is the identity. As the prior of
        a sampler that standardises its data, it is on the standardised scale. For a sampler it may
        also be "learn": D is then diagonal, and is learned with the graph, whatever the units.

    Matrices come and go in the order of `inverse_scale` if there is one, else in the graph's.
    """

    def __init__(self, df: float = 3, inverse_scale: Any = None) -> None:
        self._df = checks.above(df, "df", 2)
        if self._df > 1e15:
            raise InputError(f"df must be at most 1e15, not {df}")
        self._is_learned = isinstance(inverse_scale, str)
        if self._is_learned and inverse_scale != "learn":
            raise InputError(
                f"inverse_scale must be a matrix, None or 'learn', not {inverse_scale!r}"
            )
        self._matrix = (
            None
            if inverse_scale is None or self._is_learned
            else square(inverse_scale, "inverse_scale").positive_definite()
        )

    @property
    def df(self) -> float:
        return self._df

    @property
    def inverse_scale(self) -> Any:
        if self._is_learned:
            return "learn"
        return None if self._matrix is None else self._matrix.values.copy()

    def sample(
        self, graph: Any, size: int = 1, seed: int | None = None, method: str = "auto"
    ) -> Floats:
        """Draw precision matrices, as an array of shape (size, p, p).

        `method` is one of:

        - "rejection": exact, independent draws. Slow on graphs far from decomposable.
        - "gibbs": a Markov chain with this law as its limit; successive draws are correlated.
        - "auto": rejection where that is feasible, else Gibbs, with a warning.
        - "completion": an approximation, Lenkoski's "direct sampler". Its spread is too wide.
        """
        draws, used = self._draws(graph, size, seed, method)
        if method == "auto" and used == "gibbs":
            warn(
                "the graph is too far from decomposable for exact draws, so these come from a "
                "Gibbs chain and are correlated; pass method='gibbs' to accept that"
            )
        return draws

    def _draws(self, graph: Any, size: int, seed: int | None, method: str) -> tuple[Floats, str]:
        """And the method that made them."""
        law, adjacency, _ = self._on(graph)
        size = checks.integer(size, "size", 0)
        methods = _core.DrawMethod.__members__
        chosen = methods[checks.choice(method, "method", methods)]
        draws = np.empty((size, *adjacency.shape))
        sampler = _core.GWishartSampler(law, adjacency, chosen, checks.seed(seed))
        done, batch = 0, 1
        while done < size:
            batch, began = min(batch, size - done), time.perf_counter()
            draws[done : done + batch] = sampler.draw(batch).T.reshape(batch, *adjacency.shape)
            done, batch = done + batch, next_batch(batch, time.perf_counter() - began)
        return draws, sampler.method.name

    def log_normalizer(
        self, graph: Any, seed: int | None = None, *, samples: int = 20_000
    ) -> LogNormalizer:
        """The log of the normalising constant.

        It is exact for a decomposable graph. Otherwise each prime component that is not complete
        is estimated from `samples` Monte Carlo draws, with a warning if too few of them count.
        """
        law, adjacency, _ = self._on(graph)
        samples = checks.integer(samples, "samples", 2)
        value, error, effective = law.log_normalizer(adjacency, checks.seed(seed), samples)
        if effective < 30:
            warn(
                f"the normalising constant rests on {effective:.0f} effective samples, so it is "
                "likely too low and its standard error too small; raise `samples`"
            )
        return LogNormalizer(value, error)

    def logpdf(
        self, precision: Any, graph: Any, seed: int | None = 0, *, samples: int = 20_000
    ) -> Any:
        """The log density of a matrix, or an array of those of a stack of matrices.

        It is -inf for a matrix that is not symmetric positive definite, or not zero off the graph.
        It carries the Monte Carlo error of `log_normalizer`, the same in every call with one seed.
        """
        law, adjacency, names = self._on(graph)
        if isinstance(precision, pd.DataFrame):
            precision = square(precision, "precision").ordered_as(names)
        matrices = real_array(precision, "precision")
        if matrices.shape[-2:] != adjacency.shape:
            raise InputError(
                f"precision has shape {matrices.shape}, but the graph has {len(names)} variables"
            )
        if not np.isfinite(matrices).all():
            raise InputError("precision must be finite")
        densities = np.array(
            [
                law.log_unnormalized_density(adjacency, matrix)
                for matrix in matrices.reshape(-1, *adjacency.shape)
            ]
        )
        densities -= self.log_normalizer(graph, seed, samples=samples).value
        return float(densities[0]) if matrices.ndim == 2 else densities.reshape(matrices.shape[:-2])

    def mode(self, graph: Any) -> Floats:
        """The most probable precision matrix."""
        law, adjacency, _ = self._on(graph)
        return law.mode(adjacency)

    def __repr__(self) -> str:
        if self._is_learned:
            return f"GWishart(df={exact(self._df)}, inverse_scale='learn')"
        size = 0 if self._matrix is None else len(self._matrix.values)
        return f"GWishart(df={exact(self._df)}" + (
            f", inverse_scale=<{size} × {size}>)" if size else ")"
        )

    def _inverse_scale_on(self, names: Names) -> Floats:
        if self._is_learned:
            raise InputError(
                "inverse_scale='learn' is for the Gaussian, copula, Student and functional "
                "samplers; here give a matrix or None. On decomposable graphs, "
                "HyperInverseWishart(scale='identity') learns a scale"
            )
        return np.eye(len(names)) if self._matrix is None else self._matrix.ordered_as(names)

    def _on(self, graph: Any) -> tuple[_core.GWishart, Bools, Names]:
        matrix = adjacency_matrix(graph, "graph")
        names = (self._matrix or matrix).names
        law = _core.GWishart(self._df, self._inverse_scale_on(names))
        return law, matrix.ordered_as(names) != 0, names


def complete(covariance: Any, graph: Any) -> Floats:
    """The covariance that agrees with a positive definite `covariance` on the diagonal and the
    edges of `graph`, and whose inverse is zero off the graph.

    Applied to a sample covariance, this is the maximum likelihood estimate under the graph.
    """
    matrix = square(covariance, "covariance").positive_definite()
    return _core.complete(matrix.values, adjacency_on(graph, matrix.names))


def complete_cholesky(factor: Any, graph: Any) -> Floats:
    """The upper triangular Φ that agrees with `factor` on the diagonal and the edges of `graph`,
    and for which ΦᵀΦ is zero off the graph. The other entries above the diagonal are not read.
    """
    matrix = square(factor, "factor")
    adjacency = adjacency_on(graph, matrix.names)
    diagonal = np.eye(len(adjacency), dtype=bool)
    matrix.refuse_where(np.tril(matrix.values != 0, -1), "must be upper triangular")
    matrix.refuse_where(~np.isfinite(matrix.values) & (adjacency | diagonal), "must be finite")
    matrix.refuse_where(diagonal & (matrix.values <= 0), "must have a positive diagonal")
    return _core.complete_cholesky(matrix.values, adjacency)
