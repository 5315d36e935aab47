"""Where the names of a network go, so that none covers another or a node. All is in data units."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Bools, Floats
from ..shapes import LINE, Label, Measure

_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_REACHES = np.array([0, 1.2, 2.4, 4])  # beyond the node, in units of the font's size
_ALONG = np.linspace(0.3, 1, 6)  # the places at which a line to a name is looked at
_LONGEST_LINE = 15
_HINTED = 1.06  # how much wider small text can come out when it is fitted to pixels
_CLEAR = 0.3  # of an edge's middle line, in units of the font's size
_CUTTING = 5  # what it costs to lie on an edge, which is more than the farthest place does


class Nodes(NamedTuple):
    """What the names are put in, or around."""

    points: Floats
    radius: float
    measure: Measure


def _half_sizes(texts: list[str], measure: Measure) -> Floats:
    """Half the width and height of each, in units of the font's size."""
    lines = [text.split("\n") for text in texts]
    widths = iter(measure([line for own in lines for line in own]))
    sizes = [(max(next(widths) for _ in own), LINE * len(own)) for own in lines]
    return np.asarray(np.reshape(sizes, (-1, 2)) / 2)


def _in_two(text: str) -> str:
    """Broken after the space, hyphen, point or underscore that is nearest its middle."""
    breaks = [place + 1 for place, c in enumerate(text[:-2]) if c in " _-." and place > 1]
    if not breaks:
        return text
    place = min(breaks, key=lambda place: abs(2 * place - len(text)))
    return f"{text[:place].rstrip()}\n{text[place:]}"


def inside(texts: dict[int, str], nodes: Nodes, font: float, least: float) -> list[Label]:
    """Those that fit in their nodes in a font of at least `least`. Most get the same font."""
    points, radius, measure = nodes
    forms = [list(texts.values()), [_in_two(text) for text in texts.values()]]
    halves = np.array([_half_sizes(each, measure) for each in forms])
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
    """The edges, as straight pieces with a weight each."""

    def __init__(self, segments: Floats, weights: Floats) -> None:
        self._middles, self._weights = segments.mean(axis=1), weights
        self._halves = (segments[:, 1] - segments[:, 0]) / 2

    def within(self, centres: Floats, half: Floats) -> Floats:
        """The weight of those that cross each box. One misses it if a side of the box, or its own
        line, runs between them."""
        reach = np.ptp(centres, axis=0) / 2 + half + np.abs(self._halves)
        near = (
            np.abs(self._middles - (centres.max(axis=0) + centres.min(axis=0)) / 2) < reach
        ).all(1)
        gaps, halves = centres[:, None] - self._middles[near], self._halves[near]
        overlaps = (np.abs(gaps) < half + np.abs(halves)).all(axis=2)
        aside = np.abs(gaps[..., 0] * halves[:, 1] - gaps[..., 1] * halves[:, 0])
        return np.asarray((overlaps & (aside < np.abs(halves) @ half[::-1])) @ self._weights[near])


def _distances(centres: Floats, half: Floats, points: Floats) -> Floats:
    """From each box to each point."""
    gaps = np.maximum(np.abs(centres[:, None] - points) - half, 0)
    return np.asarray(np.hypot(gaps[..., 0], gaps[..., 1]))


def _is_crossing(
    start: Floats, spans: Floats, points: Floats, radius: float, taken: Floats
) -> Bools:
    """Whether each line from a node to a name would run through another node or name."""
    boxes = np.concatenate([taken, np.stack([points, np.full_like(points, radius)], axis=1)])
    boxes = boxes[(np.abs(boxes[:, 0] - start) < boxes[:, 1] + np.abs(spans).max()).all(axis=1)]
    places = start + _ALONG[:, None, None, None] * spans[:, None]
    return np.asarray((np.abs(places - boxes[:, 0]) < boxes[:, 1]).all(axis=3).any(axis=(0, 2)))


def _best_place(
    node: int, half: Floats, font: float, nodes: Nodes, ink: Ink, taken: Floats
) -> tuple[Floats, bool, bool] | None:
    """Its centre, whether it is far enough from its node to need a line, and whether it cuts an
    edge. `taken` has the centres and half sizes of the other labels, and of points on their lines.
    """
    points, radius, _ = nodes
    reaches = np.repeat(_REACHES, len(_TURNS))
    ways = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_REACHES), 1))
    touching = ways * (radius + font * (0.25 + reaches[:, None]))
    centres = points[node] + touching + half * np.clip(2.7 * ways, -1, 1)
    near = np.hypot(*(points - points[node]).T) < 2 * (radius + half.sum()) + 6 * font
    near[node] = False
    clear = _distances(centres, half, points[near]).min(axis=1, initial=np.inf) - radius
    apart = (half + taken[:, 1]) * [_HINTED, 1] + [0.3 * font, 0]
    overlaps = np.abs(centres[:, None] - taken[:, 0]) < apart
    is_free = (clear > 0.1 * font) & ~overlaps.all(axis=2).any(axis=1)
    if len(far := np.flatnonzero(is_free & (reaches > 0))):
        is_free[far] = ~_is_crossing(points[node], touching[far], points[near], radius, taken)
    if not is_free.any():
        return None
    crossed = ink.within(centres, half + _CLEAR * font)
    outside = np.maximum(np.abs(centres) + half - 1 - radius, 0).sum(axis=1) / font
    costs = np.log1p(crossed) + 1.2 * reaches + 0.12 * outside + 0.1 * np.abs(ways.prod(axis=1))
    costs += _CUTTING * (crossed > 0)
    costs += 2 * np.maximum(1 - clear / font, 0)  # by another node, it could be that one's name
    best = int(np.argmin(np.where(is_free, costs, np.inf)))
    return centres[best], bool(reaches[best]), bool(crossed[best])


def _boxes(label: Label, points: Floats) -> Floats:
    start, end = label.leader(points)
    line = [(start + share * (end - start), (0, 0)) for share in _ALONG if label.is_far]
    return np.array([(label.centre, label.half), *line])


def beside(
    texts: dict[int, str], nodes: Nodes, font: float, ink: Ink, *, all_of: bool
) -> list[Label]:
    """The first get the best places. For `all_of` them, the font shrinks until they fit; else those
    that find no room are left out."""
    texts = {
        node: _in_two(text) if len(text) > _LONGEST_LINE else text for node, text in texts.items()
    }
    halves = _half_sizes(list(texts.values()), nodes.measure)
    for attempts_left in range(12 if all_of else 0, -1, -1):
        placed, taken = list[Label](), np.empty((0, 2, 2))
        for (node, text), half in zip(texts.items(), halves * font, strict=True):
            if found := _best_place(node, half, font, nodes, ink, taken):
                placed.append(
                    Label(node, text, found[0], half, font, is_far=found[1], cuts=found[2])
                )
                taken = np.concatenate([taken, _boxes(placed[-1], nodes.points)])
            elif attempts_left:
                break
        else:
            break
        font *= 0.87
    return placed


def radial(texts: dict[int, str], nodes: Nodes, font: float) -> list[Label]:
    """Pointing away from the middle of a circle."""
    (points, radius, measure), placed = nodes, []
    halves = _half_sizes(list(texts.values()), measure) * font
    for (node, text), half in zip(texts.items(), halves, strict=True):
        x, y = way = points[node]
        centre = way * (1 + radius + 0.4 * font + half[0])
        turned = np.abs(way) * half[0] + np.abs(way[::-1]) * half[1]
        angle = float(np.degrees(np.arctan2(y, x))) + 180 * (x < 0)
        placed.append(Label(node, text, centre, turned, font, angle=angle))
    return placed
