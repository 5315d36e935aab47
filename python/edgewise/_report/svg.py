"""Shapes as SVG, in points. Every text that goes in is escaped here.

This takes less time than matplotlib does to import, and lets a shape have a tip.
"""

import html
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats
from .._plots.networks import legend as spacing
from .._plots.networks.drawing import Drawing
from .._plots.shapes import (
    INK,
    LINE,
    OUTLINE,
    Axis,
    Bars,
    Cells,
    Chart,
    Colour,
    Dots,
    Label,
    Line,
    Node,
    Shape,
    Stroke,
    as_colour,
    rgb,
)
from .._plots.style import round_steps

# The widths, in units of the font's size, that characters reach in Arial and its stand-ins.
_NARROW = dict.fromkeys("ijlftI.,:;!|'/ []", 0.28) | dict.fromkeys("r-()", 0.34)
_WIDE = dict.fromkeys("mM%", 0.89) | dict.fromkeys("W@…", 1.0) | {"w": 0.73}
_HALO = {
    "stroke": "white",
    "stroke_width": 2.5,
    "stroke_linejoin": "round",
    "paint_order": "stroke",
}
_TITLE = 24
_ACROSS, _DOWN, _FONT = 198, 148, 10  # of the area between axes that have numbers
_SIDE, _MOST_TICKS, _LEVELS = 330, 36, 20  # and between those that have names
_SCALE = np.array([rgb(each) for each in ("#ffffff", "#6baed6", "#08306b")])


class _Paper(NamedTuple):
    """How data units become points, which count downwards."""

    origin: tuple[float, float] = (0, 0)
    scale: tuple[float, float] = (1, 1)

    def placed(self, points: Floats) -> Floats:
        return (points - self.origin) * self.scale


def _width(character: str) -> float:
    if known := _NARROW.get(character) or _WIDE.get(character):
        return known
    if unicodedata.east_asian_width(character) in "WF":
        return 1
    return 0.74 if character.isupper() else 0.56 if character.isascii() else 0.64


def text_widths(texts: list[str]) -> list[float]:
    """Estimates, since the browser chooses the font."""
    return [sum(map(_width, text)) for text in texts]


def _code(colour: Colour) -> str:
    if isinstance(colour, str):
        return colour
    return "#" + bytes(round(255 * share) for share in colour).hex()


def _shade(level: int) -> str:
    shares = [np.interp(level / _LEVELS, (0, 0.5, 1), channel) for channel in _SCALE.T]
    return _code(as_colour(np.array(shares)))


