"""The report: one page that needs no other file, and has no script."""

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from . import markup

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
.verdict { border-left: 6px solid #0072B2; background: #eef5fa; padding: .1rem 1rem }
.doubt { border-color: #D55E00; background: #fdf1e8 }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr));
  gap: 1.5rem; align-items: end }
figure { margin: 0 } img { width: 100% } figcaption { font-size: .9rem; color: #555; min-height: 3em
} .scroll { overflow-x: auto } table { border-collapse: collapse; font-size: .9rem }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top
} .number { text-align: right; font-variant-numeric: tabular-nums }
"""


class Report(NamedTuple):
    title: str
    findings: list[str]
    is_converged: bool
    is_finished: bool
    convergence: str
    sentences: list[str]
    fields: dict[str, str]
    approximations: list[str]
    figures: list[tuple[Callable[..., Any], str, float]]  # what draws it, its caption, its height
    edges_note: str
    edges: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    version: str


def _figure(draw: Callable[..., Any], caption: str, height: float) -> str:
    figure, image = Figure(figsize=(6, height), layout="constrained"), io.BytesIO()
    # The text stays text, so the browser's fonts serve for a script that matplotlib lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax=figure.subplots())
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    text = html.escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _findings(findings: list[str]) -> str:
    body = markup.element("h2", "The data may make this graph wrong") + markup.items(findings)
    return f'<section class="verdict doubt">{body}</section>' if findings else ""


def _verdict(report: Report) -> str:
    title = (
        "No convergence check failed"
        if report.is_converged
        else "The chains may not have converged"
    )
    title += "" if report.is_finished else "; the run is unfinished"
    text = report.convergence.removeprefix("no check failed; ")
    text = text.removeprefix("no convergence check failed; ")
    text = text.removeprefix("The chains may not have converged: ")
    text = text[0].upper() + text[1:].rstrip(".") + "."
    doubt = "" if report.is_converged and report.is_finished else " doubt"
    body = markup.element("h2", title) + markup.element("p", text)
    return f'<section class="verdict{doubt}">{body}</section>'


def page(report: Report) -> str:
    title, figures = report.title, "".join(_figure(*figure) for figure in report.figures)
    parts = [markup.element("h1", title), _findings(report.findings) + _verdict(report)]
    parts.append("<h2>Model</h2>")
    parts += [markup.element("p", " ".join(report.sentences)), markup.fields(report.fields)]
    if report.approximations:
        parts += ["<h3>Approximations</h3>", markup.items(report.approximations)]
    parts += ["<h2>Figures</h2>", f'<div class="figures">{figures}</div>']
    for heading, table in report.tables.items():
        parts += [markup.element("h2", heading), markup.table(table)]
    parts += ["<h2>Edges</h2>", markup.element("p", report.edges_note) + markup.table(report.edges)]
    parts.append(markup.element("p", f"Sampled by edgewise {report.version}."))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{markup.element('title', title)}<style>{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
