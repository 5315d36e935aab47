"""What the reader knows of a table beside its variables: the identifiers and dates that it left
out, and how labels were written.

They are kept beside the DataFrame and not in its `attrs`, which pandas would copy to tables with
other rows, and would try to write to files.
"""

import re
import weakref
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import pandas as pd

_SUBJECT = re.compile(
    r"(?i:(.*[\W_])?(id|pid|uid|subj|subject|participant|respondent|patient|person|individual|user"
    r"|animal|mouse|donor|household|family|dyad|ppt|ppn)([\W_]?(id|code|no|nr|num|number))?)"
    r"|.*[a-z]I[Dd]"
)
_CATEGORY = re.compile(
    r"(.*[\W_])?(site|cent(er|re)|batch|region|country|state|city|clinic|hospital|school|lab|plate"
    r"|cohort|study|race|ethnicity|scanner|religion|occupation|nationality|language"
    r"|marital([\W_]?status)?|diagnosis|icd\d*)"
    r"([\W_]?(id|code|no|nr|num|number))?",
    re.IGNORECASE,
)


class Wanted(NamedTuple):
    """The columns that a call names, which the reader gives whether or not they are chosen."""

    labels: tuple[Hashable, ...] = ()  # which stay as they were written
    times: tuple[Hashable, ...] = ()
    numbers: tuple[Hashable, ...] = ()  # or words, read as those of a variable are

    @property
    def names(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys(self.labels + self.times + self.numbers))


class Aside(NamedTuple):
    """Each by name, with a cell for each row."""

    identifiers: dict[Hashable, Any]
    others: dict[Hashable, Any]
    # Of variables that would be other labels or times than they are values: as read, as written.
    written: dict[Hashable, tuple[Any, Any]]


_KEPT: dict[int, tuple[Any, Aside]] = {}  # with the labels of the rows
WANTED: ContextVar[Wanted] = ContextVar("wanted", default=Wanted())  # noqa: B039


@contextmanager
def wanting(wanted: Wanted) -> Iterator[None]:
    token = WANTED.set(wanted)
    try:
        yield
    finally:
        WANTED.reset(token)


def is_subject_name(name: Hashable) -> bool:
    return bool(_SUBJECT.fullmatch(str(name)))


def is_category_name(name: Hashable) -> bool:
    """Whether it names something whose kinds have no order."""
    return bool(_CATEGORY.fullmatch(str(name)))


def keep_aside(frame: pd.DataFrame, aside: Aside) -> pd.DataFrame:
    """For as long as the frame lives."""
    if any(aside):
        _KEPT[id(frame)] = frame.index, aside
        weakref.finalize(frame, _KEPT.pop, id(frame), None)
    return frame


def aside_of(data: Any) -> Aside:
    """Nothing, if rows have since been dropped or moved; and nothing of a column that has since
    been added or changed."""
    index, aside = _KEPT.get(id(data), (None, Aside({}, {}, {})))
    if not any(aside) or not data.index.equals(index):
        return Aside({}, {}, {})
    identifiers, others = ({k: v for k, v in own.items() if k not in data} for own in aside[:2])
    written = {
        name: (read, cells)
        for name, (read, cells) in aside.written.items()
        if name in data and pd.Series(read, data.index).equals(data[name])
    }
    return Aside(identifiers, others, written)


def with_aside(frame: pd.DataFrame, wanted: Wanted) -> pd.DataFrame:
    """With the wanted columns put back if they were set aside, and labels as they were written."""
    identifiers, others, written = aside_of(frame)
    known = identifiers | others
    known |= {k: cells for k, (_, cells) in written.items() if k in wanted.labels + wanted.times}
    if not (names := [name for name in wanted.names if name in known]):
        return frame
    whole = frame.copy(deep=False)  # the caller's own keeps its columns
    for name in names:
        whole[name] = known[name]
    return keep_aside(whole, Aside(identifiers, others, {}))
