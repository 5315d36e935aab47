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


def _are_times(name: Hashable, cells: Any) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return not pd.isna(as_times(pd.DataFrame({name: cells})).values).any()
    except InputError:
        return False


def _timing(columns: Mapping[Hashable, Any], keys: list[Hashable]) -> dict[str, Hashable]:
    """The day and the time that, with those keys, tell all the rows apart."""
    cells = {name: pd.Series(own).array for name, own in columns.items()}
    days = [name for name in cells if _DAY.fullmatch(str(name))][:2]
    times = [x for x in cells if _TIME.fullmatch(str(x)) or is_date(pd.Series(cells[x]), x)][:4]
    designs = [{"day": day, "time": time} for day in days for time in times if time != day]
    for design in [*designs, *({"time": name} for name in (*times, *days))]:
        names = [*keys, *design.values()]
        is_apart = (
            len(set(names)) == len(names)
            and not pd.DataFrame({x: cells[x] for x in names}).duplicated().any()
        )
        if is_apart and all(_are_times(name, cells[name]) for name in design.values()):
            return design
    return {}


def with_times(
    troubles: list[Trouble], columns: Mapping[Hashable, Any], roles: Mapping[str, Hashable]
) -> list[Trouble]:
    """`columns` are all that the table has, also those that were set aside."""
    by_kind = {trouble.kind: trouble for trouble in reversed(troubles)}
    if "dependent-rows" not in by_kind or {"time", "day"} & {*roles}:
        return troubles
    options: dict[str, Any] = {}
    if "subject" not in roles and (grouped := by_kind.get("repeated-measures")):
        options["subject"] = grouped.columns[0]
    keys = [name for name in (roles.get("subject", options.get("subject")),) if name is not None]
    if not {*keys} <= {*columns} or not (timing := _timing(columns, keys)):
        return troubles
    serial = by_kind["dependent-rows"]
    # What else is wrong with the series is told better once the times are known.
    remedy = Remedy(
        "If that is their order in time",
        options | timing,
        unless=("by",) * bool(options) + ("occasions", "time", "day"),
    )
    mended = (serial, by_kind.get("repeated-measures") if options else None)
    return [x._replace(remedies=(remedy, *x.remedies)) if x in mended else x for x in troubles]
