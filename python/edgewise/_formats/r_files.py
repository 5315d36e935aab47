"""The data frames and matrices in R's .RData and .rds files."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import checked_names, listed
from .._base.optional import optional
from .apart import apart
from .binary import frame_grid
from .labelled import labelled_grid
from .options import Grid, ReadOptions, flag
from .r_parser import parsed
from .readstat import Variable
from .streams import Source

Attributes = Mapping[str, Any]

_MOST_LEVELS = 15
_SECONDS = {"secs": 1.0, "mins": 60.0, "hours": 3600.0, "days": 86_400.0, "weeks": 604_800.0}
_NEEDED = {
    "class",
    "names",
    "row.names",
    "dim",
    "dimnames",
    "levels",
    "tzone",
    "units",
    "labels",
    "na_values",
    "na_range",
}
_TIME_PARTS = {
    "year": "year",
    "mon": "month",
    "mday": "day",
    "hour": "hour",
    "min": "minute",
    "sec": "second",
}


class _Frame:
    """A data frame whose columns are as yet unchecked, since it may not be the one wanted."""

    def __init__(self, columns: Any, attributes: Attributes) -> None:
        self.columns = columns
        self.names = [str(name) for name in attributes.get("names", ())]
        rows = attributes["row.names"]
        # R stores rows that are only numbered as NA and their count.
        is_numbered = np.ma.is_masked(rows) or np.array_equal(rows, 1 + np.arange(len(rows)))
        self.index = None if is_numbered else pd.Index(np.asarray(rows).tolist())


def _vector(values: Any) -> Any:
    """With pandas' marks for what is missing."""
    values = values if isinstance(values, np.ndarray) else np.asarray(values)
    if values.dtype.kind in "UO":
        return values.astype(object)
    if values.dtype.kind == "f":  # NA is a signalling NaN, on which arithmetic warns
        return np.where(np.isnan(values), np.nan, values)
    if not np.ma.is_masked(values):
        return np.asarray(values).astype(values.dtype.newbyteorder("="))
    filled = np.ma.filled(values.astype(float), np.nan)
    return pd.array(filled, dtype="boolean") if values.dtype.kind == "b" else filled


def _factor(codes: Any, attributes: Attributes) -> Any:
    levels = [None if level is None else str(level) for level in attributes["levels"]]
    kept = [level for level in levels if level is not None and level.strip()]
    places = pd.Index(kept).get_indexer(pd.Index([None, *levels]))
    positions = places[np.nan_to_num(_vector(codes)).astype(int)]
    factor = pd.Categorical.from_codes(positions, pd.Index(kept), "ordered" in attributes["class"])
    # R long made a factor of all text, identifiers and dates too.
    return (
        factor if factor.ordered or len(kept) <= _MOST_LEVELS else np.asarray(factor, dtype=object)
    )


def _dates(values: Any, _: Attributes) -> Any:
    return pd.to_datetime(_vector(values), unit="D", errors="coerce").array


def _instants(values: Any, attributes: Attributes) -> Any:
    """R counts from 1970 in UTC, and names the zone in which to show that. With no name it is the
    zone of whoever opens the file."""
    times = pd.to_datetime(_vector(values), unit="s", errors="coerce")
    try:
        return times.tz_localize("UTC").tz_convert(str(attributes["tzone"][0])).array
    except (LookupError, ValueError, TypeError):
        return times.array


def _parts_of_times(parts: Any, _: Attributes) -> Any:
    """The class POSIXlt, which is a list."""
    cells = {key: np.asarray(_vector(parts[key]), dtype=float) for key in _TIME_PARTS}
    frame = pd.DataFrame(cells).set_axis(list(_TIME_PARTS.values()), axis="columns")
    return pd.to_datetime(frame + np.array([1900, 1, 0, 0, 0, 0]), errors="coerce").array


def _durations(values: Any, attributes: Attributes) -> Any:
    seconds = _SECONDS[str(attributes.get("units", ["secs"])[0])]
    return pd.to_timedelta(seconds * _vector(values), unit="s", errors="coerce").array


def _long_integers(values: Any, _: Attributes) -> Any:
    """The package bit64 keeps them in the bits of doubles."""
    whole = np.asarray(values, dtype=float).view(np.int64)
    is_lost = whole == np.iinfo(np.int64).min
    return pd.arrays.IntegerArray(whole, is_lost) if is_lost.any() else whole


def _labelled(values: Any, attributes: Attributes) -> Variable:
    """As the package haven keeps a column from SPSS or Stata."""
    named: Any = attributes.get("labels")
    words = named.coords[named.dims[0]].values.tolist() if hasattr(named, "coords") else []
    codes = _vector(named).tolist() if words else []
    missing = [(code, code) for code in _vector(attributes.get("na_values", [])).tolist()]
    if "na_range" in attributes:
        missing.append(tuple(_vector(attributes["na_range"]).tolist()))
    return Variable(_vector(values), dict(zip(codes, words, strict=True)), missing)


