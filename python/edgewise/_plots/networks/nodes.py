"""The nodes of a network, whose colour and shape tell their group."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.names import listed
from ..._base.types import Names
from ..._graphs.groups import resolve_groups
from ..shapes import Marker, Section, as_colour, rgb
from ..style import label

# The Okabe-Ito palette without the edges' blue and vermilion. Further colours are harder to tell
# apart, so the shape changes too, after every six groups.
_OKABE_ITO = "#E69F00", "#56B4E9", "#009E73", "#F0E442", "#CC79A7", "#999999"
_FILLS = *_OKABE_ITO, "#332288", "#882255", "#B8E6D9", "#6B4A00", "#222222"
_OF_ONE_SHAPE = len(_OKABE_ITO)
_SHAPES = (0, 0), (4, 0.5), (4, 0), (6, 0)  # as the corners and the turn of a Marker

_LEAST_OUTLINED = 1.2  # a radius, in points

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


def _of_communities(table: pd.DataFrame) -> "pd.Series[Any]":
    """The legend says how sure each is. A variable that is alone is in no group."""
    each = table.groupby("community")["stability"]
    names = {k: f"{k} (stability {own.mean():.2f})" for k, own in each if len(own) > 1}
    return table["community"].sort_values(kind="stable").map(names)


def members_of(groups: Any, names: Names) -> Members:
    """As the `groups` of a run, or each variable's label. A variable may be in no group."""
    if isinstance(groups, pd.DataFrame) and {"community", "stability"} <= {*groups.columns}:
        groups = _of_communities(groups)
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


def _marker(group: int, *, is_pale: bool) -> Marker:
    ink = 1 - rgb(_FILLS[group % len(_FILLS)])
    fill = 1 - ink * (min(0.7, 0.36 / ink.mean()) if is_pale else 1)
    return Marker(as_colour(fill), *_SHAPES[group // _OF_ONE_SHAPE % len(_SHAPES)])


def markers_of(
    size: int, radius: float, groups: Members, marked: list[int], *, is_pale: bool
) -> list[Marker]:
    """The radius is in points. Nodes that hold text are pale, and those that are `marked` have a
    heavy outline."""
    # The outlines of thousands of nodes would run together, and hide all else.
    outline = float(np.clip(radius / 12, 0.3, 0.9)) * (radius > _LEAST_OUTLINED)
    grey = 1 if groups or is_pale or radius > 5 else 0.7  # small white nodes are lost among edges
    markers = [Marker((grey, grey, grey), outline=outline)] * size
    for number, members in enumerate(groups.values()):
        own = _marker(number, is_pale=is_pale)._replace(outline=outline)
        for member in members:
            markers[member] = own
    for node in marked:
        markers[node] = markers[node]._replace(outline=outline + 0.9)
    return markers


def group_keys(groups: Members, *, is_pale: bool) -> list[Section]:
    """None if there are more groups than the eye can tell apart."""
    if not 0 < len(groups) <= _OF_ONE_SHAPE * len(_SHAPES):
        return []
    names = [label(name, 32) for name in groups]
    return [Section("Group", [(name, _marker(k, is_pale=is_pale)) for k, name in enumerate(names)])]
