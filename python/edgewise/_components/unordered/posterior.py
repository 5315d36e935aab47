"""The results of unordered nodes."""

from typing import Any

import pandas as pd

from ..._base import checks
from ..._posterior.posterior import Posterior
from ..._spec.rows import RowModel
from .levels import in_brief, level_effects, levels_in
from .rows import LevelRows


class UnorderedPosterior(Posterior):
    """A `Posterior` in which some variables have levels in no order.

    Each is one node. The `partial_correlation` of its edges is a strength between 0 and 1 that has
    no sign: the multiple partial correlation of the neighbour with the levels. `level_effects` says
    which levels make it. Its rows of `precision` and `covariance` are NaN. `predict` fills a
    missing level with the likeliest, and predicts the other cells without taking that as known.

    Examples
    --------
    >>> import numpy as np
    >>> data = ew.simulate(300, 3, graph="ar1", seed=1).data
    >>> data["work"] = np.resize(["paid", "none", "study"], 300)
    >>> data["x1"] += data["work"] == "paid"
    >>> post = ew.fit(data, nominal=["work"], seed=1)
    >>> print(post.edge_probabilities.loc["work", "x1"] > 0.99)
    True
    """

    _model: RowModel

    def level_effects(self, level: float = 0.95, *, above: float = 0.5) -> pd.DataFrame:
        """Tabulate which levels of each unordered node go with high values of its neighbours.

        Parameters
        ----------
        level
            The probability that a credible interval holds the true value.
        above
            List the edges whose probability is above this.

        Returns
        -------
        DataFrame
            A row for each `node`, `level` and `neighbour`, the strongest edge and its highest level
            first. `effect`, with its interval from `lower` to `upper`, is how far the neighbour
            lies above its mean at that level, given all the other variables, in residual standard
            deviations. If the neighbour is unordered too, there is a row for each
            `neighbour_level`, and `effect` is about how much more often the two levels meet than
            they would without the edge: 0.5 is half as often again.

        Examples
        --------
        >>> import numpy as np
        >>> data = ew.simulate(300, 3, graph="ar1", seed=1).data
        >>> data["work"] = np.resize(["paid", "none", "study"], 300)
        >>> data["x1"] += data["work"] == "paid"
        >>> post = ew.fit(data, nominal=["work"], seed=1)
        >>> post.level_effects().loc[0, ["level", "neighbour"]].tolist()
        ['paid', 'x1']
        """
        tail, least = (
            (1 - checks.fraction(level, "level")) / 2,
            checks.fraction(above, "above", closed=True),
        )
        return level_effects(self._results, levels_in(self._model), tail, least)

    def _rows(self) -> Any:
        return LevelRows(super()._rows(), levels_in(self._model))

    def _brief_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        tables = super()._tables(count, is_full=is_full)
        if self._draws.has_matrices and len(effects := self.level_effects()):
            title = "The levels at which each neighbour of an unordered node is highest and lowest"
            tables[title] = in_brief(effects, count)
        return tables
