"""One date or time of day, as people and programs write it, taken apart."""

import datetime
import re
import zoneinfo
from functools import lru_cache
from typing import NamedTuple

from .._formats.spellings import CLOCK, MONTHS, WEEKDAY, ZONE

DAY = 86_400.0
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day", "month", "year"

NO_YEAR = 1904  # a leap year, for dates that name none

_EPOCH = datetime.datetime(1970, 1, 1)
_CLOCK = re.compile(rf"(?:^|(?<=[\s,_@t])|(?<=\d{{4}}:)){CLOCK}(?:\s*(?P<zone>{ZONE}))?", re.I)
_COMPACT = re.compile(r"^(\d{8})t(\d\d)(\d\d)(\d\d)?", re.IGNORECASE)
_DOTTED = re.compile(r"(?<=\d\d\s)(\d\d?)\.(\d\d)$")  # 09.30 after a date
_OFFSET = re.compile(r"([-+−])(\d\d?):?(\d\d)?(?!\w)")
_FILLERS = re.compile(rf"\b(?:{WEEKDAY}|of|at)\b|(?<=\d)(?:st|nd|rd|th|t)\b", re.IGNORECASE)
# Only the zones that a column may mix matter, as when summer time begins.
_HOURS_EAST = {
    "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip


class Stamp(NamedTuple):
    days: dict[str, int] | None  # since 1970, by each order in which the date can be read
    clock: float  # seconds since midnight
    zone: str


def _day_number(year: str, month: int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return (datetime.datetime(century + int(year), month, int(day)) - _EPOCH).days
    except (ValueError, OverflowError):
        return None


def _readings(words: list[str]) -> dict[str, int | None]:
    if len(words) == 3 and words[1] in ("q", "w") and (words[0] + words[2]).isdecimal():
        month, weeks = (3 * int(words[2]) - 2, 0) if words[1] == "q" else (1, int(words[2]) - 1)
        if (day := _day_number(words[0], month, "4")) is None:
            return {}
        # The first week of a year is that of 4 January, and 1970 began on a Thursday.
        return {YEAR_FIRST: day - 3 if words[1] == "q" else day - (day + 3) % 7 + 7 * weeks}
    numbers = [word for word in words if word.isdecimal()]
    if len(numbers) < len(words):
        (name, *others) = [word for word in words if not word.isdecimal()]
        months = [k + 1 for k, each in enumerate(MONTHS) if len(name) > 2 and each.startswith(name)]
        if others or not months or len(numbers) not in (1, 2):
            return {}
        if len(numbers) == 1 and len(numbers[0]) < 4:  # a day of the month, or a month of a year
            return {
                DAY_FIRST: _day_number(str(NO_YEAR), months[0], numbers[0]),
                YEAR_FIRST: _day_number(numbers[0], months[0], "1"),
            }
        first, last = numbers if len(numbers) == 2 else ("1", numbers[0])
        found = {DAY_FIRST: _day_number(last, months[0], first)}
        is_between = len(words) == 3 and words[1] == name
        return found | ({YEAR_FIRST: _day_number(first, months[0], last)} if is_between else {})
    if len(numbers) == 1 and len(text := numbers[0]) == 8:
        numbers = [text[:4], text[4:6], text[6:]]
    if len(numbers) == 2 and 4 in map(len, numbers):  # a month
        numbers = [*sorted(numbers, key=len, reverse=True), "1"]
    if len(numbers) == 2 and max(map(len, numbers)) <= 2:
        return _readings([*numbers, str(NO_YEAR)])
    if len(numbers) != 3:
        return {}
    a, b, c = numbers
    return {
        DAY_FIRST: _day_number(c, int(b), a),
        MONTH_FIRST: _day_number(c, int(a), b),
        YEAR_FIRST: _day_number(a, int(b), c),
    }


@lru_cache(maxsize=1 << 14)
def days_of(text: str) -> dict[str, int]:
    """A date that leaves no doubt holds under every order. Empty if it is no date."""
    words = re.findall(r"[0-9]{1,9}|[^\W\d_]+", _FILLERS.sub(" ", text).casefold())
    found = {order: day for order, day in _readings(words).items() if day is not None}
    is_named = len(words) == 3 and not all(map(str.isdecimal, words))
    is_plain = (
        is_named
        or (words and len(words[0]) >= 4 and words[0].isdecimal())
        or (len(words) == 2 and len(words[1]) == 4)
    )
    if len(found) == 1 and is_plain:
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST, YEAR_FIRST), *found.values())
    return found


def stamp_of(text: str) -> Stamp | None:
    """A time of day alone has no `days`."""
    text = _COMPACT.sub(lambda found: "{} {}:{}:{}".format(*found.groups("00")), text)
    text = _DOTTED.sub(r"\1:\2", text)
    if (found := _CLOCK.search(text)) is None:
        return Stamp(days, 0, "") if (days := days_of(text)) else None
    hours, minutes = int(found["hours"]), int(found["minutes"] or 0)
    seconds = float((found["seconds"] or "0").replace(",", "."))
    if half := found["half"]:
        hours = hours if hours > 12 else hours % 12 + 12 * (half[0] in "pP")
    if minutes > 59 or seconds >= 61:
        return None
    clock, zone = 3600 * hours + 60 * minutes + seconds, found["zone"] or ""
    rest = f"{text[: found.start()]} {text[found.end() :]}".strip()
    if elapsed := re.fullmatch(r"(\d{1,6}) days?,?", rest):  # a duration, as pandas writes it
        return Stamp(None, DAY * int(elapsed[1]) + clock, zone)
    if not rest:
        return Stamp(None, clock, zone)
    return Stamp(days, clock, zone) if (days := days_of(rest)) else None


@lru_cache(maxsize=1 << 10)
def _zone(text: str) -> float | datetime.tzinfo:
    if found := _OFFSET.search(text):
        return (1 if found[1] == "+" else -1) * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    if "/" not in text:
        return 3600 * _HOURS_EAST.get(text.casefold(), 0)
    try:
        return zoneinfo.ZoneInfo(text.strip("[] "))
    except (KeyError, ValueError, OSError):
        return 0


def offset_of(zone: str, local: float) -> float:
    """The seconds by which that zone is ahead of UTC at that time; none if it is unknown."""
    if not isinstance(found := _zone(zone), datetime.tzinfo):
        return found
    ahead = found.utcoffset(_EPOCH + datetime.timedelta(seconds=min(local, 2e11)))
    return ahead.total_seconds() if ahead else 0
