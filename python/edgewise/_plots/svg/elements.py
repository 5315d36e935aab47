"""Pieces of SVG, in points. Every text that goes in is escaped here."""

import html
import unicodedata
from collections.abc import Iterable

from ..._base.types import Floats
from ..networks.shapes import Colour

# The widths, in units of the font's size, that characters reach in Arial and its stand-ins.
_NARROW = dict.fromkeys("ijlftI.,:;!|'/ []", 0.28) | dict.fromkeys("r-()", 0.34)
_WIDE = dict.fromkeys("mM%", 0.89) | dict.fromkeys("W@…", 1.0) | {"w": 0.73}


def _width(character: str) -> float:
    if known := _NARROW.get(character) or _WIDE.get(character):
        return known
    if unicodedata.east_asian_width(character) in "WF":
        return 1
    return 0.74 if character.isupper() else 0.56 if character.isascii() else 0.64


def text_widths(texts: list[str]) -> list[float]:
    """Estimates, since the browser chooses the font."""
    return [sum(map(_width, text)) for text in texts]


def code(colour: Colour) -> str:
    return "#" + bytes(round(255 * share) for share in colour).hex()


def _attributes(values: dict[str, object]) -> str:
    texts = {k: f"{round(v, 2):g}" if isinstance(v, float) else str(v) for k, v in values.items()}
    return "".join(f' {k.replace("_", "-")}="{html.escape(v)}"' for k, v in texts.items())


def shape(tag: str, tip: str = "", /, **attributes: object) -> str:
    """A browser shows the `tip` when the pointer rests on it."""
    inner = f"<title>{html.escape(tip)}</title>" if tip else ""
    return f"<{tag}{_attributes(attributes)}>{inner}</{tag}>"


def text(x: float, y: float, words: str, size: float, angle: float = 0, /, **others: object) -> str:
    """`y` is the middle of the line, and `angle` turns it anticlockwise about that point."""
    if angle:
        others["transform"] = f"rotate({-angle:.1f} {x:.1f} {y:.1f})"
    own: dict[str, object] = {"x": float(x), "y": float(y + 0.35 * size), "font_size": float(size)}
    return f"<text{_attributes(own | others)}>{html.escape(words)}</text>"


def joined(points: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def picture(width: float, height: float, name: str, parts: Iterable[str]) -> str:
    own: dict[str, object] = {
        "xmlns": "http://www.w3.org/2000/svg",
        "viewBox": f"0 0 {width:.0f} {height:.0f}",
        "role": "img",
        "aria_label": name,
        "font_family": "Arial, Helvetica, sans-serif",
        "fill": "#1a1a1a",
    }
    return f"<svg{_attributes(own)}>{''.join(parts)}</svg>"
