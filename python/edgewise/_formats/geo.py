"""The series matrices of the Gene Expression Omnibus, which have a row for each probe."""

import io
import re
from dataclasses import replace

import pandas as pd

from .._base.errors import InputError
from .delimited import read_delimited
from .options import Grid, ReadOptions
from .streams import Source, find_encoding
from .transposing import flipped

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"


def is_series_matrix(source: Source) -> bool:
    head = source.head(64).replace(b"\0", b"")  # which leaves UTF-16 as ASCII
    return bool(re.match(rb'[\x80-\xff"\s]*!(Series_|Sample_|series_matrix_table_begin)', head))


def _lines_above(source: Source, encoding: str) -> int:
    begin, filled, last = 0, 0, ""
    with io.TextIOWrapper(source.open(), encoding) as lines:
        for number, line in enumerate(lines, 1):
            if text := line.strip('"\t,; \n'):
                filled, last = filled + bool(begin), text
                begin = number if text == _BEGIN else begin
    if not begin or last != _END:
        raise InputError(
            f"{source.name} is a GEO series matrix that is cut short or was edited: its table must "
            f"lie between the line {_BEGIN} and a last line {_END}"
        )
    if filled <= 2:
        raise InputError(
            f"{source.name} describes its samples but holds no values, as is usual for sequencing; "
            "read the table among the supplementary files of the series"
        )
    return begin


def read_series_matrix(source: Source, options: ReadOptions) -> Grid:
    options.refuse(("header", "skip_footer"), "a GEO series matrix")
    encoding = find_encoding(source, options.encoding)
    skip = _lines_above(source, encoding)
    within = replace(options, encoding=encoding, skip=skip, skip_footer=1, header=True)
    grid = read_delimited(source, replace(within, transpose=True))
    samples = dict(list(enumerate(grid.names or ()))[1:])
    probes = pd.Index(grid.cells[0].astype(str).str.strip().to_numpy())
    return flipped(grid, {j: name for j, name in samples.items() if name}, probes)
