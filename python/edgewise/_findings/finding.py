"""What a check reports, and what it must know of the call."""

from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

from .._base.names import listed
from .._base.types import Names

Kind = Literal[
    "correlation-matrix",
    "samples-in-columns",
    "mixed-ranks",
    "stacked-imputations",
    "wide-panel",
    "logged-counts",
    "empty-forms",
    "missing-code",
    "one-answer",
    "dummies",
    "linear-dependence",
    "duplicate-rows",
    "repeated-measures",
    "nominal-code",
    "rare-levels",
    "survey-weight",
    "substituted-limit",
    "dependent-rows",
    "selected-total",
    "row-totals",
    "log-depth",
    "pseudocount",
    "extra-zeros",
    "skew",
    "outliers",
    "one-factor",
    "prior-scale",
]
# Those of `Posterior.check_fit`.
FitKind = Literal["curved-relation", "interaction", "tails", "mixture", "unexplained-correlation"]
# What a model can allow for: any margins, heavy tails, stationary series, unordered categories,
# a cause that all variables share, rows that follow on others, and rows whose totals mean nothing.
Allowance = Literal["margins", "tails", "series", "categories", "factors", "lags", "totals"]

_NOTHING: Mapping[str, Any] = MappingProxyType({})


class Remedy(NamedTuple):
    """One way to mend a trouble, before it is suited to the user's call.

    The table is read with `reading`, changed by `action`, and fitted with `options`. An option of
    None is left out, and the names in `adjust` and `nominal` are added to the user's.
    """

    lead: str  # the words before the steps, such as "If it is one"
    options: Mapping[str, Any] = _NOTHING
    reading: Mapping[str, Any] = _NOTHING
    action: str = ""  # Python that changes the DataFrame `data`
    items: Names = ()  # the columns that `items` stands for in the action
    needs: Names = ()  # other columns that it uses, which the reader may have set aside
    brings: tuple[str, ...] = ()  # names in the table of conflicts, such as "missing cells"
    unless: tuple[str, ...] = ()  # such names in the call, under which it does not help
    moves_rows: bool = False


GAPS = ("missing cells",)


class Trouble(NamedTuple):
    """What a check has seen and what that does; the remedies, from the best; and what to say if
    none suits the call."""

    kind: Kind | FitKind
    columns: Names
    seen: str
    remedies: tuple[Remedy, ...] = ()
    otherwise: str = ""


class _Reported(NamedTuple):
    kind: Kind | FitKind
    columns: tuple[Hashable, ...]
    message: str


class Finding(_Reported):
    """Something in the data that can make the graph wrong, as `check` reports it.

    The advice in its message is also held in `reading`, `action` and `options`, which are steps to
    take in that order. All three are empty if the data cannot be mended.

    Attributes
    ----------
    kind
        A short, fixed name, such as `"missing-code"` or `"outliers"`.
    columns
        The names of the columns that show it.
    message
        What was seen, what that does to the graph, and what mends it.
    reading : dict
        Options with which `read_table` is to read the data.
    action : str
        Python that changes the DataFrame `data`. It may use `np`, `pd` and `ew`.
    options : dict
        Options to change in the call of `fit`. One that is None is to be left out.

    Examples
    --------
    >>> import numpy as np
    >>> (finding,) = ew.check(np.exp(ew.simulate(300, 4, seed=1).data))
    >>> finding.kind, finding.options
    ('skew', {'model': 'copula'})
    """

    reading: Mapping[str, Any] = _NOTHING
    action: str = ""
    options: Mapping[str, Any] = _NOTHING

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class StoredFinding(TypedDict):
    kind: Kind | FitKind
    columns: list[Hashable]
    message: str
    # Files of 0.3.0 lack these.
    reading: NotRequired[dict[str, Any]]
    action: NotRequired[str]
    options: NotRequired[dict[str, Any]]


def stored(finding: Finding) -> StoredFinding:
    return {
        "kind": finding.kind,
        "columns": list(finding.columns),
        "message": finding.message,
        "reading": dict(finding.reading),
        "action": finding.action,
        "options": dict(finding.options),
    }


def restored(each: StoredFinding) -> Finding:
    finding = Finding(each["kind"], tuple(each["columns"]), each["message"])
    finding.reading, finding.options = each.get("reading", {}), each.get("options", {})
    finding.action = each.get("action", "")
    return finding


def columns_in_words(names: Iterable[Hashable]) -> str:
    names = list(names)
    return f"column{'s' * (len(names) > 1)} {listed(names, 4)}"


def as_missing(codes: Mapping[Hashable, Iterable[float]]) -> dict[str, list[float]]:
    """The codes of each column, as the option `na` takes them."""
    return {str(name): plain_numbers(own) for name, own in codes.items()}


def plain_numbers(values: Iterable[float]) -> list[float]:
    return [int(value) if value % 1 == 0 else float(value) for value in sorted(values)]
