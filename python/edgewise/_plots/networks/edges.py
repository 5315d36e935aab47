"""The lines of a network, and the part of the legend that explains them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Array, Bools, Floats, Integers, Names
from ..._estimates.results import Results
from ..._estimates.verdicts import Standard
from ..shapes import Line, Marker, Section, Stroke, as_colour, rgb
from ..style import GREY, NEGATIVE, NO_SIGN, POSITIVE, UNSIGNED, label, round_steps

DECIDED, UNDECIDED, UNSETTLED, NEARLY_CERTAIN = range(4)
CERTAINTY = 0.99
STATES = ("decided", "undecided", "not settled", f"probability > {CERTAINTY}")
_SIGNS = "positive", "negative"
_THINNEST = 0.3  # in points
_FULL = 0.45  # the share of the largest size that has the full colour
_SHADING = (0.3, 0.8), (1, 0.75)  # between those shares, the colour darkens by those factors
_MOST_BOLD = 12  # edges that are drawn wide, or a sixth of them if that is more
_CROWDED = 2, 4  # the mean numbers of neighbours between which a cut sets in
_BEND = 0.14
_ARROW_WIDTHS = 1, 3.3, 5.5  # that names keep clear of, since a wider arrow bows out further
_MOST_TIPS = 2000
_MARK, _MARK_WIDTH = "#F5D94A", 4.5  # of the band behind an edge that differs


class Edges(NamedTuple):
    ends: Integers  # a row for each edge; an arrow runs from the first node to the second
    values: Floats
    states: Array
    quantity: str = "Partial correlation"
    signs: tuple[str, ...] = _SIGNS  # none, if the values are probabilities
    is_directed: bool = False
    colours: tuple[str, str] = (POSITIVE, NEGATIVE)  # of the signs
    evidence: str = "Evidence"  # what the states are of
    marked: Bools | None = None  # those that differ between networks
    unsigned: Bools | None = None  # those of a variable whose levels have no order

    def among(self, unordered: Bools | None) -> "Edges":
        """`unordered` has a flag for each variable. A difference has a sign all the same."""
        if unordered is None or self.signs != _SIGNS:
            return self
        return self._replace(unsigned=unordered[self.ends[:, 0]] | unordered[self.ends[:, 1]])

    @property
    def largest(self) -> float:
        return max(float(np.abs(self.values).max(initial=0)), 0.1) if self.signs else 1.0


def states_of(results: Results, pairs: Integers) -> Array:
    """Where the chains disagree, the Bayes factor means little, so that is what the line shows.

    An edge that the chains hardly ever dropped has only a lower bound on its Bayes factor. If that
    is low, it tells of the run's length or the prior, and dashes would suggest weak evidence.
    """
    factors = results.bayes_factors
    is_undecided = np.asarray(results.usual_verdicts.evidence[pairs] == "undecided")
    is_kept = (factors.sides[pairs] > 0) & (results.averages.edges[pairs] > CERTAINTY)
    states = np.where(is_undecided, np.where(is_kept, NEARLY_CERTAIN, UNDECIDED), DECIDED)
    return np.where(results.averages.settled(pairs), states, UNSETTLED)


def present(results: Results, bayes_factor: float) -> Bools:
    """For each pair, whether it is called present with that threshold."""
    least, factors = checks.above(bayes_factor, "bayes_factor", 1), results.bayes_factors
    if np.isnan(factors.values).all():
        raise InputError("this run has no Bayes factors of edges; give a threshold")
    return np.asarray(results.verdicts(Standard(least)).evidence == "present")


def edges_of(results: Results, shown: Bools, *, with_states: bool = True) -> Edges:
    """`shown` has a flag for each pair. States may take a short run of the sampler to find."""
    pairs = np.flatnonzero(shown)
    ends = np.column_stack(results.averages.ends(pairs))
    states = states_of(results, pairs) if with_states else np.full(len(pairs), DECIDED)
    if results.pairs.is_signed:
        return Edges(ends, results.pairs.partial_correlations()[pairs], states)
    return Edges(ends, results.pairs.probabilities[pairs], states, "Probability of the edge", ())


class Pen(NamedTuple):
    """How a size becomes a line."""

    maximum: float  # the size that has the full width and colour
    widest: float  # in points
    palest: float  # the share of its colour that the weakest edge has
    power: int
    cut: float = 0  # the share of the maximum below which lines stay thin and pale
    crowding: float = 0  # how far the cut is heeded, from 0 to 1

    @classmethod
    def suited_to(
        cls, edges: Edges, sizes: Floats, maximum: float, size: int, side: float
    ) -> "Pen":
        """For `size` variables in a picture whose side has that many points. `sizes` are those of
        the edges that shape the layout, so that all the pictures of a run agree on the cut."""
        widest = side * min(0.05 / size**0.4, 0.017) * np.interp(side, (250, 450), (1.25, 1))
        palest = float(np.interp(size, (10, 27, 450), (0.35, 0.2, 0.17)))
        if edges.signs:
            bold = max(_MOST_BOLD, len(sizes) // 6)
            cut = np.sort(np.abs(sizes))[-bold] / maximum if len(sizes) > 2 * bold else 0
            # Where a variable has few edges, nothing is cluttered, and the weak ones must show.
            crowding = np.interp(2 * len(sizes) / size, _CROWDED, (0, 1))
            return cls(maximum, max(widest, 1), palest, 1, min(float(cut), 0.7), float(crowding))
        # Nearly all the probabilities shown are above a half, and many are one.
        return cls(maximum, max(0.4 * widest, 1), palest, 2)

    def strokes(self, values: Floats, colours: Floats, states: Array) -> list[Stroke]:
        """Weak lines are pale but opaque, so that they do not add up to strong ones."""
        shares = np.minimum(np.abs(values) / self.maximum, 1) ** self.power
        if self.cut:  # the sizes above it take most of the range of widths and of colours
            cut = np.interp(shares, (0, 0.6 * self.cut, self.cut, 1), (0, 0.08, _FULL, 1))
            shares += self.crowding * (cut - shares)
        widths = _THINNEST + (self.widest - _THINNEST) * shares
        depths = np.minimum(self.palest + (shares / _FULL) ** 1.8, 1)[:, None]
        colours = colours * np.interp(shares, *_SHADING)[:, None]
        return [
            Stroke(as_colour(colour), width, _dashes(state, width))
            for colour, width, state in zip(
                1 - (1 - colours) * depths, widths.tolist(), states.tolist(), strict=True
            )
        ]


def _dashes(state: int, width: float) -> tuple[float, float] | None:
    if state == UNDECIDED:
        return 3.5 + width, 2 + width / 3
    return (max(width, 0.9), 1.3 + width) if state == UNSETTLED else None


def ring_gap(point: float) -> float:
    """From a node to the middle of its ring. A small picture cannot spare three points."""
    return min(3 * point, 0.028)


def _arrow(start: Floats, end: Floats, gap: float, width: float, point: float) -> list[Floats]:
    """The shaft and the head, in data units, of which `point` is one typographic point."""
    along = np.linspace(0, 1, 80)[:, None]
    length, distance = (4 + 1.5 * width) * point, float(np.hypot(*(end - start)))
    # Between close nodes it bows out, or their rings would hide it.
    bow = np.sqrt(max((gap + 1.2 * length) ** 2 - distance**2 / 4, 0))
    bend = max(_BEND, 2 * bow / (distance or 1)) * (end - start)[::-1] * [1, -1]
    curve = start + along * (end - start) + 2 * along * (1 - along) * bend
    left = np.hypot(*(curve - end).T)
    neck, tip = (curve[max(int((left > far).sum()) - 1, 0)] for far in (gap + length, gap))
    wing = (tip - neck)[::-1] * [1, -1]
    wing *= (1.7 + 0.85 * width) * point / (np.hypot(*wing) or 1)
    shaft = curve[: max(int((left > gap + 0.8 * length).sum()), 2)]
    return [shaft, np.array([tip, neck + wing, neck - wing])]


def pieces_of(edges: Edges, points: Floats, radius: float, point: float) -> tuple[Floats, Floats]:
    """Straight pieces that follow the lines and the arrows' heads, with a weight for each."""
    is_line = edges.ends[:, 0] != edges.ends[:, 1]
    paths, weights = points[edges.ends[is_line]], np.abs(edges.values[is_line]) / edges.largest
    if not edges.is_directed or not len(paths):
        return paths, weights + 0.01
    pieces = []
    for (start, end), width in product(paths, _ARROW_WIDTHS):
        shaft, head = _arrow(start, end, radius + 2 * ring_gap(point), width, point)
        corners = np.vstack([shaft[np.linspace(0, len(shaft) - 1, 8).astype(int)], head[[1, 0, 2]]])
        pieces.append(np.stack([corners[:-1], corners[1:]], axis=1))
    return np.concatenate(pieces), np.repeat(weights + 0.01, len(_ARROW_WIDTHS) * len(pieces[0]))


