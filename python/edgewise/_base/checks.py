"""Checks of scalar arguments. Each returns the value in its plain Python type."""

import math
import numbers
import secrets
from collections.abc import Collection

import numpy as np

from .errors import InputError


def whole_if_exact(value: object) -> object:
    """A float that can only be one whole number becomes that, since in R 1 is a float."""
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return int(value)
    return value


def integer(value: object, name: str, least: int, most: int = 2**31 - 1) -> int:
    value = whole_if_exact(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        bound = f"at least {least}" if int(value) < least else f"at most {most}"
        raise InputError(f"{name} must be {bound}, not {value}")
    return int(value)


def number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {result}")
    return result


def above(value: object, name: str, bound: float) -> float:
    result = number(value, name)
    if result <= bound:
        raise InputError(f"{name} must be above {bound:g}, not {value}")
    return result


def fraction(value: object, name: str, *, closed: bool = False) -> float:
    """A number between 0 and 1, which are themselves allowed only if `closed`."""
    result = number(value, name)
    if not (0 <= result <= 1 if closed else 0 < result < 1):
        strictly = "" if closed else "strictly "
        raise InputError(f"{name} must lie {strictly}between 0 and 1, not {value}")
    return result


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(value: object, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def seed(value: object) -> int:
    """The given seed, or a new one for None."""
    return secrets.randbits(53) if value is None else integer(value, "seed", 0, 2**64 - 1)
