"""Probabilities of pairs of variables, as SVG."""

import math
from collections.abc import Iterator

import numpy as np

from ..._base.types import Bools, Floats, Names
from ..matrices import coarse, in_order
from ..networks.shapes import as_colour, rgb
from ..style import NEGATIVE, label
from .elements import code, picture, shape, text, text_widths

_SIDE, _MOST_TICKS, _LEVELS = 330, 36, 20
_SCALE = np.array([rgb(each) for each in ("#ffffff", "#6baed6", "#08306b")])


def _ink(level: int) -> str:
    shares = [np.interp(level / _LEVELS, (0, 0.5, 1), channel) for channel in _SCALE.T]
    return code(as_colour(np.array(shares)))


def _cells(values: Floats, marked: Bools, place: str, *, is_coarse: bool) -> Iterator[str]:
    """A path for each shade, in units of a cell."""
    levels = np.round(values * _LEVELS).astype(int)
    if not is_coarse:
        np.fill_diagonal(levels, -1)
    for level in [-1, *range(1, _LEVELS + 1)]:
        if path := "".join(f"M{x} {y}h1v1h-1z" for y, x in np.argwhere(levels == level).tolist()):
            ink = "#d9d9d9" if level < 0 else _ink(level)
            yield shape("path", d=path, fill=ink, transform=place, shape_rendering="crispEdges")
    if path := "".join(f"M{x}.2 {y}.2l.6.6m0-.6l-.6.6" for y, x in np.argwhere(marked).tolist()):
        yield shape("path", d=path, stroke=NEGATIVE, stroke_width=0.16, transform=place)


def _scale(left: float) -> Iterator[str]:
    step = 0.6 * _SIDE / (_LEVELS + 1)
    for level in range(_LEVELS + 1):
        top = 0.8 * _SIDE - (level + 1) * step
        yield shape("rect", x=left, y=top, width=9, height=step + 0.3, fill=_ink(level))
        if level % 10 == 0:
            yield text(left + 12, top + step / 2, f"{level / _LEVELS:g}", 9)


def heat_map(
    matrix: Floats, marked: Bools, names: Names, groups: list[list[int]] | None, title: str
) -> str:
    """The cells that are `marked` get a cross."""
    order = in_order(len(names), groups)
    values, step = coarse(matrix[np.ix_(order, order)])
    marked = coarse(marked[np.ix_(order, order)].astype(float))[0] > 0
    ticks, cell = range(0, len(order), math.ceil(len(order) / _MOST_TICKS)), _SIDE / len(values)
    texts, font = [label(names[order[tick]]) for tick in ticks], min(10, 0.85 * _SIDE / len(ticks))
    margin = font * max(text_widths(texts)) + 6
    place = f"translate({margin:.1f} 1) scale({cell:.4f})"
    parts = list(_cells(values, marked, place, is_coarse=step > 1))
    parts.append(
        shape("rect", x=margin, y=1, width=_SIDE, height=_SIDE, fill="none", stroke="#999")
    )
    for tick, words in zip(ticks, texts, strict=True):
        middle = (tick + 0.5) * cell / step
        parts.append(text(margin - 4, 1 + middle, words, font, text_anchor="end"))
        parts.append(text(margin + middle, _SIDE + 5, words, font, 90, text_anchor="end"))
    parts += _scale(margin + _SIDE + 8)
    return picture(margin + _SIDE + 36, margin + _SIDE + 2, title, parts)
