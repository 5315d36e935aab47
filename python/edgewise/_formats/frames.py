"""The one way from a file to a DataFrame of variables."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn, warn_unless_checked
from .._base.names import listed
from .columns import is_nested
from .formats import read_grid
from .options import Grid, ReadOptions, flag
from .transposing import named, sign_of_samples, transposed
from .variables import variables_of

_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|sd", re.IGNORECASE)


def _refuse_rows_that_are_no_data(grid: Grid, names: dict[int, Any], index: Any, what: str) -> None:
    cells, last = grid.cells, len(grid.cells) - 1
    first = cells[min(names)] if index is None else pd.Series(index)
    if _SUMMARY.fullmatch(str(first.iloc[-1]).strip()) and (first == first.iloc[-1]).sum() == 1:
        raise InputError(
            f"the last row of {what} ({grid.place(last, 0)}) is {first.iloc[-1]!r}, which is not "
            f"an observation; remove it, or give {flag('skip_footer', 1)}"
        )
    if all(cells[place].dtype.kind == "O" for place in names):
        repeats = np.logical_and.reduce(
            [cells[place].isin([name]) for place, name in names.items()]
        )
        if repeats.any():
            raise InputError(
                f"the header of {what} comes again at {grid.place(repeats.argmax(), 0)}; remove it"
            )


def without_nested(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    places = [j for j, kind in enumerate(frame.dtypes) if kind.kind in "OV"]
    if not (nested := [j for j in places if is_nested(frame.iloc[:, j])]):
        return frame
    warn(
        f"the columns {listed(frame.columns[nested])} of {what} hold lists or records, and were "
        "set aside"
    )
    return frame.drop(columns=frame.columns[nested])


def read_frame(source: Any, options: ReadOptions) -> pd.DataFrame:
    grid, what = read_grid(source, options)
    if len(grid.cells) == 0:
        raise InputError(f"{what} has no rows of data")
    if options.transpose and not grid.is_transposed:
        grid, options = transposed(grid, options, what)
    names, index = named(grid, what)
    if not names:
        raise InputError(f"{what} has no columns of data")
    if len(grid.cells) == 0:
        raise InputError(f"{what} has no rows of data")
    if not options.plain:
        _refuse_rows_that_are_no_data(grid, names, index, what)
    frame = variables_of(grid, names, index, options, what)
    if (
        not options.plain
        and not grid.is_transposed
        and (sign := sign_of_samples(frame.columns, frame.index))
    ):
        warn_unless_checked(
            f"the samples of {what} seem to be in its columns, since {sign}; if so, give "
            f"{flag('transpose', True)}"
        )
    return frame
