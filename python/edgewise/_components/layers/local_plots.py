"""The pictures of a LocalNetwork."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._plots.networks.choice import OF_EDGES, Choice
from ..._plots.networks.drawing import Network
from ..._plots.networks.edges import DECIDED, UNDECIDED, Edges
from ..._plots.posterior import Plots
from ..._plots.style import label
from .comparing_plots import place_of_lag
from .estimates import Estimates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LocalPlots:
    """The pictures of one person, one group, or one value of a moderator.

    Examples
    --------
    >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
    >>> ax = ew.fit(data, moderator="age", draws=100, seed=1).at(40).plot.network()
    """

    def __init__(self, whole: Plots, title: str, networks: list[Estimates]) -> None:
        self._whole, self._title, self._networks = whole, title, networks

    def network(
        self,
        minimum: float = 0.05,
        *,
        verdict: Any = None,
        lag: int = 0,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        maximum: float | None = None,
        legend: bool = True,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the edges or the lagged effects. A line is dashed if its 95% interval holds zero.

        Parameters
        ----------
        minimum : float
            The least size of an estimate that is drawn.
        verdict : str or list, optional
            Draw only those whose interval misses zero ("present"), or holds it ("undecided").
        lag : int
            0 for the network at the same moment, or the number of steps of lagged effects.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in the `network` of the whole run.
        labels : bool, list or dict, optional
            Which variables are named, as in the `network` of the whole run.
        groups : dict, Series or list, optional
            What colours the nodes, as in the `network` of the whole run.
        maximum : float, optional
            The size that gets the full width; give the same to pictures that are to be compared.
        legend : bool
            Whether to draw the legend.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(who=["a", "b", "c", "d", "e"] * 40)
        >>> post = ew.fit(diary, subject="who", lags=1, draws=50, warmup=50, seed=1)
        >>> ax = post.individual("c").plot.network(lag=1)
        """
        own = self._networks[place_of_lag(lag, [each.terms for each in self._networks])]
        least = checks.fraction(minimum, "minimum", closed=True)
        shown = (np.abs(own.means) >= least) & (own.terms.lags == lag)
        lower, upper = own.ends(0.025)
        is_present = (lower > 0) | (upper < 0)
        if wanted := Choice.checked(None, verdict, OF_EDGES[:2]).verdicts:
            shown &= np.where(is_present, "present" in wanted, "undecided" in wanted)
        states = np.where(is_present, DECIDED, UNDECIDED)[shown]
        edges = Edges(own.terms.ends[shown], own.means[shown], states)
        edges = edges._replace(quantity="Coefficient", is_directed=True) if lag else edges
        scene = self._whole._scene(layout, labels, groups, legend)._replace(has_rings=lag > 0)
        title = f"The {'lagged effects' if lag else 'network'} {label(self._title, 48)}"
        maximum = None if maximum is None else checks.above(maximum, "maximum", 0)
        return self._whole._draw(Network(scene, edges, title, maximum), ax)