_CLASSES = {
    "data.frame": _Frame,
    "factor": _factor,
    "Date": _dates,
    "POSIXct": _instants,
    "POSIXlt": _parts_of_times,
    "difftime": _durations,
    "integer64": _long_integers,
    "haven_labelled": _labelled,
}


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """The items of one of R's linked lists, as the parser gives it."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        yield symbol.value.value.decode(errors="replace"), node.value[0]
        node = node.value[1]


def _tables(node: Any, name: str, convert: Callable[[Any], Any]) -> Iterator[tuple[str, Any]]:
    """Unconverted, since a workspace also holds functions and models that may not convert."""
    kind, attributes = node.info.type.name, dict(_pairs(node.attributes))
    classes, names, shape = (
        [] if (value := attributes.get(key)) is None else list(convert(value))
        for key in ("class", "names", "dim")
    )
    if "data.frame" in classes or (kind in ("LGL", "INT", "REAL") and len(shape) == 2):
        yield name, node
    elif kind == "VEC" and not classes:
        for place, part in enumerate(node.value):
            key = (names[place] if names else "") or place + 1
            yield from _tables(part, f"{name}${key}" if name else str(key), convert)


def _simplify(node: Any, *, is_column: bool) -> None:
    """Takes away what the converter may fail on and no table needs: the titles of the margins of a
    table of counts, a list's items, and attributes of other packages."""
    attributes = dict(_pairs(node.attributes))
    if "dimnames" in attributes:
        attributes["dimnames"].attributes = None
    link = node.attributes
    for name, _ in _pairs(link):
        if name not in _NEEDED:  # it becomes NULL, as the end of the list is
            link.value = _end_of(link), link.value[1]
        link = link.value[1]
    classes = [each.value for each in attributes["class"].value] if "class" in attributes else []
    if is_column and node.info.type.name == "VEC" and b"POSIXlt" not in classes:
        node.value, node.attributes, node.info.object = [], None, False


def _end_of(link: Any) -> Any:
    while link.info.type.name == "LIST":
        link = link.value[1]
    return link


def _matrix(value: Any) -> tuple[pd.DataFrame, bool]:
    """And whether its columns have names."""
    rows, names = (
        [
            value.coords[axis].values.tolist() if axis in value.coords else None
            for axis in value.dims
        ]
        if hasattr(value, "coords")
        else (None, None)
    )
    values = np.ma.filled(value.astype(float), np.nan) if np.ma.is_masked(value) else _vector(value)
    return pd.DataFrame(values, rows, names), names is not None


def _columns(frame: _Frame, what: str) -> tuple[dict[str, Any], list[str]]:
    """And the names of those that hold no single value for each row."""
    checked_names(frame.names, what)
    columns: dict[str, Any] = {}
    nested = []
    for name in frame.names:
        values = frame.columns[name]
        if isinstance(values, Variable | pd.api.extensions.ExtensionArray):
            columns[name] = values
        elif getattr(values, "ndim", 0) == 2:  # as scale() leaves it
            matrix = _matrix(values)[0]
            for key, cells in matrix.items():
                columns[name if matrix.shape[1] == 1 else f"{name}.{key}"] = cells.to_numpy()
        elif getattr(values, "ndim", 0) == 1:
            columns[name] = _vector(values)
        else:
            nested.append(name)
    return columns, nested


def _chosen(tables: dict[str, Any], wanted: str | int | None, what: str) -> Any:
    if not tables:
        raise InputError(f"{what} holds no data frame and no dense matrix of numbers")
    if wanted is None and len(tables) > 1:
        raise InputError(
            f"{what} has the tables {listed(tables, 20)}; choose one with {flag('sheet')}"
        )
    if wanted in tables:
        return tables[str(wanted)]
    if not (str(wanted or 0).isdecimal() and int(wanted or 0) < len(tables)):
        raise InputError(f"{what} has no table {wanted!r}; its tables are {listed(tables, 20)}")
    return list(tables.values())[int(wanted or 0)]


def _parse(path: Path, wanted: str | int | None, what: str) -> Any:
    rdata = optional("rdata", "r", "reading R files")
    try:
        content = parsed(path.read_bytes())
    except (NotImplementedError, KeyError) as error:
        raise InputError(
            f"{what} holds an object that only R can read ({error}); in R, save the table alone "
            "with saveRDS or write.csv"
        ) from None
    encoding = content.extra.encoding or "utf-8"  # older files do not record it
    convert = rdata.conversion.SimpleConverter(_CLASSES, default_encoding=encoding).convert
    objects = list(_pairs(content.object)) or [("", content.object)]
    tables = dict(table for name, node in objects for table in _tables(node, name, convert))
    node = _chosen(tables, wanted, what)
    for part in [node, *(node.value if node.info.type.name == "VEC" else ())]:
        _simplify(part, is_column=part is not node)
    try:
        table = convert(node)
    except (NotImplementedError, ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(
            f"the table in {what} has a part that cannot be read ({error}); in R, save "
            "as.data.frame(x) with write.csv"
        ) from None
    return (*_columns(table, what), table.index) if isinstance(table, _Frame) else _matrix(table)


def read_r(source: Source, options: ReadOptions) -> Grid:
    with source.on_disk() as path:
        table = apart(_parse, path, options.sheet, source.name)
    if isinstance(table[0], pd.DataFrame):
        return frame_grid(table[0], is_named=table[1])
    columns, nested, index = table
    if nested:
        warn(f"the columns {listed(nested)} of {source.name} hold lists, and were left out")
    return labelled_grid(columns, index)
