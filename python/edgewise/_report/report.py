"""The report: one page that needs no other file, and has no script."""

from typing import NamedTuple

import pandas as pd

from . import markup
from .markup import element
from .methods.paragraph import Methods

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 60rem;
  margin: 1.5rem auto 4rem; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: clamp(1.4rem, 5vw, 2rem); line-height: 1.2; margin-bottom: .3rem }
h2 { font-size: 1.35rem; line-height: 1.25; margin: 2.4rem 0 .5rem } h3 { font-size: 1.05rem }
header p, figcaption, .note { color: #555 } figcaption, .note { font-size: .9rem }
nav { display: flex; flex-wrap: wrap; gap: 0 1.2rem; font-size: .9rem } a { color: #005b8e }
.verdict { border-left: 6px solid #0072B2; background: #eef5fa; padding: .6rem 1rem;
  margin: .8rem 0 }
.verdict h2 { font-size: 1.1rem; margin: 0 } .verdict p, .verdict ul { margin: .2rem 0 }
.verdict ul { padding-left: 1.1rem } .doubt { border-color: #D55E00; background: #fdf1e8 }
figure { margin: 1rem auto; max-width: 44rem; width: 100%; break-inside: avoid }
figcaption { margin-top: .5rem }
figure svg, img { width: 100%; display: block; overflow: visible }
figure text { pointer-events: none }
.figures { display: grid; gap: 0 1.5rem;
  grid-template-columns: repeat(auto-fit, minmax(min(var(--least, 24rem), 100%), 1fr)) }
.small { --least: 16rem } .small figure { max-width: 24rem } .plain figure { max-width: 34rem }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-size: .9rem }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left;
  vertical-align: top }
thead th { vertical-align: bottom; line-height: 1.2; border-color: #888 }
.number { text-align: right; font-variant-numeric: tabular-nums } td.number { white-space: nowrap }
td svg { width: 8.5rem; display: block; margin-top: .15rem } .fields td { overflow-wrap: anywhere }
summary { cursor: pointer; margin: .8rem 0; color: #005b8e }
.paste { background: #f6f6f6; padding: .1rem 1rem; font-family: Georgia, serif }
.paste ul { list-style: none; padding: 0 0 0 1.5rem; text-indent: -1.5rem; font-size: .9rem }
@media (max-width: 40rem) { th, td { padding: .2rem .3rem } table { font-size: .8rem }
  .bar { display: none } .fields th, .fields td { display: block } .fields th { border: 0 } }
@media print { nav { display: none } .scroll { overflow: visible } }
"""
_SECTIONS = {
    "network": "The network",
    "edges": "The strongest edges",
    "variables": "The variables",
    "uncertainty": "How sure the network is",
    "run": "The model and the run",
    "methods": "Methods, to paste",
}
_MOST_OPEN_ROWS = 30
_PASTE = (
    "This paragraph describes the run. Add how the data were collected and prepared, which the run "
    "does not know."
)


class Picture(NamedTuple):
    markup: str  # of the package's own making, with any text in it escaped
    caption: str


class Table(NamedTuple):
    title: str
    rows: pd.DataFrame
    note: str = ""


class Report(NamedTuple):
    title: str
    headline: str
    findings: list[str] | None  # None if the data were not checked
    is_converged: bool
    is_finished: bool
    convergence: str
    outcome: dict[str, str]
    networks: list[Picture]
    key: str  # how to read them
    strongest: Table
    own_tables: list[Table]
    own_pictures: list[Picture]
    edges: Table
    variables: list[Table]
    matrices: list[Picture]
    charts: list[Picture]
    of_priors: list[Table]
    sentences: list[str]
    fields: dict[str, str]
    approximations: list[str]
    methods: Methods


def _figures(pictures: list[Picture], kind: str = "") -> str:
    each = (f"<figure>{p.markup}{element('figcaption', p.caption)}</figure>" for p in pictures)
    return f'<div class="figures {kind}">{"".join(each)}</div>' if pictures else ""


def _rows(table: Table) -> str:
    note = element("p", table.note, "note") if table.note else ""
    return note + (markup.table(table.rows) if len(table.rows) else "")


def _folded(summary: str, body: str) -> str:
    return f"<details>{element('summary', summary)}{body}</details>"


def _table(table: Table) -> str:
    """Of a long one, only the first rows show until the reader asks for more."""
    if len(table.rows) <= _MOST_OPEN_ROWS:
        return element("h3", table.title) + _rows(table)
    first, rest = table.rows[: _MOST_OPEN_ROWS // 2], table.rows[_MOST_OPEN_ROWS // 2 :]
    more = _folded(f"The next {len(rest):,} rows", markup.table(rest))
    return _table(table._replace(rows=first)) + more


def _box(title: str, body: str, *, is_doubtful: bool) -> str:
    return (
        f'<section class="verdict{" doubt" * is_doubtful}">{element("h2", title)}{body}</section>'
    )


def _findings(findings: list[str] | None) -> str:
    if findings is None:
        advice = element("p", "To check them, use ew.check(data), or 'edgewise check FILE'.")
        return _box("The data were not checked", advice, is_doubtful=False)
    if not findings:
        return _box("No check of the data failed", "", is_doubtful=False)
    return _box("The data may make this graph wrong", markup.items(findings), is_doubtful=True)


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
    body = element("p", text[0].upper() + text[1:].rstrip(".") + ".")
    return _box(title, body, is_doubtful=not (report.is_converged and report.is_finished))


def _sections(report: Report) -> dict[str, str]:
    first, *others = report.networks
    methods = element("p", report.methods.text) + markup.items(report.methods.references)
    approximations = "<h3>Approximations</h3>" + markup.items(report.approximations)
    return {
        "network": _figures([first._replace(caption=f"{first.caption} {report.key}")])
        + markup.fields(report.outcome)
        + _figures(others),
        "edges": _rows(report.strongest)
        + _folded(report.edges.title, _rows(report.edges))
        + "".join(map(_table, report.own_tables)),
        "variables": "".join(map(_table, report.variables)) + _figures(report.own_pictures),
        "uncertainty": _figures(report.matrices, "plain")
        + _figures(report.charts, "small")
        + "".join(map(_table, report.of_priors)),
        "run": element("p", " ".join(report.sentences))
        + markup.fields(report.fields)
        + approximations * bool(report.approximations),
        "methods": f'{element("p", _PASTE, "note")}<div class="paste">{methods}</div>',
    }


def page(report: Report) -> str:
    sections = {name: body for name, body in _sections(report).items() if body}
    links = "".join(f'<a href="#{name}">{_SECTIONS[name]}</a>' for name in sections)
    parts = [
        f"<header>{element('h1', report.title)}{element('p', report.headline)}</header>",
        _findings(report.findings) + _verdict(report),
        f"<nav>{links}</nav>",
        *(
            f'<section id="{name}">{element("h2", _SECTIONS[name])}{body}</section>'
            for name, body in sections.items()
        ),
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{element('title', report.title)}<style>{_STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
