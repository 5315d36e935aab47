"""The charts that both `post.plot` and the report show, as shapes."""

import itertools
import math

import numpy as np

from .._base.types import Bools, Floats, Integers, Names
from .._estimates.draws import StoredDraws, even_places
from .._estimates.pairs import largest
from .._estimates.results import Results
from .shapes import Axis, Bars, Cells, Chart, Dots, Line, Stroke
from .style import COLOURS, NEGATIVE, label

DIAGONAL = Line(np.array([[0, 0], [1, 1]]), Stroke("#b3b3b3", 0.8))
_BORDER, _MOST_BORDERS = Stroke("#808080", 0.5), 29
_MOST_CELLS = 200  # along one side
_FAINTEST = 0.001


def sizes_by_chain(draws: StoredDraws) -> Integers:
    """With equal weights, and the shape (chain, draw)."""
    return np.take_along_axis(draws.size, even_places(draws.weight), 1)


def trace(sizes: Integers, most_points: int) -> Chart:
    margin, count = 0.5 + 0.05 * np.ptp(sizes), sizes.shape[1]
    shown = np.arange(0, count, 1 + count // most_points)
    lines = [
        Line(np.column_stack([shown + 1.0, own[shown]]), Stroke(colour, 0.5, opacity=0.7))
        for own, colour in zip(sizes, itertools.cycle(COLOURS), strict=False)
    ]
    edges = Axis("edges", sizes.min() - margin, sizes.max() + margin, is_whole=True)
    return Chart("Size, by chain", Axis("draw", 0, count, is_whole=True), edges, lines)


def agreement(results: Results, across: str, up: str) -> Chart:
    """`across` and `up` name the axes. It has no shapes if there is one chain."""
    first, *others = results.averages.edges_by_chain(largest(results.averages.edges, 20_000))
    size = 5 if len(first) < 200 else 2.5
    dots = [
        Dots(
            np.column_stack([first, other]),
            COLOURS[chain % len(COLOURS)],
            size,
            symbol="os^vD"[(chain - 1) % 5],
            opacity=0.6,
            name=f"chain {chain}",
        )
        for chain, other in enumerate(others, 1)
    ]
    x, y = Axis(across, -0.03, 1.03), Axis(up, -0.03, 1.03)
    return Chart("Edge probabilities, chain against chain", x, y, [DIAGONAL, *dots] if dots else [])


def histogram(draws: StoredDraws) -> Chart:
    sizes, weights = draws.size.ravel(), draws.weight.ravel()
    least, step = sizes.min(), 1 + np.ptp(sizes) // 60
    shares = np.bincount((sizes - least) // step, weights) / weights.sum()
    middles = least - 0.5 + step * (np.arange(len(shares)) + 0.5)
    edges = Axis("edges", middles[0] - 1.5 * step, middles[-1] + 1.5 * step, is_whole=True)
    bars = Bars(middles, shares, 0.85 * step, COLOURS[0])
    return Chart(
        "Posterior of the size", edges, Axis("probability", 0, 1.05 * shares.max()), [bars]
    )


def _in_order(size: int, groups: list[list[int]] | None) -> Integers:
    return np.concatenate(groups) if groups else np.arange(size)


def _coarse(matrix: Floats) -> Cells:
    """Without its diagonal, which would take all of the colour scale. Where cells would be
    smaller than pixels, each has the strongest entry of its block, not their blur."""
    step = math.ceil(len(matrix) / _MOST_CELLS)
    padded = np.pad(matrix, (0, -len(matrix) % step))
    np.fill_diagonal(padded, 0)
    blocks = padded.reshape(-1, step, len(padded) // step, step)
    high, low = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
    is_blank = np.eye(len(high), dtype=bool) & (step == 1)
    return Cells(np.where(high >= -low, high, low), is_blank, step)


def heat_map(
    title: str,
    matrix: Floats,
    names: Names,
    groups: list[list[int]] | None,
    *,
    is_signed: bool = False,
    unordered: Bools | None = None,
) -> Chart:
    """The variables are in the order of the `groups`, with a line between each two of those."""
    order = _in_order(len(names), groups)
    cells = _coarse(matrix[np.ix_(order, order)])._replace(is_signed=is_signed)
    if unordered is not None and unordered.any():
        sizes = _coarse((matrix * (unordered | unordered[:, None]))[np.ix_(order, order)]).values
        cells = cells._replace(is_neutral=(sizes == cells.values) & (sizes != 0))
    return _of_cells(title, cells, names, groups)


def _of_cells(title: str, cells: Cells, names: Names, groups: list[list[int]] | None) -> Chart:
    order = _in_order(len(names), groups)
    end, texts = len(cells.values) * cells.step - 0.5, [label(names[place]) for place in order]
    borders = np.cumsum([len(group) for group in groups or []])[:-1] - 0.5
    lines = []
    for border in borders if len(borders) <= _MOST_BORDERS else []:
        across = np.array([[-0.5, border], [end, border]])
        lines += [Line(across, _BORDER), Line(across[:, ::-1], _BORDER)]
    return Chart(title, Axis("", -0.5, end), Axis("", end, -0.5), [cells, *lines], texts)


def probabilities(results: Results) -> Chart:
    """An edge that is not settled has a cross."""
    names, groups = results.names, results.groups.members if results.groups else None
    averages, ranks = results.averages, np.argsort(_in_order(len(names), groups))
    if (step := math.ceil(len(names) / _MOST_CELLS)) == 1:
        chart = heat_map("Edge probabilities", results.probabilities().to_numpy(), names, groups)
    else:  # as `_coarse` would give it, without a matrix of all the pairs
        seen, highest = (
            np.flatnonzero(averages.edges > _FAINTEST),
            np.zeros((math.ceil(len(names) / step),) * 2),
        )
        np.maximum.at(
            highest, tuple(ranks[end] // step for end in averages.ends(seen)), averages.edges[seen]
        )
        cells = Cells(np.maximum(highest, highest.T), np.zeros(highest.shape, dtype=bool), step)
        chart = _of_cells("Edge probabilities", cells, names, groups)
    if not (unsettled := ~averages.settled()).any():
        return chart
    ends = ranks[np.column_stack(averages.ends(np.flatnonzero(unsettled)))]
    places = np.unique(np.concatenate([ends, ends[:, ::-1]]), axis=0)
    crosses = Dots(places.astype(float), NEGATIVE, np.clip(200 / len(names), 1, 7), symbol="x")
    title = f"{chart.title} (×: {unsettled.sum():,} not settled)"
    return chart._replace(title=title, shapes=[*chart.shapes, crosses])


def co_clustering(results: Results) -> Chart:
    clusters = results.clusters
    return heat_map("In the same cluster", clusters.together, results.names, clusters.members())
