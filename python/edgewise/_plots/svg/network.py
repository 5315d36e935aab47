"""A network, as SVG."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Floats
from ..networks import legend as spacing
from ..networks.drawing import Drawing, Network, drawn, figure_size
from ..networks.edges import STATES
from ..networks.legend import Legend
from ..networks.shapes import LEADER, LINE, OUTLINE, Label, Marker, Stroke
from ..style import label
from .elements import code, joined, picture, shape, text, text_widths

_TITLE = 24
_MOST_TIPS = 2000
_HALO = {
    "stroke": "white",
    "stroke_width": 2.5,
    "stroke_linejoin": "round",
    "paint_order": "stroke",
}


def _line(path: Floats, stroke: Stroke, tip: str = "") -> str:
    own = {"stroke": code(stroke.colour), "stroke_width": stroke.width}
    if stroke.dashes:
        own["stroke_dasharray"] = " ".join(f"{each:.1f}" for each in stroke.dashes)
    return shape("polyline", tip, points=joined(path), fill="none", **own)


def _node(centre: Floats, radius: float, marker: Marker, tip: str = "") -> str:
    own = {"fill": code(marker.fill), "stroke": OUTLINE, "stroke_width": marker.outline}
    if marker.corners:
        return shape("polygon", tip, points=joined(centre + radius * marker.vertices()), **own)
    return shape("circle", tip, cx=centre[0], cy=centre[1], r=radius, **own)


def _name(each: Label, centre: Floats, size: float) -> Iterator[str]:
    lines, own = each.text.split("\n"), {} if each.is_inside else _HALO
    for row, words in enumerate(lines):
        y = centre[1] + LINE * size * (row - (len(lines) - 1) / 2)
        yield text(centre[0], y, words, size, each.angle, text_anchor="middle", **own)


def _legend(legend: Legend, left: float, top: float) -> Iterator[str]:
    font = legend.font
    top += font * (spacing.ABOVE + 0.5)
    for (heading, keys), width in zip(legend.columns, legend.widths, strict=True):
        yield text(left, top, heading, font, font_weight="bold")
        for row, (words, key) in enumerate(keys, 1):
            y = top + row * spacing.ROW * font
            ends = np.array([[left, y], [left + spacing.HANDLE * font, y]])
            yield (
                _line(ends, key)
                if isinstance(key, Stroke)
                else _node(ends.mean(axis=0), 0.45 * font, key)
            )
            yield text(left + (spacing.HANDLE + spacing.PAD) * font, y, words, font)
        left += (width + spacing.BETWEEN) * font


def _tips(network: Network) -> list[str]:
    names, edges = [label(name, 60) for name in network.scene.names], network.edges
    if len(edges.ends) > _MOST_TIPS:
        return [""] * len(edges.ends)
    link = "→" if edges.is_directed else "–"
    return [
        f"{names[a]} {link} {names[b]}: {value:.2f}" + f", {STATES[state]}" * bool(state)
        for (a, b), value, state in zip(
            edges.ends.tolist(), edges.values.tolist(), edges.states.tolist(), strict=True
        )
    ]


def _parts(network: Network, drawing: Drawing, width: float) -> Iterator[str]:
    (left, low), (right, high) = drawing.bounds
    origin, scale = np.array([(left + right) / 2, high]), np.array([1, -1]) / drawing.point

    def placed(points: Floats) -> Floats:
        return np.asarray((points - origin) * scale + (width / 2, _TITLE))

    size = min(11, 0.95 * width / (text_widths([network.title])[0] or 1))
    yield text(width / 2, 9, network.title, size, text_anchor="middle")
    tips = _tips(network)
    for line in drawing.lines:
        yield _line(placed(line.path), line.stroke, tips[line.edge])
        if line.head is not None:
            yield shape("polygon", points=joined(placed(line.head)), fill=code(line.stroke.colour))
    for each in drawing.labels:
        if each.is_far:
            path = joined(placed(each.leader(drawing.points)))
            yield shape("polyline", points=path, stroke=LEADER, stroke_width=0.4)
    for centre, marker, name in zip(
        placed(drawing.points), drawing.markers, network.scene.names, strict=True
    ):
        yield _node(centre, drawing.radius / drawing.point, marker, label(name, 200))
    for each in drawing.labels:
        yield from _name(each, placed(each.centre), each.font / drawing.point)
    under = _TITLE + (high - low) / drawing.point
    yield from _legend(drawing.legend, (width - drawing.legend.width) / 2, under)


def network_picture(network: Network, share: float = 1) -> str:
    """For that share of the usual size."""
    width, height = (72 * share * side for side in figure_size(len(network.scene.names)))
    drawing = drawn(network, width - 4, height, text_widths)
    height = _TITLE + np.ptp(drawing.frame[:, 1]) / drawing.point + 2
    return picture(width, height, network.title, _parts(network, drawing, width))
