"""What a check reports, and what it must know of the call."""

import shlex
from collections.abc import Hashable, Iterable
from typing import Literal, NamedTuple, TypedDict

from .._base.names import listed

Kind = Literal[
    "correlation-matrix",
    "missing-code",
    "linear-dependence",
    "duplicate-rows",
    "repeated-measures",
    "nominal-code",
    "dependent-rows",
    "row-totals",
    "pseudocount",
    "extra-zeros",
    "skew",
    "outliers",
    "prior-scale",
]
# What a model can allow for: any margins, heavy tails, stationary series, unordered categories,
# a cause that all variables share, rows that follow on others, and rows whose totals mean nothing.
Allowance = Literal["margins", "tails", "series", "categories", "factors", "lags", "totals"]


class Finding(NamedTuple):
    """Something in the data that can make the graph wrong, as `check` reports it.

    Attributes
    ----------
    kind
        A short, fixed name, such as `"missing-code"` or `"outliers"`.
    columns
        The names of the columns that show it.
    message
        What was seen, what that does to the graph, and what mends it.
    """

    kind: Kind
    columns: tuple[Hashable, ...]
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class StoredFinding(TypedDict):
    kind: Kind
    columns: list[Hashable]
    message: str


def stored(finding: Finding) -> StoredFinding:
    return {"kind": finding.kind, "columns": list(finding.columns), "message": finding.message}


def restored(each: StoredFinding) -> Finding:
    return Finding(each["kind"], tuple(each["columns"]), each["message"])


def columns_in_words(names: Iterable[Hashable]) -> str:
    names = list(names)
    return f"column{'s' * (len(names) > 1)} {listed(names, 4)}"


def names_flag(flag: str, names: Iterable[Hashable]) -> str:
    """Ready to paste in a shell."""
    texts = (f'"{name}"' if "," in str(name) else str(name) for name in names)
    return f"--{flag} {shlex.quote(','.join(texts))}"
