"""Sampling weights, as they are given."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.types import Bools, Floats
from .numeric import as_numbers
from .table import refuse_cells


def checked_weights(column: pd.DataFrame) -> Floats:
    name = column.columns[0]
    weights = as_numbers(column.iloc[:, 0], name)
    advice = "every row needs a sampling weight, which is 0 for one that is not to count"
    refuse_cells(np.isnan(weights), name, "missing", advice)
    refuse_cells(np.isinf(weights), name, "infinite", "a sampling weight must be finite")
    refuse_cells(weights < 0, name, "negative", "a sampling weight is zero or more")
    if not weights.any():
        raise InputError(f"none of the weights in {name!r} is above zero")
    return weights


def weighed(
    frame: pd.DataFrame, options: dict[str, Any], roles: Iterable[str]
) -> tuple[pd.DataFrame, dict[str, Any], Bools | None]:
    """The table and the tables of those `roles`, without the rows of weight zero, and which rows
    stay if not all do. Weights that are all equal become None."""
    if (column := options.get("weights")) is None:
        return frame, options, None
    name, weights = column.columns[0], checked_weights(column)
    if (kept := weights > 0).sum() < 2:
        raise InputError(f"only one of the weights in {name!r} is above zero")
    is_even = np.ptp(weights[kept]) <= 1e-12 * weights.max()
    options = options | {"weights": None if is_even else pd.DataFrame({name: weights})}
    if kept.all():
        return frame, options, None
    warn(
        f"{(~kept).sum():,} of the {len(kept):,} rows have the weight zero, and have no part in "
        "the fit; later messages count the other rows"
    )
    beside = {role: options[role][kept] for role in roles if options.get(role) is not None}
    return frame[kept], options | beside, kept
