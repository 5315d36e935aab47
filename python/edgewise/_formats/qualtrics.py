"""Qualtrics exports, which have more rows under the names, and columns of the program's own."""

import re
from collections.abc import Sequence
from typing import Any

_FIELDS = re.compile(
    "startdate|enddate|status|ipaddress|progress|durationinseconds|finished|recordeddate|responseid"
    "|responseset|recipient(lastname|firstname|email)|external(data)?reference|name|emailaddress"
    "|location(latitude|longitude|accuracy)|distributionchannel|userlanguage|qrecaptchascore"
)


def _bare(name: Any) -> str:
    return re.sub("[^a-z]", "", str(name).lower())


def _has_fields(names: Sequence[Any]) -> bool:
    return {"startdate", "enddate"} <= set(map(_bare, names))


def rows_under_names(rows: list[list[str]]) -> int:
    """The wording of the questions, and then their ImportId, which a workbook lacks."""
    for count in (2, 1):
        cells = [cell for cell in rows[count] if cell] if len(rows) > count else []
        if sum(bool(re.match(r"""\{["']ImportId["']""", cell)) for cell in cells) > len(cells) / 2:
            return count
    return int(len(rows) > 1 and _has_fields(rows[1]) and rows[0][0] in ("StartDate", "V1"))


def own_fields(*rows: Sequence[Any]) -> dict[int, str]:
    """The places of the columns that describe a response, told by any of the rows of names."""
    return {
        place: "Qualtrics"
        for names in rows
        if _has_fields(names) and "responseid" in map(_bare, names)
        for place, name in enumerate(names)
        if _FIELDS.fullmatch(_bare(name))
    }
