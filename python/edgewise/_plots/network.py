"""The selected graph as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._posterior.posterior import Posterior
from .style import COLOURS

_COLOURS = {"positive": COLOURS[0], "negative": COLOURS[1]}


def save_network(posterior: Posterior, path: Path) -> None:
    """Variables on a circle; an edge's colour is its sign, and its width its strength."""
    names = posterior.names
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    correlations = posterior.partial_correlations.to_numpy()
    figure = Figure(figsize=(7, 7.4), layout="constrained")
    axes = figure.subplots()
    for i, j in np.argwhere(np.triu(posterior.select().adjacency)):
        colour = _COLOURS["positive" if correlations[i, j] > 0 else "negative"]
        axes.plot(*points[[i, j]].T, color=colour, linewidth=0.5 + 8 * abs(correlations[i, j]))
    axes.scatter(points[:, 0], points[:, 1], s=700, color="white", edgecolors="0.3", zorder=3)
    for name, (x, y) in zip(names, points, strict=True):
        axes.text(x, y, str(name), ha="center", va="center", zorder=4, parse_math=False)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
    axes.set_title("Edges with probability above 0.5")
    axes.set_axis_off()
    handles = [Line2D([], [], color=c, linewidth=3, label=sign) for sign, c in _COLOURS.items()]
    figure.legend(
        handles=handles,
        title="partial correlation",
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    figure.savefig(path, dpi=130, format="png")
