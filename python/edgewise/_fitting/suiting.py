"""What a remedy must change in a call, by the table of what cannot be combined."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from .._base.types import Names
from .._findings.finding import Remedy
from .._running.sampler import options_of
from .._spec.conflicts import conflict
from .._spec.rows import Margin
from .._special.residuals import VARIABLES_FOR_A_FACTOR
from .._tables.covariates import names_in
from .._tables.unordered import named_nodes
from .registry import SAMPLERS, asked_for

_OF_ROWS = {"by", "subject", "time", "day", "lags", "moderator"}
# What a user has said of the study, and so is never advised to leave out for a remedy's sake.
_DESIGN = {*_OF_ROWS, "adjust", "depth", "factors", "weights", "libraries"}
_OF_DIARIES = {"time", "day", "lags", "individual"}
_PRIORS = ("precision_prior", "graph_prior")


class Call(NamedTuple):
    model: str  # as it was given
    kind: str  # what that came to: a margin, or a model of its own
    options: Mapping[str, Any]  # those that are not None
    columns: Names  # of the table, with those that the options name
    at_hand: Names | None  # those that `data` has, if it is a DataFrame
    in_index: Names  # and the names of its row labels
    is_ordered: bool  # whether every column's levels are


class UnsuitedError(Exception):
    """With the reason, if it is worth telling."""


def _features(kind: str, options: Mapping[str, Any]) -> list[str]:
    """The names of a call in the table of conflicts."""
    found = [kind, *(name for name, value in options.items() if value is not False)]
    found += [type(options[name]).__name__ for name in _PRIORS if name in options]
    found += ["unordered nodes"] * bool(named_nodes(options))
    if "by" in options and _OF_DIARIES & {*options}:
        return [*found, "groups of a diary"]
    return found + ["occasions"] * ("by" in options and "subject" in options)


def _with_a_model(remedy: Remedy, call: Call) -> dict[str, Any]:
    """Its options, and a model that can take them if the user's cannot."""
    changes = dict(remedy.options)
    kind, wanted = changes.get("model", call.kind), (*changes, *remedy.brings)
    variables = len(call.columns) - len(names_in(call.options.get("adjust")) or ())
    is_narrow = (
        kind == "pseudo-likelihood" and "factors" in wanted and variables < VARIABLES_FOR_A_FACTOR
    )
    if not is_narrow and not any(conflict([kind], name) for name in wanted):
        return changes
    if not call.is_ordered:
        raise UnsuitedError(f"the {kind} model has no such option, and no other takes its columns")
    return changes | {"model": "copula" if kind == "categorical" else "gaussian"}


def _with_covariates(changes: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's stay, also when a regression gives way to another model."""
    own = {"adjust": given.get("adjust", given.get("covariates")), "nominal": given.get("nominal")}
    if "model" in changes and "covariates" in given:
        changes = changes | {"covariates": None, "adjust": changes.get("adjust", [])}
    return changes | {
        name: list(dict.fromkeys([*(names_in(value) or ()), *changes[name]]))
        for name, value in own.items()
        if changes.get(name) is not None
    }


def _ruled_out(after: list[str], before: list[str], given: Mapping[str, Any]) -> set[str]:
    """The user's options that cannot be combined with what is new."""
    lost: set[str] = set()
    for new, old in product([name for name in after if name not in before], after):
        if found := conflict([new], old):
            owners = {k for k, value in given.items() if old in (k, type(value).__name__)}
            if not owners - _DESIGN and (old in before or old not in given):
                raise UnsuitedError(f"{old} cannot take {new}; {found[1]}")
            lost |= owners
    return lost


def suited(remedy: Remedy, call: Call) -> dict[str, Any]:
    """The changes to the call's options, with None for one that is to be left out."""
    given, before = call.options, _features(call.kind, call.options)
    if {*remedy.unless} & {*before}:
        raise UnsuitedError
    changes = _with_covariates(_with_a_model(remedy, call), given)
    kind = changes.get("model", call.kind)
    after = {k: v for k, v in {**given, **changes}.items() if v is not None and k != "model"}
    sampler = SAMPLERS[(asked_for(after) if _OF_ROWS & {*after} else None) or kind]
    if call.model not in ("auto", *Margin.named) and SAMPLERS[call.model] is not sampler:
        changes.setdefault("model", kind)
    lost = {*after} - {*options_of(sampler)}
    if kind in Margin.named:  # a design's sampler has the options of every margin
        foreign = {name for each in Margin.named.values() for name in each.options}
        lost |= (foreign - {*Margin.named[kind].options}) & {*after}
    lost |= {"family"} & {*after} if "model" in changes else set()
    lost |= _ruled_out([*_features(kind, after), *remedy.brings], before, given)
    if needed := sorted(lost & {*_DESIGN, *remedy.options}):
        raise UnsuitedError(f"the {kind} model cannot take {needed[0]}")
    same = {k for k, v in changes.items() if type(v) is type(given.get(k)) and v == given.get(k)}
    return {k: v for k, v in changes.items() if k not in same} | dict.fromkeys(sorted(lost))
