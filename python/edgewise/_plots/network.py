"""A network as a picture. Every network that the package draws is drawn here."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import GridSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine

from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Floats, Names
from . import labels as labelling
from .edges import RING, Edges, Pen, draw_edges, edge_keys
from .labels import Ink, Label
from .layout import Layout
from .legend import arranged, draw_legend
from .nodes import Members, draw_nodes, group_keys
from .style import label, plain_text

_MOST_LABELS, _MOST_INSIDE, _HUBS = 60, 150, 25


class Scene(NamedTuple):
    """All but the edges. Panels that share it have their nodes and names in the same places."""

    names: Names
    layout: Layout
    backbone: Edges  # those that the names avoid, and that make a variable a hub
    groups: Members
    labels: Any = None
    has_legend: bool = True
    has_rings: bool = False


def figure_size(size: int) -> tuple[float, float]:
    """In inches, for that many variables."""
    side = float(np.interp(size, (10, 30, 100, 400), (5.5, 6.5, 7.2, 9)))
    return side, side + 1


def _claimed_room(ax: Axes) -> Floats:
    """The width and height that the axes will have, in points."""
    figure, cell, box = ax.figure, ax.get_subplotspec(), ax.get_position(original=True)
    whole = figure.bbox.size * 72 / figure.dpi
    is_managed = isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    grid = cell.get_gridspec() if cell and is_managed and ax.get_in_layout() else None
    if cell is None or not isinstance(grid, GridSpec):
        return np.asarray(box.size * whole)
    widths, heights = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
    shares = widths[cell.colspan].sum() / widths.sum(), heights[cell.rowspan].sum() / heights.sum()
    room = np.maximum(whole * shares - [8, 26], 10)
    # From a smaller start, the engine would see the legend stick out, and keep a margin for it.
    ax.set_position(box.expanded(*room / (box.size * whole)))
    ax.set_in_layout(True)
    return np.asarray(room)


def _nearest(points: Floats) -> Floats:
    """The distance from each node to the next."""
    if len(points) < 2:
        return np.full(len(points), 2.0)
    return np.array([np.partition(np.hypot(*(points - own).T), 1)[1] for own in points])


def _texts(scene: Scene) -> dict[int, str]:
    """The names that are wanted, the hubs first."""
    names, wanted, (ends, values, *_) = scene.names, scene.labels, scene.backbone
    strengths = np.bincount(ends.ravel(), np.repeat(np.abs(values), 2), len(names))
    order = np.argsort(-strengths, kind="stable").tolist()
    if wanted is None or isinstance(wanted, bool | np.bool_):
        return {node: label(names[node]) for node in order if wanted is None or wanted}
    if isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable):
        raise InputError(
            f"labels must be True or False, a list of variables or a dict of texts, not {wanted!r}"
        )
    chosen = list(wanted)
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f"labels names {listed(unknown)}, which the run does not have")
    if isinstance(wanted, Mapping):
        return {node: label(wanted.get(names[node], names[node]), 48) for node in order}
    return {node: label(names[node]) for node in order if names[node] in chosen}


def _named(scene: Scene, point: float) -> tuple[float, list[Label]]:
    """The radius of a node, and the labels. Short names go inside their nodes."""
    (points, is_circle), texts, size = scene.layout, _texts(scene), len(scene.names)
    nearest, ring = _nearest(points), 2 * RING * point * scene.has_rings
    spacing = max(float(np.quantile(nearest, 0.1)), 0.15 / np.sqrt(size) * (not is_circle))
    font = float(np.clip(0.25 / np.sqrt(size) / point, 7, 10)) * point
    large = min(0.44 * spacing - ring / 2, 0.42 / np.sqrt(size), 2.1 * font)
    is_few = scene.labels is not None or size <= _MOST_LABELS

    inside: list[Label] = []
    if len(texts) > size / 2 and (is_few or size <= _MOST_INSIDE):
        least = np.interp(size, (_MOST_LABELS, 100, _MOST_INSIDE, 450), (6, 4.5, 4.5, 2.5)) * point
        apart = {node: text for node, text in texts.items() if nearest[node] >= 2 * large}
        inside = labelling.inside(apart, points, large, font, least)
        inside = inside if len(inside) >= 0.75 * len(texts) else []
        font = max((each.font for each in inside), default=font)
    radius = (
        large
        if inside
        else min(0.36 * spacing, 0.3 / np.sqrt(size), (0.9 if is_few else 0.65) * font)
    )
    for each in inside:
        del texts[each.node]
    if not (is_few or inside):
        joined = set(scene.backbone.ends.ravel().tolist())
        texts = {node: texts[node] for node in list(texts)[:_HUBS] if node in joined}
    if is_circle and size > 16 and (is_few or inside):
        return radius, inside + labelling.radial(texts, points, radius + ring, min(font, spacing))
    ink = Ink(points[scene.backbone.ends], np.abs(scene.backbone.values) / scene.backbone.largest)
    all_of = is_few or bool(inside)
    return radius, inside + labelling.beside(texts, points, radius + ring, font, ink, all_of=all_of)


def _bounds(scene: Scene, radius: float, labels: list[Label], point: float) -> Floats:
    """The lower left and upper right corners of all that is drawn."""
    reach = 1.1 * radius + (2 + 2 * RING * scene.has_rings) * point
    corners = [scene.layout.points - reach, scene.layout.points + reach]
    corners += [[each.centre + side * (each.half + point) for side in (-1, 1)] for each in labels]
    stacked = np.concatenate(corners)
    low, high = stacked.min(axis=0), stacked.max(axis=0)
    return np.array([np.minimum(low, [-1, -0.3]), np.maximum(high, [1, 0.3])])


def draw_network(
    ax: Axes, scene: Scene, edges: Edges, title: str, maximum: float | None = None
) -> Axes:
    """`maximum` is the size that gets the full width, by default the largest."""
    points, (width, height) = scene.layout.points, _claimed_room(ax)
    pen = Pen.suited_to(edges, maximum or edges.largest, len(points), min(width, height))
    # Sizes in points need the scale, which needs the room that the names and the legend take.
    bounds, under = np.array([[-1.12, -1.12], [1.12, 1.12]]), 55.0 * scene.has_legend
    for _ in range(2):
        across, down = np.ptp(bounds, axis=0)
        point = max(across / width, down / max(height - under, height / 2))
        radius, labels = _named(scene, point)
        bounds = _bounds(scene, radius, labels, point)
        if np.ptp(bounds, axis=0).max() < 1.08 * max(across, down):
            break
    is_pale = any(each.is_inside for each in labels)
    sections = edge_keys(edges, pen) + group_keys(scene.groups, is_pale=is_pale)
    legend = arranged(sections * scene.has_legend, width)

    draw_edges(ax, edges, pen, points, radius, point)
    marked = [each.node for each in labels] if len(labels) < len(points) / 2 else []
    draw_nodes(ax, points, radius, point, scene.groups, marked, is_pale=is_pale)
    labelling.draw_labels(ax, labels, points, point)
    (left, low), (right, high) = bounds
    draw_legend(ax, legend, ((left + right) / 2, low))
    under = max(under, legend.height)
    point = max((right - left) / width, (high - low) / max(height - under, height / 2))
    ax.set(xlim=(left, right), ylim=(low - under * point, high), aspect="equal", anchor="N")
    ax.set_axis_off()
    size = min(11, 0.95 * width / (2 * labelling.half_sizes([title])[0, 0] or 1))
    ax.set_title(title, y=1, fontsize=size, **plain_text([title]))
    return ax
