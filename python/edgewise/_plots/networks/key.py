"""Where whole names would cut the edges, short ones go in the nodes, and a key spells them out."""

import re
from collections import Counter

import numpy as np

from ..._base.types import Floats
from ..shapes import LINE, Label, Measure

FONT = 6.5  # in points
_LONGEST, _GAP = 3, 1.2


def _short(text: str) -> str:
    """Its first letters or its initials, and the number that it ends in."""
    words: list[str] = re.findall(r"[A-Z]?[a-z]+|[^\W\d_]+|\d+", text) or [text]
    number = words.pop() if len(words) > 1 and words[-1].isdigit() else ""
    # A part of a number would look like that of another variable.
    if len(number) >= _LONGEST:
        return (words[0][0] + number)[-1 - _LONGEST :]
    if number and len(words[0]) == 1:
        return words[0] + number
    room = _LONGEST - len(number)
    initials = "".join(word[0].upper() for word in words[1:room])
    return words[0][: room - len(initials)] + initials + number


def shortened(texts: dict[int, str]) -> dict[int, str]:
    """No two are alike, unless the texts are."""
    whole = [text for _, text in sorted(texts.items())]
    short = {text: text if len(text) <= _LONGEST else _short(text) for text in whole}
    counts, taken = Counter(short.values()), set(short.values())
    for text, own in short.items():
        if counts[own] > 1 and own != text:
            options = (own[: _LONGEST - len(str(k))] + str(k) for k in range(1, 1000))
            short[text] = next(each for each in options if each not in taken)
            taken.add(short[text])
    return {node: short[text] for node, text in texts.items()}


def key_lines(short: dict[int, str], texts: dict[int, str]) -> dict[int, str]:
    lines = {node: f"{short[node]}: {text}" for node, text in texts.items() if short[node] != text}
    return dict(sorted(lines.items(), key=lambda each: each[1].casefold()))


def _columns(widths: list[float], room: float) -> list[Floats]:
    """As many as fit in that room, each with the widths of its lines."""
    for rows in range(1, len(widths) + 1):
        columns = np.split(np.array(widths), range(rows, len(widths), rows))
        if sum(each.max() + _GAP for each in columns) - _GAP <= room:
            break
    return columns


def placed(
    lines: dict[int, str], top: Floats, width: float, point: float, measure: Measure
) -> tuple[list[Label], float]:
    """Under `top`, which is in data units, and within that many points; and their height."""
    if not lines:
        return [], 0
    columns, entries = (
        _columns(measure(list(lines.values())), 0.96 * width / FONT),
        iter(lines.items()),
    )
    font, labels = FONT * point, []
    left = top[0] - font * (sum(each.max() + _GAP for each in columns) - _GAP) / 2
    for column in columns:
        for row, (own, (node, text)) in enumerate(zip(column, entries, strict=False)):
            half = font * np.array([own, LINE]) / 2
            centre = np.array([left + half[0], top[1] - font * LINE * (row + 1)])
            labels.append(Label(node, text, centre, half, font, is_inside=True, is_flush=True))
        left += font * (column.max() + _GAP)
    return labels, FONT * LINE * (len(columns[0]) + 0.7)
