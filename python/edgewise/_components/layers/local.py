"""The networks of one person, of one group of a diary study, or at one value of a moderator."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._base.errors import InputError
from ..._base.matrices import from_pairs, labelled
from ..._base.types import Names
from ..._estimates import words
from .estimates import Estimates

if TYPE_CHECKING:
    from .local_plots import LocalPlots


class LocalNetwork:
    """The result for one person, one group of a diary study, or one value of a moderator.

    Groups and values of a moderator have the graph of the whole run, with strengths of their own. A
    person has a value for every pair, so its edges have no probabilities; its intervals take the
    posterior as normal.

    Examples
    --------
    >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
    >>> ew.fit(data, moderator="age", draws=100, seed=1).at(40)
    <edgewise.LocalNetwork: at age 40, 3 variables>
    """

    def __init__(self, title: str, networks: list[Estimates], plots: Callable[[], Any]) -> None:
        self._title, self._networks, self._plots = title, networks, plots

    @property
    def names(self) -> Names:
        """The names of the variables."""
        return self._networks[0].terms.names

    @property
    def partial_correlations(self) -> pd.DataFrame:
        """The posterior mean of each pair's correlation given all the other variables."""
        return labelled(from_pairs(self._networks[0].means, len(self.names), 1), self.names)

    @property
    def edge_probabilities(self) -> pd.DataFrame:
        """The probability that each pair is joined, which is that of the whole run."""
        if (edges := self._networks[0].edges) is None:
            raise InputError("a person has a value for every pair; see the intervals of edges()")
        return edges.probabilities()

    @property
    def plot(self) -> "LocalPlots":
        """Pictures, in the layout of the whole run."""
        from .local_plots import LocalPlots

        return LocalPlots(self._plots(), self._title, self._networks)

    def edges(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the partial correlation of every pair of variables.

        Parameters
        ----------
        level
            The probability that an interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each pair, the strongest first, with columns as in `Posterior.edges`.

        Examples
        --------
        >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
        >>> len(ew.fit(data, moderator="age", draws=100, seed=1).at(40).edges())
        3
        """
        return self._networks[0].table(level, "partial_correlation")

    def temporal(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the effects from one time to a later one. It needs a run with lags.

        Parameters
        ----------
        level
            The probability that an interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each `source`, `target` and `lag`, the strongest first, with columns as in the
            `temporal` of the whole run.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(who=["a", "b", "c", "d", "e"] * 40)
        >>> post = ew.fit(diary, subject="who", lags=1, draws=50, warmup=50, seed=1)
        >>> len(post.individual("c").temporal())
        9
        """
        if len(self._networks) == 1:
            raise InputError("this run has no lags; fit with lags=1 (--lags 1)")
        table = self._networks[1].table(level, "coefficient")
        return table.rename(columns={"a": "source", "b": "target"})

    def summary(self) -> str:
        """Describe the strongest edges in a few lines of text.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
        >>> ew.fit(data, moderator="age", draws=100, seed=1).at(40).summary().splitlines()[0]
        'Strongest edges at age 40'
        """
        tables = {"edges": self.edges()}
        if len(self._networks) > 1:
            tables["effects from one time to a later one"] = self.temporal()
        return "\n\n".join(
            f"Strongest {what} {self._title}\n{words.as_text(table.head(10).loc[:, :'upper'])}"
            for what, table in tables.items()
        )

    def __repr__(self) -> str:
        return f"<edgewise.LocalNetwork: {self._title}, {len(self.names)} variables>"
