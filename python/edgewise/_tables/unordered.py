"""Which columns are unordered nodes."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from .._base.errors import InputError, warn
from .._base.names import listed
from .covariates import names_in
from .numeric import nominal_places
from .table import Table

_FEW_LEVELS, _MOST_LEVELS, _ROWS_TO_A_LEVEL = 12, 50, 4


def nominal_names(options: Mapping[str, Any]) -> list[Hashable]:
    nominal = options.get("nominal")
    if (names := [] if nominal is None else names_in(nominal)) is None:
        raise InputError(f"nominal must be a list of names, not {nominal!r}")
    return names


def named_nodes(options: Mapping[str, Any]) -> list[Hashable]:
    """The names in `nominal` that are not in `adjust`."""
    adjust = options.get("adjust")
    covariates = getattr(adjust, "columns", None)
    covariates = names_in(adjust) or () if covariates is None else covariates
    return [name for name in nominal_names(options) if name not in covariates]


def labels_of(table: Table, place: int) -> list[Any]:
    """The levels that occur, in the order of their codes."""
    column = table.columns[place]
    codes = table.levels(place)[0].tolist()
    if column.labels is None:
        return [int(code) if code % 1 == 0 else code for code in codes]
    return [column.labels[int(code)] for code in codes]


def _require_few_levels(table: Table, place: int, most: int) -> None:
    name, labels = table.names[place], labels_of(table, place)
    rows = int(table.levels(place)[1].sum())
    allowed = min(_MOST_LEVELS, rows // _ROWS_TO_A_LEVEL)
    if len(labels) <= min(most, allowed):
        return
    anyway = f" To take it as one node all the same, give nominal=[{name!r}] (--nominal)."
    raise InputError(
        f"column {name!r} has {len(labels):,} levels in no order in {rows:,} rows "
        f"({listed(labels, 3)}), too many for a node, as an identifier or free text has. If it "
        f"says whose each row is, give subject={name!r} (--subject); if its levels have an order, "
        "list them with ew.read_table(data, order=[...]) (--order LOW,...,HIGH); else merge them "
        f"into a few, or leave it out (--exclude).{anyway * (len(labels) <= allowed)}"
    )


def with_nodes(table: Table, options: Mapping[str, Any]) -> Table:
    """With the columns marked that `nominal` names."""
    names, columns = named_nodes(options), list(table.columns)
    if unknown := [name for name in names if name not in table.names]:
        raise InputError(
            f"not among the columns or those of adjust, but in nominal: {listed(unknown)}"
        )
    for place in map(table.names.index, names):
        if table.is_bounded(place):
            raise InputError(f"column {table.names[place]!r} has limits, so it cannot be nominal")
        _require_few_levels(table, place, _MOST_LEVELS)
        columns[place] = replace(columns[place], is_nominal=True, flaw=None)
    return replace(table, columns=tuple(columns)) if names else table


def with_found_nodes(table: Table, options: dict[str, Any]) -> tuple[Table, dict[str, Any]]:
    """For `fit`: words in no order are nodes too, and are added to `nominal`."""
    places = [j for j in nominal_places(table) if not table.columns[j].flaw]
    for place in places:
        _require_few_levels(table, place, _FEW_LEVELS)
    if not places:
        return table, options
    each = (f"{table.names[j]!r} ({listed(labels_of(table, j), 3)})" for j in places[:5])
    rest = f" and {len(places) - 5} more" * (len(places) > 5)
    warn(
        f"words in no known order are taken as unordered nodes, whose edges have no sign: "
        f"{', '.join(each)}{rest}. If they have an order, list them from the lowest with "
        "ew.read_table(data, order=[...]) (--order LOW,...,HIGH)"
    )
    options = options | {"nominal": [*nominal_names(options), *(table.names[j] for j in places)]}
    return with_nodes(table, options), options
