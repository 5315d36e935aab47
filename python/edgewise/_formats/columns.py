"""What a column's cells are: numbers, yes and no, words, or labels of the rows."""

import datetime
import numbers
import re
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._base.errors import InputError, warn, warn_unless_checked
from .limits import limit_of, limits_among
from .notes import Notes
from .numbers import is_missing, is_number, minus_first, parse, ticked_list
from .options import flag
from .scales import coded_order, folded
from .spellings import DATE

TRUTH = {"yes": True, "true": True, "no": False, "false": False}
_DATE = re.compile(DATE, re.IGNORECASE)
# A number with a sign of currency, a unit, or the like.
_DRESSED = re.compile(r"""[^\w\s]{0,3}\s?\d[\d.,' ]*(?:\s?[^\d\s-]{1,4})?""")
_FRACTION = re.compile(r"^[^\w]{0,3}\d+[.,]\d+(?![\w.,/:]|-\w)")
_SYMBOLS = re.compile(r"[%$€£¥']|^=")
_IDENTIFIER_NAME = re.compile(
    r"(?i:(?:.*[\W_])?id|id[\W_].*|index|row|#|unnamed: 0|\.\.\.1|subject|participant|respondent)"
    r"|.*[a-z]I[Dd]"
)
_DATE_NAME = re.compile(r"(?:.*[\W_])?(?:date|datetime|timestamp)(?:[\W_].*)?|day", re.IGNORECASE)
_FORM_STATUS = re.compile(r".+_complete|Complete\?(\.\d+)?")
_STATUSES = {"0", "1", "2", "Incomplete", "Unverified", "Complete"}
_USUAL_CODES = (-99, -999, -9999, 999, 9999)
_MOST_LEVELS = 12


