"""Numbers, and missing cells, as they are written."""

import re
from collections.abc import Iterable

from .._base.errors import InputError
from .options import flag

MISSING = frozenset({"", "na", "n/a", "nan", ".", "#n/a", "#na", "<na>", "null"})

_GROUPERS = "'’ \u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER[decimal]}{_GROUPERS}]\d{{3}})+"
    whole = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[eE][-+−]?\d+)?|(?i:inf|infinity))", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}
_TO_PLAIN = {
    decimal: str.maketrans({decimal: ".", "−": "-"} | dict.fromkeys(other + _GROUPERS))
    for decimal, other in _OTHER.items()
}


def parse(text: str, decimal: str) -> float | None:
    return float(text.translate(_TO_PLAIN[decimal])) if _PATTERNS[decimal].fullmatch(text) else None


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def is_missing(text: str) -> bool:
    return text.lower() in MISSING and text != "Na"  # which is sodium


def decimal_mark(cells: Iterable[str], what: str, *, point_is_usual: bool = True) -> str | None:
    """The mark that most cells need. None if no cell depends on it."""
    votes = dict.fromkeys(_OTHER, 0)
    doubtful = None
    for text in cells:
        if "." not in text and "," not in text:
            continue
        fits = [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and ("," in text or not point_is_usual):
            doubtful = doubtful or text
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if doubtful is not None:
        raise InputError(
            f"{doubtful!r} in {what} may have a decimal mark or a thousands separator; say which "
            f"with {flag('decimal', ',')} or {flag('decimal', '.')}"
        )
    return None
