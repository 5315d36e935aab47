"""Parquet files, alone or in a folder, and Feather files."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd

from .._base.errors import InputError
from .._base.names import listed
from .._base.optional import optional
from .arrow import frame_of
from .binary import frame_grid
from .options import Grid, ReadOptions
from .streams import Source

_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def _table(stream: Any, options: ReadOptions, what: str) -> Any:
    file = optional("pyarrow.parquet", "arrow", "a Parquet file").ParquetFile(stream)
    options.require_width(len(file.schema_arrow), what)
    return file.read()


def read_parquet(source: Source, options: ReadOptions) -> Grid:
    with source.open() as stream:
        return frame_grid(frame_of(_table(stream, options, source.name)))


def _parts(folder: Path) -> list[Path]:
    """In the order of their numbers, in which part-2 comes before part-10."""
    found = []
    for file in sorted(folder.rglob("*")):
        if file.is_file() and not any(p[0] in "._" for p in file.relative_to(folder).parts):
            with file.open("rb") as stream:
                if stream.read(4) != b"PAR1":
                    raise InputError(
                        f"{folder} is a folder with other files than Parquet, such as {file.name}; "
                        "give the table's own file"
                    )
            found.append(file)
    return sorted(found, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))


def read_parquet_folder(folder: Path, options: ReadOptions) -> Grid:
    """A folder within it that is named as site=a gives its rows that label."""
    if not (files := _parts(folder)):
        raise InputError(f"{folder} is a folder with no Parquet file; give the table's own file")
    tables, labels = [], []
    for file in files:
        with file.open("rb") as stream:
            tables.append(table := _table(stream, options, str(folder)))
        pairs = [part.split("=", 1) for part in file.relative_to(folder).parts[:-1] if "=" in part]
        labels.append({unquote(k): unquote(v) for k, v in pairs if k not in table.column_names})
        if odd := {*table.column_names, *labels[-1]} ^ {*tables[0].column_names, *labels[0]}:
            raise InputError(
                f"the files {files[0].name} and {file.name} of {folder} are not parts of one "
                f"table: only one has {listed(sorted(odd))}"
            )
    pyarrow = optional("pyarrow", "arrow", "a Parquet file")
    try:
        frame = frame_of(pyarrow.concat_tables(tables, promote_options="permissive"))
    except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError) as error:
        raise InputError(f"the files of {folder} are not parts of one table: {error}") from None
    keys = pd.DataFrame(labels, dtype=object)
    for name, cells in keys.mask(keys == _NO_PARTITION).items():
        frame[name] = cells.to_numpy().repeat([len(table) for table in tables])
    return frame_grid(frame)


def read_feather(source: Source, options: ReadOptions) -> Grid:
    ipc = optional("pyarrow.ipc", "arrow", "a Feather file")
    with source.open() as stream:
        if (head := source.head(4)) == b"FEA1":
            table = optional("pyarrow.feather", "arrow", "a Feather file").read_table(stream)
        else:
            reader = (ipc.open_file if head == b"ARRO" else ipc.open_stream)(stream)
            options.require_width(len(reader.schema), source.name)
            table = reader.read_all()
    table.validate(full=True)  # Arrow trusts the offsets in a file
    return frame_grid(frame_of(table))
