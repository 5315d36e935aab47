"""A matrix on the variables as a heat map."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .style import label, plain_text

_MOST_TICKS = 30


def draw_matrix(
    ax: Axes, matrix: pd.DataFrame, title: str, *, is_signed: bool, groups: list[list[int]] | None
) -> Axes:
    """The diagonal is left out, since it would take all of the colour scale."""
    order = np.concatenate(groups) if groups else np.arange(len(matrix))
    values = np.ma.masked_array(
        matrix.to_numpy()[np.ix_(order, order)], np.eye(len(order), dtype=bool)
    )
    limit = (float(np.abs(values).max()) or 1) if is_signed else 1
    # Where cells are smaller than pixels, each shows the strongest of its block, not their blur.
    step = math.ceil(len(order) / 200)
    if step > 1:
        padded = np.pad(values.filled(0), (0, -len(order) % step))
        blocks = padded.reshape(-1, step, len(padded) // step, step)
        high, low = blocks.max(axis=(1, 3)), blocks.min(axis=(1, 3))
        values = np.ma.masked_array(np.where(high >= -low, high, low))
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
