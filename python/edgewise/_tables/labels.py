"""The labels of levels and of rows, in forms that a chain file can hold."""

import datetime
import re
from collections.abc import Hashable, Sequence
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._base.errors import InputError, warn
from .._base.names import listed, plain_name
from .._base.types import Floats, Names
from .._formats.arrow import unbacked
from .._formats.aside import is_category_name
from .._formats.columns import TRUTH
from .._formats.levels import level_finder, one_spelling
from .._formats.notes import Notes
from .._formats.options import flag
from .._formats.scales import coded_order, folded, off_scale, scale_order

OrderSource = Literal["given", "scale", "alphabet"]


def plain_label(label: object) -> Hashable:
    return bool(label) if isinstance(label, bool | np.bool_) else plain_name(label)


def _order(
    labels: Sequence[Any], used: list[int], name: Hashable, notes: Notes
) -> tuple[list[int], OrderSource | None]:
    """Of categories that are not said to be ordered, of which those at the `used` places occur."""
    places, words = list(range(len(labels))), [labels[place] for place in used]
    by_number = (lambda _: None) if is_category_name(name) and len(used) > 2 else coded_order
    if order := scale_order(labels) or by_number(labels):
        return order, "scale"
    if order := scale_order(words) or by_number(words):
        return [used[k] for k in order] + [place for place in places if place not in used], "scale"
    if len(used) <= 2:
        are_words = all(isinstance(word, str) for word in words)
        return places, "alphabet" if are_words and words == sorted(words) else "given"
    if strays := off_scale(words):
        notes.add(
            "the order of a scale is unknown where it has another answer: {}. If that means a "
            f"missing cell, read the table with {flag('na')}; else with {flag('order')}",
            f"{name!r} ({listed(strays, 3)})",
        )
    return places, None


def ordered_labels(
    cells: "pd.Series[Any]", name: Hashable, notes: Notes
) -> tuple[tuple[Any, ...], Floats, OrderSource | None]:
    """The labels of a categorical from the lowest, the position of each cell's, and the source of
    that order."""
    if not cells.cat.ordered:
        cells = one_spelling(cells, name, notes)
    labels = [plain_label(label) for label in cells.cat.categories]
    if len(set(labels)) < len(labels):
        raise InputError(f"column {name!r} has different levels that read the same")
    codes = cells.cat.codes.to_numpy()
    order, source = list(range(len(labels))), cast("OrderSource | None", "given")
    if not cells.cat.ordered:
        used = np.flatnonzero(np.bincount(codes[codes >= 0])).tolist()
        order, source = _order(labels, used, name, notes)
    positions = np.append(np.argsort(order), np.nan)[codes]
    return tuple(labels[place] for place in order), positions, source


def label_positions(cells: "pd.Series[Any]", labels: Sequence[Any], name: Hashable) -> Floats:
    """Yes and no are the same as True and False, which is how they are read from a file."""
    find = level_finder(labels)
    truths = {TRUTH.get(folded(str(label))): place for place, label in enumerate(labels)}
    truths = truths if truths.keys() == {False, True} else {}
    codes, distinct = pd.factorize(cells)
    words = [plain_label(cell) for cell in distinct]
    places = [truths.get(TRUTH.get(folded(str(word))), find(word)) for word in words]
    if unknown := [word for word, place in zip(words, places, strict=True) if place is None]:
        raise InputError(
            f"column {name!r} has the levels {listed(sorted(unknown, key=str))}, which the data "
            "had not"
        )
    return np.asarray(np.array([*places, np.nan], dtype=float)[codes])


def as_labels(column: pd.DataFrame) -> pd.DataFrame:
    """With dates as text, and whole numbers as categories, since doubles would merge long ones."""
    cells = unbacked(column.iloc[:, 0])
    content = infer_dtype(cells, skipna=True)
    if content in ("datetime64", "datetime", "date", "time", "period", "timedelta64"):
        cells = cells.astype(str).where(cells.notna())
    words = sorted(cells.dropna().unique()) if content == "string" else []
    if len(set(map(folded, words))) < len(words):
        warn(
            f"some labels of {cells.name!r} differ only in case or spacing, and are kept apart: "
            f"{listed(words)}"
        )
        return cells.astype(pd.CategoricalDtype(words, ordered=True)).to_frame()
    return (cells.astype("category") if content == "integer" else cells).to_frame()


def _zone(times: pd.DatetimeIndex) -> str:
    """A name from which pandas makes their time zone again, or one in which they read the same."""
    name = str(times.tz)
    names = [name, *(f"dateutil/{key}" for key in re.findall(r"zoneinfo/(.+)'", name)), "UTC"]
    if times.tz is not None and (offset := times.tz.utcoffset(None)) is not None:
        names.insert(0, str(datetime.timezone(offset)))
    alike = []
    for name in names:
        try:
            moved = times.tz_convert(name)
        except (KeyError, ValueError, TypeError, AttributeError):
            continue
        if moved.dtype == times.dtype:
            return name
        alike += [name] * moved.tz_localize(None).equals(times.tz_localize(None))
    return (*alike, "UTC")[0]


def _level(values: Any) -> dict[str, Any]:
    name = None if values.name is None else plain_name(values.name)
    if isinstance(values.dtype, pd.ArrowDtype):
        values = pd.Index(unbacked(pd.Series(values)))
    if values.dtype == object and values.inferred_type == "datetime":
        zones = {str(time.tzinfo) for time in values.dropna()}
        if len(zones) == 1 or "None" not in zones:  # times in several zones are kept in UTC
            values = pd.to_datetime(values, utc=len(zones) > 1)
    if not isinstance(values, pd.DatetimeIndex):
        return {"name": name, "labels": [plain_label(value) for value in values]}
    zone = None if values.tz is None else _zone(values)
    ticks = values.to_numpy(f"datetime64[{values.unit}]").view(np.int64).tolist()
    return {"name": name, "ticks": ticks, "unit": values.unit, "zone": zone}


def index_layout(index: Any) -> list[dict[str, Any]]:
    """Each level of an index: numbers, words and times as they are, and anything else as text."""
    return [_level(index.get_level_values(level)) for level in range(index.nlevels)]


def _restored(level: dict[str, Any]) -> Any:
    if "labels" in level:
        return pd.Index(level["labels"], name=level["name"])
    ticks = np.array(level["ticks"], dtype=np.int64).view(f"datetime64[{level['unit']}]")
    times = pd.DatetimeIndex(ticks, name=level["name"])
    return times if level["zone"] is None else times.tz_localize("UTC").tz_convert(level["zone"])


def index_from(layout: list[dict[str, Any]]) -> Any:
    levels = [_restored(level) for level in layout]
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def subject_codes(column: pd.DataFrame) -> tuple[Floats, Names]:
    """Of each row, with NaN for a missing cell; and the labels, in an order that does not depend on
    that of the rows."""
    codes, labels = pd.factorize(column.iloc[:, 0])
    order = np.argsort([str(label) for label in labels], kind="stable")
    return np.append(np.argsort(order), np.nan)[codes], tuple(plain_label(labels[k]) for k in order)
