"""Pieces of HTML. Every text that goes in is escaped here."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd


def element(tag: str, text: object, kind: str = "") -> str:
    own = f' class="{kind}"' if kind else ""
    return f"<{tag}{own}>{html.escape(str(text))}</{tag}>"


def items(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', text) for text in texts)}</ul>"


def fields(values: dict[str, str]) -> str:
    rows = (
        f'<tr>{element("th", name)}<td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in values.items()
    )
    return f'<table class="fields">{"".join(rows)}</table>'


@dataclass(frozen=True)
class Bounded:
    value: float
    side: int  # 1 for a lower bound, -1 for an upper one, else 0


@dataclass(frozen=True)
class Estimate:
    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Drawn:
    markup: str  # of the package's own making


_NAMES = "a", "b", "source", "target", "from", "to", "variable", "covariate", "response", "evidence"
_HEADINGS = {"bayes_factor": "Bayes factor", "mc_error": "Monte Carlo error"}


def _kind(value: object, name: object) -> str:
    if isinstance(value, Drawn):
        return "bar"
    return "number" * (name not in _NAMES and isinstance(value, float | Bounded | Estimate))


def _number(value: Any, name: object) -> str:
    if isinstance(value, Bounded):
        text = "" if math.isnan(value.value) else f"{value.value:.3g}"
        text = f"{float(text):,.0f}" if 1e3 <= float(text or 0) < 1e6 else text
        return f"{('', '&gt; ', '&lt; ')[value.side]}{text}"
    if isinstance(value, Estimate):
        if math.isnan(value.mean):
            return ""
        return f"{value.mean:z.2f} ({value.lower:z.2f} to {value.upper:z.2f})"
    text = f"{value:.3g}" if name in ("mean", "sd") or abs(value) > 1e3 else f"{value:z.3f}"
    return {"nan": "", "inf": "∞"}.get(text, text)


def _cell(value: object, name: object) -> str:
    if isinstance(value, Drawn):
        return f'<td class="bar">{value.markup}</td>'
    if _kind(value, name):
        return f'<td class="number">{_number(value, name)}</td>'
    # `bdi` keeps a name in a right-to-left script from reordering its row.
    is_missing = not isinstance(value, str) and pd.isna([value])[0]
    return f"<td>{element('bdi', '' if is_missing else value)}</td>"


def table(frame: pd.DataFrame) -> str:
    names, rows = list(frame.columns), list(frame.itertuples(index=False, name=None))
    kinds = map(_kind, rows[0], names) if rows else [""] * len(names)
    head = "".join(
        element("th", _HEADINGS.get(name, str(name).replace("_", " ")), kind)
        for name, kind in zip(names, kinds, strict=True)
    )
    body = "".join(f"<tr>{''.join(map(_cell, row, names))}</tr>" for row in rows)
    whole = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll">{whole}</div>'


def notebook_view(facts: dict[str, str], edges: pd.DataFrame | None) -> str:
    # These classes keep Jupyter from reading the text between two dollar signs as a formula.
    body = fields(facts) + ("" if edges is None else table(edges))
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
