"""The posterior of a model that may have hidden factors."""

import numpy as np
import pandas as pd

from .._base.names import listed
from .._estimates.remedies import call_for_factors
from .._posterior.posterior import Posterior
from .covariates import ExplainedModel


class ExplainedPosterior(Posterior):
    """A `Posterior` of a model that may have hidden factors, with the share that they explain.

    Examples
    --------
    >>> import numpy as np
    >>> random = np.random.default_rng(1)
    >>> data = random.normal(size=(300, 6)) + 2 * random.normal(size=(300, 1))  # a common cause
    >>> post = ew.fit(data, factors=1, graph_prior=ew.Bernoulli(0.05), draws=300, seed=1)
    >>> print(post.factor_share.min() > 0.5)
    True
    """

    _model: ExplainedModel

    @property
    def factor_share(self) -> "pd.Series[float]":
        """The share of each variable's variance that the hidden factors explain.

        Any covariates are taken out first. It is zero without factors.
        """
        share = np.zeros(len(self.names))
        if self._model.factors:
            share = self._results.averages.mean("factors.sums.share", of_model=True)
        return pd.Series(share, list(self.names), name="factor_share")

    def _outcome(self) -> dict[str, str]:
        outcome = super()._outcome()
        if self._model.factors:
            share, counted = (
                self.factor_share,
                " (counted from the data)" * bool(self._model.factors_requested),
            )
            outcome["Factors"] = (
                f"the edges are conditional on {self._model.factors} hidden factors{counted}, "
                f"which "
                f"explain {share.mean():.0%} of a variable on average, and most of "
                f"{listed(share.nlargest(3).index)} (up to {share.max():.0%})"
            )
        elif self._model.factors_requested:
            outcome["Factors"] = "none were found in the data"
        elif (call := call_for_factors(self._results)) and call not in outcome["Convergence"]:
            outcome["Factors"] = call
        return outcome
