"""Refusing what cannot be combined, by the one table of spec/conflicts.hpp."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

from .. import _core
from .._base.errors import InputError

SCATTER = "a Scatter"


def conflict(features: Iterable[str], option: str) -> tuple[str, str] | None:
    """The first of those models, options and kernels that rules the option out, and the way
    forward."""
    for feature in features:
        if way := _core.way_forward(feature, option) or _core.way_forward(option, feature):
            return feature, way
    return None


def refuse_conflict(first: str, second: str) -> None:
    if way := _core.way_forward(first, second):
        raise InputError(f"{first} cannot take {second}; {way}")


def if_missing(model: str) -> str:
    """What to say of the missing cells of a table, for a model that cannot take any."""
    return f"the {model} model {_core.way_forward(model, 'missing cells')}"


def no_option(features: Iterable[str], option: str) -> str | None:
    """Why there is none, if the table says."""
    found = conflict(features, option)
    return found and f"with {found[0]} there is no option {option!r}; {found[1]}"


def refuse_unknown(
    given: Collection[str],
    known: list[str],
    owner: str,
    features: Iterable[str] = (),
    elsewhere: Mapping[str, list[str]] | None = None,
) -> None:
    """`elsewhere` has the options of other models, by their names."""
    for name in given:
        if name in known:
            continue
        if reason := no_option([*(each for each in given if each in known), *features], name):
            raise InputError(reason)
        if homes := [f"model={k!r}" for k, own in (elsewhere or {}).items() if name in own]:
            raise InputError(f"{owner} has no option {name!r}; it belongs to {' or '.join(homes)}")
        close = "".join(f" (is {each!r} meant?)" for each in get_close_matches(name, known, 1))
        raise InputError(
            f"{owner} has no option {name!r}{close}; its options are {', '.join(known)}"
        )
