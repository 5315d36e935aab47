"""Pictures of how the chains behaved."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Bools, Floats, Integers
from .._estimates.results import Results
from . import charts
from .axes import draw_chart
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
    draw_chart(ax, charts.trace(sizes, _MOST_POINTS)).autoscale(axis="x")
    inset = ax.inset_axes((0.62, 0.76, 0.36, 0.21))
    for chain, colour in zip(sizes, itertools.cycle(COLOURS), strict=False):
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
    ax.set_ylim(sizes.min() - 0.1 * span, sizes.max() + 0.55 * span)  # with room for the inset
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


def draw_chains(ax: Axes, results: Results) -> Axes:
    draw_chart(ax, charts.agreement(results, "chain 0", "other chains")).set_aspect("equal")
    if results.draws.chains == 1:
        return note(ax, "one chain: nothing to compare")
    if results.draws.chains <= len(COLOURS):
        ax.legend(frameon=False, loc="upper left", fontsize=8)
    return ax
