"""From a trouble and its remedies to the advice for the call that the user made."""

import json
import shlex
from collections.abc import Hashable, Mapping
from itertools import product
from typing import Any, NamedTuple

from .._base.types import Names
from .._findings.finding import Finding, Remedy, Trouble, restored
from .._running.sampler import options_of
from .._spec.conflicts import conflict
from .._spec.rows import Margin
from .._tables.covariates import names_in
from .._tables.roles import BESIDE, named_by
from .registry import SAMPLERS, asked_for

# What a user has said of the study, and so is never advised to leave out for a remedy's sake.
_DESIGN = ("by", "subject", "time", "day", "lags", "moderator", "adjust", "depth", "factors")
_OF_DIARIES = {"time", "day", "lags", "individual"}
_SHORT_LIST = 6


class Call(NamedTuple):
    model: str  # as it was given
    kind: str  # what that came to: a margin, or a model of its own
    options: Mapping[str, Any]  # those that are not None
    columns: Names = ()  # of the table, with those that the options name
    at_hand: Names | None = None  # those that `data` has, if it is a DataFrame
    in_index: Names = ()  # and those that are its row labels
    is_ordered: bool = True  # whether every column's levels are


def _features(kind: str, options: Mapping[str, Any]) -> list[str]:
    """The names of a call in the table of conflicts."""
    found = [kind, *(name for name, value in options.items() if value is not False)]
    found += [
        type(options[name]).__name__
        for name in ("precision_prior", "graph_prior")
        if name in options
    ]
    if "by" in options and _OF_DIARIES & {*options}:
        return [*found, "groups of a diary"]
    return found + ["occasions"] * ("by" in options and "subject" in options)


def _changed(options: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in {**options, **changes}.items() if v is not None and k != "model"}


def _suited(remedy: Remedy, call: Call) -> dict[str, Any] | str:
    """The changes to the call's options, or why there are none that would do."""
    given, changes, before = call.options, dict(remedy.options), _features(call.kind, call.options)
    if {*remedy.unless} & {*before}:
        return ""
    kind = changes.get("model", call.kind)
    if kind not in Margin.named and (
        found := next(filter(None, (conflict([kind], x) for x in (*changes, *remedy.brings))), None)
    ):
        if not call.is_ordered:
            return f"the {found[0]} model cannot take what would, and no other takes its columns"
        kind = changes["model"] = "copula" if kind == "categorical" else "gaussian"
    if "model" in changes and "covariates" in given:
        changes |= {"covariates": None, "adjust": changes.get("adjust", [])}
    for name in {"adjust", "nominal"} & {*changes}:
        own = names_in(given.get(name, given.get("covariates") if name == "adjust" else None))
        if changes[name] is not None:
            changes[name] = list(dict.fromkeys([*(own or ()), *changes[name]]))
    after = _changed(given, changes)
    sampler = SAMPLERS[
        (asked_for(after) if kind in Margin.named and {*after} & {*_DESIGN[:6]} else None) or kind
    ]
    if call.model not in ("auto", *Margin.named) and SAMPLERS[call.model] is not sampler:
        changes.setdefault("model", kind)
    foreign = {x for name, each in Margin.named.items() for x in each.options if name != kind}
    foreign -= {*Margin.named[kind].options} if kind in Margin.named else foreign
    lost = {name for name in after if name not in options_of(sampler) or name in foreign}
    lost |= {"family"} & {*after} if "model" in changes else set()
    features = [*_features(kind, after), *remedy.brings]
    for new, old in product([name for name in features if name not in before], features):
        if not (found := conflict([new], old)):
            continue
        owners = [k for k, v in given.items() if old in (k, type(v).__name__) and k not in _DESIGN]
        if not owners and (old in before or old not in given):
            if old == kind and new in remedy.brings and call.model == "auto":
                continue  # the model will be chosen anew
            if old == kind and new in remedy.brings:
                changes["model"] = "auto"
                continue
            return f"{old} cannot take {new}; {found[1]}"
        lost.update(owners)
    if needed := [name for name in lost if name in _DESIGN or name in remedy.options]:
        return f"the {kind} model cannot take {needed[0]}"
    changes |= dict.fromkeys(sorted(lost))
    return {
        k: v
        for k, v in changes.items()
        if not (type(v) is type(given.get(k)) and v == given.get(k))
    }


