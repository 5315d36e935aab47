"""Notes that may be due for many columns, and are given once."""

from .._base.errors import warn

_MOST_SHOWN = 5


class Notes:
    """A note is a text with {} in the place of its cases."""

    def __init__(self) -> None:
        self._cases: dict[str, list[str]] = {}

    def add(self, note: str, case: str) -> None:
        self._cases.setdefault(note, []).append(case)

    def give(self) -> None:
        for note, cases in self._cases.items():
            rest = f" and {len(cases) - _MOST_SHOWN} more" * (len(cases) > _MOST_SHOWN)
            warn(note.replace("{}", ", ".join(cases[:_MOST_SHOWN]) + rest, 1))
