"""Columns of zeros and ones that stand for the levels of one variable."""

import re
from collections.abc import Hashable

import numpy as np

from .._base.types import Bools, Names
from .finding import Remedy, Trouble, columns_in_words
from .sample import Sample

_MOST_COLUMNS = 1000
# The rows in which independent columns would be one together, if their names agree and if not.
_LEAST_IF_NAMED, _LEAST_MISSED = 8, 25


def _stem(name: Hashable) -> str:
    """That of work_1 and work_2, or of regionNorth and regionSouth; but none of q1 and q2."""
    found = re.match(r".{2,}?[\W_]|[a-z]{3,}(?=[A-Z\d])", str(name))
    return found[0] if found else ""


def _trouble(names: Names, is_one: Bools, *, has_gaps: bool) -> Trouble:
    is_full = is_one.any(axis=1).mean() > 0.999 or (has_gaps and is_one.any(axis=1).mean() > 0.9)
    seen = (
        f"No row has a one in two of the {columns_in_words(names)}, so they seem to be the dummies "
        "of one variable. They will all be joined, negatively, whatever the truth."
    )
    reading = {"exclude": list(names[-1:])} if is_full else {}
    options = {"adjust": list(names[: len(names) - is_full])}
    remedies = (
        *[Remedy("To give that variable itself, as a covariate", options, reading)]
        * (not has_gaps),
        Remedy("To leave that variable out", reading={"exclude": list(names)}),
    )
    # All of a variable's dummies have a constant sum.
    return Trouble("linear-dependence" if is_full else "dummies", names, seen, remedies)


def dummies(sample: Sample) -> list[Trouble]:
    is_flag = [levels.tolist() in ([0, 1], [1, 2]) for levels, _ in sample.levels]
    is_flag = list(is_flag & (sample.is_number | sample.is_yes_or_no))
    if not 2 <= len(places := np.flatnonzero(is_flag)) <= _MOST_COLUMNS:
        return []
    # Of the codes 1 and 2, either may mean yes, and it is the rarer.
    yes = [
        1 if x[0] == 0 else x[counts.argmin()] for x, counts in (sample.levels[j] for j in places)
    ]
    ones = (sample.values[:, places] == yes).astype(float)
    seen = (~np.isnan(sample.values[:, places])).astype(float)
    counts = ones.T @ seen
    expected = counts * counts.T / np.maximum(seen.T @ seen, 1)
    is_apart, found = (ones.T @ ones == 0) & (expected > 0), []
    left, stems = (
        np.ones(len(places), dtype=bool),
        np.array([_stem(x) for x in sample.names(places)]),
    )
    is_kin = (stems[:, None] == stems) & (stems != "")
    # A column that has kin goes with those, though it may exclude others too.
    has_kin = (is_apart & is_kin).any(axis=1)
    is_apart &= is_kin | ~(has_kin[:, None] | has_kin)
    for first in np.argsort(-(expected * is_apart).sum(axis=1), kind="stable"):
        if not left[first] or not (is_apart[first] & left).any():
            continue
        own, partners = [first], np.flatnonzero(is_apart[first] & left)
        for other in partners[np.argsort(-expected[first, partners], kind="stable")]:
            own += [other] * bool(is_apart[other, own].all())
        own.sort()
        names, missed = sample.names(places[own]), np.triu(expected[np.ix_(own, own)], 1).sum()
        is_named, is_one = is_kin[first, own].all(), ones[:, own] > 0
        is_whole = is_one.any(axis=1).all() and len(own) > 2
        if missed >= (_LEAST_IF_NAMED if is_named or is_whole else _LEAST_MISSED) and (
            is_named or len(own) > 2
        ):
            has_gaps = bool(np.isnan(sample.table.values[:, sample.places[places[own]]]).any())
            found.append(_trouble(names, is_one, has_gaps=has_gaps))
            left[own] = False
    return found
