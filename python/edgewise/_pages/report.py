"""The report: one page that needs no other file, and has no script."""

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from .._base.matrices import pair_ends
from .._plots.curves import CurvePlots
from .._posterior import intervals
from .._posterior.posterior import Posterior
from . import markup, words

_MOST_ROWS = 1000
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


def _figure(draw: Callable[..., Any], caption: str, height: float = 4.2) -> str:
    figure, image = Figure(figsize=(6, height), layout="constrained"), io.BytesIO()
    # The text stays text, so the browser's fonts serve for a script that matplotlib lacks.
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(ax=figure.subplots())
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    text = html.escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _figures(posterior: Posterior) -> str:
    plot = posterior.plot
    figures = [
        _figure(plot.network, "The edges that are more likely there than not.", 6),
        _figure(plot.probabilities, "The probability of each edge.", 6),
    ]
    if posterior._draws.has_matrices:
        figures.append(_figure(plot.intervals, "How strong the most probable edges are.", 5))
    if isinstance(plot, CurvePlots):
        figures.append(_figure(plot.mean_curve, "The curves, and their mean."))
    figures += [
        _figure(plot.sizes, "How many edges there are."),
        _figure(plot.trace, "Chains that have converged overlap, and show no trend."),
        _figure(plot.chains, "Chains that agree put every edge near the diagonal."),
    ]
    return f'<div class="figures">{"".join(figures)}</div>'


def _verdict(posterior: Posterior) -> str:
    is_good = posterior.diagnostics().converged and posterior.info["finished"]
    title = (
        "No convergence check failed"
        if posterior.diagnostics().converged
        else "The chains may not have converged"
    )
    title += "" if posterior.info["finished"] else "; the run is unfinished"
    text = posterior._findings()["Convergence"].removeprefix("no check failed; ")
    text = text.removeprefix("The chains may not have converged: ")
    body = markup.element("h2", title) + markup.element(
        "p", text[0].upper() + text[1:].rstrip(".") + "."
    )
    return f'<section class="verdict{"" if is_good else " doubt"}">{body}</section>'


def _edges(posterior: Posterior) -> str:
    pairs = posterior._pairs.top(_MOST_ROWS)
    table: pd.DataFrame = posterior._pairs.table(pairs)
    table.insert(4, "bayes_factor", posterior._pairs.bayes_factors()[pairs])
    if posterior._draws.has_matrices:
        i, j = pair_ends(pairs, len(posterior.names))
        table["lower"], table["upper"] = intervals.of_entries(
            posterior._draws, "partial_correlations", i, j, (0.025, 0.975)
        )
    text = f"{posterior._findings()['Edges']}."
    if posterior._draws.has_matrices:
        text += " Lower and upper are the ends of the 95% interval of the partial correlation."
    if len(pairs) < posterior._draws.pairs:
        text += f" These are the {len(pairs):,} most probable; 'edgewise edges' lists all."
    return markup.element("p", text) + markup.table(table.dropna(axis="columns", how="all"))


def page(posterior: Posterior) -> str:
    info = posterior.info
    title = f"Dependence among {len(posterior.names):,} variables"
    parts = [markup.element("h1", title), _verdict(posterior), "<h2>Model</h2>"]
    parts.append(markup.element("p", " ".join(words.sentences(info))))
    own = {k: v for k, v in posterior._findings().items() if k not in ("Convergence", "Edges")}
    parts.append(markup.fields(posterior._description() | own))
    if info["approximations"]:
        parts += ["<h3>Approximations</h3>", markup.items(info["approximations"])]
    parts += ["<h2>Figures</h2>", _figures(posterior), "<h2>Edges</h2>", _edges(posterior)]
    for heading, table in list(posterior._tables(_MOST_ROWS).items())[1:]:
        parts += [markup.element("h2", heading), markup.table(table)]
    parts.append(markup.element("p", f"Sampled by edgewise {info['version']}."))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{markup.element('title', title)}<style>{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
