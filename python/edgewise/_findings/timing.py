"""Advice on rows that depend on one another, for a table that has columns of times."""

import re
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._formats.columns import is_date
from .._tables.times import as_times
from .finding import Remedy, Trouble

_DAY = re.compile(r"(?i)(study[\W_]?)?(day|date)([\W_]?(no|nr|num|number|var))?")
_TIME = re.compile(
    r"(?i)(t|time|timestamp|datetime|clock|beep|prompt|signal|ping|occasion|wave|visit|session|week"
    r"|month|year)([\W_]?(point|no|nr|num|number|var))?"
)
_MOST_REPEATS = 0.03


def _are_times(name: Hashable, cells: Any) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return not pd.isna(as_times(pd.DataFrame({name: cells})).values).any()
    except InputError:
        return False


def _timing(columns: Mapping[Hashable, Any], keys: list[Hashable]) -> dict[str, Hashable]:
    """The day and the time that, with those keys, tell nearly all the rows apart."""
    cells = {name: pd.Series(own).array for name, own in columns.items()}
    days = [name for name in cells if _DAY.fullmatch(str(name))][:2]
    times = [x for x in cells if _TIME.fullmatch(str(x)) or is_date(pd.Series(cells[x]), x)][:4]
    designs = [{"day": day, "time": time} for day in days for time in times if time != day]
    for design in [*designs, *({"time": name} for name in (*times, *days))]:
        names = [*keys, *design.values()]
        repeats = pd.DataFrame({name: cells[name] for name in names}).duplicated().mean()
        is_apart = len(set(names)) == len(names) and repeats < _MOST_REPEATS
        if is_apart and all(_are_times(name, cells[name]) for name in design.values()):
            return design
    return {}


def with_times(
    troubles: list[Trouble], columns: Mapping[Hashable, Any], roles: Mapping[str, Hashable]
) -> list[Trouble]:
    """`columns` are all that the table has, also those that were set aside."""
    by_kind = {trouble.kind: trouble for trouble in reversed(troubles)}
    if not {"dependent-rows", "repeated-measures"} & {*by_kind} or {"time", "day"} & {*roles}:
        return troubles
    start, grouped = Remedy("", {}), by_kind.get("repeated-measures")
    if "subject" not in roles and grouped and "subject" in grouped.remedies[0].options:
        start = grouped.remedies[0]
    options = {name: value for name, value in start.options.items() if name != "lags"}
    keys = [name for name in (roles.get("subject", options.get("subject")),) if name is not None]
    serial = by_kind.get("dependent-rows")
    if not {*keys} <= {*columns} or not (serial or options):
        return troubles
    # Two rows cannot tell a lagged effect from a subject's mean.
    is_short = bool(keys) and pd.Series(columns[keys[0]]).value_counts().median() < 3
    if is_short or not (timing := _timing(columns, keys)):
        return troubles
    # What else is wrong with the series is told better once the times are known.
    remedy = start._replace(
        lead="To take the rows in their order in time",
        options=options | timing,
        unless=(
            "occasions",
            "time",
            "day",
            *["by"] * (bool(options) and "lags" not in start.options),
        ),
    )
    mended = (serial, grouped if options else None)
    return [x._replace(remedies=(remedy, *x.remedies)) if x in mended else x for x in troubles]
