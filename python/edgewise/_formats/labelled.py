"""Columns of codes with value labels and declared missing codes, as SPSS, Stata and SAS keep."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import warn
from .._base.names import listed
from . import qualtrics, readstat
from .apart import apart
from .aside import is_category_name
from .columns import CellReader
from .notes import Notes
from .options import Grid, ReadOptions, flag
from .readstat import Variable
from .scales import folded, is_no_answer, scale_order
from .streams import Source


def _without_declared(variable: Variable, name: Hashable, notes: Notes) -> "pd.Series[Any]":
    cells = pd.Series(variable.values)
    declared = [
        code
        for code in cells.dropna().unique().tolist()
        if any(
            isinstance(code, str) == isinstance(low, str) and low <= code <= high
            for low, high in variable.missing
        )
    ]
    if not declared:
        return cells
    codes = ", ".join(repr(code).removesuffix(".0") for code in sorted(declared)[:4])
    notes.add("codes that the file declares missing are read as missing: {}", f"{name!r} ({codes})")
    return cells.mask(cells.isin(declared))


def _as_numbers(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    is_whole = cells.dtype.kind == "f" and ((cells % 1 == 0) & (cells.abs() < 2**53)).all()
    return cells.astype(np.int64) if is_whole else cells


def decoded(
    variable: Variable, name: Hashable, reader: CellReader, notes: Notes, *, is_nominal: bool
) -> Any:
    """Its labels as categories if every code that occurs has one, and else its numbers."""
    cells, labels = _without_declared(variable, name, notes), variable.labels
    if not labels:
        return _as_numbers(cells)
    lost = [
        code
        for code in cells.dropna().unique().tolist()
        if reader.is_missing(code) or reader.is_named_missing(labels.get(code))
    ]
    cells = cells.mask(cells.isin(lost))
    codes = sorted(cells.dropna().unique().tolist())
    words = [labels.get(code, "").strip() for code in codes]
    if evasive := [word for word in words if is_no_answer(word)]:
        notes.add(
            "answers that the file does not declare missing are kept as values: {}. If they are "
            f"no answers, give each with {flag('na')}",
            f"{name!r} ({listed(evasive, 3)})",
        )
    if not all(words) or len(set(map(folded, words))) < len(words):
        return _as_numbers(cells)
    is_open = (is_nominal and len(words) > 2) or cells.dtype.kind == "O" or bool(evasive)
    is_ordered = scale_order(words) is None and not is_open
    if is_ordered and len(words) > 2:
        notes.add(
            "labels are put in the order of their codes: {}. Leave out a column whose labels have "
            f"no order, with {flag('exclude')}",
            f"{name!r} ({' < '.join(words[:3])}{' < ...' * (len(words) > 3)})",
        )
    places = pd.Index(codes).get_indexer(pd.Index(cells))
    return pd.Series(pd.Categorical.from_codes(places, pd.Index(words), ordered=is_ordered))


def _meant_as_nominal(variables: dict[str, Variable]) -> set[str]:
    """SPSS calls any column of a few small codes nominal until it is told otherwise. That is
    believed if the name agrees, or if someone has marked another column ordinal; but never of
    columns that share their labels, as the items of a scale do."""
    is_tended = any(each.measure == "ordinal" for each in variables.values())
    users = Counter(frozenset(each.labels.items()) for each in variables.values())
    return {
        name
        for name, each in variables.items()
        if each.measure == "nominal"
        and (is_category_name(name) or (is_tended and users[frozenset(each.labels.items())] == 1))
    }


def labelled_grid(variables: dict[str, Any], index: Any = None) -> Grid:
    """Each column is a Variable, or an array that needs no decoding."""
    columns = list(variables.values())
    cells = {j: c.values if isinstance(c, Variable) else c for j, c in enumerate(columns)}
    frame = pd.DataFrame(cells, copy=False)
    if columns and index is not None and len(index) != len(frame):
        raise ValueError(f"it has {len(index)} labels for {len(frame)} rows")
    coded = {name: each for name, each in variables.items() if isinstance(each, Variable)}
    nominal = _meant_as_nominal(coded)
    decoders = {
        j: partial(decoded, coded[name], is_nominal=name in nominal)
        for j, name in enumerate(variables)
        if name in coded
    }
    return Grid(frame, list(variables), index=index, decoders=decoders)


def _catalog(path: Path | None) -> Path | None:
    """SAS keeps value labels in a file of their own."""
    beside = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")] if path else []
    return next((file for file in beside if file.is_file()), None)


def read_labelled(source: Source, options: ReadOptions, kind: str) -> Grid:
    catalog = _catalog(source.path) if kind == "SAS" else None
    if catalog is not None:
        warn(f"the value labels of {source.name} are taken from {catalog}")
    with source.on_disk() as path:
        variables = apart(readstat.parse, path, kind, catalog)
    return replace(labelled_grid(variables), aside=qualtrics.own_fields(list(variables)))
