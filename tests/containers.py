"""One DataFrame in every format and container that is read."""

import json
import re
import struct
import zipfile

import anndata
import h5py
import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
from scipy import sparse


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _r_text(text):
    return _ints(9, -1) if text is None else _ints(9 | 8 << 12, len(text.encode())) + text.encode()


def r_pairs(items):
    links = (_ints(2 | 1 << 10, 1) + _r_text(name) + value for name, value in items.items())
    return b"".join(links) + _ints(254)


def r_vector(code, cells, **attributes):
    """In R's serialisation: 13 for integers, 14 for doubles, 16 for text, 19 for a list."""
    body = {
        13: lambda: _ints(*cells),
        14: lambda: np.asarray(cells, ">f8").tobytes(),
        16: lambda: b"".join(map(_r_text, cells)),
        19: lambda: b"".join(cells),
        24: lambda: bytes(cells),
    }[code]()
    flags = code | bool(attributes) << 9 | ("class_" in attributes) << 8
    named = {key.rstrip("_").replace("_", "."): value for key, value in attributes.items()}
    return _ints(flags, len(cells)) + body + (r_pairs(named) if named else b"")


def r_words(*words):
    return r_vector(16, words)


def _r_column(cells):
    if isinstance(cells.dtype, pd.CategoricalDtype):
        levels = r_words(*cells.cat.categories)
        return r_vector(13, cells.cat.codes + 1, levels=levels, class_=r_words("factor"))
    if cells.dtype.kind == "M":
        zone = {} if cells.dt.tz is None else {"tzone": r_words(str(cells.dt.tz))}
        seconds = [stamp.timestamp() for stamp in cells]
        return r_vector(14, seconds, class_=r_words("POSIXct", "POSIXt"), **zone)
    if cells.dtype.kind == "m":
        hours = cells.dt.total_seconds() / 3600
        return r_vector(14, hours, class_=r_words("difftime"), units=r_words("hours"))
    return r_vector(14, cells) if cells.dtype.kind in "if" else r_words(*cells)


def r_frame(frame, **more):
    columns = {name: _r_column(cells) for name, cells in frame.items()} | more
    return r_vector(
        19,
        list(columns.values()),
        names=r_words(*columns),
        class_=r_words("data.frame"),
        row_names=r_vector(13, [-(2**31), -len(frame)]),
    )


def r_file(content, path):
    """An .rds, or an .RData of a dict."""
    start = b"RDX2\n" * isinstance(content, dict) + b"X\n" + _ints(2, 0x40200, 0x20300)
    path.write_bytes(start + (r_pairs(content) if isinstance(content, dict) else content))
    return path


def without_zones(frame):
    """For the formats that have none. The local clock stays."""
    zoned = frame.select_dtypes("datetimetz")
    return frame.assign(**{name: cells.dt.tz_localize(None) for name, cells in zoned.items()})


