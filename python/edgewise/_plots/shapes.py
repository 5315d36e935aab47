"""What pictures are made of. Matplotlib draws these as artists, and the report writes them as SVG.

Places are in data units, and the widths of lines in points.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base.types import Bools, Floats

Colour: TypeAlias = tuple[float, float, float] | str  # red, green and blue, or "#rrggbb"
# The widths of single lines of text, in units of the font's size.
Measure: TypeAlias = Callable[[list[str]], list[float]]

OUTLINE, INK = "#262626", "#1a1a1a"
LINE = 1.2  # the height of a line of text, in units of the font's size


def rgb(code: str) -> Floats:
    return np.array([byte / 255 for byte in bytes.fromhex(code[1:])])


def as_colour(values: Floats) -> Colour:
    red, green, blue = values.tolist()
    return red, green, blue


class Stroke(NamedTuple):
    colour: Colour
    width: float
    dashes: tuple[float, float] | None = None  # on and off, in points
    opacity: float = 1


class Marker(NamedTuple):
    fill: Colour
    corners: int = 0  # none for a circle
    turn: float = 0  # of the first corner from the top, in steps between corners
    outline: float = 0.5

    def vertices(self) -> Floats:
        """Of a polygon that looks as large as the unit circle."""
        angles = 2 * np.pi * (np.arange(self.corners) + self.turn) / self.corners
        reach = 1.16 if self.corners == 4 else 1.06
        return np.column_stack([reach * np.sin(angles), reach * np.cos(angles)])


class Line(NamedTuple):
    path: Floats
    stroke: Stroke
    head: Floats | None = None  # the corners of an arrow's
    tip: str = ""  # what a browser shows when the pointer rests on it


class Node(NamedTuple):
    centre: Floats
    radius: float
    marker: Marker
    tip: str = ""


class Label(NamedTuple):
    node: int
    text: str
    centre: Floats
    half: Floats  # of its width and height, when it is turned
    font: float
    is_inside: bool = False
    is_far: bool = False  # from its node, so that a line must join them
    angle: float = 0
    is_flush: bool = False  # whether its left end is fixed, and not its middle
    cuts: bool = False  # whether it lies on an edge

    def leader(self, points: Floats) -> Floats:
        own = points[self.node]
        return np.array([own, np.clip(own, self.centre - self.half, self.centre + self.half)])


class Dots(NamedTuple):
    points: Floats
    colour: str
    size: float  # in points
    symbol: str = "o"  # as matplotlib names it
    opacity: float = 1
    name: str | None = None  # in a legend


class Bars(NamedTuple):
    middles: Floats
    heights: Floats
    width: float
    colour: str


class Cells(NamedTuple):
    """A square matrix. The first row is at the top, and the corner of its first cell at -0.5."""

    values: Floats
    is_blank: Bools
    step: int  # the side of a cell
    is_signed: bool = False  # or else the values are probabilities
    is_neutral: Bools | None = None  # among signed values, those that are sizes with no sign


Shape: TypeAlias = Line | Node | Label | Dots | Bars | Cells


class Axis(NamedTuple):
    name: str
    low: float
    high: float
    is_whole: bool = False


class Chart(NamedTuple):
    title: str
    x: Axis
    y: Axis
    shapes: Sequence[Line | Dots | Bars | Cells]
    names: Sequence[str] = ()  # to stand for 0, 1, 2 and so on along both axes


class Section(NamedTuple):
    """Of the legend."""

    heading: str
    keys: list[tuple[str, Stroke | Marker]]
