"""Tables that R has handed over through reticulate's own conversion."""

import sys

import numpy as np
import pandas as pd

# R has no such integer: these are the bits of its NA.
_MISSING = -(2**31)


def with_r_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """With NaN for each integer NA, if this Python is running within R."""
    if "rpycall" not in sys.modules and "rpytools" not in sys.modules:
        return frame
    frame = frame.copy(deep=False)
    for place, kind in enumerate(frame.dtypes):
        if kind in (np.int32, np.int64) and (gaps := frame.iloc[:, place] == _MISSING).any():
            frame.isetitem(place, np.where(gaps, np.nan, frame.iloc[:, place]))
    return frame
