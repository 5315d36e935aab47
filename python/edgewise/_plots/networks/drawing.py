"""From a network and the room for it to the shapes that show it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Bools, Floats, Integers, Names
from ..shapes import Label, Line, Measure, Node, Stroke
from ..style import label
from . import key
from . import labels as labelling
from .edges import Edges, Pen, edge_keys, lines_of, pieces_of, ring_gap
from .excerpt import excerpt, within
from .labels import Ink, Nodes
from .layout import Layout, laid_out
from .legend import Legend, arranged
from .nodes import Members, group_keys, markers_of

_MOST_LABELS, _MOST_INSIDE, _HUBS = 60, 150, 25
# A picture narrower than so many points, with no more variables than so many, may have a key.
_SMALL, _MOST_IN_A_KEY = 300, 45
_LEAST_FONT = 5.5  # in points, of a name beside its node in such a picture
_LEGEND = 6.6  # the usual height of the legend, in units of its font's size
_LEADER = Stroke("#808080", 0.4)  # from a node to a name that is far from it


class Scene(NamedTuple):
    """All but the edges. Panels that share it have their nodes and names in the same places."""

    names: Names
    layout: Layout
    backbone: Edges  # those that shape the layout, and that make a variable a hub
    groups: Members
    labels: dict[int, str] | None = None  # by node; None leaves the choice to the picture
    has_legend: bool = True
    has_rings: bool = False
    has_whole_names: bool = False  # or else they may be shortened
    unordered: Bools | None = None
    panels: tuple[Edges, ...] = ()  # the edges of all of them, if there are several
    shown: Integers | None = None  # the places of `names` among all, if they are an excerpt

    @classmethod
    def of_excerpt(cls, whole: "Scene", seed: int) -> "Scene":
        """`whole` has no layout yet. Any variables that it names are those to show."""
        wanted = [*(whole.labels or ())] * whole.has_whole_names
        shown = excerpt(len(whole.names), whole.backbone, wanted)
        places = {node: place for place, node in enumerate(shown.tolist())}
        names, backbone = tuple(whole.names[node] for node in places), within(whole.backbone, shown)
        groups = {k: [places[x] for x in own if x in places] for k, own in whole.groups.items()}
        return whole._replace(
            names=names,
            layout=laid_out("force", names, backbone, [], seed),
            backbone=backbone,
            groups={name: own for name, own in groups.items() if own},
            labels=whole.labels and {places[k]: x for k, x in whole.labels.items() if k in places},
            unordered=None if whole.unordered is None else whole.unordered[shown],
            shown=shown,
        )


class Network(NamedTuple):
    scene: Scene
    edges: Edges
    title: str
    maximum: float | None = None  # the size that gets the full width, by default the largest
    # A panel leaves out what another explains, but keeps the room for it, so that they align.
    explains_edges: bool = True
    explains_groups: bool = True


class Drawing(NamedTuple):
    point: float  # one typographic point, in data units
    bounds: Floats  # the lower left and upper right corners of the network
    frame: Floats  # the same, with the key and the legend
    legend_top: float
    lines: list[Line]
    leaders: list[Line]
    nodes: list[Node]
    labels: list[Label]  # and the lines of any key
    legend: Legend
    title: str
    title_font: float  # in points


def figure_size(size: int) -> tuple[float, float]:
    """In inches, for that many variables."""
    side = float(np.interp(size, (3, 10, 30, 100, 400), (4.5, 5.5, 6.5, 7.2, 9)))
    return side, side + 1


def _nearest(points: Floats) -> Floats:
    """The distance from each node to the next."""
    if len(points) < 2:
        return np.full(len(points), 2.0)
    return np.array([np.partition(np.hypot(*(points - own).T), 1)[1] for own in points])


def label_texts(labels: Any, names: Names) -> dict[int, str] | None:
    """What the user's `labels` ask for, by node."""
    if labels is None:
        return None
    if isinstance(labels, bool | np.bool_):
        return {node: label(name) for node, name in enumerate(names) if labels}
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(
            f"labels must be True or False, a list of variables or a dict of texts, not {labels!r}"
        )
    labels = labels.to_dict() if isinstance(labels, pd.Series) else labels
    chosen = list(labels)
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(
            f"labels names {listed(unknown)}, which the run does not have; to show other texts, "
            "give a dict from the variables' names to them"
        )
    if isinstance(labels, Mapping):
        return {node: label(labels.get(name, name), 48) for node, name in enumerate(names)}
    return {node: label(name) for node, name in enumerate(names) if name in chosen}


