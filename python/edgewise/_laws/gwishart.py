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
    """The log of a normalising constant, as `GWishart.log_normalizer` gives it.

    Attributes
    ----------
    value
        The natural logarithm of the constant.
    standard_error
        The Monte Carlo standard error of `value`, which is zero when that is exact.
    """

    value: float
    standard_error: float


class GWishart:
    """The G-Wishart law: the prior on how strong the edges of a graph are.

    The precision matrix K is the inverse of the covariance matrix. In a regression of variable i on
    all the others, the coefficient of j is `-K[i, j] / K[i, i]`, so a missing edge is a zero of K.
    This law is the Wishart law held to the positive definite matrices that have those zeros. Its
    density is proportional to `det(K)^((df - 2) / 2) exp(-tr(D K) / 2)`.

    Most users only pass it as `precision_prior`. Its methods serve those who work with the law
    itself. They take and return matrices in the order of `inverse_scale` if that is one, and else
    in the graph's.

    Parameters
    ----------
    df
        Degrees of freedom, above 2. More make the prior firmer, and expect weaker edges.
    inverse_scale : array or DataFrame or str
        D, a symmetric positive definite matrix; a larger one expects smaller entries of K. None is
        the identity. For a sampler that standardises its data, it is on the standardised scale. For
        a sampler it may also be `"learn"`, as `fit` has by default: D is then diagonal and is
        learned with the graph, so that the prior suits weak and strong edges alike.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> prior = ew.GWishart(df=5, inverse_scale="learn")
    >>> ew.fit(data, precision_prior=prior, seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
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
        """The degrees of freedom."""
        return self._df

    @property
    def inverse_scale(self) -> Any:
        """A copy of the matrix D, or None for the identity, or `"learn"`."""
        if self._is_learned:
            return "learn"
        return None if self._matrix is None else self._matrix.values.copy()

    def sample(
        self, graph: Any, size: int = 1, seed: int | None = None, method: str = "auto"
    ) -> Floats:
        """Draw precision matrices that are zero wherever a graph has no edge.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.
        size
            The number of draws.
        seed
            The same seed gives the same draws. None takes a new one.
        method
            One of:

            - `"rejection"`: exact, independent draws. Slow on graphs far from decomposable.
            - `"gibbs"`: a Markov chain with this law as its limit. Successive draws are correlated.
            - `"auto"`: rejection where that is feasible, and else Gibbs, with a warning.
            - `"completion"`: an approximation, Lenkoski's "direct sampler". Its spread is too wide.

        Returns
        -------
        ndarray
            With the shape (size, p, p), for p variables.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> draws = ew.GWishart().sample(graph, size=100, seed=1)
        >>> draws.shape
        (100, 3, 3)
        >>> print(abs(draws[:, 0, 2]).max())  # a and c are not joined
        0.0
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
        """The log of the normalising constant: the integral of the density's formula.

        It is exact for a decomposable graph. Any other graph is split into its prime components,
        the parts that no fully joined set separates, and those that are not complete are estimated
        by Monte Carlo, with a warning if too few of the draws count.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.
        seed
            The seed of the estimate. None takes a new one.
        samples
            The number of draws for each estimate.

        Returns
        -------
        LogNormalizer
            The `value` and its `standard_error`.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> value, error = ew.GWishart().log_normalizer(graph)
        >>> round(value, 3), error
        (5.529, 0.0)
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
        """The log density of a precision matrix, or of each in a stack.

        It carries the Monte Carlo error of `log_normalizer`, which is the same in every call with
        one seed.

        Parameters
        ----------
        precision : array or DataFrame
            A p × p matrix, or an array with the shape (..., p, p).
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.
        seed
            As for `log_normalizer`.
        samples
            As for `log_normalizer`.

        Returns
        -------
        float or ndarray
            One value for each matrix. It is minus infinity for one that is not symmetric and
            positive definite, or not zero where the graph has no edge.

        Examples
        --------
        >>> import numpy as np
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> round(ew.GWishart().logpdf(np.eye(3), graph), 3)
        -7.029
        >>> ew.GWishart().logpdf(np.eye(3) + 0.1, graph)  # which would join a and c
        -inf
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
        """The precision matrix at which the density is highest.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.

        Returns
        -------
        ndarray
            A p × p matrix.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> ew.GWishart(df=5).mode(graph).diagonal().round(3)
        array([3., 3., 3.])
        """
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
    """Fit a covariance matrix to a graph.

    Applied to a sample covariance, this gives the maximum likelihood estimate under the graph.

    Parameters
    ----------
    covariance : array or DataFrame
        A symmetric positive definite matrix.
    graph : Graph or array or DataFrame
        The graph, in any form that `Graph` takes.

    Returns
    -------
    ndarray
        The one covariance matrix that agrees with `covariance` on the diagonal and on the edges,
        and whose inverse is zero where there is no edge.

    Examples
    --------
    Without an edge from a to c, their correlation is what passes through b:

    >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
    >>> ew.complete([[1, 0.5, 0.4], [0.5, 1, 0.5], [0.4, 0.5, 1]], graph).round(3)
    array([[1.  , 0.5 , 0.25],
           [0.5 , 1.  , 0.5 ],
           [0.25, 0.5 , 1.  ]])
    """
    matrix = square(covariance, "covariance").positive_definite()
    return _core.complete(matrix.values, adjacency_on(graph, matrix.names))


def complete_cholesky(factor: Any, graph: Any) -> Floats:
    """Fill in the Cholesky factor of a precision matrix so that the matrix follows a graph.

    Parameters
    ----------
    factor : array or DataFrame
        An upper triangular matrix with a positive diagonal. Above the diagonal, only the entries on
        edges are read.
    graph : Graph or array or DataFrame
        The graph, in any form that `Graph` takes.

    Returns
    -------
    ndarray
        The upper triangular Φ that agrees with `factor` on the diagonal and on the edges, and for
        which ΦᵀΦ is zero where there is no edge.

    Examples
    --------
    >>> star = ew.Graph.from_edges([(0, 1), (0, 2)], range(3))
    >>> ew.complete_cholesky([[1, 2, 3], [0, 1, 0], [0, 0, 1]], star)
    array([[ 1.,  2.,  3.],
           [ 0.,  1., -6.],
           [ 0.,  0.,  1.]])
    """
    matrix = square(factor, "factor")
    adjacency = adjacency_on(graph, matrix.names)
    diagonal = np.eye(len(adjacency), dtype=bool)
    matrix.refuse_where(np.tril(matrix.values != 0, -1), "must be upper triangular")
    matrix.refuse_where(~np.isfinite(matrix.values) & (adjacency | diagonal), "must be finite")
    matrix.refuse_where(diagonal & (matrix.values <= 0), "must have a positive diagonal")
    return _core.complete_cholesky(matrix.values, adjacency)
