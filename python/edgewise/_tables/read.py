"""Reading a comma-separated file with a header."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError, warn
from .._types import PathLike

_ADVICE = "save it as UTF-8 CSV with one header line, or read it with pandas and pass the DataFrame"


def _cells(path: Path, **options: Any) -> pd.DataFrame:
    try:
        frame: pd.DataFrame = pd.read_csv(path, header=None, skipinitialspace=True, **options)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except pd.errors.EmptyDataError:
        raise InputError(f"{path} has no rows of data") from None
    except Exception as error:  # parsers, codecs and decompressors each have their own
        raise InputError(f"cannot read {path} ({str(error).strip()}); {_ADVICE}") from None
    return frame


def _looks_like_data(header: list[str]) -> bool:
    counting = [[str(k + first) for k in range(len(header))] for first in (0, 1)]
    numbers = pd.to_numeric(pd.Series(header), errors="coerce")
    return header not in counting and bool(numbers.notna().all())


def read_csv(
    path: PathLike, *, labelled_rows: bool = False, numeric_names: bool = False
) -> pd.DataFrame:
    """The table in a file. A first column with no name holds row labels, and becomes the index."""
    path = Path(path).expanduser()
    # pandas would rename repeated or empty names, so the header is read apart from the rest.
    first = _cells(path, nrows=1, dtype=str, keep_default_na=False, skip_blank_lines=False)
    header = [name.strip() for name in first.iloc[0]]
    if len(header) < 2:
        raise InputError(f"the first line of {path} has no commas between names; {_ADVICE}")
    if not numeric_names and _looks_like_data(header):
        raise InputError(f"the first line of {path} holds numbers, not names; {_ADVICE}")
    if "" in header[1:]:
        raise InputError(f"column {header.index('', 1) + 1} of {path} has no name")
    has_labels = header[0] == ""
    types = {0: str} if has_labels else None
    frame = _cells(path, skiprows=1, dtype=types, low_memory=False)
    if frame.shape[1] != len(header):
        raise InputError(
            f"{path} has {len(header)} names in its header, but {frame.shape[1]} cells in its "
            f"first row of data; {_ADVICE}"
        )
    if has_labels:
        if not labelled_rows:
            warn(f"the first column of {path} has no name, so it is taken as row labels")
        frame, header = frame.set_index(0), header[1:]
    return frame.set_axis(header, axis="columns")
