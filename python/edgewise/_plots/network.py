"""The selected graph as a picture."""

import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import pair_ends, real_array, to_pairs
from .._base.names import listed
from .._base.types import Bools, Floats, Names
from .._graphs.groups import Groups
from .._results.results import Results
from . import layout as layouts
from .style import COLOURS, NEGATIVE, NEUTRAL, POSITIVE, label, plain_text

_MOST_ON_A_CIRCLE = 40
_MOST_LABELS = 60
_HUBS_LABELLED = 12
# Blue and vermilion are taken by the edges.
_GROUP_COLOURS = (COLOURS[2], COLOURS[4], COLOURS[3], COLOURS[5], "#F0E442", "0.2")


class Network(NamedTuple):
    names: Names
    adjacency: Bools
    groups: Groups | None
    probabilities: Floats  # by pair, as are the next two
    partial_correlations: Floats
    settled: Bools
    full_width: float | None = None  # if given, widths show sizes and not probabilities
    signs: tuple[str, ...] = ("positive", "negative")


def by_size(results: Results, full_width: float) -> Network:
    """The selected graph, with widths that show the sizes of the partial correlations."""
    return Network(
        results.names,
        results.select(None, None).adjacency,
        None,
        results.pairs.probabilities,
        results.pairs.partial_correlations(),
        results.averages.settled(),
        full_width=full_width,
    )


def node_area(count: int) -> float:
    return float(np.clip(2500 / count, 4, 130))


def places(network: Network, layout: Any) -> tuple[Floats, bool]:
    """Of the variables, and whether they are on a circle."""
    names, groups = network.names, network.groups.members if network.groups else None
    if isinstance(layout, Mapping):
        if absent := [name for name in names if name not in layout]:
            raise InputError(f"layout has no position for {listed(absent)}")
        points = real_array([layout[name] for name in names], "layout")
        if points.shape != (len(names), 2) or not np.isfinite(points).all():
            raise InputError("layout must give each variable two finite coordinates")
        return layouts.fitted(points), False
    if checks.choice(layout, "layout", ("auto", "circle", "force")) == "auto":
        layout = "circle" if groups or len(names) <= _MOST_ON_A_CIRCLE else "force"
    if layout == "force":
        return layouts.force(network.adjacency), False
    return layouts.circle(groups or [list(range(len(names)))]), True


def _draw_edges(ax: Axes, network: Network, points: Floats) -> list[Line2D]:
    pairs = np.flatnonzero(to_pairs(network.adjacency))
    segments = np.stack([points[end] for end in pair_ends(pairs, len(points))], axis=1)
    probabilities = network.probabilities[pairs]
    signs = np.sign(network.partial_correlations[pairs])
    widest = float(np.clip(18 / np.sqrt(len(pairs) + len(points)), 0.7, 3.5))
    colours = [NEUTRAL if np.isnan(s) else POSITIVE if s > 0 else NEGATIVE for s in signs]
    shares, marks = probabilities**2, {f"probability {q:g}": q**2 for q in (0.5, 1)}
    if full := network.full_width:
        widest *= 2
        shares = np.abs(network.partial_correlations[pairs]) / full
        marks = {f"size {size:g}": size / full for size in (0.1, 0.3) if size <= full}
    widths = widest * (0.08 + 0.92 * shares)
    styles = ["solid" if settled else "dotted" for settled in network.settled[pairs]]
    ax.add_collection(
        LineCollection(
            list(segments),
            colors=colours,
            linewidths=widths,
            linestyles=styles or "solid",
            alpha=0.9,
        )
    )
    kinds = dict(zip(network.signs, (POSITIVE, NEGATIVE), strict=True))
    keys = [
        Line2D([], [], color=c, linewidth=2.5, label=sign)
        for sign, c in kinds.items()
        if c in colours
    ]
    if "dotted" in styles:
        keys.append(Line2D([], [], color=NEUTRAL, linestyle="dotted", label="not settled"))
    return keys + [
        Line2D([], [], color=NEUTRAL, linewidth=widest * (0.08 + 0.92 * share), label=text)
        for text, share in marks.items()
        if len(pairs)
    ]