def _texts(scene: Scene) -> dict[int, str]:
    """The names that are wanted, the hubs first."""
    names, (ends, values, *_) = scene.names, scene.backbone
    wanted = dict(enumerate(map(label, names))) if scene.labels is None else scene.labels
    strengths = np.bincount(ends.ravel(), np.repeat(np.abs(values), 2), len(names))
    order = np.argsort(-strengths, kind="stable").tolist()
    return {node: wanted[node] for node in order if wanted.get(node)}


def _named(
    scene: Scene, texts: dict[int, str], point: float, measure: Measure, least_inside: float = 6
) -> tuple[float, list[Label]]:
    """The radius of a node, and the labels. Short names go inside their nodes."""
    (points, is_circle), texts, size = scene.layout, dict(texts), len(scene.names)
    nearest, ring = _nearest(points), 2 * ring_gap(point) * scene.has_rings
    spacing = max(float(np.quantile(nearest, 0.1)), 0.15 / np.sqrt(size) * (not is_circle))
    smallest = np.clip(0.06 / point, 5.5, 7)  # in a small panel, larger names would crowd the nodes
    font = float(np.clip(0.25 / np.sqrt(size) / point, smallest, 10)) * point
    large = min((0.29 if scene.has_rings else 0.42) * spacing, 0.44 / np.sqrt(size), 2.1 * font)
    is_few = scene.labels is not None or size <= _MOST_LABELS

    inside: list[Label] = []
    if len(texts) > size / 2 and (is_few or size <= _MOST_INSIDE):
        least = (
            np.interp(size, (_MOST_LABELS, 100, _MOST_INSIDE, 450), (least_inside, 4.5, 4.5, 2.5))
            * point
        )
        # Nodes that are larger than their names need would hide the short edges, which are strong.
        needed = float(np.quantile(measure(list(texts.values())), 0.85)) * font / 1.7
        large = min(large, max(needed, 0.78 * large))
        apart = {node: text for node, text in texts.items() if nearest[node] >= 2 * large}
        inside = labelling.inside(apart, Nodes(points, large, measure), font, least)
        inside = inside if len(inside) >= 0.85 * len(texts) else []
        font = max((each.font for each in inside), default=font)
    radius = (
        large
        if inside
        else min(0.36 * spacing, 0.3 / np.sqrt(size), (0.9 if is_few else 0.65) * font)
    )
    for each in inside:
        del texts[each.node]
    if not (is_few or inside):
        joined = set(scene.backbone.ends.ravel().tolist())
        texts = {node: texts[node] for node in list(texts)[:_HUBS] if node in joined}
    nodes, all_of = Nodes(points, radius + ring, measure), is_few or bool(inside)
    if is_circle and size > 16 and all_of:
        return radius, inside + labelling.radial(texts, nodes, min(font, 0.75 * spacing))
    pieces = zip(*(pieces_of(each, points, radius, point) for each in scene.panels), strict=True)
    ink = Ink(*map(np.concatenate, pieces))
    return radius, inside + labelling.beside(texts, nodes, font, ink, all_of=all_of)


def _bounds(scene: Scene, radius: float, labels: list[Label], point: float) -> Floats:
    """The lower left and upper right corners of all that is drawn."""
    reach = 1.1 * radius + 2 * point + 2 * ring_gap(point) * scene.has_rings
    corners = [scene.layout.points - reach, scene.layout.points + reach]
    corners += [each.centre + np.outer([-1, 1], each.half + point) for each in labels]
    stacked = np.concatenate(corners)
    low, high = stacked.min(axis=0), stacked.max(axis=0)
    return np.array([np.minimum(low, [-1, -0.3]), np.maximum(high, [1, 0.3])])


