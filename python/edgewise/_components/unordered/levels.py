"""The levels of an unordered node, and which of them go with high values of its neighbours."""

from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from ..._base.types import Floats
from ..._estimates.centrality import described
from ..._estimates.contrasts import ContrastDraws
from ..._estimates.results import Results
from ..._spec.rows import RowModel

_COLUMNS = ["node", "level", "neighbour", "neighbour_level", "effect", "lower", "upper"]


class Levels(NamedTuple):
    columns: list[int]  # of the chain; the first is the node's place
    codes: Floats  # of the levels, as the table holds them
    labels: list[Any]
    shares: Floats
    contrasts: Floats  # a row for each level
    row_counts: Floats  # of the table's rows


@runtime_checkable
class HasLevels(Protocol):
    def levels(self, model: RowModel) -> list[Levels]: ...


def levels_in(model: RowModel) -> list[Levels]:
    parts = (each for each in model.components.each if isinstance(each, HasLevels))
    return [levels for each in parts for levels in each.levels(model)]


def _inverse_roots(blocks: Floats) -> Floats:
    values, vectors = np.linalg.eigh(blocks)
    return np.asarray(vectors / np.sqrt(values)[:, None] @ vectors.swapaxes(1, 2))


def _effects(precision: Floats, own: Levels, place: int, other: Levels | None) -> Floats:
    """With the shape (draw, level, the neighbour's level)."""
    rows = precision[:, own.columns]
    if other is None:
        slopes = -rows[:, :, place] / np.sqrt(precision[:, place, place, None])
        return np.asarray((slopes @ own.contrasts.T)[:, :, None])
    left = own.contrasts @ _inverse_roots(rows[:, :, own.columns])
    right = _inverse_roots(precision[:, other.columns][:, :, other.columns]) @ other.contrasts.T
    return np.asarray(-left @ rows[:, :, other.columns] @ right)


def level_effects(
    results: Results, levels: list[Levels], tail: float, above: float
) -> pd.DataFrame:
    draws, names, by_place = results.draws, results.names, {x.columns[0]: x for x in levels}
    assert isinstance(draws, ContrastDraws)
    draws.require_matrices()
    chances, sizes = (
        results.probabilities().to_numpy(),
        results.mean("partial_correlations").to_numpy(),
    )
    edges = [
        (own, int(j))
        for i, own in by_place.items()
        for j in np.argsort(-sizes[i], kind="stable")
        if j != i and chances[i, j] > above
    ]
    parts: list[list[Floats]] = [[] for _ in edges]
    for chunk in draws.chunks() if edges else ():
        precision = draws.standardised(chunk)
        for found, (own, j) in zip(parts, edges, strict=True):
            found.append(_effects(precision, own, j, by_place.get(j)))
    rows = []
    for found, (own, j) in zip(parts, edges, strict=True):
        values, others = np.concatenate(found), by_place[j].labels if j in by_place else [None]
        ends = np.array(described(values.reshape(len(values), -1), draws.weight, tail)).T
        pairs = [(label, other) for label in own.labels for other in others]
        for k in np.argsort(-ends[:, 0], kind="stable"):
            rows.append((names[own.columns[0]], pairs[k][0], names[j], pairs[k][1], *ends[k]))
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=object)
    return table.astype(dict.fromkeys(_COLUMNS[-3:], float))


def in_brief(effects: pd.DataFrame, count: int) -> pd.DataFrame:
    """For each edge, the levels at the two ends."""
    rows, seen = [], set()
    for (node, neighbour), own in effects.groupby(["node", "neighbour"], sort=False):
        if (neighbour, node) not in seen:
            seen.add((node, neighbour))
            words = [
                f"{level}{'' if other is None else f' with {other}'} ({effect:+.2f})"
                for level, other, effect in own.iloc[[0, -1], [1, 3, 4]].to_numpy()
            ]
            rows.append((node, neighbour, *words))
    table = pd.DataFrame(rows, columns=["node", "neighbour", "highest", "lowest"])
    # Each node has its strongest edges among the first.
    ranks = table.groupby("node", sort=False).cumcount().sort_values(kind="stable")
    return table.loc[ranks.index[:count]]
