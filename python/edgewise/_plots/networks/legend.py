"""The legend under a network: a column for each thing that it explains."""

from typing import NamedTuple

from ..shapes import Measure, Section

# In units of the font's size.
HANDLE, PAD, BETWEEN, ROW, ABOVE = 2.2, 0.6, 1.8, 1.42, 0.9
_LEAST_ROWS, _MOST_ROWS = 3, 8
_BOLD = 1.15


class Legend(NamedTuple):
    columns: list[Section]
    widths: list[float]  # of the columns, in units of the font's size
    rows: int
    font: float  # in points, as are the height and the width

    @property
    def height(self) -> float:
        return self.font * (ROW * (self.rows + 1) + ABOVE) * bool(self.columns)

    @property
    def width(self) -> float:
        return self.font * max(sum(self.widths) + BETWEEN * (len(self.widths) - 1), 0)


def arranged(sections: list[Section], width: float, measure: Measure) -> Legend:
    """In as few rows as fit in that many points, and in a smaller font if none do."""
    words = [word for heading, keys in sections for word in (heading, *(key[0] for key in keys))]
    known = dict(zip(words, measure(words), strict=True)) | {"": 0}
    font, longest = min(8.0, max(6.0, width / 45)), max((len(s.keys) for s in sections), default=0)
    for rows in range(_LEAST_ROWS, max(min(longest, _MOST_ROWS), _LEAST_ROWS) + 1):
        columns = [
            Section("" if first else heading, keys[first : first + rows])
            for heading, keys in sections
            for first in range(0, len(keys), rows)
        ]
        widths = [
            max(_BOLD * known[heading], HANDLE + PAD + max(known[word] for word, _ in keys))
            for heading, keys in columns
        ]
        if 0.88 * (legend := Legend(columns, widths, rows, font)).width <= width:
            break
    return legend._replace(font=font * min(1, 0.98 * width / (legend.width or 1)))