def _joined(points: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def _attributes(values: dict[str, object]) -> str:
    texts = {k: f"{round(v, 2):g}" if isinstance(v, float) else str(v) for k, v in values.items()}
    return "".join(f' {k.replace("_", "-")}="{html.escape(v)}"' for k, v in texts.items())


def _element(tag: str, tip: str = "", /, **attributes: object) -> str:
    inner = f"<title>{html.escape(tip)}</title>" if tip else ""
    return f"<{tag}{_attributes(attributes)}>{inner}</{tag}>"


def _text(x: float, y: float, words: str, size: float, angle: float = 0, /, **own: object) -> str:
    """`y` is the middle of the line, and `angle` turns it anticlockwise about that point."""
    if angle:
        own["transform"] = f"rotate({-angle:.1f} {x:.1f} {y:.1f})"
    own |= {"x": float(x), "y": float(y + 0.35 * size), "font_size": float(size)}
    return f"<text{_attributes(own)}>{html.escape(words)}</text>"


def _line(line: Line, paper: _Paper) -> Iterator[str]:
    colour, width, dashes, opacity = line.stroke
    own = {"fill": "none", "stroke": _code(colour), "stroke_width": width}
    if dashes:
        own["stroke_dasharray"] = " ".join(f"{each:.1f}" for each in dashes)
    if opacity < 1:
        own["opacity"] = opacity
    yield _element("polyline", line.tip, points=_joined(paper.placed(line.path)), **own)
    if line.head is not None:
        yield _element("polygon", points=_joined(paper.placed(line.head)), fill=_code(colour))


def _node(node: Node, paper: _Paper) -> Iterator[str]:
    centre, radius, marker = paper.placed(node.centre), node.radius * paper.scale[0], node.marker
    own = {"fill": _code(marker.fill), "stroke": OUTLINE, "stroke_width": marker.outline}
    if marker.corners:
        corners = centre + radius * marker.vertices()
        yield _element("polygon", node.tip, points=_joined(corners), **own)
    else:
        yield _element("circle", node.tip, cx=centre[0], cy=centre[1], r=radius, **own)


def _label(label: Label, paper: _Paper) -> Iterator[str]:
    (x, middle), size = paper.placed(label.centre), label.font * paper.scale[0]
    lines, own = label.text.split("\n"), {} if label.is_inside else _HALO
    x -= label.half[0] * paper.scale[0] * label.is_flush
    own = own | {"text_anchor": "start" if label.is_flush else "middle"}
    for row, words in enumerate(lines):
        y = middle + LINE * size * (row - (len(lines) - 1) / 2)
        yield _text(x, y, words, size, label.angle, **own)


def _dots(dots: Dots, paper: _Paper) -> Iterator[str]:
    """All but crosses are round. Of those that fall on one spot, one is enough."""
    points, size = paper.placed(dots.points), dots.size
    points = points[np.unique(np.round(points / 1.5) @ [1, 1j], return_index=True)[1]]
    stamp, width = "h0", size
    if dots.symbol == "x":
        stamp, width = "l{0} {0}m0-{0}l-{0} {0}".format(f"{size:.2g}"), size / 4
        points -= size / 2
    path = "".join(f"M{place}{stamp}" for place in _joined(points).split())
    own = {"stroke_width": width, "stroke_linecap": "round", "opacity": dots.opacity}
    yield _element("path", d=path, stroke=dots.colour, **own)


def _bars(bars: Bars, paper: _Paper) -> Iterator[str]:
    tops = paper.placed(np.column_stack([bars.middles - bars.width / 2, bars.heights]))
    width = bars.width * paper.scale[0]
    for (x, y), height in zip(tops, -paper.scale[1] * bars.heights, strict=True):
        yield _element("rect", x=x, y=y, width=width, height=height, fill=bars.colour)


def _cells(cells: Cells, paper: _Paper) -> Iterator[str]:
    """A path for each shade from zero to one, in units of a cell, and the scale on their right."""
    levels = np.where(cells.is_blank, -1, np.round(cells.values * _LEVELS))
    side = cells.step * paper.scale[0]
    own = {"transform": f"scale({side:.4f})", "shape_rendering": "crispEdges"}
    for level in [-1, *range(1, _LEVELS + 1)]:
        if path := "".join(f"M{x} {y}h1v1h-1z" for y, x in np.argwhere(levels == level).tolist()):
            yield _element("path", d=path, fill="#d9d9d9" if level < 0 else _shade(level), **own)
    step = 0.6 * _SIDE / (_LEVELS + 1)
    for level in range(_LEVELS + 1):
        top = 0.8 * _SIDE - (level + 1) * step
        yield _element("rect", x=_SIDE + 8, y=top, width=9, height=step + 0.3, fill=_shade(level))
        if level % 10 == 0:
            yield _text(_SIDE + 20, top + step / 2, f"{level / _LEVELS:g}", 9)


_WRITERS: dict[type, Callable[[Any, _Paper], Iterator[str]]] = {
    Line: _line,
    Node: _node,
    Label: _label,
    Dots: _dots,
    Bars: _bars,
    Cells: _cells,
}


def _written(shapes: Iterable[Shape], paper: _Paper) -> Iterator[str]:
    for shape in shapes:
        yield from _WRITERS[type(shape)](shape, paper)


def _picture(name: str, box: tuple[float, float, float, float], parts: Iterable[str]) -> str:
    """The `box` is the left, the top, the width and the height of what shows."""
    own: dict[str, object] = {
        "xmlns": "http://www.w3.org/2000/svg",
        "viewBox": " ".join(f"{each:.0f}" for each in box),
        "role": "img",
        "aria_label": name,
        "font_family": "Arial, Helvetica, sans-serif",
        "fill": INK,
    }
    return f"<svg{_attributes(own)}>{''.join(parts)}</svg>"


def of_shapes(shapes: list[Shape], name: str, width: float, height: float) -> str:
    """Their places are in points, from the top left corner."""
    return _picture(name, (0, 0, width, height), _written(shapes, _Paper()))


def _legend(legend: spacing.Legend, top: float) -> Iterator[str]:
    font, left = legend.font, -legend.width / 2
    top += font * (spacing.ABOVE + 0.5)
    for (heading, keys), width in zip(legend.columns, legend.widths, strict=True):
        yield _text(left, top, heading, font, font_weight="bold")
        for row, (words, key) in enumerate(keys, 1):
            y = top + row * spacing.ROW * font
            ends = np.array([[left, y], [left + spacing.HANDLE * font, y]])
            if isinstance(key, Stroke):
                yield from _line(Line(ends, key), _Paper())
            else:
                yield from _node(Node(ends.mean(axis=0), 0.45 * font, key), _Paper())
            yield _text(left + (spacing.HANDLE + spacing.PAD) * font, y, words, font)
        left += (width + spacing.BETWEEN) * font


def of_drawing(drawing: Drawing, width: float) -> str:
    """In the middle of that width, between its title and its legend."""
    (left, _), (right, high) = drawing.bounds
    paper = _Paper(((left + right) / 2, high), (1 / drawing.point, -1 / drawing.point))
    parts = [
        _text(0, 9 - _TITLE, drawing.title, drawing.title_font, text_anchor="middle"),
        *_written([*drawing.lines, *drawing.leaders, *drawing.nodes, *drawing.labels], paper),
        *_legend(drawing.legend, (high - drawing.legend_top) / drawing.point),
    ]
    height = _TITLE + np.ptp(drawing.frame[:, 1]) / drawing.point + 2
    return _picture(drawing.title, (-width / 2, -_TITLE, width, height), parts)


def _ticks(axis: Axis) -> Iterator[tuple[float, str]]:
    """How far along the axis each is, as a share of it, and its text."""
    for tick in round_steps(axis.low, axis.high, 6):
        if tick == round(tick) or not axis.is_whole:
            yield (tick - axis.low) / (axis.high - axis.low), f"{tick + 0:,.10g}"


def _numbered_axes(x: Axis, y: Axis) -> Iterator[str]:
    for share, words in _ticks(x):
        across = share * _ACROSS
        yield _element("line", x1=across, x2=across, y2=_DOWN, stroke="#eee")
        yield _text(across, _DOWN + 9, words, _FONT - 1, text_anchor="middle")
    for share, words in _ticks(y):
        down = (1 - share) * _DOWN
        yield _element("line", x2=_ACROSS, y1=down, y2=down, stroke="#eee")
        yield _text(-3, down, words, _FONT - 1, text_anchor="end")
    yield _element("path", d=f"M0 0V{_DOWN}H{_ACROSS}", fill="none", stroke="#777")
    yield _text(_ACROSS / 2, _DOWN + 25, x.name, _FONT, text_anchor="middle")
    yield _text(-40, _DOWN / 2, y.name, _FONT, 90, text_anchor="middle")


def _named_axes(names: Sequence[str], step: float) -> tuple[list[str], float]:
    """And the margin that they need. `step` is the room for one name."""
    ticks = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    font, parts = min(_FONT, 0.85 * _SIDE / len(ticks)), []
    for tick in ticks:
        middle = (tick + 0.5) * step
        parts.append(_text(-4, middle, names[tick], font, text_anchor="end"))
        parts.append(_text(middle, _SIDE + 4, names[tick], font, 90, text_anchor="end"))
    return parts, font * max(text_widths([names[tick] for tick in ticks])) + 6


def of_chart(chart: Chart, name: str) -> str:
    """The `name` is for a reader who cannot see it."""
    _, x, y, shapes, names = chart
    across, down = (_SIDE, _SIDE) if names else (_ACROSS, _DOWN)
    paper = _Paper((x.low, y.high), (across / (x.high - x.low), down / (y.low - y.high)))
    parts = _written(shapes, paper)
    if not names:
        return _picture(name, (-46, -8, across + 62, down + 42), [*_numbered_axes(x, y), *parts])
    axes, margin = _named_axes(names, paper.scale[0])
    border = _element("rect", width=across, height=down, fill="none", stroke="#999")
    box = -margin, -1, margin + across + 36, margin + down + 2
    return _picture(name, box, [*axes, *parts, border])
