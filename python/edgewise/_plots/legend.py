"""The legend under a network: a column for each thing that it explains."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea

from .style import plain_text, text_widths

_LEAST_ROWS = 3
# In units of the font's size.
_HANDLE, _PAD, _BETWEEN, _ROW = 2.2, 0.6, 1.8, 1.42


class Section(NamedTuple):
    heading: str
    keys: dict[str, Line2D]


class Legend(NamedTuple):
    columns: list[Section]
    rows: int
    font: float

    @property
    def height(self) -> float:
        """In points."""
        return self.font * (_ROW * (self.rows + 1) + 1) * bool(self.columns)


def _columns(sections: list[Section], rows: int) -> list[Section]:
    return [
        Section("" if first else heading, dict(list(keys.items())[first : first + rows]))
        for heading, keys in sections
        for first in range(0, len(keys), rows)
    ]


def arranged(sections: list[Section], width: float) -> Legend:
    """In as few rows as fit in that many points, and in a smaller font if none do."""
    words = [word for heading, keys in sections for word in (heading, *keys)]
    widths = dict(zip(words, text_widths(words), strict=True)) | {"": 0}
    font, longest = min(8.0, max(6.0, width / 45)), max((len(s.keys) for s in sections), default=0)
    for rows in range(_LEAST_ROWS, max(min(longest, 8), _LEAST_ROWS) + 1):
        columns = _columns(sections, rows)
        needed = sum(
            max(1.15 * widths[heading], _HANDLE + _PAD + max(map(widths.__getitem__, keys)))
            + _BETWEEN
            for heading, keys in columns
        )
        if needed * font * 0.88 <= width:
            break
    return Legend(columns, rows, min(font, width / (needed or 1)))


def draw_legend(ax: Axes, legend: Legend, top: tuple[float, float]) -> None:
    """`top` is the middle of its upper side, in data units."""
    if not legend.columns:
        return
    blank, entries = Line2D([], [], linestyle=""), list[tuple[str, Line2D]]()
    for heading, keys in legend.columns:
        entries += [(heading, blank), *keys.items(), *[("", blank)] * (legend.rows - len(keys))]
    drawn = ax.legend(
        [key for _, key in entries],
        [" "] * len(entries),  # matplotlib would leave out a name that starts with an underscore
        loc="upper center",
        bbox_to_anchor=top,
        bbox_transform=ax.transData,
        ncols=len(legend.columns),
        frameon=False,
        fontsize=legend.font,
        handlelength=_HANDLE,
        handletextpad=_PAD,
        columnspacing=_BETWEEN,
        labelspacing=0.4,
        borderpad=0,
        borderaxespad=0.8,
    )
    style = plain_text(word for word, _ in entries)
    for text, area, (word, key) in zip(
        drawn.get_texts(), drawn.findobj(DrawingArea), entries, strict=True
    ):
        text.set(text=word or " ", fontweight="bold" if key is blank else "normal", **style)
        area.set_visible(key is not blank)
