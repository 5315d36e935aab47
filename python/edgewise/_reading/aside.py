"""The identifiers that were left out of a table when it was read.

They are kept beside the DataFrame and not in its `attrs`, which pandas would copy to tables with
other rows, and would try to write to files.
"""

import re
import weakref
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

_SUBJECT = re.compile(
    r"(?i:(.*[\W_])?(id|pid|uid|subj|subject|participant|respondent|patient|person|individual|user"
    r"|animal|mouse|donor|household|family|dyad|ppt|ppn)([\W_]?(id|code|no|nr|num|number))?)"
    r"|.*[a-z]I[Dd]"
)
_KEPT: dict[int, tuple[Any, dict[Hashable, Any]]] = {}


def is_subject_name(name: Hashable) -> bool:
    return bool(_SUBJECT.fullmatch(str(name)))


def keep_aside(frame: pd.DataFrame, columns: dict[Hashable, Any]) -> pd.DataFrame:
    """For as long as the frame lives."""
    if columns:
        _KEPT[id(frame)] = frame.index, {name: cells.to_numpy() for name, cells in columns.items()}
        weakref.finalize(frame, _KEPT.pop, id(frame), None)
    return frame


def aside_of(data: Any) -> dict[Hashable, Any]:
    """Nothing, if rows have since been dropped or moved in place."""
    index, columns = _KEPT.get(id(data), (None, {}))
    if not columns or not data.index.equals(index):
        return {}
    return {name: cells for name, cells in columns.items() if name not in data.columns}


def with_aside(frame: pd.DataFrame, names: Iterable[Hashable]) -> pd.DataFrame:
    """With those of the names put back that were set aside."""
    aside = aside_of(frame)
    if wanted := {name: aside[name] for name in names if name in aside}:
        return pd.concat([frame, pd.DataFrame(wanted, frame.index)], axis="columns")
    return frame
