"""The nodes of a network, whose colour and shape tell their group."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, AffineDeltaTransform

from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Floats, Names
from .._graphs.groups import resolve_groups
from .legend import Section
from .style import label

# The Okabe-Ito palette without the edges' blue and vermilion. Further colours are harder to tell
# apart, so the shape changes too, after every six groups.
_FILLS = ("#E69F00", "#56B4E9", "#009E73", "#F0E442", "#CC79A7", "#999999")
_FILLS += ("#332288", "#882255", "#B8E6D9", "#6B4A00", "#222222")
_OF_ONE_SHAPE = 6
_SHAPES = {"o": 2.0, "s": 1.66, "D": 1.5, "h": 2.1}  # with the scale that suits a unit circle
_OUTLINE = "0.15"

Members = dict[Hashable, list[int]]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _by_label(labels: Mapping[Any, Any], names: Names) -> Members:
    if not any(name in labels for name in names):
        raise InputError(f"groups names none of the variables, which are {listed(names)}")
    places, found = {name: place for place, name in enumerate(names)}, Members()
    for name, group in labels.items():
        if name in places and not pd.isna(group):
            found.setdefault(group, []).append(places[name])
    return found


def members_of(groups: Any, names: Names) -> Members:
    """As the `groups` of a run, or each variable's label. A variable may be in no group."""
    if isinstance(groups, pd.DataFrame):
        raise InputError("groups must be one column, indexed by the variables, not a whole table")
    if isinstance(groups, pd.Series):
        groups = groups.to_dict()
    elif _is_list(groups):
        groups = list(groups)
        if groups and all(map(pd.api.types.is_scalar, groups)):
            if len(groups) != len(names):
                raise InputError(f"groups has {len(groups)} labels for {len(names)} variables")
            groups = dict(zip(names, groups, strict=True))
        else:
            groups = dict(enumerate(groups))
    if not isinstance(groups, Mapping):
        whole = resolve_groups(groups, names)
        return dict(zip(whole.names, whole.members, strict=True))
    if groups and all(map(pd.api.types.is_scalar, groups.values())):
        return _by_label(groups, names)
    return _by_list(groups, names)


def _by_list(groups: Mapping[Any, Any], names: Names) -> Members:
    places = dict(enumerate(range(len(names)))) | {name: k for k, name in enumerate(names)}
    found, owners = Members(), dict[int, Hashable]()
    for group, members in groups.items():
        if not _is_list(members):
            raise InputError(f"group {group!r} must be a list of variables, not {members!r}")
        for member in members:
            if not isinstance(member, Hashable) or member not in places:
                raise InputError(f"group {group!r} holds {member!r}, which is not a variable")
            if (first := owners.setdefault(places[member], group)) != group:
                raise InputError(f"{member!r} is in group {first!r} and again in group {group!r}")
            found.setdefault(group, []).append(places[member])
    return {group: sorted(set(members)) for group, members in found.items()}


class _Look(NamedTuple):
    fill: tuple[float, ...]
    shape: str


def _look(number: int, *, is_pale: bool) -> _Look:
    ink = 1 - np.array(to_rgb(_FILLS[number % len(_FILLS)]))
    fill = 1 - ink * (min(0.7, 0.36 / ink.mean()) if is_pale else 1)
    return _Look(tuple(fill), list(_SHAPES)[number // _OF_ONE_SHAPE % len(_SHAPES)])


def _outline(shape: str, radius: float) -> Path:
    marker = MarkerStyle(shape)
    scale = Affine2D().scale(_SHAPES[shape] * radius)
    return marker.get_path().transformed(marker.get_transform() + scale)


def draw_nodes(
    ax: Axes,
    points: Floats,
    radius: float,
    point: float,
    groups: Members,
    marked: list[int],
    *,
    is_pale: bool,
) -> None:
    """Their size is in data units, of which `point` is one typographic point. Nodes that hold text
    are pale, and those that are `marked` have a heavy outline."""
    looks = [_Look(to_rgb("white" if radius > 2 * point else "0.45"), "o")] * len(points)
    for number, members in enumerate(groups.values()):
        own = _look(number, is_pale=is_pale)
        for member in members:
            looks[member] = own
    outlines = {shape: _outline(shape, radius) for shape in _SHAPES}
    widths = np.full(len(points), np.clip(radius / point / 12, 0.3, 0.9))
    widths[marked] = 1.2
    nodes = PathCollection(
        [outlines[look.shape] for look in looks],
        offsets=points,
        offset_transform=ax.transData,
        transform=AffineDeltaTransform(ax.transData),
        facecolors=[look.fill for look in looks],
        edgecolors=_OUTLINE,
        linewidths=widths,
        zorder=3,
    )
    ax.add_collection(nodes, autolim=False)


def group_keys(groups: Members, *, is_pale: bool) -> list[Section]:
    """None if there are more groups than looks."""
    if not 0 < len(groups) <= _OF_ONE_SHAPE * len(_SHAPES):
        return []
    keys: dict[str, Line2D] = {}
    for number, name in enumerate(groups):
        fill, shape = _look(number, is_pale=is_pale)
        text = label(name, 32)
        while text in keys:  # two names may be shortened to the same
            text += " "
        keys[text] = Line2D(
            [], [], linestyle="", marker=shape, ms=3.4 * _SHAPES[shape], mfc=fill, mec=_OUTLINE
        )
        keys[text].set_markeredgewidth(0.5)
    return [Section("Group", keys)]
