"""Pictures of how the chains behaved."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Bools, Floats, Integers
from .style import COLOURS, NEUTRAL, note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2000
_LAGS = 40


def _autocorrelations(trace: Floats) -> Floats:
    centred = trace - trace.mean()
    lags = range(min(_LAGS, len(trace) // 2) + 1)
    products = np.array([centred[lag:] @ centred[: len(trace) - lag] for lag in lags])
    return np.asarray(products / (products[0] or np.nan))


def draw_trace(ax: Axes, sizes: Integers) -> Axes:
    inset = ax.inset_axes((0.62, 0.76, 0.36, 0.21))
    shown = np.arange(0, sizes.shape[1], 1 + sizes.shape[1] // _MOST_POINTS)
    for chain, colour in zip(sizes, itertools.cycle(COLOURS), strict=False):
        ax.plot(shown + 1, chain[shown], color=colour, linewidth=0.5, alpha=0.7)
        inset.plot(_autocorrelations(chain), color=colour, linewidth=1)
    inset.axhline(0, color=NEUTRAL, linewidth=0.5)
    inset.set(xlim=(0, _LAGS), ylim=(-0.3, 1.05), yticks=[0, 1])
    inset.tick_params(labelsize=7, pad=1, length=2)
    inset.text(
        0.97,
        0.92,
        "autocorrelation by lag",
        fontsize=7,
        ha="right",
        va="top",
        transform=inset.transAxes,
    )
    span = np.ptp(sizes) + 1
    ax.set(
        title="Size, by chain",
        xlabel="draw",
        ylabel="edges",
        ylim=(sizes.min() - 0.1 * span, sizes.max() + 0.55 * span),
    )
    ax.locator_params("y", integer=True, min_n_ticks=1)
    return ax


def draw_running(ax: Axes, flags: Bools, weights: Floats) -> Axes:
    """`flags` has the shape (chain, draw, pair)."""
    totals = (flags * weights[..., None]).sum(axis=0).cumsum(axis=0)
    shown = np.arange(0, len(totals), 1 + len(totals) // _MOST_POINTS)
    ax.set_prop_cycle(color=COLOURS)
    ax.plot(shown + 1, (totals / weights.sum(axis=0).cumsum()[:, None])[shown], linewidth=0.8)
    ax.set(
        title=f"The {flags.shape[2]} edges most in doubt",
        xlabel="draws of each chain",
        ylabel="probability so far",
        ylim=(-0.02, 1.02),
    )
    return ax


def draw_chains(ax: Axes, by_chain: Floats) -> Axes:
    ax.set(
        title="Edge probabilities, chain against chain",
        xlabel="chain 0",
        ylabel="other chains",
        xlim=(-0.03, 1.03),
        ylim=(-0.03, 1.03),
        aspect="equal",
    )
    first, *others = by_chain
    if not others:
        return note(ax, "one chain: nothing to compare")
    ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.8, zorder=0)
    size = 5 if len(first) < 200 else 2.5
    for number, other in enumerate(others):
        ax.plot(
            first,
            other,
            "os^vD"[number % 5],
            color=COLOURS[(number + 1) % len(COLOURS)],
            markersize=size,
            alpha=0.6,
            markeredgewidth=0,
            label=f"chain {number + 1}",
            rasterized=len(first) > 2000,
        )
    if len(others) < len(COLOURS):
        ax.legend(frameon=False, loc="upper left", fontsize=8)
    return ax
