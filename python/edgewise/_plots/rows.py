"""Pictures with a row for each variable or pair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Floats, Names
from .style import COLOURS, NEUTRAL, axes_or_new, label, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKS = {"sparser": "<", "denser": ">", "narrower": "v", "wider": "^", "other": "D"}


def labelled_rows(ax: Axes | None, texts: Sequence[str]) -> Axes:
    ax = axes_or_new(ax, (6, 1.6 + 0.2 * len(texts)))
    ax.set_yticks(range(len(texts)), texts, fontsize=8, **plain_text(texts))
    return ax


def draw_ranking(
    ax: Axes | None, names: Names, described: tuple[Floats, Floats, Floats], count: int
) -> Axes:
    """The variables with the largest means, each with its interval."""
    order = np.argsort(described[0], kind="stable")[-count:]
    means, lower, upper = (each[order] for each in described)
    ax = labelled_rows(ax, [label(names[place]) for place in order])
    ax.hlines(range(len(order)), lower, upper, colors=COLOURS[0])
    ax.scatter(means, range(len(order)), s=18, color=COLOURS[0])
    return ax


def draw_sensitivity(ax: Axes | None, table: Any, count: int) -> Axes:
    if not isinstance(table, pd.DataFrame) or "probability_given" not in table:
        raise InputError("give the table that post.sensitivity() returns")
    shares = table.filter(like="probability_").rename(columns=lambda name: name.split("_")[1])
    shown = (shares.max(axis=1) - shares.min(axis=1)).nlargest(count).index
    shares = shares.loc[shown].sort_values("given")
    pairs = table.loc[shares.index, ["a", "b"]].itertuples(index=False)
    ax, rows = labelled_rows(ax, [f"{label(a)} – {label(b)}" for a, b in pairs]), range(len(shares))
    ax.hlines(rows, shares.min(axis=1), shares.max(axis=1), colors="0.8", zorder=0)
    ax.scatter(shares["given"], rows, s=24, color=NEUTRAL, label="given")
    for (name, mark), colour in zip(_MARKS.items(), COLOURS, strict=False):
        if name in shares:
            ax.scatter(shares[name], rows, s=24, marker=mark, color=colour, label=name)
    ax.legend(frameon=False, fontsize=8, ncols=6, loc="lower center", bbox_to_anchor=(0.5, 1))
    ax.set(xlabel="probability of the edges that other priors move most", xlim=(-0.02, 1.02))
    return ax
