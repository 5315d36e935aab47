"""A network, drawn with matplotlib."""

import functools
import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import GridSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import AffineDeltaTransform

from .networks import legend as spacing
from .networks.drawing import Drawing, Network, drawn
from .shapes import INK, LINE, OUTLINE, Line, Marker, Stroke
from .style import plain_text

_GUTTER = 16  # the points left free on each side of a panel that has others beside it
_VEIL = {"boxstyle": "round,pad=0.08,rounding_size=0.3", "fc": "white", "lw": 0, "alpha": 0.75}


def _text_widths(texts: list[str]) -> list[float]:
    font = FontProperties(family=plain_text(texts)["fontfamily"], size=1)
    with warnings.catch_warnings():  # a missing glyph is reported when it is drawn
        warnings.simplefilter("ignore", UserWarning)
        return [text_to_path.get_text_width_height_descent(text, font, False)[0] for text in texts]


def _claimed_room(ax: Axes) -> tuple[float, float]:
    """The width and height that the axes will have, in points."""
    figure, cell, box = ax.figure, ax.get_subplotspec(), ax.get_position(original=True)
    whole = np.array(figure.bbox.size) * 72 / figure.dpi
    room = present = np.array(box.size) * whole
    is_managed = isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    if (
        cell
        and is_managed
        and ax.get_in_layout()
        and isinstance(grid := cell.get_gridspec(), GridSpec)
    ):
        across, down = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
        shares = across[cell.colspan].sum() / across.sum(), down[cell.rowspan].sum() / down.sum()
        room = np.maximum(whole * shares - [10, 28], 10)
        # From a smaller start, the engine would see the legend stick out, and keep a margin for it.
        ax.set_position(box.expanded(*room / present))
        ax.set_in_layout(True)
    return float(room[0]), float(room[1])


def _style(stroke: Stroke) -> Any:
    """Matplotlib counts dashes in widths."""
    return (0, tuple(each / stroke.width for each in stroke.dashes)) if stroke.dashes else "solid"


def _outline(marker: Marker, radius: float) -> Path:
    if not marker.corners:
        return Path.circle(radius=radius)
    corners = radius * marker.vertices()
    return Path(np.concatenate([corners, corners[:1]]), closed=True)


def _draw_lines(ax: Axes, lines: list[Line], zorder: int) -> None:
    strokes = [line.stroke for line in lines]
    collection = LineCollection(
        [line.path for line in lines],
        colors=[stroke.colour for stroke in strokes],
        linewidths=[stroke.width for stroke in strokes],
        linestyles=[_style(stroke) for stroke in strokes] or "solid",
        capstyle="butt",
        zorder=zorder,
    )
    ax.add_collection(collection, autolim=False)
    if heads := [(line.head, line.stroke.colour) for line in lines if line.head is not None]:
        corners, colours = zip(*heads, strict=True)
        ax.add_collection(PolyCollection(corners, fc=colours, lw=0, zorder=2), autolim=False)


def _draw_nodes(ax: Axes, drawing: Drawing) -> None:
    centres, radii, markers, _ = zip(*drawing.nodes, strict=True)
    nodes = PathCollection(
        list(map(functools.cache(_outline), markers, radii)),
        offsets=np.array(centres),
        offset_transform=ax.transData,
        transform=AffineDeltaTransform(ax.transData),  # type: ignore[arg-type]
        facecolors=[marker.fill for marker in markers],
        edgecolors=OUTLINE,
        linewidths=[marker.outline for marker in markers],
        zorder=3,
    )
    ax.add_collection(nodes, autolim=False)


