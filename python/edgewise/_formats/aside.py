"""The identifiers and dates that were left out of a table when it was read.

They are kept beside the DataFrame and not in its `attrs`, which pandas would copy to tables with
other rows, and would try to write to files.
"""

import re
import weakref
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

_SUBJECT = re.compile(
    r"(?i:(.*[\W_])?(id|pid|uid|subj|subject|participant|respondent|patient|person|individual|user"
    r"|animal|mouse|donor|household|family|dyad|ppt|ppn)([\W_]?(id|code|no|nr|num|number))?)"
    r"|.*[a-z]I[Dd]"
)
# The rows' labels, the columns, and the names of those that are identifiers.
_KEPT: dict[int, tuple[Any, dict[Hashable, Any], set[Hashable]]] = {}
WANTED: ContextVar[tuple[Hashable, ...]] = ContextVar("wanted", default=())


@contextmanager
def wanting(names: Iterable[Hashable]) -> Iterator[None]:
    """Within this, the reader sets these columns aside without a word, chosen or not."""
    token = WANTED.set(tuple(names))
    try:
        yield
    finally:
        WANTED.reset(token)


def is_subject_name(name: Hashable) -> bool:
    return bool(_SUBJECT.fullmatch(str(name)))


def keep_aside(
    frame: pd.DataFrame, identifiers: dict[Hashable, Any], others: dict[Hashable, Any]
) -> pd.DataFrame:
    """For as long as the frame lives."""
    columns = {name: cells.to_numpy() for name, cells in identifiers.items()}
    if columns := columns | {name: cells.array for name, cells in others.items()}:
        _KEPT[id(frame)] = frame.index, columns, set(identifiers)
        weakref.finalize(frame, _KEPT.pop, id(frame), None)
    return frame


def aside_of(data: Any, *, every: bool = False) -> dict[Hashable, Any]:
    """The identifiers, or `every` column. Nothing, if rows have since been dropped or moved."""
    index, columns, identifiers = _KEPT.get(id(data), (None, {}, set()))
    if not columns or not data.index.equals(index):
        return {}
    names = [name for name in columns if every or name in identifiers]
    return {name: columns[name] for name in names if name not in data.columns}


def with_aside(frame: pd.DataFrame, names: Iterable[Hashable]) -> pd.DataFrame:
    """With those of the names put back that were set aside."""
    aside = aside_of(frame, every=True)
    if wanted := {name: aside[name] for name in names if name in aside}:
        return pd.concat([frame, pd.DataFrame(wanted, frame.index)], axis="columns")
    return frame
