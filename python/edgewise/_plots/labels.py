"""Where the names of a network go, so that none covers another or a node. All is in data units."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from .._base.types import Floats
from .style import plain_text, text_widths

_LINE = 1.2  # the height of a line, in units of the font's size
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_REACHES = np.array([0, 1.2, 2.4, 4])  # beyond the node, in units of the font's size
_CELLS, _BORDER = 200, 1.5


class Label(NamedTuple):
    node: int
    text: str
    centre: Floats
    half: Floats  # of its width and height, when it is turned
    font: float
    is_inside: bool = False
    is_far: bool = False
    angle: float = 0


def wrapped(text: str) -> str:
    return textwrap.fill(text, max(14, len(text) // 2 + 2), break_long_words=False) or text


def half_sizes(texts: list[str]) -> Floats:
    """Half the width and height of each, in units of the font's size."""
    lines = [text.split("\n") for text in texts]
    widths = iter(text_widths([line for own in lines for line in own]))
    sizes = [(max(next(widths) for _ in own), _LINE * len(own)) for own in lines]
    return np.reshape(sizes, (-1, 2)) / 2


def _in_two(text: str) -> str:
    """Broken after the space, hyphen or underscore that is nearest its middle."""
    breaks = [place + 1 for place, c in enumerate(text[:-2]) if c in " _-" and place > 1]
    if not breaks:
        return text
    place = min(breaks, key=lambda place: abs(2 * place - len(text)))
    return f"{text[:place].rstrip()}\n{text[place:]}"


def inside(
    texts: dict[int, str], points: Floats, radius: float, font: float, least: float
) -> list[Label]:
    """Those that fit in their nodes in a font of at least `least`. Most get the same font."""
    forms = [list(texts.values()), [_in_two(text) for text in texts.values()]]
    halves = np.array([half_sizes(each) for each in forms])
    fits = np.minimum(0.9 * radius / np.hypot(halves[..., 0], halves[..., 1] - 0.25), font)
    if not (is_short := fits.max(axis=0) >= least).any():
        return []
    fits = np.minimum(fits, np.quantile(fits.max(axis=0)[is_short], 0.25))
    return [
        Label(node, forms[form][k], points[node], halves[form, k] * own, own, is_inside=True)
        for k, (node, form, own) in enumerate(
            zip(texts, fits.argmax(axis=0), fits.max(axis=0), strict=True)
        )
        if is_short[k]
    ]


class Ink:
    """How much of the edges lies in any box, from running sums over a grid."""

    def __init__(self, segments: Floats, weights: Floats) -> None:
        along = np.linspace(0, 1, 60)[:, None, None]
        spans = segments[:, 1] - segments[:, 0]
        cells = self._cells(segments[:, 0] + along * spans).reshape(-1, 2)
        amounts = np.tile(weights * np.hypot(*spans.T) / len(along), len(along))
        grid = np.bincount(cells[:, 0] * _CELLS + cells[:, 1], amounts, _CELLS**2)
        self._sums = grid.reshape(_CELLS, _CELLS).cumsum(axis=0).cumsum(axis=1)

    @staticmethod
    def _cells(points: Floats) -> Any:
        return np.clip((points / _BORDER + 1) * _CELLS / 2, 0, _CELLS - 1).astype(np.intp)

    def within(self, centres: Floats, half: Floats) -> Floats:
        (left, low), (right, high) = self._cells(centres - half).T, self._cells(centres + half).T
        sums = self._sums
        return np.asarray(sums[right, high] - sums[left, high] - sums[right, low] + sums[left, low])


def _distances(centres: Floats, half: Floats, points: Floats) -> Floats:
    """From each box to each point."""
    gaps = np.maximum(np.abs(centres[:, None] - points) - half, 0)
    return np.asarray(np.hypot(gaps[..., 0], gaps[..., 1]))


