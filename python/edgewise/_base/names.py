"""The names of variables, and matching labelled arguments to them."""

import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np

from .errors import InputError
from .types import Integers, Names


def positions(count: int) -> Names:
    """The names of variables that were given none."""
    return tuple(range(count))


def listed(names: Iterable[object], most: int = 6) -> str:
    texts = [repr(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def exact(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def plain_name(label: object) -> Hashable:
    """Text and numbers, which a chain file can hold, stay so. Any other label becomes its text."""
    if isinstance(label, numbers.Integral):
        return int(label)
    if isinstance(label, numbers.Real) and math.isfinite(label):
        return float(label)
    return str(label)


def checked_names(labels: Iterable[object], what: str) -> Names:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"the names of {what} must be a list, not {labels!r}")
    names = tuple(plain_name(label) for label in labels)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{what} has repeated names: {listed(repeated)}; make each name unique")
    return names


def matching_order(
    labels: Names | None, size: int, names: Names, what: str, kind: str = "variables"
) -> Integers:
    """Where each of `names` stands in an argument of that size, with those labels.

    Labels are matched by name. If either side has only positions for names, they match by position.
    """
    if size != len(names):
        raise InputError(f"{what} has {size} {kind}, but {len(names)} are needed")
    if labels is not None and set(labels) == set(names):
        place = {label: index for index, label in enumerate(labels)}
        return np.array([place[name] for name in names])
    if labels is None or positions(size) in (labels, names):
        return np.arange(size)
    known, given = set(names), set(labels)
    raise InputError(
        f"{what} names {listed(label for label in labels if label not in known)}, which are not "
        f"among the {kind}, and lacks {listed(name for name in names if name not in given)}"
    )
