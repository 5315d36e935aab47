"""BIOM files, in JSON or HDF5, which have a row for each taxon and a column for each sample."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .annotated import chosen_grid, dense
from .options import Grid, ReadOptions
from .selection import Selector
from .streams import Source


def _frame(
    matrix: Any, taxa: list[str], samples: list[str], options: ReadOptions, what: str
) -> pd.DataFrame:
    """The format says which are the samples, so `transpose` has nothing to turn."""
    if matrix.shape != (len(taxa), len(samples)):
        raise ValueError(
            f"it names {len(taxa)} taxa and {len(samples)} samples, for {matrix.shape}"
        )
    places = Selector(taxa, what).chosen(options.columns, options.exclude)
    ReadOptions().require_width(len(places), what)
    values = dense(matrix, places, are_rows=True)
    if not (values % 1).any() and np.abs(values).max(initial=0) < 2**53:
        values = values.astype(np.int64)
    return pd.DataFrame(values, samples, [taxa[place] for place in places], copy=False)


def _described(cells: Any) -> Any:
    """What is said of the samples is often text even where it is numbers."""
    cells = pd.Series(cells, dtype=object).replace("", None)
    numbers = pd.to_numeric(cells.map(str, na_action="ignore"), errors="coerce")
    is_padded = any(re.match(r"0\d", str(cell)) for cell in cells)
    return (numbers if numbers.nunique() == cells.nunique() and not is_padded else cells).array


def read_json(source: Source, options: ReadOptions) -> Grid:
    from scipy.sparse import coo_array

    text, start = source.head(-1), source.head(1 << 16)
    if not re.search(rb'"matrix_type"\s*:', text) and b"Biological Observation Matrix" not in start:
        raise InputError(f"{source.name} is JSON but no BIOM table; save the table as CSV")
    content = json.loads(text)
    taxa, samples = ([str(each["id"]) for each in content[key]] for key in ("rows", "columns"))
    ReadOptions().require_width(
        len(taxa) * (options.columns is None) - len(options.exclude), source.name
    )
    matrix: Any = np.array(content["data"], dtype=float)
    if content["matrix_type"] == "sparse":
        rows, columns, values = matrix.reshape(-1, 3).T
        places = rows.astype(np.intp), columns.astype(np.intp)
        matrix = coo_array((values, places), (len(taxa), len(samples))).tocsr()
    said = pd.DataFrame([each.get("metadata") or {} for each in content["columns"]])
    beside = {name: _described(cells) for name, cells in said.map(str, na_action="ignore").items()}
    return chosen_grid(_frame(matrix, taxa, samples, options, source.name), beside)


def _cells(dataset: Any) -> list[Any]:
    return list((dataset.asstr() if dataset.dtype.kind in "OS" and dataset.size else dataset)[()])


def parse_hdf5(file: Any, options: ReadOptions, what: str) -> tuple[pd.DataFrame, dict[Any, Any]]:
    """The table, and what is said of its samples."""
    from scipy.sparse import csr_array

    taxa, samples = (
        list(map(str, _cells(file[f"{key}/ids"]))) for key in ("observation", "sample")
    )
    parts = tuple(file[f"observation/matrix/{key}"][()] for key in ("data", "indices", "indptr"))
    said = file["sample"].get("metadata", {})
    beside = {
        name: _described(_cells(cells))
        for name, cells in said.items()
        if getattr(cells, "shape", None) == (len(samples),)
    }
    matrix = csr_array(parts, (len(taxa), len(samples)))
    return _frame(matrix, taxa, samples, options, what), beside
