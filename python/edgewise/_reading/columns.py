"""What a column's cells are: numbers, yes and no, words, or labels of the rows."""

import datetime
import numbers
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import listed
from .numbers import is_missing, is_number, parse
from .options import flag

_TRUTH = {"yes": True, "true": True, "no": False, "false": False}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
_DAY = "|".join(
    [
        r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}|\d{4}-[01]\d",
        rf"\d\d?\.?[- ]{_MONTH}(?:[- ,]+\d{{2,4}})?|{_MONTH}[- ](?:\d\d?,? )?\d{{2,4}}",
    ]
)
_DATE = re.compile(rf"(?:{_DAY})(?:[ t,]+{_TIME})?|{_TIME}", re.IGNORECASE)
# A number with a sign of currency, a unit, or the like.
_DRESSED = re.compile(r"""[^\w\s]{0,3}\s?\d[\d.,' ]*(?:\s?[^\d\s-]{1,4})?""")
_SYMBOLS = re.compile(r"[%$€£¥']|^=")
_IDENTIFIER_NAME = re.compile(
    r"(?i:(?:.*[\W_])?id|id[\W_].*|index|row|#|unnamed: 0|\.\.\.1|subject|participant|respondent)"
    r"|.*[a-z]I[Dd]"
)
_DATE_NAME = re.compile(r"(?:.*[\W_])?(?:date|datetime|timestamp)(?:[\W_].*)?", re.IGNORECASE)
_USUAL_CODES = (-99, -999, -9999, 999, 9999)
_MOST_LEVELS = 12


class CellReader:
    def __init__(self, codes: Sequence[Any], decimal: str, what: str) -> None:
        self._decimal, self._what = decimal, what
        self._words = {str(code).strip() for code in codes}
        self._numbers = [
            n
            for word in self._words
            for mark in ".,"
            if (n := parse(word, mark)) is not None
            and (mark == decimal or parse(word, decimal) is None)
        ]

    def _value(self, cell: Any) -> Any:
        if isinstance(cell, str):
            cell = cell.strip().strip("\ufeff\x1a\u200b")
            if is_missing(cell) or cell in self._words:
                return None
            number = parse(cell, self._decimal)
            cell = cell if number is None else number
        return None if _is_real(cell) and cell in self._numbers else cell

    def read(
        self,
        cells: "pd.Series[Any]",
        name: Hashable,
        place: Callable[[int], str],
        *,
        strict: bool = True,
    ) -> Any:
        """Unless `strict`, a column that is neither numbers nor words is left as text."""
        if cells.dtype.kind in "iuf":
            return cells.mask(cells.isin(self._numbers)) if self._numbers else cells
        if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.CategoricalDtype):
            return cells
        codes, distinct = pd.factorize(cells)
        values = [self._value(cell) for cell in distinct]
        present = [value for value in values if value is not None]
        if present and all(str(value).lower() in _TRUTH for value in present):
            truths = [None if value is None else _TRUTH[str(value).lower()] for value in values]
            flags = pd.Series(pd.array([*truths, None], dtype="boolean").take(codes))
            return flags if flags.hasnans else flags.astype(bool)
        if all(map(_is_real, present)):
            reals = np.array([*values, None], dtype=float)[codes]
            is_whole = (np.abs(reals) < 2**53).all() and (reals == np.rint(reals)).all()
            return pd.Series(reals.astype(np.int64) if is_whole else reals)
        if strict:
            self._refuse_near_numbers(values, codes, name, place)
        texts = [
            None if value is None else str(cell).strip()
            for value, cell in zip(values, distinct, strict=True)
        ]
        return pd.Series(np.array([*texts, None], dtype=object)[codes]).infer_objects()

    def _refuse_near_numbers(
        self, values: list[Any], codes: Any, name: Hashable, place: Callable[[int], str]
    ) -> None:
        is_word = np.array(
            [value is not None and not _is_real(value) for value in values] + [False]
        )[codes]
        is_real = np.array([*map(_is_real, values), False])[codes]
        words = [str(value) for value in values if value is not None and not _is_real(value)]
        row = int(is_word.argmax())
        word = str(values[codes[row]])
        where = f"{place(row)} of {self._what}: {word!r} in the column {name!r}"
        if is_number(word):
            raise InputError(
                f"{where} is not written as the other numbers are; see {flag('decimal')}"
            )
        dressed = [word for word in words if _DRESSED.fullmatch(word)]
        if len(dressed) == len(words) and (len(words) > _MOST_LEVELS or _SYMBOLS.search(word)):
            raise InputError(f"{where} is a number with a unit or a sign; leave only the number")
        if is_real.sum() >= is_word.sum() or len(set(values)) - len(words) > _MOST_LEVELS:
            second = f" For a second row of names, remove it or give {flag('skip')}." * (row == 0)
            raise InputError(
                f"{where} is not a number. Correct it, or if it means a missing cell give "
                f"{flag('na', word)}; if the column has levels, list them with "
                f"{flag('order')}.{second}"
            )


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_)


