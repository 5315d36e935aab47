"""A chart, drawn with matplotlib."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .shapes import Bars, Cells, Chart, Dots, Line
from .style import NEUTRAL, NO_SIGN, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS, _MOST_DOTS = 30, 2000


def draw_line(ax: Axes, line: Line) -> None:
    colour, width, _, opacity = line.stroke
    ax.plot(*line.path.T, color=colour, linewidth=width, alpha=opacity)


def _draw_dots(ax: Axes, dots: Dots) -> None:
    ax.plot(
        *dots.points.T,
        dots.symbol,
        color=dots.colour,
        markersize=dots.size,
        markeredgewidth=dots.size / 6 * (dots.symbol == "x"),
        alpha=dots.opacity,
        label=dots.name,
        rasterized=len(dots.points) > _MOST_DOTS,
    )


def _draw_cells(ax: Axes, cells: Cells) -> None:
    limit = (float(np.abs(cells.values).max()) or 1) if cells.is_signed else 1
    end = len(cells.values) * cells.step - 0.5
    extent = -0.5, end, end, -0.5
    image = ax.imshow(
        np.ma.masked_array(cells.values, cells.is_blank),
        "RdBu" if cells.is_signed else "Blues",
        vmin=-limit * cells.is_signed,
        vmax=limit,
        interpolation="nearest",
        extent=extent,
    )
    if cells.is_neutral is not None:
        from matplotlib.patches import Patch

        sizes = np.ma.masked_array(np.abs(cells.values), cells.is_blank | ~cells.is_neutral)
        ax.imshow(sizes, "Greys", vmin=0, vmax=limit, interpolation="nearest", extent=extent)
        key = Patch(color=NEUTRAL, label=f"grey: {NO_SIGN}")
        ax.legend(
            handles=[key], frameon=False, fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1)
        )
    ax.figure.colorbar(image, ax=ax, shrink=0.8)
    ax.set_facecolor("0.85")


def draw_chart(ax: Axes, chart: Chart) -> Axes:
    title, x, y, shapes, names = chart
    for shape in shapes:
        match shape:
            case Line():
                draw_line(ax, shape)
            case Dots():
                _draw_dots(ax, shape)
            case Bars():
                ax.bar(shape.middles, shape.heights, shape.width, color=shape.colour)
            case Cells():
                _draw_cells(ax, shape)
    ax.set(title=title, xlabel=x.name, ylabel=y.name, xlim=(x.low, x.high), ylim=(y.low, y.high))
    if any(isinstance(each, Cells) and each.is_neutral is not None for each in shapes):
        ax.set_title(title, pad=24)
    if x.is_whole:
        ax.locator_params("x", integer=True, min_n_ticks=1)
    if y.is_whole:
        ax.locator_params("y", integer=True, min_n_ticks=1)
    if names:
        ticks = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
        texts = [names[tick] for tick in ticks]
        style: dict[str, Any] = plain_text(texts) | {"fontsize": 9 if len(texts) <= 15 else 7}
        ax.set_xticks(ticks, texts, rotation=90, **style)
        ax.set_yticks(ticks, texts, **style)
    return ax
