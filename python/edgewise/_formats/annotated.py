"""AnnData objects and their .h5ad files: a row for each cell and a column for each gene."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.names import listed
from .._base.optional import optional
from .aside import Aside, is_subject_name, keep_aside
from .binary import frame_grid
from .options import Grid, ReadOptions, flag
from .selection import Selector


def is_annotated(data: Any) -> bool:
    return any(kind.__name__ == "AnnData" for kind in type(data).__mro__)


def _layer(data: Any, wanted: str | int | None, what: str) -> tuple[Any, Any]:
    """The matrix and the names of its columns."""
    layers = [name for name in data.layers if name is not None]
    if wanted in layers:
        return data.layers[wanted], data.var_names
    if wanted == "raw" and data.raw is not None:
        return data.raw.X, data.raw.var_names
    if wanted in (None, "X") and data.X is not None:
        return data.X, data.var_names
    known = ["X"] * (data.X is not None) + ["raw"] * (data.raw is not None) + layers
    raise InputError(
        f"{what} has no matrix {wanted or 'X'!r}; choose among {listed(known, 20)} with "
        f"{flag('sheet')}"
    )


def dense(matrix: Any, places: list[int], *, are_rows: bool) -> Any:
    """Only the chosen variables, since the whole may be far too large."""
    if hasattr(matrix, "to_memory"):
        matrix = matrix.to_memory()
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy trusts the indices
    rising, back = np.unique(np.array(places, dtype=int), return_inverse=True)  # as HDF5 needs
    part = matrix[rising, :] if are_rows else matrix[:, rising]
    values = np.asarray(part.toarray() if hasattr(part, "toarray") else part)
    return (values.T if are_rows else values)[:, back]


def annotated_frame(
    data: Any, options: ReadOptions, what: str
) -> tuple[pd.DataFrame, dict[Any, Any]]:
    """And the columns of `obs`, of which one is a variable only where `columns` gives its very
    name."""
    matrix, genes = _layer(data, options.sheet, what)
    names, rows, notes = genes, data.obs_names, data.obs
    if options.transpose:
        names, rows, notes = rows, names, pd.DataFrame()
    selector = Selector(names, what)
    beside = [c for c in options.columns or () if c in notes.columns and not selector.find(c)]
    wanted = None if options.columns is None else [c for c in options.columns if c not in beside]
    places = selector.chosen(wanted, options.exclude)
    ReadOptions().require_width(len(places), what)
    values = dense(matrix, places, are_rows=options.transpose)
    frame = pd.DataFrame(values, list(rows), list(names[places]), copy=False)
    if beside:
        frame = pd.concat([frame, notes[beside].set_axis(frame.index)], axis=1)
    return frame, {name: cells.array for name, cells in notes.items()}


def annotated_table(data: Any) -> pd.DataFrame:
    frame, notes = annotated_frame(data, ReadOptions(), "the AnnData object")
    identifiers = {name: cells for name, cells in notes.items() if is_subject_name(name)}
    others = {name: cells for name, cells in notes.items() if name not in identifiers}
    return keep_aside(frame, Aside(identifiers, others, {}))


def parse_h5ad(path: Path, options: ReadOptions, what: str) -> tuple[pd.DataFrame, dict[Any, Any]]:
    data = optional("anndata", "anndata", "reading .h5ad files").read_h5ad(path, backed="r")
    try:
        return annotated_frame(data, options, what)
    finally:
        data.file.close()


def chosen_grid(frame: pd.DataFrame, beside: dict[Any, Any]) -> Grid:
    return replace(frame_grid(frame), is_chosen=True, is_transposed=True, beside=beside)
