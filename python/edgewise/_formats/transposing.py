"""The names of a grid's columns and rows, and turning one that has a row for each variable."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.errors import InputError, warn
from .._base.names import listed
from .columns import CellReader, is_identifier
from .notes import Notes
from .numbers import is_missing, is_number
from .options import Grid, ReadOptions, flag
from .selection import Selector

# Numbers that say which gene a row is, and where it lies.
_ANNOTATION = re.compile(
    r"chr|chrom|chromosome|start|end|stop|strand|length|(gene|probe|entrez(.?gene)?).?(id|length)?"
    r"|id_ref",
    re.IGNORECASE,
)
# Without one of these among the names, "start" and "end" may well be observations.
_OF_GENES = re.compile(r"chr|gene|probe|symbol|entrez|transcript|id_ref", re.IGNORECASE)


_FEATURE_HEADER = re.compile(
    r"#?\s*(otu|asv|zotu|feature|gene|probe|probeset|transcript|protein|metabolite|compound|clade"
    r"|taxon|taxa|taxonomy|pathway|ensembl|mirna|peak)([\W_]*(gene)?[\W_]*(id|name|symbol|family)s?)?"
    r"|id_ref",
    re.IGNORECASE,
)
_FEATURE = re.compile(
    r"(?i:z?otu|asv|gene|probe|taxon|feature)[\W_]?\d+|ENS[A-Z]*[GTP]\d{6,}.*|cg\d{8}|.*\d_(\w_)?at"
    r"|ILMN_\d+|(.*[|;] ?)?[dkpcofgs]__.+|[ACGT]{40,}|hsa-.+"
)
_SAMPLE = re.compile(
    r"(GSM|[SED]RR|[SED]RS|SAM[NED][A-Z]?)\d+.*|TCGA-.+|[ACGT]{16}-\d+"
    r"|(?i:sample|patient|subject|participant|donor|mouse)[\W_]?\d+.{0,8}"
    r"|.+[\W_](?i:rep|replicate)[\W_]?\d+"
)
_SHORT_FOR_SAMPLE = re.compile(r"S[\W_]?\d+")
_LOOKED_AT = 200


def _mostly(pattern: re.Pattern[str], labels: Any) -> bool:
    found = [bool(pattern.fullmatch(str(label))) for label in labels[:_LOOKED_AT]]
    return len(found) > 2 and sum(found) > 0.8 * len(found)


def sign_of_samples(names: Any, index: Any) -> str | None:
    """What suggests that the rows are the variables, if anything does."""
    if len(names) < 3 or len(index) < 3 or _mostly(_FEATURE, names):
        return None
    if _mostly(_SAMPLE, names):
        return f"they have names such as {names[1]!r}"
    if index.nlevels > 1 or index.dtype.kind == "M":
        return None
    is_counted = index.dtype.kind in "iuf" and str(index.name).lower() in (
        "probe",
        "peak",
        "feature",
    )
    if _FEATURE_HEADER.fullmatch(str(index.name)) and not is_counted:
        return f"the rows are labelled by {index.name!r}"
    is_wide = len(names) > len(index) and _mostly(_SHORT_FOR_SAMPLE, names)
    if _mostly(_FEATURE, index) or (is_wide and index.dtype.kind == "O"):
        return f"the rows have names such as {index[0]!r}, and the columns {names[1]!r}"
    return None


def _is_empty(cells: "pd.Series[Any]") -> bool:
    return all(isinstance(cell, str) and is_missing(cell.strip()) for cell in cells.dropna())


def named(grid: Grid, what: str) -> tuple[dict[int, Any], Any]:
    """The name of each column that holds something, by its place; and the labels of the rows."""
    cells = grid.cells
    if grid.names is None:
        filled = [j for j in range(cells.shape[1]) if not _is_empty(cells[j])]
        span = range(filled[0], filled[-1] + 1) if filled else ()
        return {j: name for name, j in enumerate(span)}, grid.index
    names = {j: name for j, name in enumerate(grid.names) if name != "" or not _is_empty(cells[j])}
    unnamed = [j for j, name in names.items() if name == ""]
    index = grid.index
    if unnamed and unnamed[0] == min(names):
        del names[unnamed[0]]
        index = pd.Index(cells[unnamed.pop(0)].astype(str).str.strip().to_numpy())
    if unnamed:
        raise InputError(f"column {unnamed[0] + 1} of {what} has no name")
    return names, index


def flipped(grid: Grid, names: dict[int, Any], labels: Any) -> Grid:
    """The named columns as rows, and the rows as columns with those labels."""
    places = list(names)
    return Grid(
        pd.DataFrame(grid.cells[places].to_numpy().T),
        None if labels is None else list(labels),
        lambda row, column: grid.place(column, places[row]),
        grid.decimal,
        None if grid.names is None else pd.Index(list(names.values())),
        is_transposed=True,
    )


def _share_of_numbers(cells: "pd.Series[Any]") -> float:
    texts = [str(cell).strip() for cell in cells.dropna()[:200]]
    present = [is_number(text) for text in texts if not is_missing(text)]
    return sum(present) / len(present) if present else 1


def _annotations(grid: Grid, names: dict[int, Any]) -> list[int]:
    """Among columns of numbers, those that describe the variables and are no observations."""
    worded = [j for j in names if grid.cells[j].dtype.kind == "O"]
    worded = [j for j in worded if _share_of_numbers(grid.cells[j]) < 0.05]
    has_genes = any(_OF_GENES.match(str(name)) for name in names.values())
    known = [j for j, name in names.items() if has_genes and _ANNOTATION.fullmatch(str(name))]
    places = sorted({*worded, *known})
    return places if len(names) - len(places) >= 2 else []


def transposed(grid: Grid, options: ReadOptions, what: str) -> tuple[Grid, ReadOptions]:
    """`exclude` may name columns of the file. The options come back without those."""
    if grid.decoders:
        raise InputError(f"transpose cannot apply to {what}, whose columns are typed variables")
    names, index = named(grid, what)
    own, places = Selector(names.values(), what), list(names)
    # Numbers that stand for names may be either, and then mean variables.
    spent = [item for item in options.exclude if not str(item).isdecimal() and own.find(item)]
    labels = [] if index is not None else list(grid.cells[places[0]]) if places else []
    rows = Selector(labels if index is None else index, what)
    spent = [item for item in spent if not rows.find(item)]
    for place in own.matched(spent, "exclude"):
        del names[places[place]]
    if not names:
        raise InputError(f"{what} has no columns of data")
    aside, first = _annotations(grid, names), min(names)
    reader = CellReader((), grid.decimal or ".", what, Notes())
    cells = reader.read(grid.cells[first], "", str, strict=False)
    if index is None and (
        cells.dtype.kind == "O"
        or first in aside
        or is_identifier(cells, names[first], is_first=True)
    ):
        index = cells.astype(str)
        del names[first]
    if left_out := [names.pop(place) for place in aside if place in names]:
        warn(
            f"the columns {listed(left_out)} of {what} describe its rows, and were set aside; "
            f"{flag('exclude')} leaves out any other that is no observation"
        )
    rest = tuple(item for item in options.exclude if item not in spent)
    return flipped(grid, names, index), replace(options, exclude=rest)