class _Naming(NamedTuple):
    point: float
    radius: float
    labels: list[Label]
    bounds: Floats

    @classmethod
    def of(
        cls, scene: Scene, texts: dict[int, str], room: Floats, measure: Measure, least: float = 6
    ) -> "_Naming":
        """Names are sized in points, and the size of a point depends on the room that they take."""
        bounds = _bounds(scene, 0.35 / np.sqrt(len(scene.names)), [], 0)
        point = float((np.ptp(bounds, axis=0) / room).max())
        for _ in range(2):
            radius, labels = _named(scene, texts, point, measure, least)
            bounds = _bounds(scene, radius, labels, point)
            planned, point = point, float((np.ptp(bounds, axis=0) / room).max())
            if point < 1.08 * planned:
                break
        return cls(point, radius, labels, bounds)

    def flaws(self, wanted: int) -> int:
        """The names that are left out, lie on an edge, or are too small to read."""
        small = _LEAST_FONT * self.point
        bad = sum(x.cuts or (not x.is_inside and x.font < small) for x in self.labels)
        return bad + wanted - len(self.labels)


def _naming(
    scene: Scene, width: float, room_with: Callable[[float], Floats], measure: Measure
) -> tuple[_Naming, dict[int, str]]:
    """With the lines of a key, if that serves better. `room_with` takes the height of those."""
    texts = _texts(scene)
    whole = _Naming.of(scene, texts, room_with(0), measure)
    is_open = scene.has_legend and not scene.has_whole_names and len(scene.names) <= _MOST_IN_A_KEY
    if not is_open or width > _SMALL or not whole.flaws(len(texts)):
        return whole, {}
    short = key.shortened(texts)
    lines = key.key_lines(short, texts)
    room = room_with(key.placed(lines, np.zeros(2), width, 1, measure)[1])
    keyed = _Naming.of(scene, short, room, measure, least=4.5)
    return (keyed, lines) if keyed.flaws(len(texts)) < whole.flaws(len(texts)) else (whole, {})


def drawn(network: Network, width: float, height: float, measure: Measure) -> Drawing:
    """To fit in that many points."""
    scene, edges, title, maximum, explains_edges, explains_groups = network
    if scene.shown is not None:
        edges, title = (
            within(edges, scene.shown),
            f"{title}; an excerpt of {len(scene.names)} variables",
        )
        scene = scene._replace(panels=tuple(within(each, scene.shown) for each in scene.panels))
    scene, edges = scene._replace(panels=scene.panels or (edges,)), edges.among(scene.unordered)
    points, groups, side = scene.layout.points, scene.groups, min(width, height)
    pen = Pen.suited_to(edges, scene.backbone.values, maximum or edges.largest, len(points), side)
    of_edges = edge_keys(edges, pen)

    def legend_for(*, is_pale: bool) -> Legend:
        sections = of_edges * explains_edges + group_keys(groups, is_pale=is_pale) * explains_groups
        return arranged(sections * scene.has_legend, width, measure)

    def room_with(key_height: float) -> Floats:
        return np.array([width, max(height - under - key_height, height / 2)])

    whole = arranged(of_edges + group_keys(groups, is_pale=False), width, measure)
    under = (
        max(whole.height, legend_for(is_pale=False).height, _LEGEND * whole.font) * scene.has_legend
    )
    (point, radius, labels, bounds), lines = _naming(scene, width, room_with, measure)
    is_pale = any(each.is_inside for each in labels)
    marked = [each.node for each in labels] if len(labels) < len(points) / 2 else []
    markers = markers_of(len(points), radius / point, groups, marked, is_pale=is_pale)
    nodes = [
        Node(centre, radius, marker, label(name, 200))
        for centre, marker, name in zip(points, markers, scene.names, strict=True)
    ]
    labels.sort(key=lambda each: each.node)
    foot = np.array([bounds[:, 0].mean(), bounds[0, 1]])
    spelt_out, key_height = key.placed(lines, foot, width, point, measure)
    frame = bounds - [[0, (under + key_height) * point], [0, 0]]
    if lines:
        frame[:, 0] = foot[0] + np.array([-0.5, 0.5]) * width * point
    return Drawing(
        point,
        bounds,
        frame,
        foot[1] - key_height * point,
        lines_of(edges, pen, scene.names, points, radius, point),
        [Line(each.leader(points), _LEADER) for each in labels if each.is_far],
        nodes,
        labels + spelt_out * explains_groups,
        legend_for(is_pale=is_pale),
        title,
        min(11, max(width / 28, 8), 0.95 * width / (measure([title])[0] or 1)),
    )