def _tips(edges: Edges, names: Names) -> list[str]:
    if len(edges.ends) > _MOST_TIPS:
        return [""] * len(edges.ends)
    texts, link = [label(name, 60) for name in names], "→" if edges.is_directed else "–"
    return [
        f"{texts[a]} {link} {texts[b]}: {value:.2f}" + f", {STATES[state]}" * bool(state)
        for (a, b), value, state in zip(
            edges.ends.tolist(), edges.values.tolist(), edges.states.tolist(), strict=True
        )
    ]


def lines_of(
    edges: Edges, pen: Pen, names: Names, points: Floats, radius: float, point: float
) -> list[Line]:
    """The strongest last, so that they lie on top."""
    above, below = (rgb(each if edges.signs else UNSIGNED) for each in edges.colours)
    colours = np.where(edges.values[:, None] > 0, above, below)
    if edges.unsigned is not None:
        colours[edges.unsigned] = rgb(GREY)
    strokes, tips = pen.strokes(edges.values, colours, edges.states), _tips(edges, names)
    lines: list[Line] = []
    turns, paths = np.linspace(0, 2 * np.pi, 49), points[edges.ends]
    ring, gap = np.column_stack([np.cos(turns), np.sin(turns)]), ring_gap(point)
    for edge in np.argsort(np.abs(edges.values), kind="stable").tolist():
        path, stroke, head = paths[edge], strokes[edge], None
        if edges.ends[edge, 0] == edges.ends[edge, 1]:
            path = path[0] + (radius + max(gap, (0.6 + stroke.width / 2) * point)) * ring
        elif edges.is_directed:
            path, head = _arrow(path[0], path[1], radius + 2 * gap, stroke.width, point)
        if edges.marked is not None and edges.marked[edge]:
            lines.insert(0, Line(path, Stroke(_MARK, stroke.width + _MARK_WIDTH)))
        lines.append(Line(path, stroke, head, tips[edge]))
    return lines


