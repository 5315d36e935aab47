"""Groups of variables, and the maps between a matrix on groups and one on variables."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import Square
from .._base.names import checked_names, listed, positions
from .._base.types import Floats, Integers, Names


@dataclass(frozen=True)
class Groups:
    """A partition of the variables: the name of each group, and its members' positions."""

    names: Names
    members: list[list[int]]

    @property
    def membership(self) -> Integers:
        """The group of each variable."""
        result = np.empty(sum(map(len, self.members)), dtype=np.intp)
        for group, members in enumerate(self.members):
            result[members] = group
        return result

    def expand(self, blocks: Any) -> Any:
        """A matrix on groups as one on variables, with a zero diagonal."""
        full = blocks[np.ix_(self.membership, self.membership)]
        np.fill_diagonal(full, 0)
        return full

    def contract(self, full: Any) -> Any:
        """One entry from each block of a matrix on variables whose diagonal is zero."""
        first, last = ([members[end] for members in self.members] for end in (0, -1))
        return full[np.ix_(first, last)]

    def contract_checked(self, full: Square) -> Floats:
        blocks: Floats = self.contract(full.values)
        full.refuse_where(
            self.expand(blocks) != full.values,
            "must be the same throughout each block of the groups",
        )
        return blocks


def _position(member: Any, places: dict[Hashable, int], group: Hashable) -> int:
    if isinstance(member, Hashable) and not isinstance(member, bool | np.bool_):
        if member in places:
            return places[member]
        if isinstance(member, numbers.Real) and member in range(len(places)):
            return int(float(member))
        if isinstance(member, str) and member.isdecimal():  # as the command line gives a position
            return _position(int(member), places, group)
    raise InputError(
        f"group {group!r} holds {member!r}, which is neither the name of a variable nor a "
        f"position from 0 to {len(places) - 1}"
    )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def resolve_groups(groups: Any, names: Names) -> Groups:
    """`groups` is a list or dict of lists of names or positions, or a size for all groups."""
    if isinstance(groups, numbers.Real):
        size = checks.integer(groups, "groups", 1, len(names))
        groups = [names[first : first + size] for first in range(0, len(names), size)]
    if not _is_list(groups):
        raise InputError(f"groups must be a list or dict of lists, or a size, not {groups!r}")
    if isinstance(groups, Mapping):  # R cannot tell one name from a list of one
        groups = {label: [own] if isinstance(own, str) else own for label, own in groups.items()}
    lists = list(groups.values() if isinstance(groups, Mapping) else groups)
    labels = (
        checked_names(groups, "groups") if isinstance(groups, Mapping) else positions(len(lists))
    )
    places = {name: place for place, name in enumerate(names)}
    owner: dict[int, Hashable] = {}
    members = []
    for label, group in zip(labels, lists, strict=True):
        if not _is_list(group):
            raise InputError(f"group {label!r} must be a list of variables, not {group!r}")
        members.append(sorted(_position(member, places, label) for member in group))
        if not members[-1]:
            raise InputError(f"group {label!r} is empty")
        for place in members[-1]:
            if place in owner:
                raise InputError(
                    f"variable {names[place]!r} is in group {owner[place]!r} and again in group "
                    f"{label!r}; groups must not overlap"
                )
            owner[place] = label
    if missed := [name for place, name in enumerate(names) if place not in owner]:
        raise InputError(f"no group holds {listed(missed)}; a variable may be a group of its own")
    return Groups(labels, members)