class _Scaled(Text):
    """Text that grows and shrinks with the picture, whose size is final only when it is drawn."""

    per_unit = 1.0  # the points in a data unit, at which the font has its present size

    def draw(self, renderer: Any) -> None:
        ends = self.get_transform().transform([(0, 0), (1, 0)])
        now = float(np.hypot(*(ends[1] - ends[0]))) / renderer.points_to_pixels(1)
        size = float(self.get_fontsize()) * now / self.per_unit
        if abs(now / self.per_unit - 1) > 1e-6 and size >= 1:  # the least that matplotlib takes
            self.set_fontsize(size)
            self.per_unit = now
        super().draw(renderer)


def _draw_labels(ax: Axes, drawing: Drawing) -> None:
    style = plain_text(each.text for each in drawing.labels)
    style |= {"ha": "center", "color": INK, "zorder": 4, "in_layout": False, "linespacing": LINE}
    for each in drawing.labels:
        size, (x, y) = max(each.font / drawing.point, 1), each.centre
        text = _Scaled(x, y, each.text, fontsize=size, rotation=each.angle, **style)
        if each.is_flush:
            text.set(x=x - each.half[0], ha="left")
        text.per_unit = size / each.font
        text.set_verticalalignment(
            "center" if each.angle or "\n" in each.text else "center_baseline"
        )
        text.set_bbox(None if each.is_inside else _VEIL)
        ax.add_artist(text)


def _handle(key: Stroke | Marker | None, font: float) -> Line2D:
    if isinstance(key, Stroke):
        return Line2D([], [], color=key.colour, lw=key.width, ls=_style(key), solid_capstyle="butt")
    if key is None:
        return Line2D([], [], ls="")
    shape = _outline(key, 1)
    size = 0.9 * font * float(np.abs(shape.vertices).max())
    return Line2D([], [], ls="", marker=shape, ms=size, mfc=key.fill, mec=OUTLINE, mew=key.outline)


def _draw_legend(ax: Axes, drawing: Drawing) -> None:
    legend, entries = drawing.legend, list[tuple[str, Stroke | Marker | None]]()
    for heading, keys in legend.columns:
        entries += [(heading, None), *keys, *[("", None)] * (legend.rows - len(keys))]
    shown = ax.legend(
        [_handle(key, legend.font) for _, key in entries],
        [" "] * len(entries),  # matplotlib would leave out a name that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(drawing.bounds[:, 0].mean(), drawing.legend_top),
        bbox_transform=ax.transData,
        ncols=len(legend.columns),
        frameon=False,
        fontsize=legend.font,
        handlelength=spacing.HANDLE,
        handletextpad=spacing.PAD,
        columnspacing=spacing.BETWEEN,
        labelspacing=spacing.ROW - 1.03,
        borderpad=0,
        borderaxespad=spacing.ABOVE,
    )
    style = plain_text(word for word, _ in entries)
    for text, area, (word, key) in zip(
        shown.get_texts(), shown.findobj(DrawingArea), entries, strict=True
    ):
        text.set(text=word or " ", fontweight="normal" if key else "bold", **style)
        area.set_visible(key is not None)


def draw_network(ax: Axes, network: Network) -> Axes:
    width, height = _claimed_room(ax)
    cell = ax.get_subplotspec()
    has_neighbours = cell is not None and len(cell.colspan) < cell.get_gridspec().ncols
    gutter = min(_GUTTER, 0.05 * width) * has_neighbours
    width -= 2 * gutter
    drawing = drawn(network, width, height, _text_widths)
    _draw_lines(ax, drawing.lines, zorder=1)
    _draw_nodes(ax, drawing)
    _draw_labels(ax, drawing)
    if drawing.leaders:
        _draw_lines(ax, drawing.leaders, zorder=2)
    if drawing.legend.columns:
        _draw_legend(ax, drawing)
    (left, low), (right, high) = drawing.frame + gutter * drawing.point * np.array(
        [[-1, 0], [1, 0]]
    )
    ax.set(xlim=(left, right), ylim=(low, high), aspect="equal", anchor="N")
    ax.set_axis_off()
    ax.set_title(drawing.title, y=1, fontsize=drawing.title_font, **plain_text([drawing.title]))
    return ax
