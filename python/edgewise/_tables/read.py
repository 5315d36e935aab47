"""The public reader."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._formats.correlations import completed, valid_covariance
from .._formats.frames import read_frame
from .._formats.levels import split_order
from .._formats.numbers import is_number, parse
from .._formats.options import ReadOptions, flag
from .._formats.selection import Selector
from .numeric import as_numbers
from .scatter import Scatter, from_covariance
from .table import as_frame

_OF_SCATTERS = ("columns", "exclude")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}


def _several(values: Any) -> tuple[Any, ...]:
    return (
        tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else (values,)
    )


def _separator(sep: Any) -> str:
    sep = _SEPARATOR_NAMES.get(sep, sep) if isinstance(sep, str) else sep
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n' or not sep.isascii():
        raise InputError(f"sep must be one character, 'tab' or 'space', not {sep!r}")
    return sep


def _substitutes(below: Any) -> dict[Hashable, tuple[float, ...]]:
    """By the column or pattern that has them. One may also be written NAME=NUMBER."""
    found: dict[Hashable, tuple[float, ...]] = {}
    for part in (below,) if isinstance(below, Mapping) else _several(below):
        name, _, code = part.rpartition("=") if isinstance(part, str) else ("", "", part)
        for key, own in part.items() if isinstance(part, Mapping) else [(name or "*", code)]:
            read = (
                parse(x, ".") if isinstance(x, str) and is_number(x) else x for x in _several(own)
            )
            found[key] = (*found.get(key, ()), *(checks.number(x, "below") for x in read))
    return found


def _as_scatter(frame: pd.DataFrame, n: Any, places: list[int], *, nearest: bool) -> Scatter:
    if n is None:
        raise InputError("a covariance matrix needs n (--n), the number of observations behind it")
    if frame.shape[0] != frame.shape[1]:
        raise InputError(
            f"a covariance matrix must be square, but this has the shape {frame.shape}"
        )
    values = np.column_stack([as_numbers(frame[name], name) for name in frame])
    is_labelled = set(map(str, frame.index)) == set(map(str, frame.columns))
    order = (
        [list(map(str, frame.index)).index(str(name)) for name in frame]
        if is_labelled
        else slice(None)
    )
    rows = checks.integer(n, "n", 2, 2**53)
    names: list[Hashable] = list(frame.columns[places])
    values = completed(values[order])[np.ix_(places, places)]
    matrix, worth = valid_covariance(values, names, rows, nearest=nearest)
    return from_covariance(matrix, worth, names, rows if worth < rows else None)


def read_table(
    source: Any,
    *,
    columns: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] = (),
    roles: Iterable[Hashable] = (),
    na: Any = (),
    below: Any = (),
    order: Mapping[Hashable, Sequence[Any]] | Sequence[Any] | None = None,
    transpose: bool = False,
    covariance: bool = False,
    n: int | None = None,
    nearest: bool = False,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    skip_footer: int = 0,
) -> Any:
    """Read a file of variables into a DataFrame. `fit` does just this when it is given a path.

    It reads delimited text, compressed or not, .xlsx, Parquet, Feather, .npy, the files of SPSS,
    Stata, SAS and R, .h5ad, BIOM, GEO series matrices and Qualtrics exports, and works out how the
    file is written.
    Row labels, identifiers and dates are set aside, and a warning says so. Where a file can be read
    in two ways, the error names the option that settles it.

    Parameters
    ----------
    source : path or file or DataFrame
        A path, an open file, `"-"` for standard input, a DataFrame, a polars or Arrow table, or an
        AnnData object. From a `Scatter`, `columns` and `exclude` choose variables.
    columns
        The variables to take, none of which is then set aside. Each is a name, a pattern such as
        `"Q*"`, or a compiled regular expression. None takes all.
    exclude
        The columns to leave out, given likewise.
    roles
        Columns that are no variables but will be named in a role, such as the subject. They stay in
        the table, with their labels as they were written.
    na : number or str or list or dict
        More codes for a missing cell, such as -999 or `"Don't know"`. A dict such as
        `{"Q*": [8, 9]}` gives the codes of the columns that it names.
    below : number or list or dict
        Numbers that were put in for values under a limit of detection, such as half the limit,
        given as for `na`. Each such cell is read as lying under the next measured value. Cells such
        as `<0.05`, `>1000`, `<LOD` and `ND` need no option, and stay as text among the numbers.
    order : list or dict
        The order of worded answers, from the lowest. A list serves every column that has only those
        words; a dict such as `{"stage": ["early", "late"]}` serves the columns that it names.
        Several of these may be given in a list. Common scales of agreement, frequency and the like
        need none.
    transpose
        Whether the variables are in rows.
    covariance
        Whether the table is a covariance or correlation matrix. It needs `n`.
    n
        The number of observations behind that matrix.
    nearest
        Whether to take the nearest valid matrix for one that no data could give, as can happen
        with rank, polychoric or pairwise correlations. It then counts as no more rows than it has
        variables.
    sheet
        The name of a workbook's sheet or of a table in an R file, or its position from 0; or a
        layer of AnnData, or `"raw"`.
    sep
        The character between cells, or `"tab"` or `"space"`. None works it out.
    decimal
        The decimal mark, `"."` or `","`. None works it out.
    encoding
        The text encoding, such as `"cp1251"`. None works it out.
    header
        Whether the first row holds names. None works it out.
    skip
        The number of lines above the table. None works it out.
    skip_footer
        The number of lines under the table that are not blank.

    Returns
    -------
    DataFrame or Scatter
        A column for each variable, with NaN for a missing cell. With `covariance` it is a Scatter,
        which samplers standardise as they would the observations.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO('''mood;sleep;note
    ... 3;7,5;a
    ... -9;6,25;b
    ... 5;8;c''')
    >>> ew.read_table(file, exclude=["note"], na=-9)
       mood  sleep
    0   3.0   7.50
    1   NaN   6.25
    2   5.0   8.00
    """
    covariance = checks.flag(covariance, "covariance")
    if n is not None and not covariance:
        raise InputError(
            "n applies to a covariance matrix only; give covariance=True (--covariance)"
        )
    if checks.flag(nearest, "nearest") and not covariance:
        raise InputError(
            f"nearest applies to a covariance matrix only; give {flag('covariance', True)}"
        )
    named_orders, shared_orders = split_order({} if order is None else order)
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name, such as 'cp1252', not {encoding!r}")
    chosen, excluded = None if columns is None else _several(columns), _several(exclude)
    codes = (na,) if isinstance(na, Mapping) else _several(na)
    options = ReadOptions(
        sep=None if sep is None else _separator(sep),
        decimal=None if decimal is None else checks.choice(decimal, "decimal", (".", ",")),
        encoding=encoding,
        header=None if header is None else checks.flag(header, "header"),
        skip=None if skip is None else checks.integer(skip, "skip", 0),
        skip_footer=checks.integer(skip_footer, "skip_footer", 0),
        sheet=sheet,
        na=tuple(code for code in codes if not isinstance(code, Mapping)),
        own_na={
            name: _several(own)
            for part in codes
            if isinstance(part, Mapping)
            for name, own in part.items()
        },
        below=_substitutes(below),
        roles=_several(roles),
        columns=None if covariance else chosen,
        exclude=() if covariance else excluded,
        order=named_orders,
        shared_orders=shared_orders,
        transpose=checks.flag(transpose, "transpose"),
        plain=covariance,
    )
    if isinstance(source, Scatter):
        options.refuse(
            [each.name for each in fields(options) if each.name not in _OF_SCATTERS], "a Scatter"
        )
        return source._part(Selector(source.names, "the scatter").chosen(chosen, excluded))
    is_bare = isinstance(source, np.ndarray | list | Mapping)
    frame = read_frame(as_frame(source) if is_bare else source, options)
    if not covariance:
        return frame
    places = Selector(frame.columns, "the matrix").chosen(chosen, excluded)
    return _as_scatter(frame, n, places, nearest=nearest)
