"""From a file or a table of any kind to its cells."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import InputError
from . import annotated, arrow, binary, biom, columnar, geo
from .apart import apart
from .delimited import read_delimited
from .labelled import read_labelled
from .options import Grid, ReadOptions
from .r_files import read_r
from .reticulate import with_r_gaps
from .streams import Source, open_source
from .workbooks import read_workbook

_OF_TEXT = ("sep", "decimal", "encoding", "header", "skip", "skip_footer")
_OF_FILES = (*_OF_TEXT, "sheet")


def _read_text(source: Source, options: ReadOptions) -> Grid:
    is_geo = options.skip is None and geo.is_series_matrix(source)
    return (geo.read_series_matrix if is_geo else read_delimited)(source, options)


def _parse_hdf5(path: Path, options: ReadOptions, what: str) -> tuple[pd.DataFrame, dict[Any, Any]]:
    import h5py

    with h5py.File(path, "r") as file:
        if "observation" in file and "sample" in file:
            options.refuse(_OF_FILES, "BIOM files")
            return biom.parse_hdf5(file, options, what)
        if "obs" not in file or "var" not in file:
            raise InputError(f"{what} is an HDF5 file such as a chain file, not a table")
    return annotated.parse_h5ad(path, options, what)


def _read_hdf5(source: Source, options: ReadOptions) -> Grid:
    with source.on_disk() as path:
        return annotated.chosen_grid(*apart(_parse_hdf5, path, options, source.name))


# The reader of each format, and the options that it has no use for.
_READERS: dict[str, tuple[Callable[[Source, ReadOptions], Grid], tuple[str, ...]]] = {
    "text": (_read_text, ("sheet",)),
    "Excel": (read_workbook, ("sep", "encoding")),
    "Parquet": (columnar.read_parquet, _OF_FILES),
    "Feather": (columnar.read_feather, _OF_FILES),
    "JSON": (biom.read_json, _OF_FILES),
    "NumPy": (binary.read_array, _OF_FILES),
    "R": (read_r, _OF_TEXT),
    "HDF5": (_read_hdf5, _OF_TEXT),
} | {
    kind: (partial(read_labelled, kind=kind), _OF_FILES)
    for kind in ("SPSS", "SPSS portable", "Stata", "SAS", "SAS transport")
}


def read_grid(given: Any, options: ReadOptions) -> tuple[Grid, str]:
    """And what to call it in a message."""
    if annotated.is_annotated(given):
        options.refuse(_OF_TEXT, "an AnnData object")
        what = "the AnnData object"
        return annotated.chosen_grid(*annotated.annotated_frame(given, options, what)), what
    if arrow.is_arrow_table(given):
        given = arrow.from_arrow(given, "the table")
    if isinstance(given, pd.DataFrame):
        options.refuse(_OF_FILES, "a DataFrame")
        return binary.frame_grid(with_r_gaps(given)), "the table"
    what, kind = str(given), None
    try:
        if isinstance(given, str | os.PathLike) and (folder := Path(given).expanduser()).is_dir():
            kind = "Parquet"
            options.refuse(_OF_FILES, "a folder of Parquet files")
            return columnar.read_parquet_folder(folder, options), what
        source = open_source(given)
        what, kind = source.name, source.format()
        reader, idle = _READERS[kind]
        options.refuse(idle, f"{kind} files")
        return reader(source, options), what
    except (InputError, ImportError, Warning):
        raise
    except Exception as error:  # parsers, codecs and decompressors each have their own
        if isinstance(error, MemoryError) and kind != "NumPy":
            raise
        if cause := getattr(error, "strerror", None):
            raise InputError(f"cannot read {what}: {cause}") from None
        cause = str(error).strip() or type(error).__name__
        subject = "it" if kind in (None, "text") else f"this {kind} file"
        raise InputError(
            f"cannot read {what}: {subject} may be cut short or damaged ({cause})"
        ) from None
