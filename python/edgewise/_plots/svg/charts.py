"""Small charts of a run, as SVG."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..style import COLOURS, NEGATIVE, POSITIVE, round_steps
from .elements import joined, picture, shape, text

_WIDTH, _HEIGHT = 260, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 244, 8, 156
_MOST_POINTS = 500
_FONT = 10


class _Axis(NamedTuple):
    name: str
    low: float
    high: float
    is_whole: bool = False

    def ticks(self) -> Floats:
        ticks = round_steps(self.low, self.high, 6)
        return ticks[ticks == np.round(ticks)] if self.is_whole else ticks


class _Chart(NamedTuple):
    x: _Axis
    y: _Axis

    def placed(self, x: Floats | Integers | float, y: Floats | Integers | float) -> Floats:
        across = _LEFT + (_RIGHT - _LEFT) * (x - self.x.low) / (self.x.high - self.x.low)
        up = _BOTTOM + (_TOP - _BOTTOM) * (y - self.y.low) / (self.y.high - self.y.low)
        return np.stack(np.broadcast_arrays(across, up), axis=-1)

    def _frame(self) -> Iterator[str]:
        for tick in self.x.ticks():
            x = self.placed(tick, 0)[0]
            yield shape("line", x1=x, x2=x, y1=_TOP, y2=_BOTTOM, stroke="#eee")
            yield text(x, _BOTTOM + 9, f"{tick + 0:,.10g}", _FONT - 1, text_anchor="middle")
        for tick in self.y.ticks():
            y = self.placed(0, tick)[1]
            yield shape("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, stroke="#eee")
            yield text(_LEFT - 3, y, f"{tick + 0:,.10g}", _FONT - 1, text_anchor="end")
        corners = np.array([[_LEFT, _TOP], [_LEFT, _BOTTOM], [_RIGHT, _BOTTOM]])
        yield shape("polyline", points=joined(corners), fill="none", stroke="#777")
        yield text((_LEFT + _RIGHT) / 2, _HEIGHT - 9, self.x.name, _FONT, text_anchor="middle")
        yield text(6, (_TOP + _BOTTOM) / 2, self.y.name, _FONT, 90, text_anchor="middle")

    def around(self, name: str, parts: list[str]) -> str:
        return picture(_WIDTH, _HEIGHT, name, [*self._frame(), *parts])


def trace(sizes: Integers) -> str:
    """`sizes` has the shape (chain, draw)."""
    margin, count = 0.5 + 0.05 * np.ptp(sizes), sizes.shape[1]
    edges = _Axis("edges", sizes.min() - margin, sizes.max() + margin, is_whole=True)
    chart = _Chart(_Axis("draw", 0, count, is_whole=True), edges)
    shown = np.arange(0, count, 1 + count // (_MOST_POINTS + 1))
    style = {"fill": "none", "stroke_width": 0.5, "opacity": 0.7}
    lines = [
        shape("polyline", points=joined(chart.placed(shown + 1, own[shown])), stroke=ink, **style)
        for own, ink in zip(sizes, itertools.cycle(COLOURS), strict=False)
    ]
    return chart.around("The number of edges along each chain", lines)


def agreement(by_chain: Floats) -> str:
    """`by_chain` has the probabilities of some edges, with the shape (chain, pair)."""
    chart = _Chart(
        _Axis("probability in the first chain", -0.03, 1.03), _Axis("in the others", -0.03, 1.03)
    )
    ends = np.array([0.0, 1.0])
    parts = [shape("polyline", points=joined(chart.placed(ends, ends)), stroke="#999")]
    style = {"stroke_linecap": "round", "stroke_width": 4 if by_chain.shape[1] < 200 else 2.5}
    for other, ink in zip(by_chain[1:], itertools.cycle(COLOURS[1:]), strict=False):
        dots = dict.fromkeys(joined(chart.placed(by_chain[0], other).round()).split())
        path = "".join(f"M{dot}h0" for dot in dots)
        parts.append(shape("path", d=path, stroke=ink, opacity=0.7, **style))
    return chart.around("Edge probabilities, chain against chain", parts)


def histogram(sizes: Integers, weights: Floats) -> str:
    least, step = sizes.min(), 1 + np.ptp(sizes) // 60
    shares = np.bincount((sizes - least) // step, weights) / weights.sum()
    starts = least - 0.5 + step * np.arange(len(shares))
    edges = _Axis("edges", starts[0] - step, starts[-1] + 2 * step, is_whole=True)
    chart = _Chart(edges, _Axis("probability", 0, 1.05 * shares.max()))
    tops, feet = chart.placed(starts + 0.08 * step, shares), chart.placed(starts + 0.92 * step, 0)
    bars = [
        shape("rect", x=x, y=y, width=width, height=height, fill=COLOURS[0])
        for (x, y), (width, height) in zip(tops.tolist(), (feet - tops).tolist(), strict=True)
    ]
    return chart.around("The posterior of the number of edges", bars)


def interval_bars(means: Floats, lower: Floats, upper: Floats) -> list[str]:
    """One for each row of a table, all on one scale that holds zero."""
    least, most = min(lower.min(), means.min(), 0), max(upper.max(), means.max(), 0)
    places = 4 + 112 * (np.array([means, lower, upper, 0 * means]) - least) / (most - least or 1)
    bars = []
    for value, (mean, low, high, zero) in zip(means, places.T.tolist(), strict=True):
        ink = POSITIVE if value >= 0 else NEGATIVE
        parts = [
            shape("line", x1=zero, x2=zero, y1=0, y2=16, stroke="#999"),
            shape("line", x1=low, x2=high, y1=8, y2=8, stroke=ink, stroke_width=1.5),
            shape("circle", cx=mean, cy=8, r=2.6, fill=ink),
        ]
        bars.append(picture(120, 16, "the mean and its interval", parts))
    return bars
