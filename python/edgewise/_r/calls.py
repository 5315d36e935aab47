"""What R asks of a Python object."""

import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any

from .._tables.roles import BESIDE
from .values import Held, Parcel, from_r, to_r

_ACTIONS: dict[str, Callable[..., Any]] = {
    "call": lambda function, /, *given, **named: function(*given, **named),
    "attribute": getattr,
    "item": lambda container, key: container[key],
    "text": str,
    "members": lambda thing: [name for name in dir(thing) if not name.startswith("_")],
}


def module() -> Parcel:
    return to_r(import_module("edgewise"))


def carry_out(action: str, held: Held, arguments: Parcel) -> dict[str, Any]:
    """The `value` or the `error`, and any `warnings`. Each of those is a class and a message."""
    outcome: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        try:
            given, named = [], {}
            for place, item in enumerate(arguments["items"]):
                if not (name := arguments["names"] and arguments["names"][place]):
                    given.append(from_r(item))
                elif name in named:
                    raise TypeError(f"{name} is given twice")
                else:
                    named[name] = from_r(item, is_by_row=name in BESIDE)
            outcome["value"] = to_r(_ACTIONS[action](held.value, *given, **named))
        except Exception as error:
            outcome["error"] = [type(error).__name__, str(error)]
    return outcome | {"warnings": [[each.category.__name__, str(each.message)] for each in caught]}
