"""The labels of levels and of rows, in forms that a chain file can hold."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base.names import plain_name


def plain_label(label: object) -> Hashable:
    return bool(label) if isinstance(label, bool | np.bool_) else plain_name(label)


def _level(values: Any) -> dict[str, Any]:
    name = None if values.name is None else plain_name(values.name)
    if not isinstance(values, pd.DatetimeIndex):
        return {"name": name, "labels": [plain_label(value) for value in values]}
    zone = None if values.tz is None else str(values.tz)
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