def edge_keys(edges: Edges, pen: Pen) -> list[Section]:
    if not len(edges.ends):
        return []
    sizes = np.array([0.5, 0.75, 1])
    if edges.signs:
        steps = round_steps(0, pen.maximum, 7)[1:]
        sizes = np.unique(steps[[0, (len(steps) - 1) // 2, -1]])
    greys = pen.strokes(sizes, rgb(UNSIGNED), np.full(len(sizes), DECIDED))
    by_size = Section(edges.quantity, [(f"{s:g}", g) for s, g in zip(sizes, greys, strict=True)])
    by_sign = Section("Sign", [])
    for sign, colour in zip(edges.signs, edges.colours, strict=False):
        by_sign.keys.append((sign, Stroke(colour, 2.5)))
    if edges.unsigned is not None and edges.unsigned.any():
        by_sign.keys.append((NO_SIGN, Stroke(GREY, 2.5)))
    if (edges.ends[:, 0] == edges.ends[:, 1]).any():
        by_sign.keys.append(("ring: own lag", Marker((1, 1, 1), outline=1.2)))
    by_state = Section(edges.evidence, [])
    words = {state: STATES[state] for state in np.unique(edges.states).tolist()}
    if DECIDED in words and NEARLY_CERTAIN in words:  # both are solid
        words[DECIDED] += f", or {words.pop(NEARLY_CERTAIN)}"
    for state, word in words.items() if edges.states.any() else []:
        by_state.keys.append((word, Stroke((0.4, 0.4, 0.4), 1.2, _dashes(state, 1.2))))
    if edges.marked is not None and edges.marked.any():
        by_state.keys.append(("differs", Stroke(_MARK, _MARK_WIDTH)))
    return [section for section in (by_size, by_sign, by_state) if section.keys]
