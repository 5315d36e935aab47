"""Several imputations of the same rows, one under another."""

import re
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers, Names
from .._formats.arrow import unbacked
from .._formats.aside import is_subject_name
from .finding import GAPS, Remedy, Trouble

_NUMBER_OF_COPY = re.compile(
    r"[\W_]*(imp|imputation|imputed|mi_m|mj|mult|implicate)[\W_]*(id|no|nr|num|number)?[\W_]*",
    re.IGNORECASE,
)
_PLAINLY = re.compile(r"imputation|^\.imp$|_mi_m|_mj|implicate", re.IGNORECASE)
_MOST_COPIES, _LEAST_ROWS = 200, 10
_PAIRS, _MOST_COLUMNS = 150, 40


class _Stacking(NamedTuple):
    copies: int
    firsts: Integers  # some rows
    seconds: Integers  # a copy of each
    strangers: Integers  # and another row, that is as near
    key: str  # Python for what the copies of a row share
    needs: Names = ()


def _by_position(count: int) -> Iterator[_Stacking]:
    for copies in range(min(_MOST_COPIES, count // _LEAST_ROWS), 1, -1):
        if count % copies == 0:
            size = count // copies
            some = np.unique(np.linspace(0, size - 2, _PAIRS).astype(int))
            last = count - size + some
            yield _Stacking(copies, last, last - size, last + 1, f"np.arange(len(data)) % {size}")
            ends = copies * some + copies - 1
            starts = ends - copies + 1 + (copies > 2)  # the first may be the rows as observed
            yield _Stacking(copies, ends, starts, ends + 1, f"np.arange(len(data)) // {copies}")


def _by_keys(columns: Mapping[Hashable, Any], keys: Names, copies: int) -> Iterator[_Stacking]:
    groups = pd.DataFrame({key: columns[key] for key in keys}).groupby(list(keys), observed=True)
    codes = groups.ngroup().to_numpy()
    if np.median(groups.size()) in (copies, copies - 1) and groups.ngroups >= _LEAST_ROWS:
        order = np.argsort(codes, kind="stable")
        ends = np.flatnonzero(np.diff(codes[order]))[:_PAIRS]
        rows = order[ends], order[ends - 1], order[ends + 1]
        yield _Stacking(copies, *rows, repr(list(keys)), keys)


def _agreement(columns: list[Any], rows: Integers, others: Integers) -> Floats:
    """Of each column, in the pairs that have both cells."""
    are_numbers = columns and all(
        isinstance(x, np.ndarray) and x.dtype.kind in "biuf" for x in columns
    )
    kind = np.result_type(*{x.dtype for x in columns}) if are_numbers else object
    first, second = np.empty((2, len(columns), len(rows)), kind)
    for place, cells in enumerate(columns):
        first[place], second[place] = np.asarray(cells[rows], kind), np.asarray(cells[others], kind)
    is_seen, is_same = ~(pd.isna(first) | pd.isna(second)), np.zeros(first.shape, bool)
    is_same[is_seen] = first[is_seen] == second[is_seen]
    return np.asarray(
        is_same.sum(axis=1) / np.where(is_seen.any(axis=1), is_seen.sum(axis=1), np.nan)
    )


def _is_stacked(columns: list[Any], stacking: _Stacking, *, is_named: bool) -> bool:
    """Without a name to go by, only columns with many values tell copies from stable answers."""
    alike = _agreement(columns, stacking.firsts, stacking.seconds)
    if np.isnan(alike).all() or np.nanmean(alike) <= 0.4:
        return False
    chance = _agreement(columns, stacking.firsts, stacking.strangers)
    if is_named:
        return bool(np.nanmedian((alike - chance) / (1 - chance)) > 0.4)
    is_rich = np.array([pd.Series(x[stacking.firsts]).nunique() for x in columns]) > _LEAST_ROWS
    rich = alike[(is_rich := is_rich & (chance < 0.1)) & (alike > 0)]  # the copy's number has none
    return bool(len(rich) >= max(2, is_rich.sum() - 1) and 0.35 < rich.min() < 0.97)


def _in_no_order(
    frame: pd.DataFrame, number: Hashable, named: Mapping[str, Names]
) -> Trouble | None:
    """The copies of a row cannot be told, but a column plainly numbers them."""
    if (
        not _PLAINLY.search(str(number))
        or number not in frame
        or frame[number].dtype.kind not in "iuf"
    ):
        return None
    sizes = frame[number].value_counts().sort_index()
    if not 2 <= len(sizes) <= _MOST_COPIES or sizes.min() < max(_LEAST_ROWS, sizes.max() / 2):
        return None
    seen = (
        f"{number!r} seems to number {len(sizes)} imputations of the same rows. Each copy counts "
        "as new evidence, so chance correlations become sure edges."
    )
    remedy = Remedy(
        "It is best to fit the table with its missing cells. To keep just the first copy",
        {role: None for role, own in named.items() if own == (number,)},
        action=f"data = data[data[{number!r}] == {sizes.index[0]:g}].drop(columns={number!r})",
        needs=(number,),
        brings=GAPS * bool(sizes.index[0] == 0),
        moves_rows=True,
    )
    return Trouble("stacked-imputations", (number,), seen, (remedy,))


def stacked_imputations(
    frame: pd.DataFrame,
    variables: Names,
    identifiers: Mapping[Hashable, Any],
    named: Mapping[str, Names],
) -> Trouble | None:
    known = {**identifiers, **{x: frame[x].array for x in frame if is_subject_name(x)}}
    number = next((x for x in (*frame, *identifiers) if _NUMBER_OF_COPY.fullmatch(str(x))), None)
    names = tuple(name for name in variables if name != number and name not in known)
    arrays = (unbacked(frame[name]).array for name in names[:_MOST_COLUMNS])
    columns = [x.to_numpy() if isinstance(x, pd.arrays.NumpyExtensionArray) else x for x in arrays]
    stackings = list(_by_position(len(frame)))
    if number is not None:
        copies = pd.Series(frame[number] if number in frame else identifiers[number]).nunique()
        roles = tuple(name for role in ("subject", "day", "time") for name in named.get(role, ()))
        known |= {name: frame[name].array for name in roles}
        keys = [*((name,) for name in known if name != number), *[roles] * (len(roles) > 1)]
        stackings = [x for x in stackings if x.copies == copies]
        stackings += [x for key in keys for x in _by_keys(known, key, copies)]
    is_named = number is not None
    found = next((x for x in stackings if _is_stacked(columns, x, is_named=is_named)), None)
    if found is None:
        return _in_no_order(frame, number, named)
    # An identifier of the rows becomes their label, so that it is no variable.
    labels = [
        x for x, own in known.items() if pd.Series(own).nunique() * found.copies == len(frame)
    ]
    if labels and _agreement([known[labels[0]]], found.firsts, found.seconds)[0] == 1:
        found = found._replace(key=repr(labels[:1]), needs=tuple(labels[:1]))
    spent = {number, *labels}
    options = {role: None for role, own in named.items() if own and {*own} <= spent}
    seen = (
        f"The table seems to be {found.copies} copies of {len(frame) // found.copies:,} rows that "
        "differ only in some cells, as stacked imputations are. Each copy counts as new evidence, "
        "so chance correlations become sure edges."
    )
    roles = tuple(
        x for own in named.values() for x in own if x not in spent and x not in found.needs
    )
    varying = "copies.nunique(dropna=False).gt(1)"
    if roles:  # which no model imputes
        varying += f".assign(**dict.fromkeys({list(roles)!r}, False))"
    gone = [x for x in frame.columns if (x == number or x == "_mi_miss") and x not in found.needs]
    action = (
        f"copies = data.groupby({found.key}, observed=True); data = copies.first().mask({varying})"
        + (f".drop(columns={gone!r})" if gone else '.dropna(axis=1, how="all")')
    )
    lead = "To fit the table with its missing cells, which the model imputes itself"
    remedy = Remedy(
        lead, options, action=action, needs=(*found.needs, *gone), brings=GAPS, moves_rows=True
    )
    return Trouble("stacked-imputations", (number,) if is_named else names, seen, (remedy,))
