"""Cells that say only that a value lies under a limit, or above one."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.types import Array, Floats
from .numbers import is_missing, parse
from .scales import coded_order

_LIMIT = r"[lu]?lo[dqr]|[mp]?[dq]l|m?rl|(?:detection|quantification) limit|limit(?: of \w+)?"
_WORDS = {
    -1: re.compile(
        r"n\.?d\.?|bl[oq]?[qd]|b[dq]l|l?lo[dq]|(?:not |non-?|un)detect(?:ed|able)?|oor ?<"
        rf"|(?:below|under) (?:the )?(?:{_LIMIT}|detection|range)",
        re.IGNORECASE,
    ),
    1: re.compile(
        rf"alo?q|aql|uloq|tntc|oor ?>|(?:above|over) (?:the )?(?:{_LIMIT}|range)", re.IGNORECASE
    ),
}
_NO_DATA = re.compile(r"n\.?d\.?", re.IGNORECASE)
_NAME = re.compile(_LIMIT, re.IGNORECASE)
_PARTS = re.compile(
    r"(?P<sign>[<>]=?|[≤≥＜＞])?\s*(?P<word>.*?)(?:\s*\(\s*<?\s*(?P<more>[^()]*?)\s*\))?"
)


class Limit(NamedTuple):
    side: int  # -1 for a value under it, and 1 for one above
    value: float | None

    def text(self) -> str:
        assert self.value is not None
        return f"{'<' if self.side < 0 else '>'}{self.value!r}".removesuffix(".0")


def limit_of(text: str, decimal: str = ".") -> Limit | None:
    """For such as <0.05, >1000, <LOD, ND and <LOQ (0.2)."""
    if len(text) > 60 or not (parts := _PARTS.fullmatch(text.strip())):
        return None
    sign, word, more = parts.group("sign", "word", "more")
    value = None if more is None else parse(more, decimal)
    side = next((side for side, words in _WORDS.items() if words.fullmatch(word)), 0)
    if sign is not None:
        side = -1 if sign[0] in "<≤＜" else 1
        if more is None and not _NAME.fullmatch(word) and (value := parse(word, decimal)) is None:
            return None
    is_sound = more is None or (value is not None and (sign is None or _NAME.fullmatch(word)))
    return Limit(side, value) if side and is_sound and math.isfinite(value or 0) else None


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_)


def limits_among(values: Iterable[Any], decimal: str) -> dict[str, Limit]:
    """Of a column's distinct cells, in which numbers have been read. It is empty unless they are
    several numbers and some limits, and nothing else."""
    found, measured = {}, []
    for value in values:
        if _is_real(value):
            measured.append(value)
        elif isinstance(value, str) and (limit := limit_of(value, decimal)):
            found[value] = limit
        elif value is not None:
            return {}
    if not found or len(set(measured)) < 2:
        return {}
    # The answers 1, 2, 3 and >3 are the steps of a scale.
    is_short = len(measured) <= 12 and all(value % 1 == 0 for value in measured)
    if is_short and coded_order([*(f"{x:g}" for x in measured), *found]):
        return {}
    # Among such answers, and with no other limit, ND is as likely to say that there are no data.
    return {} if is_short and all(_NO_DATA.fullmatch(text.strip()) for text in found) else found


class Bounded(NamedTuple):
    values: Floats  # with its limit in the place of a bounded cell
    sides: Array
    example: str


def _number_or_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    number = parse(cell.strip(), ".")
    return (None if is_missing(cell.strip()) else cell) if number is None else number


def bounded(cells: "pd.Series[Any]") -> Bounded | None:
    """None unless the column has such cells. A limit that has no number is the column's lowest
    measured value, or its highest."""
    if cells.dtype.kind not in "OU" or isinstance(cells.dtype, pd.CategoricalDtype):
        return None
    codes, distinct = pd.factorize(cells)
    read = [_number_or_text(cell) for cell in distinct]
    if not (limits := limits_among(read, ".")):
        return None
    measured = [float(value) for value in read if _is_real(value)]
    ends = {-1: min(measured), 1: max(measured)}
    each = [limits[x] if isinstance(x, str) else Limit(0, x) for x in [*read, None]]
    values = np.array([ends.get(side) if x is None else x for side, x in each], dtype=float)
    sides = np.array([limit.side for limit in each], dtype=np.int8)
    return Bounded(values[codes], sides[codes], next(iter(limits)))


def under_limits(cells: "pd.Series[Any]", codes: Sequence[float]) -> "pd.Series[Any] | None":
    """With each cell that is one of the codes put under the next measured value. None if there is
    no such cell."""
    known = None if cells.dtype.kind in "iuf" else bounded(cells)
    if known is None and cells.dtype.kind not in "iuf":
        return None
    values = cells.to_numpy(dtype=float, na_value=np.nan) if known is None else known.values
    values = values if known is None else np.where(known.sides == 0, values, np.nan)
    is_code = np.isclose(values[:, None], codes, rtol=1e-7, atol=0).any(axis=1)
    measured = np.unique(values[~is_code & ~np.isnan(values)])
    places = np.searchsorted(measured, values[is_code])
    if not is_code.any() or places.max() == len(measured):
        return None
    found = cells.to_numpy(dtype=object, na_value=np.nan, copy=True)
    found[is_code] = [Limit(-1, value).text() for value in measured[places].tolist()]
    return pd.Series(found, cells.index, dtype=object)
