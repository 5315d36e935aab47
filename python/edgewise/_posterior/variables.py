"""Which variables belong together."""

import pandas as pd

from .._base import checks
from .._estimates.communities import communities
from .._estimates.results import Results


class VariableSets:
    """The part of a `Posterior` that divides its variables into communities.

    Examples
    --------
    >>> ew.fit(ew.simulate(200, 4, seed=1).data, seed=1).communities().shape
    (4, 3)
    """

    _results: Results

    def communities(self, *, resolution: float = 1, seed: int | None = 0) -> pd.DataFrame:
        """Divide the variables into sets that are joined more strongly within than between.

        Louvain's method divides each of up to 200 draws by its partial correlations, or by its
        edges alone if the model gives them no size. The communities are the consensus of those.
        Give the result as `groups` to a network plot, or as `communities` to `centrality`.

        Parameters
        ----------
        resolution
            Above 1 it favours more and smaller communities, and below 1 fewer.
        seed
            The same seed gives the same table. None takes a new one.

        Returns
        -------
        DataFrame
            A row for each variable:

            - `community`: its number, from 0 for the largest.
            - `agreement`: the share of the draws that put the variable there. It is 0 for one that
              is alone.
            - `stability`: the share that put it there and are also more modular than 95% of
              randomly rewired networks. Any network can be divided, so go by this; below one half,
              the community is not shown to exist.

            Its `attrs` have the mean `modularity`, the `rewired_modularity`, and the share of the
            draws that are `beyond_chance`.

        Examples
        --------
        >>> import numpy as np
        >>> precision = np.kron(np.eye(2), np.eye(5) + 1)  # two sets of five, fully joined
        >>> found = ew.fit(ew.simulate(500, precision=precision, seed=1).data, seed=1).communities()
        >>> found["community"].tolist(), bool(found["stability"].min() > 0.9)
        ([0, 0, 0, 0, 0, 1, 1, 1, 1, 1], True)
        """
        resolution = checks.above(resolution, "resolution", 0)
        return communities(self._results, resolution, checks.seed(seed))
