"""Numbers that stand for a missing answer."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .finding import GAPS, Remedy, Trouble, as_missing, columns_in_words, plain_numbers
from .sample import MOST_STEPS, Sample

_CODE = re.compile(r"-?(9+[5-9]?|9+\.9+|([5-8])\2+)|[789]|-[1-9]|-10+")
_SURE_CODES = (-99, -999, -9999, 999, 9999)
_MOST_CODES = 4
_MOST_LOST = 0.15
_ENOUGH = math.log(1000)


class _Heap(NamedTuple):
    codes: tuple[float, ...]
    # Minus the log of the chance that a falling tail puts so many cells so far out.
    evidence: float
    edge: float  # the nearest of the other levels


def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.12g}"))


def _evidence(levels: Floats, counts: Integers, taken: int) -> float:
    """That the last few levels are codes. The levels may rise or fall."""
    codes, rest, cells = levels[-taken:], levels[:-taken], int(counts[-taken:].sum())
    is_usual = all(map(_is_code, codes))
    if not is_usual and (taken > 1 or cells < 3 or codes[0] % 1):
        return 0
    if taken == 1 and codes[0] in _SURE_CODES and np.abs(rest).max() < abs(codes[0]) / 2:
        return math.inf
    is_crowded = taken > 1 and np.abs(codes).max() < 10 and cells > counts.sum() / 3
    if len(rest) < 2 or is_crowded:
        return 0
    steps, gap, span = np.abs(np.diff(rest)), abs(codes[0] - rest[-1]), abs(rest[-1] - rest[0])
    step, is_scale = steps[-3:].mean(), len(rest) <= MOST_STEPS
    if is_scale and gap < 3 * span and (np.median(steps) > steps.min() or steps[-1] > 2 * step):
        return 0
    weights = counts[:-taken] / counts[:-taken].sum()
    spread = math.sqrt(weights @ (rest - weights @ rest) ** 2)
    is_only_negative = codes.max() < 0 <= rest.min()
    if not is_usual:
        is_zero = codes[0] == 0 and not is_scale and gap > 2 * spread
        is_apart = gap > 4 * steps[-3:].max() and len(rest) > 2 and (gap > span or is_zero)
        return math.inf if is_apart and cells * math.log(gap / step) > 2 * _ENOUGH else 0
    if gap > 5 * span and np.abs(codes).min() > 50:
        return math.inf
    if is_only_negative and not is_scale and cells >= 3 * taken and (gap > 1 or (rest % 1).any()):
        return math.inf
    if gap < 2 * step or not (is_scale or (gap > spread / 2 and cells > 1)):
        return 0
    return cells * math.log(gap / step)


def _heap(levels: Floats, counts: Integers) -> _Heap | None:
    """At the end of the levels: the most codes that are evident, or else the likeliest."""
    heaps = [
        _Heap(tuple(levels[-taken:].tolist()), _evidence(levels, counts, taken), levels[-taken - 1])
        for taken in range(min(_MOST_CODES, len(levels) - 1), 0, -1)
        if taken == 1 or _is_code(levels[-taken])
    ]
    best = max(heaps, key=lambda heap: min(heap.evidence, _ENOUGH), default=None)
    return best if best and best.evidence > 0 else None


def _heaps(levels: Floats, counts: Integers) -> list[_Heap]:
    found = []
    for _ in range(3):  # codes at one end can hide those at the other
        if heap := _heap(levels, counts):
            found.append(heap)
            levels, counts = levels[: -len(heap.codes)], counts[: -len(heap.codes)]
        levels, counts = levels[::-1], counts[::-1]
    return found


def _levels(sample: Sample, place: int) -> tuple[Floats, Integers]:
    """With the extremes of a long table, which its sample may lack."""
    levels, counts = sample.levels[place]
    least, largest = sample.ends(place)
    if least < levels[0]:
        levels, counts = np.r_[least, levels], np.r_[1, counts]
    if largest > levels[-1]:
        levels, counts = np.r_[levels, largest], np.r_[counts, 1]
    return levels, counts


def _is_ordinary(heap: _Heap, place: int, sample: Sample, heaps: list[tuple[int, _Heap]]) -> bool:
    """Whether the gap is only steps that nobody chose, of a scale that other columns show."""
    code, levels = heap.codes[0], sample.levels[place][0]
    gap, beside = abs(code - heap.edge), code - np.sign(code - heap.edge)
    has_holes = (np.diff(levels[~np.isin(levels, heap.codes)]) > 1).any()
    if gap > 10 or heap.evidence == math.inf:
        return False
    if gap >= 4 and heap.evidence > 3 * _ENOUGH and not has_holes:
        return False
    coded = {j for j, other in heaps if beside in other.codes}
    is_scale = sample.is_whole & (sample.level_counts <= 2 * MOST_STEPS)
    # Such a scale reaches about as far at its other end.
    end, side = (levels[0], 0) if code > heap.edge else (levels[-1], -1)
    is_scale &= np.array(
        [len(own) and abs(own[side] - end) <= 2 for own, _ in sample.levels], dtype=bool
    )
    return any(beside in sample.levels[j][0] for j in np.flatnonzero(is_scale) if j not in coded)


def _has_true_zeros(sample: Sample) -> bool:
    """Amounts that are too small to see are zeros in most columns, and far more often than answers
    are lost. Their gap to the least amount says nothing of a code."""
    shares = (sample.values[:, sample.is_number & (sample.level_counts > MOST_STEPS)] == 0).mean(0)
    return len(shares) > 2 and np.median(shares) > _MOST_LOST and np.nanmin(sample.values) == 0


def missing_codes(sample: Sample, beside: Sequence[Any]) -> tuple[Trouble | None, Floats]:
    """And the table's values without them. `beside` are its other columns."""
    places = np.flatnonzero(sample.is_number & (sample.level_counts > 0)).tolist()
    heaps = [(j, heap) for j in places for heap in _heaps(*_levels(sample, j))]
    heaps = [(j, heap) for j, heap in heaps if not _is_ordinary(heap, j, sample, heaps)]
    if _has_true_zeros(sample):
        heaps = [(j, heap) for j, heap in heaps if 0 not in heap.codes]
    # The items of a questionnaire share their codes, so each lends evidence to the others.
    pooled: dict[float, float] = {}
    for _, heap in heaps:
        for code in heap.codes:
            pooled[code] = pooled.get(code, 0) + heap.evidence / 2
    found: dict[int, list[float]] = {}
    for j, heap in heaps:
        if max(heap.evidence, min(pooled[code] for code in heap.codes)) >= _ENOUGH:
            found.setdefault(j, []).extend(heap.codes)
    if not found:
        return None, sample.table.values
    values, names = sample.table.values.copy(order="F"), sample.names(list(found))
    for j, own in found.items():
        for code in own:
            np.copyto(values[:, j], np.nan, where=values[:, j] == code)
    codes = plain_numbers({code for own in found.values() for code in own})
    # Where a code is an ordinary value of another column, each column needs its own.
    others = [*(values[:, j] for j in np.flatnonzero(sample.is_number)), *beside]
    is_shared = not any(x.dtype.kind in "iuf" and (x == c).any() for x in others for c in codes)
    na = codes if is_shared else as_missing(dict(zip(names, found.values(), strict=True)))
    seen = (
        f"In the {columns_in_words(names)}, {' and '.join(f'{code:.12g}' for code in codes)} "
        f"{'stands' if len(codes) == 1 else 'stand'} apart from the other values, as a code for a "
        "missing answer does. Taken as a number, such a code joins the columns that share it and "
        "hides true edges."
    )
    remedy = Remedy("If it is one", reading={"na": na}, brings=GAPS)
    return Trouble("missing-code", names, seen, (remedy,)), values
