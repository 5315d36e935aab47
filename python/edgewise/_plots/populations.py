"""The networks of several populations, side by side."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from .._base.errors import InputError
from .._results.differences import Differences
from .._results.results import Results
from .network import Network, by_size, draw_network, places
from .posterior import Plots
from .style import axes_or_new, label, plain_text


class PopulationPlots(Plots):
    """`post.plot`: the pictures of any posterior, and those that compare populations."""

    def __init__(self, results: Results, differences: Differences) -> None:
        super().__init__(results)
        self._differences = differences

    def populations(self, *, layout: Any = "auto", ax: Any = None) -> FigureBase:
        """The network of each population, and then their differences, all in one layout and with
        one scale of widths. It takes an axes for each, and returns the figure."""
        count = len(self._differences.labels) + 1
        if ax is None:
            from matplotlib import pyplot

            across = 2 if count == 4 else 3
            down = -(-count // across)
            figure = pyplot.figure(figsize=(5.5 * across, 6 * down), layout="constrained")
            ax = [figure.add_subplot(down, across, place + 1) for place in range(count)]
        panels: list[Axes] = list(np.ravel(ax))
        if len(panels) != count:
            raise InputError(f"the populations need {count} axes, not {len(panels)}")
        for place, panel in enumerate(panels[:-1]):
            self._population(place, layout, ax=panel)
        return self.differences(layout=layout, ax=panels[-1]).figure

    def differences(
        self, threshold: float | None = None, *, layout: Any = "auto", ax: Axes | None = None
    ) -> Axes:
        """The pairs that differ with a probability above `threshold`, by default one half. A width
        is the size of the difference. `layout` is as for `network`."""
        differences = self._differences
        graph, labels = differences.results.select(threshold, None), differences.labels
        signs = tuple(f"higher in {label(each)}" for each in labels[::-1])
        network = self._common._replace(
            adjacency=graph.adjacency,
            partial_correlations=differences.sizes,
            settled=differences.results.averages.settled(),
            signs=signs if len(labels) == 2 else ("highest less lowest", ""),
        )
        ax = axes_or_new(ax, (7, 7))
        draw_network(ax, network, places(self._common, layout), None)
        least = 0.5 if threshold is None else threshold
        count = f"{graph.size or 'No'} difference{'s' * (graph.size != 1)}"
        ax.set_title(f"{count} with probability above {least:g}", pad=12)
        return ax

    @cached_property
    def _common(self) -> Network:
        return by_size(self._results, max(float(np.abs(self._differences.means).max()), 0.1))

    def _population(self, place: int, layout: Any, *, ax: Axes) -> None:
        network = self._common._replace(partial_correlations=self._differences.means[place])
        draw_network(ax, network, places(self._common, layout), None)
        title = label(self._differences.labels[place])
        ax.set_title(title, pad=12, **plain_text([title]))

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        each = [
            (
                partial(self._population, place, "auto"),
                f"The network of the population {name}.",
                6.0,
            )
            for place, name in enumerate(self._differences.labels)
        ]
        return [*each, (self.differences, "Where the populations differ.", 6)]
