"""How a model describes its flags to the command line."""

from typing import Literal, NamedTuple


class Flag(NamedTuple):
    """It sets the option of that name. `kind` says how its text is read."""

    name: str
    kind: Literal[
        "TEXT",
        "N",
        "N|auto",
        "X",
        "X X",
        "SWITCH",
        "NAME",
        "NAMES",
        "NAMES|auto",
        "NAMES|FILE",
        "PRIOR",
        "GRAPH",
    ]
    help: str
