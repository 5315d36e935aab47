"""A column of labels, in which 1.1 is not 1.10, and yes is not 1."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .columns import CellReader
from .notes import Notes
from .numbers import is_missing
from .options import flag

_MAY_BE_LABELS = ("na", "n/a", "null", "nan")


def _number(cell: Any) -> Any:
    """The number that is written just so, or else the cell."""
    if not isinstance(cell, str):
        return cell
    for kind in (int, float):
        try:
            if repr(number := kind(cell)) == cell and np.isfinite(float(number)):
                return number
        except (ValueError, OverflowError):
            continue
    return cell


def _lost(cells: list[Any], reader: CellReader) -> list[bool]:
    """A code for missing answers, such as 99, may also be one of a run of identifiers."""
    lost = [cell == "" or reader.is_missing(cell) for cell in cells]
    numbers = {_number(cell) for cell, gone in zip(cells, lost, strict=True) if not gone}
    for k in np.flatnonzero(lost):
        if isinstance(code := _number(cells[k]), int | float) and code > 9:
            lost[k] = not {code - 1, code - 2, code + 1} & numbers
    return lost


def as_written(cells: "pd.Series[Any]", name: Hashable, reader: CellReader, notes: Notes) -> Any:
    """Labels that are all numbers, each in its shortest form, become those numbers."""
    if cells.dtype.kind not in "iufO" or isinstance(cells.dtype, pd.CategoricalDtype):
        return reader.read(cells, name, str)
    codes, found = pd.factorize(cells)
    distinct = [cell.strip() if isinstance(cell, str) else cell for cell in found.tolist()]
    lost = _lost(distinct, reader)
    if cells.dtype.kind != "O":
        return cells.mask(np.array([*lost, False])[codes]) if any(lost) else cells
    kept = [str(cell) for cell, gone in zip(distinct, lost, strict=True) if not gone]
    if kept and not any(letter.isdigit() for word in kept for letter in word):
        for k in np.flatnonzero(lost):
            word = str(distinct[k])
            if (
                word.lower() in _MAY_BE_LABELS
                and is_missing(word)
                and not reader.is_named_missing(word)
            ):
                lost[k] = False
                notes.add(
                    f"a label is kept as it is written: {{}}. If it means a missing cell, give "
                    f"{flag('na')}",
                    f"{word!r} in {name!r}",
                )
    labels = [None if gone else cell for cell, gone in zip(distinct, lost, strict=True)]
    numbers = [_number(label) for label in labels]
    kinds = {type(number) for number in numbers} - {type(None)}
    is_one_to_one = len(set(numbers)) == len(set(labels))
    if kinds == {int} and all(abs(number or 0) < 2**63 for number in numbers):
        whole = pd.Series(pd.array([*numbers, None], dtype="Int64").take(codes))
        return whole if whole.hasnans else whole.astype(np.int64)
    if float in kinds and kinds <= {int, float} and is_one_to_one:
        return pd.Series(np.array([*numbers, None], dtype=float)[codes])
    if str in map(type, labels):
        labels = [None if label is None else str(label) for label in labels]
    return pd.Series(np.array([*labels, None], dtype=object)[codes], dtype=object)
