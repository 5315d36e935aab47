"""Whether a column's dates have the day, the month or the year first."""

import datetime
import math
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.types import Floats, Integers
from .stamps import DAY_FIRST, MONTH_FIRST, NO_YEAR, YEAR_FIRST, Stamp

# One reading of the dates must be this much likelier than any that leads to other lags.
_LEAST_EVIDENCE = math.log(200)
# Few write 24/03/01 or 24.03.01 for a day in 2024.
_AGAINST_YEAR_FIRST = math.log(100)
_MONTH = 30.4
_PLAINLY = "write them as 2024-03-31 to leave no doubt"


def _gaps(days: Floats, series: Integers) -> Floats:
    """In days, between the distinct dates of each series. A gap that several share counts once,
    and months have one length."""
    rows = np.unique(np.column_stack([series, days]), axis=0)
    if not (is_inside := np.diff(rows[:, 0]) == 0).any() and series.any():
        return _gaps(days, np.zeros_like(series))
    pairs = np.unique(np.column_stack([rows[:-1, 1], rows[1:, 1]])[is_inside], axis=0)
    gaps = pairs[:, 1] - pairs[:, 0]
    dates = [
        pd.DatetimeIndex(each.astype("datetime64[D]").astype("M8[s]"))
        for each in pairs.T.astype(int)
    ]
    is_monthly = (dates[0].day == dates[1].day) | (dates[0].is_month_end & dates[1].is_month_end)
    return np.asarray(np.where(is_monthly, _MONTH * np.rint(gaps / _MONTH), gaps))


def _irregularity(gaps: Floats) -> float:
    """Minus the log of their chance, if each gap repeats an earlier one or else is new, with a
    chance that falls with its length. Months and years are nearly as likely a unit as days."""
    unit = next((x for x in (12 * _MONTH, _MONTH) if np.isclose(min(gaps, default=1), x)), 1)
    counts = Counter(np.maximum(gaps / unit, 1).tolist())
    new = sum(math.log(gap) + 2 * math.log(math.log(gap) + 1.5) for gap in counts)
    return (
        new
        + math.log(unit) / 3
        + math.lgamma(len(gaps) + 1)
        - sum(map(math.lgamma, counts.values()))
    )


def _steps(days: Floats) -> Floats:
    """The place of each date in a schedule, which is all that lags depend on."""
    distinct, places = np.unique(days, return_inverse=True)
    gaps = np.diff(distinct)
    return np.append(0, np.rint(gaps / min(gaps, default=1)).cumsum())[places]


def _chosen_days(
    readings: dict[str, Floats], series: Integers, example: str, name: Any
) -> tuple[str, bool]:
    """The order under which the dates of the rows are most regular, and whether it is sure."""
    costs = {order: _irregularity(_gaps(days, series)) for order, days in readings.items()}
    if YEAR_FIRST in costs and "-" not in example[:3]:
        costs[YEAR_FIRST] += _AGAINST_YEAR_FIRST
    best = min(costs, key=costs.__getitem__)
    rivals = [order for order in costs if costs[order] < costs[best] + _LEAST_EVIDENCE]
    if any(not np.array_equal(_steps(readings[each]), _steps(readings[best])) for each in rivals):
        raise InputError(
            f"the dates in column {name!r}, such as {example!r}, can be read with the "
            f"{' first or with the '.join(rivals)} first, and no reading makes them clearly more "
            f"regular; {_PLAINLY}, as with pandas.to_datetime(dates, format=...)"
        )
    return best, len(rivals) == 1


def day_numbers(
    stamps: list[Stamp], texts: list[str], codes: Integers, series: Integers, name: Any
) -> Floats:
    """Since 1970, of each distinct text. One order serves the whole column."""
    is_plain = np.array([bool(re.match(r"\d{4}-", text)) for text in texts])
    days_of_month = [text[8:10] for text, own in zip(texts, is_plain, strict=True) if own]
    if 0 < is_plain.mean() < 1 and max(days_of_month) <= "12":
        raise InputError(
            f"column {name!r} has true dates, all with days up to 12, among text such as "
            f"{texts[is_plain.argmin()]!r}. A spreadsheet does that when it takes the day for the "
            f"month; go back to the source, and {_PLAINLY}"
        )
    readings: dict[str, Floats] = {}
    for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST):
        days = np.array([(stamp.days or {}).get(order, np.nan) for stamp in stamps])
        if not np.isnan(days).any() and not any((days == x).all() for x in readings.values()):
            readings[order] = days
    if not readings:
        examples = {
            tuple(stamp.days or ()): text for stamp, text in zip(stamps, texts, strict=True)
        }
        kinds = sorted(examples, key=len)
        other = next((kind for kind in kinds if not {*kind} & {*kinds[0]} and kind), kinds[-1])
        raise InputError(
            f"column {name!r} has dates that are not written in one way, such as "
            f"{examples[kinds[0]]!r} and {examples[other]!r}; {_PLAINLY}"
        )
    if len(readings) == 1:
        return next(iter(readings.values()))
    rows = {order: days[codes[codes >= 0]] for order, days in readings.items()}
    order, is_sure = _chosen_days(rows, series[codes >= 0], texts[0], name)
    taken = datetime.date(1970, 1, 1) + datetime.timedelta(int(readings[order][0]))
    reason = (
        "which makes them most regular" if is_sure else "and another reading gives the same lags"
    )
    warn(
        f"the dates in column {name!r} can be read in more than one way. They are read with the "
        f"{order} first, {reason}, so {texts[0]!r} is {str(taken).removeprefix(f'{NO_YEAR}-')}; "
        f"{_PLAINLY}"
    )
    return readings[order]