def _best_place(
    node: int, half: Floats, font: float, points: Floats, radius: float, ink: Ink, taken: Floats
) -> tuple[Floats, bool] | None:
    """Its centre, and whether it is far enough from its node to need a line. `taken` has the
    centres and half sizes of the other labels."""
    reaches = np.repeat(_REACHES, len(_TURNS))
    ways = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_REACHES), 1))
    touching = ways * (radius + font * (0.25 + reaches[:, None]))
    centres = points[node] + touching + half * np.clip(2.7 * ways, -1, 1)
    near = np.hypot(*(points - points[node]).T) < 2 * (radius + half.sum()) + 6 * font
    near[node] = False
    clear = _distances(centres, half, points[near]).min(axis=1, initial=np.inf) - radius
    overlaps = np.abs(centres[:, None] - taken[:, 0]) < half + taken[:, 1] + [0.3 * font, 0]
    is_free = (clear > 0.1 * font) & ~overlaps.all(axis=2).any(axis=1)
    if not is_free.any():
        return None
    crossed = ink.within(centres, half) / font
    outside = np.maximum(np.abs(centres) + half - 1 - radius, 0).sum(axis=1) / font
    costs = np.log1p(crossed) + 1.2 * reaches + 0.12 * outside + 0.1 * np.abs(ways.prod(axis=1))
    costs += 2 * np.maximum(1 - clear / font, 0)  # by another node, it could be that one's name
    best = int(np.argmin(np.where(is_free, costs, np.inf)))
    return centres[best], bool(reaches[best])


def beside(
    texts: dict[int, str], points: Floats, radius: float, font: float, ink: Ink, *, all_of: bool
) -> list[Label]:
    """The first get the best places. For `all_of` them, the font shrinks until they fit; else those
    that find no room are left out."""
    texts = {node: wrapped(text) for node, text in texts.items()}
    halves = half_sizes(list(texts.values()))
    for attempts_left in range(12 if all_of else 0, -1, -1):
        placed, taken = list[Label](), np.empty((len(texts), 2, 2))
        for (node, text), half in zip(texts.items(), halves * font, strict=True):
            if found := _best_place(node, half, font, points, radius, ink, taken[: len(placed)]):
                taken[len(placed)] = found[0], half
                placed.append(Label(node, text, found[0], half, font, is_far=found[1]))
            elif attempts_left:
                break
        else:
            break
        font *= 0.87
    return placed


def radial(texts: dict[int, str], points: Floats, radius: float, font: float) -> list[Label]:
    """Pointing away from the middle of a circle."""
    placed = []
    for (node, text), half in zip(texts.items(), half_sizes([*texts.values()]) * font, strict=True):
        x, y = way = points[node]
        centre = way * (1 + radius + 0.4 * font + half[0])
        turned = np.abs(way) * half[0] + np.abs(way[::-1]) * half[1]
        angle = float(np.degrees(np.arctan2(y, x))) + 180 * (x < 0)
        placed.append(Label(node, text, centre, turned, font, angle=angle))
    return placed


class _Scaled(Text):
    """Text that grows and shrinks with the picture, whose size is final only when it is drawn."""

    per_unit = 1.0  # the points in a data unit, at which the font has its present size

    def _follow(self) -> None:
        if self.axes is not None:
            now = abs(self.axes.transData.get_matrix()[0, 0]) * 72 / self.axes.figure.dpi
            if abs(now / self.per_unit - 1) > 1e-6:
                wanted = float(self.get_fontsize()) * now / self.per_unit
                if wanted >= 1:  # the least that matplotlib takes
                    self.set_fontsize(wanted)
                    self.per_unit = now

    def draw(self, renderer: Any) -> None:
        self._follow()
        super().draw(renderer)


def draw_labels(ax: Axes, labels: list[Label], points: Floats, point: float) -> None:
    """`point` is one typographic point."""
    style = plain_text(each.text for each in labels)
    veil = {"boxstyle": "round,pad=0.08,rounding_size=0.3", "fc": "white", "lw": 0, "alpha": 0.75}
    for each in sorted(labels, key=lambda each: each.node):
        text = _Scaled(*each.centre, each.text, ha="center", va="center_baseline", **style)
        size = max(each.font / point, 1)
        text.per_unit = size / each.font
        text.set(fontsize=size, rotation=each.angle, color="0.1", zorder=4, in_layout=False)
        if each.angle or "\n" in each.text:
            text.set(va="center", linespacing=1.05)
        if not each.is_inside:
            text.set_bbox(veil)
        ax.add_artist(text)
    if far := [each for each in labels if each.is_far]:
        lines = [
            [points[f.node], np.clip(points[f.node], f.centre - f.half, f.centre + f.half)]
            for f in far
        ]
        ax.add_collection(LineCollection(lines, colors="0.1", linewidths=0.4, zorder=2), False)
