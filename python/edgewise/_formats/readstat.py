"""SPSS, Stata and SAS files, through ReadStat. This runs apart, so it imports little."""

import datetime
import mmap
import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.optional import optional

_READERS = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
# Beyond what any of these formats can pack.
_MOST_CELLS_PER_BYTE = 2000
_RECORD = 80


class Variable(NamedTuple):
    """`missing` has the ends of each range of codes that are declared to be no answer."""

    values: Any
    labels: dict[Any, str]
    missing: list[tuple[Any, Any]]
    measure: str = ""  # as SPSS has it: nominal, ordinal or scale


def _require_whole(path: Path, kind: str, rows: int, about: Any) -> None:
    """ReadStat stops in silence at the end of some files that are cut short."""
    if rows < (about.number_rows or 0):
        raise EOFError(f"it has {rows} of its {about.number_rows} rows")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:11] == b"<stata_dta>" and b"</stata_dta>" not in data[-4096:]:
            raise EOFError("its end is missing")
        if kind == "SAS transport":
            # It records no number of rows, but blanks fill the last record.
            header = re.search(rb"HEADER RECORD\*{7}OBS", data)
            start = header.start() + _RECORD if header else len(data) + 1
            del header  # which holds the map open
            end = start + rows * sum(about.variable_storage_width.values())
            if len(data) % _RECORD or end > len(data) or data[end : end + _RECORD].strip(b" \0"):
                raise EOFError("it ends within a row")


def _array(cells: list[Any]) -> Any:
    is_numbers = set(map(type, cells)) <= {int, float, type(None)}
    return np.array(cells, dtype=float if is_numbers else object)


def _format_name(text: str) -> str:
    """Without the width that a column adds to it, as in RANKS8."""
    return text.rstrip("0123456789.").upper()


def _durations(read: Any, columns: dict[str, list[Any]], about: Any, kind: str) -> dict[str, Any]:
    """The library turns a length of time into a time of day, and 31 hours into 07:00."""
    formats = about.original_variable_types
    names = [
        name
        for name, cells in columns.items()
        if isinstance(next((cell for cell in cells if cell is not None), None), datetime.time)
        or (kind.startswith("SPSS") and re.match("[DM]?TIME", formats.get(name) or ""))
    ]
    if not names:
        return {}
    found, unit = {}, 1e3 if kind == "Stata" else 1e6
    for name, cells in read(usecols=names, disable_datetime_conversion=True)[0].items():
        values = np.array(cells, dtype=float)
        for codes in about.missing_ranges.get(name, []):
            values[(values >= codes["lo"]) & (values <= codes["hi"])] = np.nan
        about.missing_ranges.pop(name, None)
        is_lost = ~(np.abs(values) < 9e9)
        ticks = np.rint(np.where(is_lost, 0, values) * unit).astype("m8[us]")
        found[name] = np.where(is_lost, np.timedelta64("NaT"), ticks)
    return found


def parse(path: Path, kind: str, catalog: Path | None) -> dict[str, Variable]:
    library = optional("pyreadstat", "readstat", f"reading {kind} files")
    read = getattr(library, _READERS[kind])
    about = read(path, metadataonly=True, output_format="dict")[1]
    if (about.number_rows or 0) * about.number_columns > _MOST_CELLS_PER_BYTE * path.stat().st_size:
        raise EOFError(f"it is too short for its {about.number_rows} rows")
    declared = about.number_rows
    read = partial(
        read, path, output_format="dict", **{"user_missing": True} if kind == "SPSS" else {}
    )
    columns, about = read()
    about.number_rows = declared
    durations = _durations(read, columns, about, kind)
    _require_whole(path, kind, max(map(len, columns.values()), default=0), about)
    labels = about.variable_value_labels
    if catalog is not None:
        formats = library.read_sas7bcat(catalog, output_format="dict")[1].value_labels
        known = {_format_name(name): words for name, words in formats.items()}
        labels = {
            name: known.get(_format_name(used), {})
            for name, used in about.variable_to_label.items()
        }
    return {
        name: Variable(
            durations[name] if name in durations else _array(cells),
            labels.get(name, {}),
            [(codes["lo"], codes["hi"]) for codes in about.missing_ranges.get(name, [])],
            about.variable_measure.get(name, ""),
        )
        for name, cells in columns.items()
    }
