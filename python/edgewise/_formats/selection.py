"""Choosing columns by name or by pattern."""

import fnmatch
import re
from collections.abc import Callable, Hashable, Iterable, Sequence

from .._base.errors import InputError
from .._base.names import listed, plain_name


class Selector:
    """A name that is a number may be given as text, and the other way round. Text that is no
    column's name is a pattern if it has *, ? or [...]."""

    def __init__(self, names: Iterable[Hashable], what: str) -> None:
        self._names, self._what = [plain_name(name) for name in names], what
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(self._names):
            self._places.setdefault(str(name), []).append(place)

    def find(self, given: Hashable) -> list[int]:
        matches: Callable[[str], object]
        if isinstance(given, re.Pattern):
            matches = given.search
        elif str(given) in self._places or not re.search(r"[*?[]", str(given)):
            return self._places.get(str(given), [])
        else:
            matches = re.compile(fnmatch.translate(str(given))).match
        return [place for place, name in enumerate(self._names) if matches(str(name))]

    def matched(self, given: Iterable[Hashable], option: str) -> list[int]:
        """Their places, in the order given, and each once."""
        found = [(item, self.find(item)) for item in given]
        if unknown := [item for item, places in found if not places]:
            raise InputError(
                f"{option} names {listed(unknown)}, but the columns of {self._what} are "
                f"{listed(self._names)}"
            )
        return list(dict.fromkeys(place for _, places in found for place in places))

    def chosen(self, columns: Sequence[Hashable] | None, exclude: Sequence[Hashable]) -> list[int]:
        places = range(len(self._names)) if columns is None else self.matched(columns, "columns")
        excluded = set(self.matched(exclude, "exclude"))
        return [place for place in places if place not in excluded]