def is_date(cells: "pd.Series[Any]", name: Hashable) -> bool:
    if cells.dtype.kind in "iuf":
        return bool(_DATE_NAME.fullmatch(str(name))) and bool(cells.min() > 10_000)
    if cells.dtype.kind != "O":
        return cells.dtype.kind == "M"
    sample = [cell for cell in cells[:500].dropna() if not is_missing(str(cell).strip())]
    dates = sum(
        isinstance(cell, datetime.date | datetime.time) or bool(_DATE.fullmatch(str(cell).strip()))
        for cell in sample
    )
    return dates > 0.9 * len(sample)


def is_identifier(cells: "pd.Series[Any]", name: Hashable, *, is_first: bool) -> bool:
    """For a column that has been read."""
    if cells.dtype.kind == "b" or isinstance(cells.dtype, pd.CategoricalDtype):
        return False
    is_named = bool(_IDENTIFIER_NAME.fullmatch(str(name)))
    if cells.dtype.kind in "iuf":
        present = cells.dropna() if is_named or is_first else cells[:0]
        if len(present) < 3 or (present % 1 != 0).any():
            return False
        is_counted = len(present) >= 10 and (np.diff(present) == 1).all()
        return bool(
            is_counted or (is_named and present.nunique() > min(_MOST_LEVELS, len(present) - 1))
        )
    present = cells.dropna()
    distinct = present.unique()
    if (
        sum(bool(is_number(w) or _DRESSED.fullmatch(w)) for w in map(str, distinct[:200]))
        > min(len(distinct), 200) / 2
        and not is_named
    ):
        return False
    is_unique = len(distinct) == len(cells) and (is_first or len(cells) > _MOST_LEVELS)
    return is_unique or len(distinct) > max(_MOST_LEVELS, 0 if is_named else 0.9 * len(present))


def in_order(cells: "pd.Series[Any]", name: Hashable, levels: Sequence[Any]) -> Any:
    if isinstance(levels, str) or len(set(levels)) < len(levels):
        raise InputError(f"order must give a list of different levels for {name!r}")
    places: dict[Any, int] = {}
    for place, level in enumerate(levels):
        places |= {level: place, str(level): place, parse(str(level), "."): place}
    codes, distinct = pd.factorize(cells)
    if unknown := [cell for cell in distinct if cell not in places]:
        raise InputError(f"the order of {name!r} lacks its levels {listed(unknown)}")
    positions = np.array([places[cell] for cell in distinct] + [-1])[codes]
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(levels), ordered=True))


def warn_of_oddities(cells: "pd.Series[Any]", name: Hashable) -> None:
    if cells.dtype.kind in "iuf":
        for code in {cells.min(), cells.max()}.intersection(_USUAL_CODES):
            if cells[cells != code].abs().max() < abs(code) / 2:
                warn(
                    f"column {name!r} has {code:g}, far from its other values; if that means a "
                    f"missing cell, give {flag('na', int(code))}"
                )
    elif cells.dtype.kind == "O" and not isinstance(cells.dtype, pd.CategoricalDtype):
        levels = pd.Series(cells.dropna().unique()).astype(str)
        if len(alike := levels[levels.str.lower().duplicated(keep=False)]):
            warn(
                f"column {name!r} has levels that differ only in case, and they are kept apart: "
                f"{listed(alike)}"
            )