def _code(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _flags(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if name == "na":
        own = value.items() if isinstance(value, Mapping) else [(None, value)]
        texts = [
            f"{code}" if key is None else f"{key}={code}" for key, codes in own for code in codes
        ]
        return [
            f"{flag}{'=' if text[0] == '-' and 'e' in text else ' '}{shlex.quote(text)}"
            for text in texts
        ]
    if isinstance(value, list):
        value = ",".join(f'"{each}"' if "," in str(each) else str(each) for each in value)
    return [
        flag if value is True else f"{flag} {'N' if value is None else shlex.quote(str(value))}"
    ]


def _written(options: Mapping[str, Any]) -> tuple[str, str]:
    """In Python, and as flags. The command line needs no `roles`."""
    code = (f"{name}={'N' if value is None else _code(value)}" for name, value in options.items())
    flags = (x for name, value in options.items() if name != "roles" for x in _flags(name, value))
    return ", ".join(code), " ".join(flags)


def _items(names: Names, columns: Names) -> str:
    """The shortest Python for those of the columns."""
    own = set(names)
    rest = [name for name in columns if name not in own]
    if len(names) <= _SHORT_LIST or len(rest) >= len(names):
        return repr(list(names))
    return f"data.columns.drop({rest!r})" if rest else "data.columns"


def _steps(remedy: Remedy, changes: Mapping[str, Any], call: Call) -> tuple[dict[str, Any], str]:
    """The options of `read_table`, and the action."""
    named: list[Hashable] = [
        x for own in named_by({**call.options, **changes}).values() for x in own
    ]
    known = {*call.columns, *remedy.needs}
    used = dict.fromkeys((*named, *remedy.needs))
    roles = [name for name in used if name in known and name not in call.in_index]
    reading, action = dict(remedy.reading), remedy.action
    labels = [name for name in used if name in call.in_index and name not in (call.at_hand or ())]
    must_read = action and (call.at_hand is None or not {*roles} <= {*call.at_hand})
    if (reading and roles and "transpose" not in reading) or must_read:
        reading["roles"] = roles
    if remedy.items and "items" in action:
        gone = reading.get("exclude", ())
        columns = tuple(
            name for name in dict.fromkeys((*call.columns, *roles, *labels)) if name not in gone
        )
        # Reading a DataFrame again may set aside columns that it had.
        is_same = call.at_hand is None or not reading
        action = (
            f"items = {_items(remedy.items, columns) if is_same else list(remedy.items)}; {action}"
        )
    if action and labels and "reset_index" not in action:
        action = f"data = data.reset_index({labels!r}); {action}"
    return reading, action


def _sentence(
    remedy: Remedy, reading: Mapping[str, Any], action: str, changes: Mapping[str, Any], call: Call
) -> str:
    steps = []
    if reading:
        code, flags = _written({name: value for name, value in reading.items() if value != []})
        arguments = ", ".join(filter(None, ["data", code]))
        steps.append(f"run `data = ew.read_table({arguments})`" + f" ({flags})" * bool(flags))
    if action:
        steps.append(f"{'then' if steps else 'run'} `{action}`")
    if giving := {name: value for name, value in changes.items() if value is not None}:
        steps.append("give `{}` ({})".format(*_written(giving)))
    if gone := [f"`{name}`" for name in changes if name not in giving]:
        steps.append(f"leave out {' and '.join(gone)}")
    steps[-1] = "and " * (len(steps) > 1) + steps[-1]
    text = f"{', '.join([remedy.lead, *steps])}."
    named = named_by(call.options)
    beside = [role for role in BESIDE if role in call.options and not named.get(role)]
    if beside := [
        role
        for role in beside
        if remedy.moves_rows or changes.get(role) or (role in changes and role == "covariates")
    ]:
        text += f" First make {' and '.join(beside)} part of the table, and give them by name."
    return text


def _cost(remedy: Remedy, changes: Mapping[str, Any]) -> bool:
    """Whether the user must give up something that the remedy does not ask for itself."""
    return any(name not in remedy.options for name in changes)


def advised(trouble: Trouble, call: Call) -> Finding:
    suited = [(remedy, _suited(remedy, call)) for remedy in trouble.remedies]
    usable = [(remedy, changes) for remedy, changes in suited if not isinstance(changes, str)]
    usable = [(remedy, own) for remedy, own in usable if own or remedy.reading or remedy.action]
    reading, action, changes = dict[str, Any](), "", dict[str, Any]()
    if usable:
        remedy, changes = min(usable, key=lambda each: _cost(*each))
        reading, action = _steps(remedy, changes, call)
        advice = _sentence(remedy, reading, action, changes, call)
    else:
        why = next((f", since {x}" for _, x in suited if x and isinstance(x, str)), "")
        advice = f"No option mends this{' here' * bool(suited)}{why}. {trouble.otherwise}".strip()
    return restored(
        {
            "kind": trouble.kind,
            "columns": list(trouble.columns),
            "message": f"{trouble.seen} {advice}",
            "reading": reading,
            "action": action,
            "options": changes,
        }
    )
