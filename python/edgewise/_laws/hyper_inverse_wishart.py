"""The hyper inverse Wishart law, as a prior whose parameters may be learned."""

from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.matrices import Square, labelled, square
from .._base.types import Bools, Floats, Names
from .._graphs.graph import adjacency_matrix, require_decomposable
from .._tables.scatter import Scatter
from .gwishart import GWishart

FORMS = ("equicorrelated", "identity", "scatter")


class HyperInverseWishart:
    """The prior on the covariance matrix in the decomposable and the regression model.

    It is the law of a covariance matrix whose inverse is `GWishart(df, Φ)` on a decomposable graph.
    There its constants have closed forms, so a sampler can learn the parameters too. Φ sets the
    variances and correlations that are expected before the data.

    The methods need a law in which nothing is left to learn. They return matrices in the order of
    `scale` if that is one, and else in the graph's.

    Parameters
    ----------
    df
        Degrees of freedom, above 2. A pair (least, most) learns them, in whole steps.
    scale : str or array or DataFrame
        The form of Φ: `"equicorrelated"`, with τ on the diagonal and τρ off it; `"identity"`, for τ
        times the identity; `"scatter"`, for τ times the sample covariance; or a matrix, which is Φ
        itself unless `tau` is given to multiply it. For a sampler that standardises its data, Φ is
        on the standardised scale.
    tau
        τ, the size of Φ. None learns it, under a uniform prior from 0 to 1e10.
    rho
        ρ, the correlation in the equicorrelated form. None learns it, under a uniform prior from -1
        / (p - 1) to 1, for p variables.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> prior = ew.HyperInverseWishart(df=5, scale="identity")
    >>> ew.fit(data, model="decomposable", precision_prior=prior, seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    def __init__(
        self,
        df: float | tuple[float, float] = 5,
        scale: Any = "equicorrelated",
        *,
        tau: float | None = None,
        rho: float | None = None,
    ) -> None:
        if isinstance(df, tuple | list) and len(df) != 2:
            raise InputError(f"df must be a number or a pair (least, most), not {df!r}")
        least, most = (
            GWishart(end).df for end in (df if isinstance(df, tuple | list) else (df, df))
        )
        if not 0 <= most - least <= 10**6 or not (most - least).is_integer():
            raise InputError(f"the bounds of df must rise by a whole number, unlike {df!r}")
        self._df, self._df_steps = least, int(most - least)
        self._matrix = (
            None if isinstance(scale, str) else square(scale, "scale").positive_definite()
        )
        self._form = "matrix" if self._matrix else checks.choice(scale, "scale", FORMS)
        self._tau = (1.0 if self._matrix else None) if tau is None else checks.above(tau, "tau", 0)
        self._rho = None if rho is None else checks.number(rho, "rho")
        if self._form != "equicorrelated":
            if rho is not None:
                raise InputError("rho applies to the equicorrelated scale only")
            self._rho = 0.0

    def sample(
        self, graph: Any, size: int = 1, seed: int | None = None, *, data: Scatter | None = None
    ) -> Floats:
        """Make exact, independent draws of the covariance matrix.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            A decomposable graph.
        size
            The number of draws.
        seed
            The same seed gives the same draws. None takes a new one.
        data
            With data, the draws are from the posterior, and without them from the prior.

        Returns
        -------
        ndarray
            With the shape (size, p, p), for p variables.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> ew.HyperInverseWishart(5, "identity", tau=1).sample(graph, size=10, seed=1).shape
        (10, 3, 3)
        """
        law, adjacency, _ = self._on(graph, data)
        return np.asarray(np.linalg.inv(law.sample(adjacency, size, seed, "rejection")))

    def log_normalizer(self, graph: Any) -> float:
        """The log of the normalising constant, as `GWishart.log_normalizer` defines it.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            A decomposable graph.

        Returns
        -------
        float
            The exact value. Up to terms in 2π, it is minus the log of the h of Armstrong (2005).

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> round(ew.HyperInverseWishart(3, "identity", tau=1).log_normalizer(graph), 3)
        5.529
        """
        law, adjacency, _ = self._on(graph, None)
        return law.log_normalizer(adjacency).value

    def log_evidence(self, graph: Any, data: Scatter) -> float:
        """The log probability density of the data given a graph, averaged over this prior.

        Its difference between two graphs is the log of their Bayes factor.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            A decomposable graph.
        data
            The sums of squares and products of the rows.

        Returns
        -------
        float
            The exact log marginal likelihood.

        Examples
        --------
        >>> data, truth, _ = ew.simulate(500, 4, graph="ar1", seed=1)
        >>> scatter = ew.Scatter(data.T @ data, n=500)
        >>> empty = ew.Graph.from_edges([], truth.names)
        >>> law = ew.HyperInverseWishart(5, "identity", tau=1)
        >>> law.log_evidence(truth, scatter) > law.log_evidence(empty, scatter)
        True
        """
        posterior, adjacency, _ = self._on(graph, _required(data))
        prior = self._on(graph, data, updated=False)[0]
        ratio = posterior.log_normalizer(adjacency).value - prior.log_normalizer(adjacency).value
        return float(ratio - data.n * len(adjacency) / 2 * np.log(2 * np.pi))

    def mean_precision(self, graph: Any, data: Scatter | None = None) -> Floats:
        """The exact mean of the precision matrix, the inverse of the covariance.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            A decomposable graph.
        data
            With data, the mean is the posterior's, and without them the prior's.

        Returns
        -------
        ndarray
            A p × p matrix that is zero where there is no edge.

        Examples
        --------
        >>> graph = ew.Graph.from_edges([("a", "b"), ("b", "c")], names=["a", "b", "c"])
        >>> ew.HyperInverseWishart(5, "identity", tau=1).mean_precision(graph).diagonal().round(3)
        array([6., 7., 6.])
        """
        law, adjacency, names = self._on(graph, data)
        native = _core.GWishart(law.df, law._inverse_scale_on(names))
        return _core.mean_precision(native, _core.Graph(adjacency))

    def __repr__(self) -> str:
        df = (self._df, self._df + self._df_steps) if self._df_steps else self._df
        rho = f", rho={self._rho}" if self._form == "equicorrelated" else ""
        return f"HyperInverseWishart(df={df}, scale={self._form!r}, tau={self._tau}{rho})"

    def _base(self, names: Names, covariance: Floats | None) -> Floats | None:
        """What τ multiplies; None for the identity."""
        if self._rho is not None and not -1 < self._rho * (len(names) - 1) < len(names) - 1:
            raise InputError(f"rho must lie between -1/{len(names) - 1} and 1, not {self._rho:g}")
        if self._form != "scatter":
            return None if self._matrix is None else self._matrix.ordered_as(names)
        roots = None if covariance is None else np.sqrt(np.diag(covariance))
        if (
            roots is None
            or covariance is None
            or not (
                (roots > 0).all()
                and np.linalg.eigvalsh(covariance / np.outer(roots, roots))[0] > 1e-10
            )
        ):
            raise InputError(
                "scale='scatter' needs complete data whose sample covariance has full rank, and so "
                "more rows than variables; use 'equicorrelated' or 'identity'"
            )
        return covariance

    def _checked_base(self, names: Names, covariance: Floats | None) -> Floats | None:
        base = self._base(names, covariance)
        if self._tau is None and covariance is not None:
            _require_learnable_tau(covariance, names)
        return base

    def _on(
        self, graph: Any, data: Scatter | None, *, updated: bool = True
    ) -> tuple[GWishart, Bools, Names]:
        if self._tau is None or self._rho is None or self._df_steps:
            raise InputError(f"{self!r} leaves parameters to be learned; give each a value")
        matrix: Square = adjacency_matrix(graph, "graph")
        names = (self._matrix or matrix).names
        adjacency = matrix.ordered_as(names) != 0
        require_decomposable(adjacency, "the graph")
        xtx, n = (0, 0) if data is None else (_required(data)._matrix.ordered_as(names), data.n)
        base = self._base(names, np.divide(xtx, n) if n > 0 else None)
        scale = self._tau * (
            (1 - self._rho) * (np.eye(len(names)) if base is None else base) + self._rho
        )
        return (
            GWishart(self._df + updated * n, labelled(scale + updated * xtx, names)),
            adjacency,
            names,
        )


def _require_learnable_tau(covariance: Floats, names: Names) -> None:
    roots = np.sqrt(np.diag(covariance))
    if roots.max() > 1e4:
        raise InputError(
            f"{names[roots.argmax()]!r} varies by {roots.max():.1g}, where tau would meet the "
            "bound of its prior; standardise the data, or give tau"
        )
    if len(
        pairs := np.argwhere(np.triu(np.abs(covariance) > (1 - 1e-12) * np.outer(roots, roots), 1))
    ):
        a, b = (names[k] for k in pairs[0])
        raise InputError(
            f"{a!r} and {b!r} are duplicates, up to their units, and would drive tau to zero; "
            "keep one of them, or give tau"
        )


def _required(data: Any) -> Scatter:
    if not isinstance(data, Scatter):
        raise InputError(f"data must be a Scatter, not {type(data)}")
    return data
