"""A matrix on the variables as a heat map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .style import label, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 30


def in_order(size: int, groups: list[list[int]] | None) -> Integers:
    return np.concatenate(groups) if groups else np.arange(size)


def coarse(matrix: Floats) -> tuple[Floats, int]:
    """Without its diagonal, and with the number of variables in a cell. Where cells would be
    smaller than pixels, each has the strongest entry of its block, not their blur."""
    step = math.ceil(len(matrix) / 200)
    padded = np.pad(matrix, (0, -len(matrix) % step))
    np.fill_diagonal(padded, 0)
    blocks = padded.reshape(-1, step, len(padded) // step, step)
    high, low = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
    return np.where(high >= -low, high, low), step


def draw_matrix(
    ax: Axes, matrix: pd.DataFrame, title: str, *, is_signed: bool, groups: list[list[int]] | None
) -> Axes:
    """The diagonal is left out, since it would take all of the colour scale."""
    order = in_order(len(matrix), groups)
    cells, step = coarse(matrix.to_numpy()[np.ix_(order, order)])
    values = np.ma.masked_array(cells, np.eye(len(cells), dtype=bool) & (step == 1))
    limit = (float(np.abs(cells).max()) or 1) if is_signed else 1
    end = len(values) * step - 0.5
    image = ax.imshow(
        values,
        "RdBu" if is_signed else "Blues",
        vmin=-limit * is_signed,
        vmax=limit,
        interpolation="nearest",
        extent=(-0.5, end, end, -0.5),
    )
    ax.figure.colorbar(image, ax=ax, shrink=0.8)
    ticks = range(0, len(order), math.ceil(len(order) / _MOST_TICKS))
    texts = [label(matrix.columns[order[tick]]) for tick in ticks]
    style: dict[str, Any] = plain_text(texts) | {"fontsize": 9 if len(texts) <= 15 else 7}
    ax.set_xticks(ticks, texts, rotation=90, **style)
    ax.set_yticks(ticks, texts, **style)
    for border in (
        np.cumsum([len(group) for group in groups or []])[:-1] - 0.5
        if len(groups or []) <= 30
        else []
    ):
        ax.axhline(border, color="0.5", linewidth=0.5)
        ax.axvline(border, color="0.5", linewidth=0.5)
    ax.set(title=title, facecolor="0.85")
    return ax
