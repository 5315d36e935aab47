"""From a trouble and its remedies to the advice for the call that the user made."""

import json
from collections.abc import Mapping
from typing import Any

from .._base.system import quoted
from .._base.types import Names
from .._findings.finding import Finding, Remedy, Trouble, restored
from .._tables.roles import BESIDE, named_by
from .suiting import Call, UnsuitedError, suited

_SHORT_LIST = 6


def _code(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _flags(name: str, value: Any) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if name in ("na", "below"):
        own = value.items() if isinstance(value, Mapping) else [(None, value)]
        texts = [
            f"{code}" if key is None else f"{key}={code}" for key, codes in own for code in codes
        ]
        return [f"{flag} {quoted(text)}" for text in texts]
    if isinstance(value, list):
        value = ",".join(f'"{each}"' if "," in str(each) else str(each) for each in value)
    return [flag if value is True else f"{flag} {'N' if value is None else quoted(str(value))}"]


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
    named = [x for own in named_by({**call.options, **changes}).values() for x in own]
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
    usable, reasons = [], list[str]()
    for remedy in trouble.remedies:
        try:
            if (changes := suited(remedy, call)) or remedy.reading or remedy.action:
                usable.append((remedy, changes))
        except UnsuitedError as reason:
            reasons += reason.args
    reading, action, changes = dict[str, Any](), "", dict[str, Any]()
    if usable:
        remedy, changes = min(usable, key=lambda each: _cost(*each))
        reading, action = _steps(remedy, changes, call)
        advice = _sentence(remedy, reading, action, changes, call)
    else:
        why = f" here, since {reasons[0]}" if reasons else " here" * bool(trouble.remedies)
        advice = f"No option mends this{why}. {trouble.otherwise}".strip()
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
