"""The figures of a plan and of a replication."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base.errors import InputError
from .style import COLOURS, COLUMN, NEUTRAL, axes_or_new, finished, label, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = {
    "found_sizable": ("edges ≥ 0.1 found", "o-"),
    "undecided": ("pairs undecided", "^-"),
    "found": ("all edges found", "s-"),
    "error": ("error of an edge", "D:"),
}
_MOST_NAMED, _MOST_DOTS = 3, 2000


def _require(table: Any, column: str, source: str) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame) or column not in table:
        raise InputError(f"give the table that post.{source}() returns")
    return table


def draw_plan(ax: Axes | None, table: Any) -> Axes:
    table, ax = _require(table, "found_sizable", "plan"), axes_or_new(ax, COLUMN)
    for (column, (name, marks)), colour in zip(_SHARES.items(), COLOURS, strict=False):
        ax.plot(table["rows"], table[column], marks, color=colour, ms=3.5, lw=1.2, label=name)
    ax.set(xscale="log", ylim=(-0.02, 1.02))
    ax.set_xticks(table["rows"], [f"{n:,}" for n in table["rows"]])
    ax.minorticks_off()
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_xlabel("rows", fontsize=8)
    ax.set_ylabel("share, or partial correlation", fontsize=8)
    return finished(ax, 2)


def draw_replication(ax: Axes | None, table: Any) -> Axes:
    table, ax = _require(table, "surprising", "replication"), axes_or_new(ax, (COLUMN[0],) * 2)
    ax.axline((0, 0), slope=1, color=NEUTRAL, linewidth=0.6)
    for is_odd, marks, colour in ((False, "o", "0.65"), (True, "D", COLOURS[1])):
        own = table[table["surprising"] == is_odd]
        name = f"{'surprising' if is_odd else 'as expected'} ({len(own):,})"
        style: dict[str, Any] = {"ms": 3, "mew": 0, "rasterized": len(own) > _MOST_DOTS}
        ax.plot(own["expected"], own["seen"], marks, color=colour, label=name, **style)
    odd = table[table["surprising"]]
    middle = (table["expected"].min() + table["expected"].max()) / 2
    worst = odd.loc[odd["z"].abs().nlargest(_MOST_NAMED).index].sort_values("seen")
    last, gap = -2.0, 0.05 * (table["seen"].max() - table["seen"].min())
    for a, b, x, y in worst[["a", "b", "expected", "seen"]].itertuples(index=False):
        text, last = f" {label(a, 14)} – {label(b, 14)} ", max(y, last + gap)
        side = "left" if x < middle else "right"
        ax.text(x, last, text, fontsize=7, ha=side, va="center", **plain_text([text]))
    ax.set_xlabel("partial correlation expected from the first sample", fontsize=8)
    ax.set_ylabel("seen in the second", fontsize=8)
    return finished(ax, 2)
