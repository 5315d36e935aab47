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
_WAVE = (
    rf"(?:19|20)\d\d|(?:t|w|wave|time|visit|week|month|year|day|fu)[._]?\d\d?|{'|'.join(_PHASES)}"
)
# The wave and what joins it to the variable's name: as a word, and then as a bare number.
_FORMS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<before>)(?P<name>.+?)(?P<after>[\W_]+(?:{_WAVE})|(?-i:(?<=[a-z\d])[TW]\d)|(?<=\D)(?:19|20)\d\d)",
        rf"(?P<before>(?:{_WAVE})[\W_]+)(?P<name>.+)(?P<after>)",
        r"(?P<before>)(?P<name>.+?)(?P<after>[\W_]+\d\d?|(?<=\D)\d\d?)",
    )
]
_LOOKED_AT, _MOST_CELLS = 2000, 200

Wave = tuple[str, str]  # what stands before a variable's name, and after it


def _rank(wave: Wave) -> tuple[int, int]:
    text = "".join(wave).lower()
    word, number = re.sub(r"[\W\d_]", "", text), re.sub(r"\D", "", text)
    middle = _PHASES.index("mid")
    return _PHASES.index(word) if word in _PHASES else middle, int(number or 0)


def _grid(variables: Names, form: re.Pattern[str]) -> tuple[list[str], list[Wave]]:
    """The names that all the waves have."""
    found: dict[Wave, list[str]] = {}
    for name in variables:
        if isinstance(name, str) and (parts := form.fullmatch(name)):
            found.setdefault((parts["before"], parts["after"]), []).append(parts["name"])
    most = max(map(len, found.values()), default=0)
    waves = sorted((wave for wave, names in found.items() if len(names) > most / 2), key=_rank)
    shared = set.intersection(*(set(found[wave]) for wave in waves)) if waves else set()
    return [name for name in found[waves[0]] if name in shared] if waves else [], waves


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
        if form is not _FORMS[-1] or is_asked or _moves_by_wave(frame, names, waves):
            break
    else:
        return None
    columns = tuple(a + name + b for name in names for a, b in waves)
    known = (*named.get("subject", ()), *filter(is_subject_name, (*identifiers, *variables)))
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
        f"enumerate({waves!r}, 1)], ignore_index=True)"
    )
    lead = "To have a row for each subject and wave" + f", without the {rest} other columns" * bool(
        rest
    )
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
