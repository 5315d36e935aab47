"""DataFrames and NumPy arrays."""

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .arrow import unbacked
from .aside import aside_of
from .options import Grid, ReadOptions
from .streams import Source


def frame_grid(frame: pd.DataFrame, *, is_named: bool = True) -> Grid:
    is_numbered = frame.index.equals(pd.RangeIndex(len(frame)))
    cells = frame.set_axis(range(frame.shape[1]), axis="columns").reset_index(drop=True)
    for place, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.ArrowDtype):
            cells[place] = unbacked(cells[place])
    names = list(frame.columns) if is_named else None
    identifiers, others, _ = aside_of(frame)  # if it has been read before
    return Grid(
        cells, names, index=None if is_numbered else frame.index, beside=identifiers | others
    )


def read_array(source: Source, options: ReadOptions) -> Grid:
    with source.open() as stream:
        version = np.lib.format.read_magic(stream)
        read_header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(f"{source.name} holds pickled objects, which are never loaded")
        if len(shape) != (1 if dtype.names else 2):
            raise InputError(f"{source.name} is not a table: its shape is {shape}")
        options.require_width(shape[-1] if dtype.names is None else 0, source.name)
        stream.seek(0)
        values = np.load(stream, allow_pickle=False)
    frame = pd.DataFrame(values.astype(dtype.newbyteorder("="), copy=False), copy=False)
    return frame_grid(frame, is_named=dtype.names is not None)
