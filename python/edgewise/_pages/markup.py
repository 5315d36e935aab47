"""Pieces of HTML. Every text that goes in is escaped here."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd


def element(tag: str, text: object) -> str:
    return f"<{tag}>{html.escape(str(text))}</{tag}>"


def items(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', text) for text in texts)}</ul>"


def fields(values: dict[str, str]) -> str:
    rows = (
        f'<tr>{element("th", name)}<td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in values.items()
    )
    return f"<table>{''.join(rows)}</table>"


@dataclass(frozen=True)
class Bounded:
    value: float
    side: int  # 1 for a lower bound, -1 for an upper one, else 0


def _cell(value: object, name: object) -> str:
    if isinstance(value, Bounded):
        text = "" if math.isnan(value.value) else f"{value.value:.3g}"
        return f'<td class="number">{("", "&gt; ", "&lt; ")[value.side]}{text}</td>'
    if name in ("a", "b", "covariate", "response", "evidence") or not isinstance(value, float):
        # `bdi` keeps a name in a right-to-left script from reordering its row.
        return f"<td>{element('bdi', '' if pd.isna([value])[0] else value)}</td>"
    text = f"{value:.3g}" if name in ("mean", "sd") or abs(value) > 1e3 else f"{value:.3f}"
    text = {"nan": "", "inf": "∞"}.get(text, text)
    return f'<td class="number">{text}</td>'


def table(frame: pd.DataFrame) -> str:
    head = "".join(element("th", str(name).replace("_", " ")) for name in frame.columns)
    rows = ("".join(map(_cell, row, frame.columns)) for row in frame.itertuples(index=False))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    whole = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll">{whole}</div>'


def notebook_view(facts: dict[str, str], edges: pd.DataFrame | None) -> str:
    # These classes keep Jupyter from reading the text between two dollar signs as a formula.
    body = fields(facts) + ("" if edges is None else table(edges))
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
