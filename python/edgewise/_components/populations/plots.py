"""The networks of several populations, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.matrices import to_pairs
from ..._estimates.results import Results
from ..._plots.networks.drawing import Network, Scene
from ..._plots.networks.edges import edges_of
from ..._plots.posterior import Plots
from ..._plots.style import counted, label
from .differences import Differences

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

# Green and purple, since blue and vermilion stand for the sign of an edge in the panels beside it.
_OF_DIFFERENCES = "#3A9A48", "#762A83"


class PopulationPlots(Plots):
    """The pictures of any posterior, and those that compare populations.

    Examples
    --------
    >>> data = ew.simulate(400, 6, seed=1).data.assign(site=["north", "south"] * 200)
    >>> ax = ew.fit(data, by="site", seed=1).plot.differences()
    """

    def __init__(self, results: Results, differences: Differences) -> None:
        super().__init__(results)
        self._differences = differences
        self._maximum = max(float(np.abs([*differences.means, differences.sizes]).max()), 0.1)

    def populations(
        self,
        *,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        ax: Any = None,
    ) -> FigureBase:
        """Draw the network of each population, and then their differences.

        All have one layout and one scale of widths, so that they can be compared by eye.

        Parameters
        ----------
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
        legend : bool
            Whether to draw the legend.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each population and one more, by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the panels.

        Examples
        --------
        >>> data = ew.simulate(400, 6, seed=1).data.assign(site=["north", "south"] * 200)
        >>> figure = ew.fit(data, by="site", seed=1).plot.populations()
        """
        scene = self._scene(layout, labels, groups, legend)
        first, *others = self._each(scene)
        others = [network._replace(explains_edges=False) for network in others]
        return self._side_by_side([first, *others, self._differing(scene)], ax, "populations")

    def differences(
        self,
        threshold: float | None = None,
        *,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the pairs whose partial correlation differs between the populations.

        A line is wider the larger the difference, and dashed if it is undecided that there is one.

        Parameters
        ----------
        threshold : float, optional
            Draw the pairs that differ with a probability above this, by default one half.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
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
        >>> data = ew.simulate(400, 6, seed=1).data.assign(site=["north", "south"] * 200)
        >>> ax = ew.fit(data, by="site", seed=1).plot.differences(0.2)
        """
        return self._draw(
            self._differing(self._scene(layout, labels, groups, legend), threshold), ax
        )

    def _differing(self, scene: Scene, threshold: float | None = None) -> Network:
        differences, labels = self._differences, self._differences.labels
        shown = to_pairs(differences.results.select(threshold, None).adjacency)
        signs = tuple(f"higher in {label(each)}" for each in labels[::-1])
        edges = edges_of(differences.results, shown)._replace(
            values=differences.sizes[shown],
            quantity="Difference",
            signs=signs if len(labels) == 2 else ("highest less lowest",),
            colours=_OF_DIFFERENCES,
        )
        least = 0.5 if threshold is None else threshold
        title = f"{counted(len(edges.ends), 'difference')} with probability above {least:g}"
        return Network(scene, edges, title, self._maximum)

    def _each(self, scene: Scene) -> list[Network]:
        shown = self._results.pairs.probabilities > 0.5
        edges = edges_of(self._results, shown)._replace(evidence="Joint evidence")
        return [
            Network(scene, edges._replace(values=means[shown]), label(name), self._maximum)
            for name, means in zip(self._differences.labels, self._differences.means, strict=True)
        ]

    def _networks_for_report(self) -> list[tuple[Network, str]]:
        ((common, caption),) = super()._networks_for_report()
        each = zip(self._each(common.scene), self._differences.labels, strict=True)
        return [
            (common, f"{caption} The partial correlations are those of the populations together."),
            *((network, f"The network of the population {name}.") for network, name in each),
            (self._differing(common.scene), "Where the populations differ."),
        ]
