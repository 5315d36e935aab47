"""Outside knowledge: a list of pairs, each with a score."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import listed, plain_name
from .._base.types import Floats, Integers, Names
from .._formats.arrow import is_arrow_table
from .._formats.formats import read_grid
from .._formats.options import ReadOptions
from .._formats.transposing import named
from .._graphs.graph import Graph

_COLUMNS = ["a", "b", "score"]
_FORMS = (
    "a DataFrame or a file with the columns a, b and maybe score, a list of pairs, or a networkx "
    "graph"
)


def scored_pairs(knowledge: Any, names: Names) -> Floats:
    """A row for each pair, in order: the places of its ends, and its score as a share of the
    largest."""
    places = {str(name): place for place, name in enumerate(names)}
    frame = _as_frame(knowledge, places)
    if len(frame) == 0:
        raise InputError("knowledge lists no pair; leave it out")
    ends = _ends(frame, names)
    rows = np.column_stack([ends, _scores(frame)])
    return np.asarray(rows[np.lexsort(ends.T[::-1])], dtype=float)


def _as_frame(knowledge: Any, known: dict[str, int]) -> pd.DataFrame:
    if isinstance(knowledge, str | os.PathLike) or is_arrow_table(knowledge):
        knowledge = _read(knowledge, known)
    if isinstance(knowledge, Graph):
        knowledge = knowledge.edges
    if hasattr(knowledge, "adj") and hasattr(knowledge, "edges"):
        knowledge = _of_networkx(knowledge)
    if isinstance(knowledge, list | tuple | set | np.ndarray):
        rows = [tuple(row) if np.ndim(row) == 1 else () for row in knowledge]
        if (widths := {len(row) for row in rows} or {2}) not in ({2}, {3}):
            raise InputError("each item of knowledge must be (a, b), or each (a, b, score)")
        return pd.DataFrame(rows, columns=_COLUMNS[: widths.pop()], dtype=object)
    if not isinstance(knowledge, pd.DataFrame):
        raise InputError(f"knowledge must be {_FORMS}, not {type(knowledge).__name__}")
    return _named(knowledge)


def _read(path: Any, known: dict[str, int]) -> pd.DataFrame:
    """A first row that names two variables is a pair, unless it is the header a, b."""
    options = ReadOptions() if is_arrow_table(path) else ReadOptions(header=True, plain=True)
    grid, what = read_grid(path, options)
    names = named(grid, what)[0]
    frame = grid.cells[list(names)].set_axis(list(names.values()), axis=1)
    first = [str(name) for name in frame.columns]
    if first[:2] != _COLUMNS[:2] and len(first) in (2, 3) and {*first[:2]} <= {*known}:
        return pd.DataFrame([first, *frame.to_numpy()], columns=_COLUMNS[: len(first)])
    return frame


def _of_networkx(graph: Any) -> list[tuple[Any, ...]]:
    edges = list(graph.edges(data=True))
    for key in ("score", "weight"):
        if any(key in own for *_, own in edges):
            return [(a, b, own.get(key, np.nan)) for a, b, own in edges]
    return [(a, b) for a, b, _ in edges]


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    if not frame.columns.is_unique:
        raise InputError("the columns of knowledge must have different names")
    if {"a", "b"} <= {*frame.columns}:
        if others := [name for name in frame.columns if name not in _COLUMNS]:
            warn(f"knowledge uses only the columns a, b and score, and not {listed(others)}")
        return frame
    ends = [name for name in frame.columns if name != "score"]
    if len(ends) != 2:
        raise InputError(
            "knowledge needs the columns a and b, which name the two variables of each pair, and "
            f"may have a column score; it has {listed(frame.columns)}"
        )
    return frame.rename(columns=dict(zip(ends, "ab", strict=True)))


def _ends(frame: pd.DataFrame, names: Names) -> Integers:
    # A file has only text, so a name that is a number also answers to its digits.
    places: dict[Hashable, int] = {str(name): place for place, name in enumerate(names)}
    places |= {name: place for place, name in enumerate(names)}
    if frame[["a", "b"]].isna().any(axis=None):
        raise InputError("knowledge has a pair in which a name is missing")
    given = [plain_name(name) for end in "ab" for name in frame[end]]
    found = [places.get(name, places.get(str(name).strip(), -1)) for name in given]
    if unknown := dict.fromkeys(name for name, at in zip(given, found, strict=True) if at < 0):
        raise InputError(
            f"knowledge names {listed(unknown)}, which the data do not have among their variables "
            f"({listed(names)}); correct the names, or leave those pairs out"
        )
    ends = np.sort(np.reshape(found, (2, -1)).T, axis=1)
    if loops := [names[i] for i, j in ends if i == j]:
        raise InputError(f"knowledge pairs a variable with itself: {listed(loops)}")
    distinct, counts = np.unique(ends, axis=0, return_counts=True)
    if repeated := [(names[i], names[j]) for i, j in distinct[counts > 1]]:
        raise InputError(
            f"knowledge has repeated pairs, in one order or the other: {listed(repeated, 4)}; "
            "list each pair once"
        )
    return ends


def _scores(frame: pd.DataFrame) -> Floats:
    if "score" not in frame:
        return np.ones(len(frame))
    scores = pd.to_numeric(frame["score"], errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(scores).all():
        a, b, score = frame[_COLUMNS].iloc[int(np.argmin(np.isfinite(scores)))]
        raise InputError(
            f"each score of knowledge must be a finite number, but that of {a} with {b} is {score}"
        )
    if not scores.any():
        raise InputError("every score of knowledge is zero, so the list says nothing")
    return np.asarray(scores / np.abs(scores).max())