def rewritten(path, change):
    """A workbook, with that change to each of its parts."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content))
    return path


def _strict(content):
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
    return re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/\2", content)


def _in_parts(frame, path):
    path.mkdir()
    (path / "_SUCCESS").touch()
    for k, rows in enumerate(np.array_split(np.arange(len(frame)), 11)):
        frame.iloc[rows].to_parquet(path / f"part-{k}.parquet", index=False)


def _measured(frame):
    return frame.filter(regex="^v[0-9]"), frame.drop(columns=frame.filter(regex="^v[0-9]").columns)


def _annotated(frame):
    values, rest = _measured(
        frame.set_axis(pd.Index([f"c{k}" for k in range(len(frame))], dtype=object))
    )
    rest = rest.astype(dict.fromkeys(rest.select_dtypes(["datetime", "datetimetz"]), str))
    rest = rest.astype({name: object for name, kind in rest.dtypes.items() if kind.kind == "O"})
    return anndata.AnnData(
        values.to_numpy(), rest, pd.DataFrame(index=values.columns.astype(object))
    )


def biom_json(frame, path, *, is_sparse=True):
    values, rest = _measured(frame)
    cells = sparse.coo_array(values.to_numpy().T)
    entries = [
        list(each)
        for each in zip(*(x.tolist() for x in (cells.row, cells.col, cells.data)), strict=True)
    ]
    content = {
        "id": None,
        "rows": [{"id": name, "metadata": {"taxonomy": ["k__B"]}} for name in values],
        "columns": [
            {"id": f"s{k}", "metadata": rest.iloc[k].astype(str).to_dict()}
            for k in range(len(frame))
        ],
        "data": entries if is_sparse else values.to_numpy().T.tolist(),
        "matrix_type": "sparse" if is_sparse else "dense",
    }
    path.write_text(json.dumps(content), encoding="utf-8")


def biom_hdf5(frame, path):
    values, rest = _measured(frame)
    matrix = sparse.csr_array(values.to_numpy(float).T)
    with h5py.File(path, "w") as file:
        file["observation/ids"], file["sample/ids"] = (
            list(values),
            [f"s{k}" for k in range(len(frame))],
        )
        for part in ("data", "indices", "indptr"):
            file[f"observation/matrix/{part}"] = getattr(matrix, part)
        for name, cells in rest.items():
            file[f"sample/metadata/{name}"] = list(map(str, cells))


def _dictionaries(frame):
    """With its words as they are first seen, and nothing of pandas."""
    table = pyarrow.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    is_text = (pyarrow.types.is_string, pyarrow.types.is_large_string)
    columns = [
        x.dictionary_encode() if any(f(x.type) for f in is_text) else x for x in table.columns
    ]
    return pyarrow.table(columns, table.column_names)


def _as_file(write):
    return lambda frame, path: (write(frame, path), path)[1]


def _excel(frame, path):
    with path.open("wb") as file:
        without_zones(frame).to_excel(file, index=False, engine="openpyxl")
    return path


def _for_readstat(frame):
    return without_zones(frame).astype(
        {x: object for x, kind in frame.dtypes.items() if kind.kind == "O"}
    )


# Each takes a DataFrame and a free path, and gives what `fit` is to be given.
AT_HAND = {
    "DataFrame": lambda frame, _: frame,
    "dict": lambda frame, _: dict(frame.items()),
    "categories": lambda frame, _: frame.astype(
        {x: "category" for x, kind in frame.dtypes.items() if kind.kind == "O"}
    ),
    "Arrow": lambda frame, _: _dictionaries(frame),
    "backed by Arrow": lambda frame, _: _dictionaries(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda frame, _: polars.from_arrow(_dictionaries(frame)),
    "AnnData": lambda frame, _: _annotated(frame),
    "CSV": _as_file(lambda frame, path: frame.to_csv(path, index=False)),
    "semicolons": _as_file(
        lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=",")
    ),
    "gzip": _as_file(
        lambda frame, path: frame.to_csv(path, index=False, sep="\t", compression="gzip")
    ),
    "Excel": _excel,
    "strict Excel": lambda frame, path: rewritten(_excel(frame, path), _strict),
    "Parquet": _as_file(
        lambda frame, path: pyarrow.parquet.write_table(_dictionaries(frame), path)
    ),
    "Parquet folder": _as_file(_in_parts),
    "Feather": _as_file(
        lambda frame, path: pyarrow.feather.write_feather(_dictionaries(frame), path)
    ),
    "BIOM": _as_file(biom_json),
}
# These are parsed in a process of their own, which takes a second to start.
APART = {
    "SPSS": _as_file(lambda frame, path: pyreadstat.write_sav(_for_readstat(frame), path)),
    "Stata": _as_file(lambda frame, path: pyreadstat.write_dta(_for_readstat(frame), path)),
    "SAS": _as_file(lambda frame, path: pyreadstat.write_xport(_for_readstat(frame), path)),
    "R": lambda frame, path: r_file(r_frame(frame), path),
    "RData": lambda frame, path: r_file({"note": r_words("x"), "study": r_frame(frame)}, path),
    "h5ad": _as_file(lambda frame, path: _annotated(frame).write_h5ad(path)),
    "BIOM in HDF5": _as_file(biom_hdf5),
}
CONTAINERS = AT_HAND | APART
