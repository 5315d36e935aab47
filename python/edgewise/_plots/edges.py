"""The lines of a network, and the part of the legend that explains them."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._base.matrices import pair_ends
from .._base.types import Array, Bools, Floats, Integers
from .._results.results import Results
from .legend import Section
from .style import NEGATIVE, POSITIVE

DECIDED, UNDECIDED, UNSETTLED = range(3)
_STATES = ("decided", "undecided", "not settled")
_DECISIVE = 10  # the Bayes factor that `classify_edges` takes by default
_UNSIGNED = "0.2"
_THINNEST = 0.3  # in points
_DARKEST = 0.55  # the share of the largest size that has the full colour
_BEND = 0.14
RING = 3.0  # points between a node and the middle of its ring


class Edges(NamedTuple):
    ends: Integers  # a row for each edge; an arrow runs from the first node to the second
    values: Floats
    states: Array
    quantity: str = "Partial correlation"
    signs: tuple[str, ...] = ("positive", "negative")  # none, if the values are probabilities
    is_directed: bool = False

    @property
    def largest(self) -> float:
        return max(float(np.abs(self.values).max(initial=0)), 0.1) if self.signs else 1.0


def states_of(results: Results, pairs: Integers) -> Array:
    """Where the chains disagree, the Bayes factor means little, so that is what the line shows."""
    is_undecided = np.asarray(results.bayes_factors.verdicts(_DECISIVE)[pairs] == "undecided")
    return np.where(results.averages.settled(pairs), is_undecided * UNDECIDED, UNSETTLED)


def edges_of(results: Results, shown: Bools, *, with_states: bool = True) -> Edges:
    """`shown` has a flag for each pair. States may take a short run of the sampler to find."""
    pairs = np.flatnonzero(shown)
    ends = np.column_stack(pair_ends(pairs, len(results.names)))
    states = states_of(results, pairs) if with_states else np.full(len(pairs), DECIDED)
    if results.pairs.is_signed:
        return Edges(ends, results.pairs.partial_correlations()[pairs], states)
    return Edges(ends, results.pairs.probabilities[pairs], states, "Probability of the edge", ())


class Pen(NamedTuple):
    """How a size becomes a line."""

    maximum: float  # the size that has the full width and colour
    widest: float  # in points
    palest: float  # the share of its colour that the weakest edge has

    @classmethod
    def suited_to(cls, edges: Edges, maximum: float, size: int, side: float) -> "Pen":
        """For `size` variables in a picture whose side has that many points."""
        widest = side * min(0.07 / np.sqrt(size), 0.017)
        palest = float(np.clip(2 / np.sqrt(len(edges.ends) + 1), 0.1, 0.35))
        return cls(maximum, max(widest * (1 if edges.signs else 0.4), 1), palest)

    def _shares(self, values: Floats, *, is_signed: bool) -> Floats:
        # Nearly all the probabilities shown are above a half; their squares differ more.
        return np.asarray(np.minimum(np.abs(values) / self.maximum, 1) ** (1 if is_signed else 2))

    def widths(self, values: Floats, *, is_signed: bool) -> Floats:
        return _THINNEST + (self.widest - _THINNEST) * self._shares(values, is_signed=is_signed)

    def faded(self, colours: Floats, values: Floats, *, is_signed: bool) -> Floats:
        """Mixed with white and opaque, so that many weak lines do not add up to a strong one."""
        shares = self._shares(values, is_signed=is_signed)[:, None]
        return np.asarray(
            1 - (1 - colours) * np.minimum(self.palest + (shares / _DARKEST) ** 1.3, 1)
        )


def _dashes(state: int, width: float) -> Any:
    """Matplotlib counts in widths, which would make the dashes of a thin line too fine to see."""
    if state == DECIDED:
        return "solid"
    on, off = (3.5 + width, 2 + width / 2) if state == UNDECIDED else (max(width, 0.9), 1.3 + width)
    return 0, (on / width, off / width)


def _arrow(start: Floats, end: Floats, gap: float, width: float, point: float) -> list[Floats]:
    """The shaft and the head, in data units, of which `point` is one typographic point."""
    along = np.linspace(0, 1, 80)[:, None]
    bend = _BEND * (end - start)[::-1] * [1, -1]
    curve = start + along * (end - start) + 2 * along * (1 - along) * bend
    left, length = np.hypot(*(curve - end).T), (4 + 1.5 * width) * point
    neck, tip = (curve[max(int((left > far).sum()) - 1, 0)] for far in (gap + length, gap))
    wing = (tip - neck)[::-1] * [1, -1]
    wing *= (1.7 + 0.85 * width) * point / (np.hypot(*wing) or 1)
    shaft = curve[: max(int((left > gap + 0.8 * length).sum()), 2)]
    return [shaft, np.array([tip, neck + wing, neck - wing])]


def _directed(
    ends: Integers, points: Floats, widths: Floats, radius: float, point: float
) -> tuple[list[Floats], list[Floats]]:
    """The lines, and the heads of those that are not rings."""
    turns = np.linspace(0, 2 * np.pi, 49)
    ring = (radius + RING * point) * np.column_stack([np.cos(turns), np.sin(turns)])
    gap, lines, heads = radius + 2 * RING * point, [], []
    for (source, target), width in zip(ends, widths, strict=True):
        if source == target:
            lines.append(points[source] + ring)
        else:
            shaft, head = _arrow(points[source], points[target], gap, width, point)
            lines.append(shaft)
            heads.append(head)
    return lines, heads


def draw_edges(
    ax: Axes, edges: Edges, pen: Pen, points: Floats, radius: float, point: float
) -> None:
    """The strongest lie on top."""
    order, is_signed = np.argsort(np.abs(edges.values), kind="stable"), bool(edges.signs)
    ends, values = edges.ends[order], edges.values[order]
    above, below = (to_rgb(each if is_signed else _UNSIGNED) for each in (POSITIVE, NEGATIVE))
    colours = pen.faded(np.where(values[:, None] > 0, above, below), values, is_signed=is_signed)
    widths = pen.widths(values, is_signed=is_signed)
    lines, heads = list(points[ends]), list[Floats]()
    if edges.is_directed:
        lines, heads = _directed(ends, points, widths, radius, point)
    styles = list(map(_dashes, edges.states[order], widths)) or "solid"
    drawn = LineCollection(lines, colors=colours, linewidths=widths, linestyles=styles, zorder=1)
    ax.add_collection(drawn, autolim=False)
    if heads:
        own = colours[ends[:, 0] != ends[:, 1]]
        ax.add_collection(PolyCollection(heads, facecolors=own, linewidths=0, zorder=2), False)


def edge_keys(edges: Edges, pen: Pen) -> list[Section]:
    if not len(edges.ends):
        return []
    is_signed = bool(edges.signs)
    sizes = np.array([0.5, 0.75, 1])
    if is_signed:
        ticks = np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, pen.maximum))
        ticks = ticks[(ticks > 0) & (ticks <= pen.maximum * 1.0001)]
        sizes = np.unique(ticks[[0, (len(ticks) - 1) // 2, -1]])
    greys = pen.faded(np.array(to_rgb(_UNSIGNED)), sizes, is_signed=is_signed)
    by_size = {
        f"{size:g}": Line2D([], [], color=grey, linewidth=width, solid_capstyle="butt")
        for size, grey, width in zip(
            sizes, greys, pen.widths(sizes, is_signed=is_signed), strict=True
        )
    }
    by_sign = {
        sign: Line2D([], [], color=colour, linewidth=2.5, solid_capstyle="butt")
        for sign, colour in zip(edges.signs, (POSITIVE, NEGATIVE), strict=False)
    }
    if (edges.ends[:, 0] == edges.ends[:, 1]).any():
        by_sign["on itself"] = Line2D([], [], color="0.4", marker="o", linestyle="", mfc="none")
    by_state = {
        _STATES[state]: Line2D([], [], color="0.4", linewidth=1.2, linestyle=_dashes(state, 1.2))
        for state in np.unique(edges.states)
    }
    sections = [Section(edges.quantity, by_size), Section("Sign", by_sign)]
    sections += [Section("Evidence", by_state)] * bool(edges.states.any())
    return [section for section in sections if section.keys]
