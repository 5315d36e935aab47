"""A panel with a column for each variable in each wave."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Names
from .._formats.aside import is_subject_name
from .finding import Remedy, Trouble
from .sample import scores_of, unit_columns

_PHASES = ("pre", "before", "baseline", "bl", "mid", "post", "after", "followup", "fu")
_UNITS = r"(?:d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)"
_WAVE = (
    r"(?:19|20)\d\d|(?:t|tp|w|v|wave|time|visit|session|week|month|year|day|fu)[._]?\d\d?(?:_arm_\d)?"
    rf"|\d\d?{_UNITS}|{'|'.join(_PHASES)}"
)
# The wave and what joins it to the variable's name: as a word, and then as a bare number.
_FORMS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<before>)(?P<name>.+?)(?P<after>[\W_]+(?:{_WAVE})|(?-i:(?<=[a-z\d])[TW]\d)|(?<=\D)(?:19|20)\d\d)",
        rf"(?P<before>(?!v\d)(?:{_WAVE})[\W_]+|(?-i:[TW]\d(?=[a-zA-Z])))(?P<name>.+)(?P<after>)",
        r"(?P<before>)(?P<name>.+?)(?P<after>[\W_]+\d\d?|(?<=\D)\d\d?)",
    )
]
_LOOKED_AT, _MOST_CELLS = 2000, 200
_MOST_MOVE = 2.5  # of the means over the waves, in standard deviations

Wave = tuple[str, str]  # what stands before a variable's name, and after it


def _in_order(waves: list[Wave]) -> dict[int, Wave]:
    """By their times. Waves in different units keep the order of their columns."""
    texts = [re.sub(r"_arm_\d", "", "".join(wave).lower()) for wave in waves]
    words, numbers = ([re.sub(other, "", x) for x in texts] for other in (r"[\W\d_]", r"\D"))
    if len(set(words)) == 1 and all(numbers) and len(set(map(int, numbers))) == len(waves):
        return dict(sorted(zip(map(int, numbers), waves, strict=True)))
    if not any(numbers):
        waves = [wave for _, wave in sorted(zip(map(_PHASES.index, words), waves, strict=True))]
    return dict(enumerate(waves, 1))


def _grid(variables: Names, form: re.Pattern[str]) -> tuple[list[str], list[Wave]]:
    """The names that all the waves have."""
    found: dict[Wave, list[str]] = {}
    for name in variables:
        if isinstance(name, str) and (parts := form.fullmatch(name)):
            found.setdefault((parts["before"], parts["after"]), []).append(parts["name"])
    most = max(map(len, found.values()), default=0)
    waves = [wave for wave, names in found.items() if len(names) > most / 2]
    shared = set.intersection(*(set(found[wave]) for wave in waves)) if waves else set()
    return [name for name in found[waves[0]] if name in shared] if waves else [], waves


def _keep_their_scale(frame: pd.DataFrame, names: list[str], waves: list[Wave]) -> bool:
    """The hormones T3 and T4, or the relaxation times T1 and T2, are no waves."""
    moves = []
    for name in names[:20]:
        part = frame.iloc[:_LOOKED_AT][[a + name + b for a, b in waves]].select_dtypes("number")
        moves.append(np.ptp(part.mean().to_numpy(float)) / part.std().max() if part.shape[1] else 0)
    is_hormones = {re.sub(r"[\W_]", "", "".join(wave)).lower() for wave in waves} == {"t3", "t4"}
    return not (is_hormones or np.median(moves) > _MOST_MOVE)


def _moves_by_wave(frame: pd.DataFrame, names: list[str], waves: list[Wave]) -> bool:
    """The items of several scales have such names too. But only waves have the same correlations
    among the names in each, which are weaker from one to another."""
    names, waves = names[: _MOST_CELLS // 10], waves[:10]
    part = frame.iloc[:_LOOKED_AT][[a + name + b for a, b in waves for name in names]]
    if len(names) < 3 or any(kind.kind not in "iuf" for kind in part.dtypes):
        return False
    units = unit_columns(scores_of(part.to_numpy(float, na_value=np.nan)))
    blocks = (units.T @ units).reshape(len(waves), len(names), len(waves), len(names))
    pairs = blocks.transpose(0, 2, 1, 3)[:, :, *np.triu_indices(len(names), 1)]
    is_same = np.eye(len(waves), dtype=bool)
    excess = pairs[is_same] - pairs[~is_same].mean(axis=0)
    shared = (excess @ excess.T)[~is_same].mean() / excess.shape[1]
    return bool(shared > 0.01 + 3 / len(part) and shared > 0.5 * np.square(excess).mean())


def wide_panel(
    frame: pd.DataFrame,
    variables: Names,
    identifiers: Mapping[Hashable, Any],
    named: Mapping[str, Names],
) -> Trouble | None:
    if any(named.get(role) for role in ("time", "day")):
        return None
    for form in _FORMS:
        names, waves = _grid(variables, form)
        if min(len(names), len(waves)) < 2 or len(names) * len(waves) < len(variables) / 2:
            continue
        is_asked = any(frame[name].is_unique for name in named.get("subject", ()))
        looks_so = _moves_by_wave if form is _FORMS[-1] else _keep_their_scale
        if is_asked or looks_so(frame, names, waves):
            break
    else:
        return None
    columns = tuple(a + name + b for name in names for a, b in waves)
    times, labels = (
        _in_order(waves),
        {**identifiers, **{x: frame[x] for x in variables if is_subject_name(x)}},
    )
    known = (
        *named.get("subject", ()),
        *(x for x, own in labels.items() if pd.Series(own).is_unique),
    )
    subject = next(iter(known), "subject")
    kept = list(dict.fromkeys([*known[:1], *(name for own in named.values() for name in own)]))
    rest = len({*variables} - {*columns} - {*kept})
    seen = (
        f"The columns seem to be {len(names)} variables in each of {len(waves)} waves, such as "
        f"{columns[0]!r} and {columns[1]!r}. Each wave of a variable would be a node of its own, "
        "and no edge would draw on more than one wave."
    )
    carried = f"data[{kept!r}]" if kept else "data[[]]"
    numbered = "" if known else f"{subject}=np.arange(len(data)), "
    action = (
        f"data = pd.concat([{carried}.assign({numbered}wave=k, "
        f"**{{name: data[a + name + b] for name in {names!r}}}) for k, (a, b) in "
        f"{times!r}.items()], ignore_index=True)"
    )
    lead = "To have a row for each subject and wave"
    lead += f", without the {rest} other columns" if rest else ""
    # Two waves cannot tell a lagged effect from a subject's mean, but they can be compared.
    designs: list[dict[str, Any]] = (
        [{"time": "wave"}] if len(waves) > 2 else [{"by": "wave"}, {"lags": 0, "adjust": ["wave"]}]
    )
    remedies = tuple(
        Remedy(
            lead,
            {"subject": subject} | design,
            action=action,
            needs=known[:1],
            unless=("by",) * ("by" in design),
            moves_rows=True,
        )
        for design in designs
    )
    return Trouble("wide-panel", columns, seen, remedies)
