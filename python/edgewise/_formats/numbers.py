"""Numbers, and missing cells, as they are written."""

import re
from collections.abc import Iterable, Sequence

from .._base.errors import InputError
from .options import flag

MISSING = frozenset({"", "na", "n/a", "nan", ".", "#n/a", "#na", "<na>", "null"})

_GROUPERS = "'’ \u00a0\u202f\u2009"
_CHOICES = re.compile(r"\d\d?(?:, ?[1-9]\d?)*", re.ASCII)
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


def minus_first(text: str) -> str:
    """Accounting programs write 0.458- for -0.458."""
    return "-" + text[:-1].rstrip() if text.endswith(("-", "−")) else text


def is_number(text: str) -> bool:
    signed = minus_first(text)
    return any(pattern.fullmatch(signed) for pattern in _PATTERNS.values())


def ticked_list(texts: Sequence[str]) -> str | None:
    """A cell such as 1,2 if the column may list the choices ticked in a question of several.

    Choices are listed in rising order, and most that follow a comma also come first in a cell.
    """
    lists = [text for text in texts if "," in text]
    if not lists or not all(_CHOICES.fullmatch(text) or is_missing(text) for text in texts):
        return None
    ticked = [[int(part) for part in text.split(",")] for text in texts if not is_missing(text)]
    later = {choice for choices in ticked for choice in choices[1:]}
    are_rising = all(choices == sorted(set(choices)) for choices in ticked)
    recur = len(later & {choices[0] for choices in ticked}) >= len(later) / 2
    if are_rising and recur and later != {5}:  # which are halves
        return max(lists, key=lambda text: text.count(","))
    return None


def is_missing(text: str) -> bool:
    return text.lower() in MISSING and text != "Na"  # which is sodium


def decimal_mark(
    columns: Iterable[Sequence[str]], what: str, *, point_is_usual: bool = True
) -> str | None:
    """The mark that most cells need. None if no cell depends on it. A column that may hold lists
    is no evidence."""
    cells = (cell for column in columns if not ticked_list(column) for cell in column)
    votes = dict.fromkeys(_OTHER, 0)
    doubtful = None
    for text in map(minus_first, cells):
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
