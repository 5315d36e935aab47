"""Rows that give one answer throughout.

Items that go together also give such rows. But they give more that are one answer away, and people
who do not read the questions give only the first kind.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.types import Bools, Floats
from .finding import GAPS, Remedy, Trouble, columns_in_words
from .items import by_name, by_scale, distinct
from .sample import Sample

LEAST_SHARE, LEAST_ROWS = 0.02, 5
_LEAST_ITEMS, _LEAST_ANSWERED = 5, 0.7
MOST_COMPARED, _ROUNDS = 60, 20


def is_far_above(count: float, expected: float) -> bool:
    return count > expected + 3.3 * math.sqrt(1.5 * expected + 1)


def along_a_chain(is_alike: Bools) -> float:
    """How many rows would have one answer throughout, beside these that do not, if each cell
    depended on the one that it is most like. Those rows then add to the likeness."""
    part, count = is_alike[:, :MOST_COMPARED].astype(float), 0.0
    both, totals = part.T @ part, part.sum(axis=0)
    np.fill_diagonal(both, 0)
    for _ in range(_ROUNDS):
        follows = ((both + count + 0.5) / (totals[:, None] + count + 1)).max(axis=0)
        count = (totals.mean() + count) * np.prod(np.sort(follows)[1:])
    return count


def _least(items: int) -> int:
    return max(_LEAST_ITEMS, math.ceil(_LEAST_ANSWERED * items))


def _reversed(values: Floats) -> Bools:
    """The items that were scored in reverse after several rows had given one answer to all."""
    away = values - (np.nanmax(values) + np.nanmin(values)) / 2
    away = away[(np.abs(away) == np.abs(away[:, :1])).all(axis=1) & (away[:, 0] != 0)]
    patterns, counts = np.unique(away != away[:, :1], axis=0, return_counts=True)
    if counts.max(initial=0) < max(LEAST_ROWS, counts.sum() / 2):
        return np.zeros(values.shape[1], dtype=bool)
    return np.asarray(patterns[counts.argmax()])


def _repeated_answers(values: Floats) -> list[float]:
    """Those that too many rows give throughout."""
    values = values[(~np.isnan(values)).sum(axis=1) >= _least(values.shape[1])]
    if len(values):  # a missing cell is taken for the row's middle answer
        values = np.where(
            np.isnan(values), np.sort(values)[:, _least(values.shape[1]) // 2, None], values
        )
    levels, totals = np.unique(values, return_counts=True)
    is_even = (values == values[:, :1]).all(axis=1)
    if len(levels) < 3 or is_even.sum() < max(LEAST_ROWS, LEAST_SHARE * len(values)):
        return []
    found, count, expected = [], 0, 0.0
    for level, total in zip(levels, totals, strict=True):
        same = (values == level).sum(axis=1)
        own, near, next_ = (int((same == values.shape[1] - k).sum()) for k in range(3))
        by_chain = own if is_even.all() else along_a_chain(values[~is_even] == level)
        # An end of the scale holds all who are beyond it, as the floor of a list of symptoms does.
        is_end = level in (levels[0], levels[-1])
        by_trend = near * min((near + 1) / (next_ + 1), 3)
        usual = (
            max(2.5 * near, 3 * by_chain) if is_end else max(by_trend, 0.25 * near, 1.2 * by_chain)
        )
        if own > usual and not (is_end and total > totals.sum() / 2):
            found.append(float(level))
            count, expected = count + own, expected + usual
        elif not is_end:
            count, expected = count + own, expected + usual
    is_enough = count >= max(LEAST_ROWS, LEAST_SHARE * len(values))
    return found if is_enough and is_far_above(count, expected) else []


def _is_one_answer(columns: Iterable[Floats], answers: list[float], items: int) -> Bools:
    low: Any = np.nan
    high: Any = np.nan
    count: Any = 0
    for column in columns:
        low, high, count = np.fmin(low, column), np.fmax(high, column), count + ~np.isnan(column)
    return np.asarray((low == high) & np.isin(low, answers) & (count >= _least(items)))


def one_answer(sample: Sample) -> tuple[Trouble | None, Floats]:
    """And the table's values without those rows."""
    values, scales = sample.table.values, by_scale(sample, sample.is_ordered, _LEAST_ITEMS)
    usable = np.isin(np.arange(len(sample.places)), [j for places in scales for j in places])
    for places in distinct([*scales, *by_name(sample, usable, _LEAST_ITEMS)]):
        columns = [sample.table.columns[j] for j in places]
        if len({column.labels for column in columns}) > 1:
            continue
        own, names = sample.values[:, places], sample.names(places)
        is_reversed = _reversed(own) & sample.is_number[places]
        ends = int(np.nanmin(own) + np.nanmax(own))
        if not (answers := _repeated_answers(np.where(is_reversed, ends - own, own))):
            continue
        given = (
            ends - values[:, j] if x else values[:, j]
            for j, x in zip(places, is_reversed, strict=True)
        )
        is_even = _is_one_answer(given, answers, len(places))
        values = values.copy(order="F")
        values[np.ix_(is_even, places)] = np.nan
        shown = [int(x) if (words := columns[0].labels) is None else words[int(x)] for x in answers]
        finding = "given = data[items].copy(); "
        if turned := list(sample.names(places[is_reversed])):
            finding += f"given[{turned!r}] = {ends} - given[{turned!r}]; "
        finding += "even = given.nunique(axis=1).eq(1)"
        finding += f" & given.isin({shown!r}).sum(axis=1).ge({_least(len(places))})"
        seen = (
            f"{is_even.sum():,} of the {len(values):,} rows give one answer throughout the "
            f"{columns_in_words(names)}, far more than nearly do. Such rows come from people who "
            "do not read the questions, and they join items that are unrelated."
        )
        masking = f"{finding}; data[items] = data[items].mask(even)"
        dropping = f"{finding}; data = data[~even]"
        remedies = (
            Remedy("To make their answers missing", action=masking, items=names, brings=GAPS),
            Remedy("To leave them out", action=dropping, items=names, moves_rows=True),
        )
        return Trouble("one-answer", names, seen, remedies), values
    return None, values
