"""An estimator for scikit-learn."""

from typing import Any, Self

import numpy as np
import pandas as pd

from ._base import checks
from ._base.optional import optional
from ._fitting.fit import fit
from ._graphs.priors import GraphPrior
from ._laws.gwishart import GWishart, complete
from ._laws.slab import LearnedSlab

optional("sklearn", "sklearn", "edgewise.sklearn")

from sklearn.covariance import EmpiricalCovariance  # noqa: E402
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data  # noqa: E402

__all__ = ["BayesianGraphicalModel"]


class BayesianGraphicalModel(EmpiricalCovariance):  # type: ignore[misc]
    """A sparse Gaussian model for scikit-learn, with no penalty to tune.

    It can stand in for `GraphicalLassoCV`. Import it from `edgewise.sklearn`.

    Parameters
    ----------
    threshold
        `precision_` is zero but on the edges whose probability is above this. None gives the
        posterior mean, which is not sparse.
    assume_centered
        Whether the mean is known to be zero.
    graph_prior
        The prior on which edges there are. None leaves it to `edgewise.fit`.
    precision_prior
        The prior on how strong edges are. None leaves it to `edgewise.fit`.
    draws
        Draws kept from each chain.
    warmup
        Iterations of each chain that are discarded first.
    chains
        The number of independent chains.
    n_jobs
        Cores to use, where None is one and -1 is all.
    random_state : int or RandomState
        The seed. None takes one from NumPy's global generator.

    Attributes
    ----------
    location_ : ndarray
        The mean of each variable.
    precision_ : ndarray
        The precision matrix, the inverse of the covariance.
    covariance_ : ndarray
        The inverse of `precision_`.
    edge_probabilities_ : ndarray
        The probability of each edge.
    posterior_ : Posterior
        The whole result.

    Examples
    --------
    >>> from edgewise.sklearn import BayesianGraphicalModel
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> model = BayesianGraphicalModel(random_state=0).fit(data)
    >>> (model.precision_ != 0).astype(int)
    array([[1, 1, 0, 0],
           [1, 1, 1, 0],
           [0, 1, 1, 1],
           [0, 0, 1, 1]])
    """

    def __init__(
        self,
        *,
        threshold: float | None = 0.5,
        assume_centered: bool = False,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | LearnedSlab | None = None,
        draws: int = 1000,
        warmup: int = 500,
        chains: int = 4,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.threshold = threshold
        self.graph_prior = graph_prior
        self.precision_prior = precision_prior
        self.draws = draws
        self.warmup = warmup
        self.chains = chains
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the graph and the matrices from a table.

        Parameters
        ----------
        X : array or DataFrame
            A row for each observation and a column for each variable, with no missing cell.
        y : None
            Not used.

        Returns
        -------
        BayesianGraphicalModel
            This estimator, fitted.

        Examples
        --------
        >>> from edgewise.sklearn import BayesianGraphicalModel
        >>> data = ew.simulate(200, 4, seed=1).data
        >>> BayesianGraphicalModel(random_state=0).fit(data).edge_probabilities_.shape
        (4, 4)
        """
        from joblib import effective_n_jobs

        rows = validate_data(self, X, dtype=np.float64, ensure_min_samples=2, ensure_min_features=2)
        if self.threshold is not None:
            checks.fraction(self.threshold, "threshold", closed=True)
        post: Any = fit(
            pd.DataFrame(rows, columns=getattr(self, "feature_names_in_", None)),
            model="gaussian",
            graph_prior=self.graph_prior,
            precision_prior=self.precision_prior,
            center=not checks.flag(self.assume_centered, "assume_centered"),
            draws=self.draws,
            warmup=self.warmup,
            chains=self.chains,
            seed=int(check_random_state(self.random_state).randint(2**31 - 1)),
            threads=effective_n_jobs(self.n_jobs),
            progress=False,
        )
        covariance = post.covariance.to_numpy()
        precision = post.precision.to_numpy(copy=True)
        if self.threshold is not None:
            kept = post.select(self.threshold).adjacency
            nearest = np.linalg.inv(complete(covariance, kept))
            precision = (nearest + nearest.T) / 2 * (kept | np.eye(len(kept), dtype=bool))
        self.posterior_ = post
        self.edge_probabilities_ = post.edge_probabilities.to_numpy(copy=True)
        self.location_ = post.mean.to_numpy(copy=True)
        self.precision_ = precision
        self.covariance_ = np.linalg.inv(precision)
        return self

    def score(self, X_test: Any, y: Any = None) -> float:
        """How well the model predicts new rows. Higher is better.

        It uses the whole posterior, whatever `threshold` is.

        Parameters
        ----------
        X_test : array or DataFrame
            Rows with the columns that `fit` was given.
        y : None
            Not used.

        Returns
        -------
        float
            The mean log predictive density of the rows, as `Posterior.score` gives it.

        Examples
        --------
        >>> from edgewise.sklearn import BayesianGraphicalModel
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> model = BayesianGraphicalModel(random_state=0).fit(data[:400])
        >>> model.score(data[400:]) > model.score(2 * data[400:])
        True
        """
        check_is_fitted(self)
        rows = validate_data(self, X_test, dtype=np.float64, reset=False)
        return float(self.posterior_.score(rows))