class CellReader:
    """`used` gathers the codes for missing cells that have matched one."""

    def __init__(self, codes: Sequence[Any], decimal: str, what: str, notes: Notes) -> None:
        self._decimal, self._what, self._notes = decimal, what, notes
        self._codes, self.used = tuple(codes), set[str]()
        self._words = {str(code).strip() for code in codes}
        self._answers = {folded(word): word for word in self._words if len(word) > 2}
        self._numbers: dict[Any, str] = {
            n: word
            for word in self._words
            for mark in ".,"
            if (n := parse(word, mark)) is not None
            and (mark == decimal or parse(word, decimal) is None)
        }
        # A column in single precision, even once it is widened, has only the nearest such number.
        with np.errstate(over="ignore"):
            self._numbers |= {float(np.float32(n)): w for n, w in self._numbers.items() if n % 1}

    def also(self, codes: Sequence[Any]) -> "CellReader":
        """For a column with further codes of its own."""
        if not codes:
            return self
        reader = CellReader([*self._codes, *codes], self._decimal, self._what, self._notes)
        reader.used = self.used
        return reader

    def is_named_missing(self, cell: Any) -> bool:
        """Whether `na` names it."""
        if not self._words:
            return False
        if isinstance(cell, str):
            code = cell.strip() if cell.strip() in self._words else self._answers.get(folded(cell))
        else:
            code = self._numbers.get(float(cell)) if _is_real(cell) else None
        if code is not None:
            self.used.add(code)
        return code is not None

    def is_missing(self, cell: Any) -> bool:
        return self._value(cell) is None

    def _value(self, cell: Any) -> Any:
        if isinstance(cell, str):
            cell = cell.strip().strip("\ufeff\x1a\u200b")
            if is_missing(cell) or self.is_named_missing(cell):
                return None
            number = parse(cell, self._decimal)
            cell = cell if number is None else number
        elif isinstance(cell, Decimal):
            cell = float(cell)
        return None if _is_real(cell) and self.is_named_missing(cell) else cell

    def read(
        self,
        cells: "pd.Series[Any]",
        name: Hashable,
        place: Callable[[int], str],
        *,
        strict: bool = True,
        truths: bool = True,
    ) -> Any:
        """Unless `strict`, a column that is neither numbers nor words is left as text. Unless
        `truths`, so is one of yes and no."""
        if cells.dtype.kind in "iuf":
            if not self._numbers:
                return cells
            is_code = np.isin(cells.to_numpy(dtype=float, na_value=np.nan), list(self._numbers))
            self.used.update(self._numbers[float(code)] for code in cells[is_code].unique())
            return cells.mask(is_code)
        if isinstance(cells.dtype, pd.CategoricalDtype):
            lost = [level for level in cells.cat.categories if self.is_named_missing(level)]
            return cells.cat.remove_categories(lost) if lost else cells
        if cells.dtype.kind != "O":
            return cells
        codes, distinct = pd.factorize(cells)
        values = self._signed([self._value(cell) for cell in distinct], distinct, name)
        present = [value for value in values if value is not None]
        are_words = not truths and any(isinstance(value, str) for value in present)
        if present and not are_words and all(str(value).lower() in TRUTH for value in present):
            known = [None if value is None else TRUTH[str(value).lower()] for value in values]
            flags = pd.Series(pd.array([*known, None], dtype="boolean").take(codes))
            return flags if flags.hasnans else flags.astype(bool)
        if all(map(_is_real, present)):
            reals = np.array([*values, None], dtype=float)[codes]
            is_whole = (np.abs(reals) < 2**53).all() and (reals == np.rint(reals)).all()
            return pd.Series(reals.astype(np.int64) if is_whole else reals)
        if truths and (limits := limits_among(values, self._decimal)):
            written = {word: x.text() for word, x in limits.items() if x.value is not None}
            kept = [np.nan if value is None else written.get(value, value) for value in values]
            return pd.Series(np.array([*kept, np.nan], dtype=object)[codes], dtype=object)
        texts = [
            None if value is None else str(cell).strip()
            for value, cell in zip(values, distinct, strict=True)
        ]
        if strict and coded_order([text for text in dict.fromkeys(texts) if text]) is None:
            self._refuse_near_numbers(values, codes, name, place)
        return pd.Series(np.array([*texts, None], dtype=object)[codes]).infer_objects()

    def _signed(self, values: list[Any], cells: Any, name: Hashable) -> list[Any]:
        """With a trailing minus read as a sign, if that leaves only numbers."""
        words = [value for value in values if isinstance(value, str)]
        if not words or not all(word.endswith(("-", "−")) for word in words):
            return values
        numbers = {word: parse(minus_first(word), self._decimal) for word in words}
        if None in numbers.values() or any(
            str(cell).strip()[:1] in ("-", "−")
            for cell, value in zip(cells, values, strict=True)
            if value is not None
        ):
            return values
        self._notes.add(
            "a minus after a number is read as its sign: {}",
            f"{name!r} ({words[0]!r} as {numbers[words[0]]:g})",
        )
        return [self._value(numbers.get(value, value)) for value in values]

    def question_lists(
        self, cells: "pd.Series[Any]", name: Hashable, *, is_comma_proved: bool
    ) -> None:
        """Commas that may separate choices are decimal marks only if other columns have those."""
        if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.CategoricalDtype):
            return
        texts = [str(cell).strip() for cell in cells.dropna().unique() if not self.is_missing(cell)]
        if (text := ticked_list(texts)) is None:
            return
        choices = f"the choices {' and '.join(text.replace(' ', '').split(','))}"
        cure = (
            "split the column into one of yes and no for each choice, or give "
            f"{flag('exclude', name)}"
        )
        where = f"{text!r} in the column {name!r} of {self._what}"
        if (number := parse(text, ",")) is None:
            raise InputError(f"{where} lists {choices}, and is no number; {cure}")
        doubt = (
            f"{where} may be the number {number:g}, or {choices} of a question that allows several"
        )
        if not is_comma_proved:
            raise InputError(
                f"{doubt}. For a number, give {flag('decimal', ',')}; for choices, {cure}"
            )
        warn(f"{doubt}. It is read as a number, like those of other columns; for choices, {cure}")

    def _refuse_near_numbers(
        self, values: list[Any], codes: Any, name: Hashable, place: Callable[[int], str]
    ) -> None:
        is_word = np.array(
            [value is not None and not _is_real(value) for value in values] + [False]
        )[codes]
        is_real = np.array([*map(_is_real, values), False])[codes]
        words = [str(value) for value in values if value is not None and not _is_real(value)]
        # Limits would have been read, so the fault lies with another word.
        is_limit = [isinstance(x, str) and bool(limit_of(x, self._decimal)) for x in values]
        is_other = is_word & ~np.array([*is_limit, False])[codes]
        row = int((is_other if is_other.any() else is_word).argmax())
        word = str(values[codes[row]])
        where = f"{place(row)} of {self._what}: {word!r} in the column {name!r}"
        if is_number(word):
            raise InputError(
                f"{where} is not written as the other numbers are; "
                + (
                    "move its minus to the front"
                    if minus_first(word) != word
                    else f"see {flag('decimal')}"
                )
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
    if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.PeriodDtype):
        return cells.dtype.kind == "M" or isinstance(cells.dtype, pd.PeriodDtype)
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
    sample = [str(word) for word in distinct[:200]]
    numeric = sum(bool(is_number(word) or _DRESSED.fullmatch(word)) for word in sample)
    # Nothing is identified by fractions, whatever is wrong with the cells among them.
    fractions = sum(bool(_FRACTION.search(word)) for word in sample)
    if (numeric > len(sample) / 2 or fractions > len(sample) / 4) and not is_named:
        return False
    is_unique = len(distinct) == len(cells) and (is_first or len(cells) > _MOST_LEVELS)
    return is_unique or len(distinct) > max(_MOST_LEVELS, 0 if is_named else 0.9 * len(present))


def is_form_status(cells: "pd.Series[Any]", name: Hashable) -> bool:
    """REDCap ends each form with a column that says whether it was filled in."""
    if not _FORM_STATUS.fullmatch(str(name)):
        return False
    return {str(cell).removesuffix(".0") for cell in cells.dropna().unique()} <= _STATUSES


def is_nested(cells: "pd.Series[Any]") -> bool:
    """Whether it has a list or a record where a value should be."""
    if isinstance(cells.dtype, pd.ArrowDtype):
        return bool(cells.dtype.pyarrow_dtype.num_fields)
    if cells.dtype != object or infer_dtype(cells, skipna=True) not in ("mixed", "mixed-integer"):
        return False
    return any(isinstance(cell, list | tuple | dict | set | np.ndarray) for cell in cells)


def warn_of_oddities(cells: "pd.Series[Any]", name: Hashable) -> None:
    if cells.dtype.kind in "iuf":
        for code in {cells.min(), cells.max()}.intersection(_USUAL_CODES):
            if cells[cells != code].abs().max() < abs(code) / 2:
                warn_unless_checked(
                    f"column {name!r} has {code:g}, far from its other values; if that means a "
                    f"missing cell, give {flag('na', int(code))}"
                )
