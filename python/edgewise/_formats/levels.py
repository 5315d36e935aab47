"""The levels of a column of words: which spellings are one answer, and the order a user gives."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.names import listed
from .notes import Notes
from .numbers import parse
from .options import flag
from .scales import folded, scale_order, unspaced

Levels = tuple[Any, ...]
_MERGED = "answers that differ only in case or spacing are taken as one level: {}"


def _grouped(words: Iterable[Any], key: Callable[[str], str]) -> list[list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for word in words:
        groups.setdefault(key(word) if isinstance(word, str) else word, []).append(word)
    return list(groups.values())


def _is_code(word: str) -> bool:
    """Whether its case may mean something, as in the genotypes AA, Aa and AaBb."""
    is_usual = all(part.islower() or part.isupper() or part.istitle() for part in word.split())
    return sum(map(str.isalpha, word)) <= 2 or not is_usual


def one_spelling(cells: "pd.Series[Any]", name: Hashable, notes: Notes) -> "pd.Series[Any]":
    """Text or categories, with each answer in its commonest spelling."""
    counts = cells.value_counts(sort=False)
    words = sorted(counts.index[counts > 0], key=lambda word: (-counts[word], str(word)))
    groups = _grouped(words, folded)
    if len(groups) == len(words):
        return cells
    cased = [w for group in groups if len(_grouped(group, unspaced)) > 1 for w in group]
    if any(map(_is_code, cased)) and not scale_order([group[0] for group in groups]):
        groups = _grouped(words, unspaced)
        notes.add(
            "levels that differ only in case are kept apart, as they may be codes: {}",
            f"{name!r} ({listed(cased, 4)})",
        )
    if not (merged := [word for group in groups if len(group) > 1 for word in group]):
        return cells
    notes.add(_MERGED, f"{name!r} ({listed(merged, 4)})")
    usual = {word: group[0] for group in groups for word in group[1:]}
    result = cells.astype(object).replace(usual)
    if isinstance(cells.dtype, pd.CategoricalDtype):
        kept = [level for level in cells.cat.categories if level not in usual]
        return result.astype(pd.CategoricalDtype(kept, cells.cat.ordered))
    return result.astype(cells.dtype)


def level_finder(levels: Sequence[Any]) -> Callable[[Any], int | None]:
    """From a cell to the place of its level: as it is spelt, or else in another case or spacing."""
    exact: dict[Any, int] = {}
    for place, level in enumerate(levels):
        exact |= {str(level): place, parse(str(level), "."): place}
    exact |= {level: place for place, level in enumerate(levels)}
    alone = [group[0] for group in _grouped(levels, folded) if len(group) == 1]
    loose = {folded(str(level)): exact[level] for level in alone}
    return lambda cell: exact.get(cell, loose.get(folded(str(cell))))


def _checked(levels: Any, owner: str) -> Levels:
    if isinstance(levels, Iterable) and not isinstance(levels, str | set | frozenset):
        levels = tuple(levels)
        if all(isinstance(v, Hashable) for v in levels) and len(set(levels)) == len(levels):
            return tuple(levels)
    raise InputError(f"order must give a list of different levels{owner}, not {levels!r}")


def split_order(order: Any) -> tuple[dict[Hashable, Levels], tuple[Levels, ...]]:
    """The orders of named columns, and those that serve any column with their words."""
    if isinstance(order, str | set | frozenset) or not isinstance(order, Iterable):
        raise InputError(
            f"order must be a list of levels, or a dict from names to such lists, not {order!r}"
        )
    parts = [order] if isinstance(order, Mapping) else list(order)
    if parts and not any(isinstance(part, Mapping | list | tuple) for part in parts):
        parts = [parts]
    named = {
        name: _checked(levels, f" for {name!r}")
        for part in parts
        if isinstance(part, Mapping)
        for name, levels in part.items()
    }
    shared = tuple(_checked(part, "") for part in parts if not isinstance(part, Mapping))
    if short := [levels for levels in shared if len(levels) < 2]:
        raise InputError(
            f"order needs at least two levels, as in low,medium,high, not {list(short[0])}"
        )
    return named, shared


def in_order(cells: "pd.Series[Any]", name: Hashable, levels: Levels, notes: Notes) -> Any:
    """An ordered categorical. A level that the cells spell otherwise takes their spelling."""
    find = level_finder(levels)
    codes, found = pd.factorize(cells)
    distinct = list(found)
    places = [find(cell) for cell in distinct]
    if unknown := [cell for cell, place in zip(distinct, places, strict=True) if place is None]:
        raise InputError(f"the order of {name!r} lacks its levels {listed(unknown)}")
    spellings: dict[Any, list[str]] = {}
    for k in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable"):
        if isinstance(distinct[k], str):
            spellings.setdefault(places[k], []).append(distinct[k])
    if merged := [word for words in spellings.values() if len(words) > 1 for word in words]:
        notes.add(_MERGED, f"{name!r} ({listed(merged, 4)})")
    labels = [
        spellings[place][0] if isinstance(level, str) and place in spellings else level
        for place, level in enumerate(levels)
    ]
    positions = np.array([*places, -1])[codes]
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(labels), ordered=True))


class SharedOrders:
    """Lists of levels, each of which serves every column whose words are all in it."""

    def __init__(self, orders: Sequence[Levels], notes: Notes) -> None:
        self._finders = {levels: level_finder(levels) for levels in orders}
        self._unused = dict.fromkeys(orders, "")
        self._notes = notes

    def __bool__(self) -> bool:
        return bool(self._finders)

    def serving(self, cells: "pd.Series[Any]", name: Hashable) -> Levels | None:
        if cells.dtype.kind != "O" or not (words := list(cells.dropna().unique())):
            return None
        fitting, near = {}, None
        for levels, find in self._finders.items():
            lacking = [word for word in words if find(word) is None]
            if not lacking:
                fitting[levels] = sorted(words, key=lambda word: find(word) or 0)
                self._unused.pop(levels, None)
            elif len(lacking) <= len(words) / 2:
                near = f"{name!r} (which also has {listed(lacking, 3)})"
                if levels in self._unused:
                    self._unused[levels] = f"; the nearest is {near}"
        if len(set(map(tuple, fitting.values()))) > 1:
            raise InputError(f"two lists of order put the levels of {name!r} in different orders")
        if near and not fitting:
            self._notes.add(
                f"order does not serve {{}}; add what it lacks, or give {flag('na')}", near
            )
        return next(iter(fitting), None)

    def require_used(self, what: str) -> None:
        for levels, nearest in self._unused.items():
            raise InputError(
                f"no column of {what} has only the words of the order {listed(levels)}{nearest}"
            )
