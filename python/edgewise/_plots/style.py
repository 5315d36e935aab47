"""What all pictures share. Matplotlib is imported only when a picture needs it."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The Okabe-Ito palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
POSITIVE, NEGATIVE, NEUTRAL = COLOURS[0], COLOURS[1], "0.35"
UNSIGNED, GREY, NO_SIGN = "#333333", "#666666", "no sign (unordered)"
COLUMN = 3.5, 2.8  # the size of a figure for a journal's column, in inches


def label(name: Hashable, longest: int = 24) -> str:
    """On one line, and without its middle if it is long: names tend to differ at their ends."""
    text, half = "".join(c if c.isprintable() else " " for c in str(name)), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}" if count else f"No {thing}s"


def round_steps(low: float, high: float, most: int) -> Floats:
    """The multiples between those ends of 1, 2 or 5 times a power of ten, at most `most` + 1."""
    least = (high - low) / most
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= least * (1 - 1e-9))
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return np.array([step * k for k in range(first, last + 1)])


@functools.cache
def _families_with(characters: frozenset[int]) -> list[str]:
    """Installed fonts that have, between them, the characters that the usual one lacks."""
    from matplotlib import font_manager

    usual = font_manager.findfont(font_manager.FontProperties())
    lacking, families = characters - font_manager.get_font(usual).get_charmap().keys(), []
    for entry in sorted(
        font_manager.fontManager.ttflist, key=lambda e: ("Sans" not in e.name, e.name)
    ):
        if not lacking:
            break
        if entry.style != "normal" or "Last Resort" in entry.name:
            continue
        try:
            found = lacking & font_manager.get_font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # a font that has gone, or that cannot be scaled
            continue
        if found:
            lacking -= found
            families.append(entry.name)
    return families


def plain_text(labels: Iterable[str]) -> dict[str, Any]:
    """Properties under which users' words show as they are, in any script."""
    from matplotlib import rcParams

    characters = frozenset(ord(c) for text in labels for c in text if ord(c) > 127)
    families = [*rcParams["font.family"], *_families_with(characters)]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def note(ax: Axes, text: str) -> Axes:
    """For a picture that has nothing to show."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=NEUTRAL, transform=ax.transAxes)
    return ax


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def finished(ax: Axes, columns: int) -> Axes:
    """For a journal's column: small type, no box, and the legend above, where it hides nothing."""
    ax.tick_params(labelsize=7.5)
    ax.spines[["top", "right"]].set_visible(False)
    above: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "borderaxespad": 0.1,
    }
    ax.legend(frameon=False, fontsize=7.5, ncols=columns, columnspacing=1, **above)
    return ax
