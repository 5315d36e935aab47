"""The three networks of repeated measures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from .._base import checks
from .._base.errors import InputError
from .._results.lagged import Lagged
from .._results.results import Results
from .network import by_size, draw_legend, draw_network, node_area, places
from .posterior import Plots
from .style import NEGATIVE, NEUTRAL, POSITIVE, axes_or_new

_FULL_WIDTH = 0.5


def _width(size: float) -> float:
    return 0.4 + 5 * min(abs(size), 1)


class TemporalPlots(Plots):
    """`post.plot`: the pictures of any posterior, and those of repeated measures."""

    def __init__(self, results: Results, lagged: Lagged | None, between: Results | None) -> None:
        super().__init__(results)
        self._lagged, self._between = lagged, between

    def temporal(
        self, threshold: float = 0.5, *, lag: int = 1, layout: Any = "auto", ax: Axes | None = None
    ) -> Axes:
        """An arrow for each edge at that lag whose probability is above `threshold`, and a ring for
        a variable that predicts itself. A width is the size of the coefficient."""
        if (lagged := self._lagged) is None:
            raise InputError("this run has no lags; fit with lags=1 (--lags 1)")
        place = checks.integer(lag, "lag", 1, len(lagged.pairs)) - 1
        shown = lagged.probabilities[place] > checks.fraction(threshold, "threshold", closed=True)
        network, ax = by_size(self._results, _FULL_WIDTH), axes_or_new(ax, (7, 7))
        points, on_circle = places(network, layout)
        draw_network(ax, network._replace(adjacency=shown & False), (points, on_circle), None)
        settled = lagged.terms.averages.settled()[lagged.pairs[place]]
        radius = float(np.sqrt(node_area(len(points)))) / 2
        for source, target in np.argwhere(shown):
            size = lagged.coefficients[place, source, target]
            colour, width = POSITIVE if size > 0 else NEGATIVE, _width(size)
            if source == target:
                area = (2 * radius + width) ** 2
                x, y = points[source]
                ax.scatter(x, y, s=area, c="none", edgecolors=colour, linewidths=width, zorder=4)
                continue
            arrow = FancyArrowPatch(
                points[source],
                points[target],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.12",
                mutation_scale=9 + 2 * width,
                shrinkA=radius + 3,
                shrinkB=radius + 4,
                color=colour,
                linewidth=width,
                linestyle="solid" if settled[source, target] else "dotted",
            )
            ax.add_patch(arrow)
        keys = {"positive": (POSITIVE, 2.5), "negative": (NEGATIVE, 2.5)}
        keys |= {f"size {size}": (NEUTRAL, _width(size)) for size in (0.1, 0.3)}
        draw_legend(
            ax, [Line2D([], [], color=c, linewidth=w, label=text) for text, (c, w) in keys.items()]
        )
        later = "the next" if lag == 1 else f"{lag} steps later"
        ax.set_title(f"From one time to {later}; a ring is a variable's own lag", pad=12)
        return ax

    def networks(self, *, layout: Any = "auto", ax: Any = None) -> FigureBase:
        """Those that the run has of the networks at the same moment, at the first lag and between
        subjects, in one layout. It takes an axes for each, and returns the figure."""
        count = 1 + (self._lagged is not None) + (self._between is not None)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(1, count, figsize=(5.5 * count, 6), layout="constrained")[1]
        panels: list[Axes] = list(np.ravel(ax))
        if len(panels) != count:
            raise InputError(f"the networks need {count} axes, not {len(panels)}")
        self._undirected(self._results, "At the same moment", layout, panels[0])
        if self._lagged is not None:
            self.temporal(layout=layout, ax=panels[1])
        if self._between is not None:
            self._undirected(self._between, "Between subjects", layout, panels[-1])
        return panels[0].figure

    def _undirected(self, results: Results, title: str, layout: Any, ax: Axes) -> None:
        common = places(by_size(self._results, _FULL_WIDTH), layout)
        draw_network(ax, by_size(results, _FULL_WIDTH), common, None)
        ax.set_title(title, pad=12)

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        found: list[tuple[Callable[..., Any], str, float]] = []
        if self._lagged is not None:
            found.append((self.temporal, "Which variable predicts which, one step later.", 6))
        if self._between is not None:
            found.append((Plots(self._between).network, "The network of the subjects' means.", 6))
        return found
