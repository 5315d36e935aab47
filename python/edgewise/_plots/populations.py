"""The networks of several populations, side by side."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from .._base.matrices import to_pairs
from .._results.differences import Differences
from .._results.results import Results
from .edges import edges_of
from .network import Scene, draw_network
from .posterior import Plots
from .style import counted, label


class PopulationPlots(Plots):
    """`post.plot`: the pictures of any posterior, and those that compare populations."""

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
        layout, labels, groups, legend
            As for `network`.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each population and one more, by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> data = ew.simulate(400, 6, seed=1).data.assign(site=["north", "south"] * 200)
        >>> figure = ew.fit(data, by="site", seed=1).plot.populations()
        """
        scene = self._scene(layout, labels, groups, legend)
        *panels, last = self._panels(ax, len(self._differences.labels) + 1, "populations")
        for place, panel in enumerate(panels):
            self._population(place, scene, ax=panel)
        return self._differing(None, scene, ax=last).figure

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
        layout, labels, groups, legend, ax
            As for `network`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> data = ew.simulate(400, 6, seed=1).data.assign(site=["north", "south"] * 200)
        >>> ax = ew.fit(data, by="site", seed=1).plot.differences(0.2)
        """
        return self._differing(threshold, self._scene(layout, labels, groups, legend), ax=ax)

    def _differing(self, threshold: float | None, scene: Scene, *, ax: Axes | None) -> Axes:
        differences, labels = self._differences, self._differences.labels
        shown = to_pairs(differences.results.select(threshold, None).adjacency)
        signs = tuple(f"higher in {label(each)}" for each in labels[::-1])
        edges = edges_of(differences.results, shown)._replace(
            values=differences.sizes[shown],
            quantity="Difference",
            signs=signs if len(labels) == 2 else ("highest less lowest",),
        )
        least = 0.5 if threshold is None else threshold
        title = f"{counted(len(edges.ends), 'difference')} with probability above {least:g}"
        return draw_network(self._network_axes(ax), scene, edges, title, self._maximum)

    def _population(self, place: int, scene: Scene, *, ax: Axes) -> None:
        shown = self._results.pairs.probabilities > 0.5
        edges = edges_of(self._results, shown)._replace(
            values=self._differences.means[place][shown]
        )
        draw_network(ax, scene, edges, label(self._differences.labels[place]), self._maximum)

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        scene = self._scene("auto")
        each = [
            (partial(self._population, place, scene), f"The network of the population {name}.", 6.0)
            for place, name in enumerate(self._differences.labels)
        ]
        return [*each, (self.differences, "Where the populations differ.", 6)]