def _draw_nodes(ax: Axes, network: Network, points: Floats) -> list[Line2D]:
    groups = network.groups.members if network.groups else []
    colours = np.full(len(points), "white", dtype=object)
    for number, members in enumerate(groups):
        colours[members] = _GROUP_COLOURS[number % len(_GROUP_COLOURS)]
    area = node_area(len(points))
    if area < 15 and not groups:  # too small to show as rings
        colours[:] = "0.25"
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=area,
        c=list(colours),
        edgecolors="0.25",
        linewidths=np.sqrt(area) / 10,
        zorder=3,
    )
    if len(groups) > len(_GROUP_COLOURS):
        return []
    return [
        Line2D(
            [],
            [],
            marker="o",
            linestyle="",
            color=colour,
            label=label(name if isinstance(name, str) else f"group {name}"),
        )
        for name, colour in zip(
            network.groups.names if network.groups else [], _GROUP_COLOURS, strict=False
        )
    ]


def _draw_labels(ax: Axes, texts: dict[int, str], points: Floats, *, on_circle: bool) -> float:
    """Returns the margin that they need."""
    size = float(np.clip(60 / np.sqrt(len(points)), 7, 10))
    is_radial = on_circle and len(texts) > 16
    if not is_radial:
        texts = {node: textwrap.fill(text, 14) for node, text in texts.items()}
    longest = max((len(line) for text in texts.values() for line in text.split("\n")), default=0)
    style: dict[str, Any] = plain_text(texts.values()) | {
        "fontsize": size,
        "textcoords": "offset points",
        "zorder": 4,
    }
    own: dict[str, Any]
    for node, text in texts.items():
        x, y = points[node]
        if is_radial:
            angle = np.degrees(np.arctan2(y, x)) + 180 * (x < 0)
            own = {
                "ha": "right" if x < 0 else "left",
                "va": "center",
                "rotation": angle,
                "rotation_mode": "anchor",
            }
        elif on_circle:
            own = {
                "ha": "center" if abs(x) < 0.1 else "left" if x > 0 else "right",
                "va": "center" if abs(y) < 0.9 else "bottom" if y > 0 else "top",
            }
        else:
            own = {
                "ha": "center",
                "va": "bottom",
                "path_effects": [patheffects.withStroke(linewidth=2, foreground="white")],
            }
        ax.annotate(text, (x, y), (9 * x, 9 * y) if on_circle else (0, 4), **style, **own)
    return 0.12 + longest * size * (0.005 if on_circle else 0.001)


def draw_network(
    ax: Axes, network: Network, layout: tuple[Floats, bool], labels: bool | None
) -> None:
    points, on_circle = layout
    keys = _draw_edges(ax, network, points) + _draw_nodes(ax, network, points)
    degrees = network.adjacency.sum(axis=0)
    if labels is None and len(points) > _MOST_LABELS:
        shown: list[int] = []
        for node in np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]:
            if (
                len(shown) < _HUBS_LABELLED
                and (np.abs(points[shown] - points[node]) > [0.35, 0.07]).any(axis=1).all()
            ):
                shown.append(int(node))
    else:
        shown = list(range(len(points))) if labels is None or checks.flag(labels, "labels") else []
    margin = _draw_labels(
        ax, {node: label(network.names[node]) for node in shown}, points, on_circle=on_circle
    )
    upright = margin if on_circle and len(shown) > 16 else 0.3 if on_circle else 0.12
    ax.set(xlim=(-1 - margin, 1 + margin), ylim=(-1 - upright, 1 + upright), aspect="equal")
    ax.set_axis_off()
    if keys:
        draw_legend(ax, keys)


def draw_legend(ax: Axes, keys: list[Line2D]) -> None:
    legend = ax.legend(
        keys,
        [" "] * len(keys),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=4,
        frameon=False,
        fontsize=8,
        columnspacing=1.2,
    )
    words = [str(key.get_label()) for key in keys]
    for text, word in zip(legend.get_texts(), words, strict=True):
        text.set(text=word, **plain_text(words))
