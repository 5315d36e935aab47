"""A table against those that were simulated from its fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.types import Floats
from .style import COLOURS, COLUMN, axes_or_new, finished, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Profile(NamedTuple):
    title: str
    across: str
    up: str
    x: Floats
    seen: Floats
    simulated: Floats  # a row for each table
    ticks: list[str]  # if the places along x have names, and no order


def draw_misfit(ax: Axes | None, profile: Profile) -> Axes:
    title, across, up, x, seen, simulated, ticks = profile
    ax, style = axes_or_new(ax, COLUMN), plain_text([title, across, up, *ticks])
    low, high = simulated.min(axis=0), simulated.max(axis=0)
    name = f"range of {len(simulated)} simulated tables"
    if ticks:
        ax.vlines(x, low, high, colors="0.8", linewidth=6, label=name)
        ax.set_xticks(x, ticks, rotation=40, ha="right", rotation_mode="anchor", **style)
    else:
        ax.fill_between(x, low, high, color="0.85", linewidth=0, label=name)
        ax.plot(x, np.mean(simulated, axis=0), color="0.55", linewidth=0.8)
    ax.plot(x, seen, "o" if ticks else "o-", color=COLOURS[1], ms=3.5, lw=1.2, label="the data")
    ax.set_title(title, fontsize=8.5, pad=17, **style)
    ax.set_xlabel(across, fontsize=8, **style)
    ax.set_ylabel(up, fontsize=8, **style)
    return finished(ax, 2)
