"""The summary as text: one screen, or in full."""

import re
import textwrap

import pandas as pd

from .._estimates import words
from .._estimates.results import Results
from .._findings.finding import Finding
from .._plots.style import label

_LINES, _LINE = 24, 100
_WIDTH = 84  # of a line's text, after its title
_FOR_FINDINGS, _FOR_CONVERGENCE = 8, 4
_MOST_EDGES, _LEAST_EDGES, _LONGEST_NAME = 10, 4, 24
_MORE = "summary(full=True), or --full, has the priors, the defaults and the call."


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False)


def _within(text: str, lines: int) -> str:
    """Cut after a sentence, if that leaves most of a line."""
    if len(_wrapped(text)) <= lines:
        return text
    kept = " ".join(textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)[:lines])
    whole = kept[: kept.rfind(". ") + 1]
    return f"{whole if len(whole) > _WIDTH // 2 else kept} …"


def _convergence(text: str) -> str:
    """If it is long, the figures give way to the advice."""
    if len(_wrapped(text)) > _FOR_CONVERGENCE:
        text = re.sub(r"(?<=not have converged): .*?\. (?=[A-Z'])", ". ", text, count=1)
    return _within(text, _FOR_CONVERGENCE)


def _findings(findings: list[Finding]) -> dict[str, str]:
    """Many are cut short, but each is at least named."""
    fields = words.describe_findings(findings)
    if sum(len(_wrapped(text)) for text in fields.values()) <= _FOR_FINDINGS:
        return fields
    shown = len(fields) if len(fields) <= _FOR_FINDINGS // 2 else _FOR_FINDINGS // 2 - 1
    lines = _FOR_FINDINGS // shown
    fields = {name: _within(text, lines) for name, text in list(fields.items())[:shown]}
    kinds = ", ".join(dict.fromkeys(each.kind for each in findings[shown:]))
    return fields | ({"Also": _within(kinds, 2)} if kinds else {})


def _tabulated(tables: dict[str, pd.DataFrame]) -> list[str]:
    return [line for title, table in tables.items() for line in ("", title, words.as_text(table))]


def in_full(
    findings: list[Finding], fields: dict[str, str], tables: dict[str, pd.DataFrame]
) -> str:
    return "\n".join(words.aligned(words.describe_findings(findings) | fields) + _tabulated(tables))


def _leading(results: Results, count: int) -> pd.DataFrame:
    pairs = results.pairs.top(count)
    table = results.pairs.table(pairs).drop(columns="mc_error")
    table["evidence"] = results.usual_verdicts.evidence[pairs]
    table = results.pairs.marked(table, pairs)
    rest = len(words.as_text(table.drop(columns=["a", "b"])).partition("\n")[0])
    longest = min((_LINE - rest) // 2 - 2, _LONGEST_NAME)
    return table.assign(**{end: [label(name, longest) for name in table[end]] for end in "ab"})


def on_one_screen(
    findings: list[Finding],
    results: Results,
    outcome: dict[str, str],
    tables: dict[str, pd.DataFrame],
) -> str:
    """`tables` are the model's own, which come on top of the screen, as do its own lines."""
    fields = _findings(findings) | words.describe_model(results.recipe, results.progress)
    if outcome:
        fields["Convergence"] = _convergence(outcome["Convergence"])
        counts = "Evidence" if "Evidence" in outcome else "Edges"
        others = {k: text for k, text in outcome.items() if k not in ("Convergence", "Edges")}
        fields |= {counts: outcome[counts]} | others
    lines = "\n".join(words.aligned(fields)).splitlines()
    if outcome:
        room = _LINES - len(lines) - 4  # a gap, a title, a heading and the last line
        leading = _leading(results, min(max(room, _LEAST_EDGES), _MOST_EDGES))
        lines += _tabulated({"Most probable edges": leading} | tables)
    return "\n".join([*lines, _MORE])
