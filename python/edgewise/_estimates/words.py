"""The summary in words."""

import textwrap
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._base.names import listed
from .._base.types import Floats
from .._findings.finding import Finding
from .._spec.model import Recipe
from .._spec.until import Rule
from .diagnostics import Diagnostics
from .info import Progress
from .odds import rounded
from .results import Results
from .verdicts import counted

_CALL = "Repeat with"
_MOST_LABELS = 12


def aligned(fields: dict[str, str]) -> list[str]:
    """The call stays on one line, so that it can be pasted."""
    return [
        f"{name:<16}{text}"
        if name == _CALL
        else textwrap.fill(
            text,
            100,
            initial_indent=f"{name:<16}",
            subsequent_indent=" " * 16,
            break_on_hyphens=False,
        )
        for name, text in fields.items()
    ]


def as_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.3f}".format)


def _kernel(recipe: Recipe, progress: Progress) -> str:
    structure, accepted = recipe.model.structure, progress.acceptance_rate
    names = ", ".join(text.partition(":")[0] for text in progress.approximations)
    named = f"{structure.ratio} prior ratio"
    ratio = f", with the {named}" if structure.ratio and named not in names else ""
    exactness = f"an approximation: {names}" if names else "exact"
    rate = "" if accepted is None else f"; {accepted:.1%} of proposals accepted"
    return f"{structure.kernel}{ratio} ({exactness}){rate}"


def _stop(until: Rule) -> str:
    if until.stopped_by == "error":
        return f"the chains agreed, and each edge had a Monte Carlo error within {until.error:g}"
    if until.stopped_by == "work":
        return "the cap on its work was reached"
    if until.stopped_by == "time":
        return f"its {until.seconds:g} seconds were up"
    return "more draws would not fit in memory or on disk"


def _numbered(name: str, texts: list[str]) -> dict[str, str]:
    return {f"{name} {k}" if len(texts) > 1 else name: text for k, text in enumerate(texts, 1)}


def describe_findings(findings: list[Finding]) -> dict[str, str]:
    return _numbered("Data warning", [str(finding) for finding in findings])


def _codings(recipe: Recipe, *, only_guessed: bool = False) -> dict[str, str]:
    """A line for each order of words, with the columns that have it."""
    users: dict[str, list[Hashable]] = {}
    for column in recipe.model.columns() or ():
        if column.labels is not None and (column.order_source == "alphabet" or not only_guessed):
            labels = [str(label) for label in column.labels]
            if len(labels) > _MOST_LABELS:
                labels[_MOST_LABELS - 2 : -1] = ["…"]
            text = " < ".join(labels)
            if column.order_source == "alphabet":
                text += (
                    " (the order is unknown, and was taken from the alphabet; it sets the signs of "
                    "the edges, and order= (--order) gives another)"
                )
            users.setdefault(text, []).append(column.name)
    return _numbered("Coding", [f"{listed(names, 12)}: {text}" for text, names in users.items()])


def _length(recipe: Recipe, progress: Progress) -> str:
    plan = recipe.plan
    return (
        f"{plan.chains} × {progress.draws} draws after {plan.warmup} of warm-up, "
        f"thin {plan.thin}, seed {plan.seed}" + ("" if progress.finished else "; unfinished")
    )


def describe_model(recipe: Recipe, progress: Progress) -> dict[str, str]:
    """The part of `describe_run` without which a result could be misread."""
    own, guessed = recipe.model.description(), list(_codings(recipe, only_guessed=True).values())
    fields = {"Model": own.headline} | dict(own.lines)
    if len(guessed) > 1:
        orders = [text.partition(" (the order is unknown")[0] for text in guessed]
        rest = [f"and {len(orders) - 3} more"] * (len(orders) > 3)
        guessed = [f"by the alphabet, which sets the signs: {'; '.join(orders[:3] + rest)}"]
    names = ", ".join(text.partition(":")[0] for text in progress.approximations)
    run = _length(recipe, progress) + f"; an approximation: {names}" * bool(names)
    fields |= _numbered("Coding", guessed) | {"Run": run}
    if (until := recipe.plan.until) is not None and until.stopped_by not in (None, "error"):
        fields["Stopped because"] = _stop(until)
    return fields


def describe_run(recipe: Recipe, progress: Progress) -> dict[str, str]:
    plan, own = recipe.plan, recipe.model.description()
    fields = {"Model": own.headline} | dict(own.lines)
    if plan.model_reason is not None:
        fields["Chosen because"] = plan.model_reason
    fields |= _codings(recipe) | {
        "Priors": "; ".join(own.prior_words),
        "Kernel": _kernel(recipe, progress),
        "Run": _length(recipe, progress),
    }
    if plan.cores is not None:
        number, reason = plan.cores
        fields["Cores"] = reason if number is None else f"{number}, because {reason}"
    if plan.until is not None and plan.until.stopped_by is not None:
        fields["Stopped because"] = _stop(plan.until)
    if plan.advice is not None and plan.advice.reasons:
        fields["Defaults"] = "; ".join(plan.advice.reasons)
        lengths = {
            name: getattr(plan, name) for name in ("draws", "warmup", "chains", "thin", "seed")
        }
        lengths |= {"warmup": "'auto'"} if plan.approach is not None else {}
        arguments = (f"{name}={code}" for name, code in (plan.advice.arguments | lengths).items())
        fields[_CALL] = f"ew.fit(data, {', '.join(arguments)})"
    return fields


def describe_trace(draws: Floats) -> str:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return f"{draws.mean():.5g} (95% interval {lower:.5g} to {upper:.5g})"


def describe_result(
    traces: dict[str, Floats],
    diagnostics: Diagnostics,
    results: Results,
    *,
    is_clean: bool,
) -> dict[str, str]:
    """The data are clean if they were checked and nothing was found."""
    gap = diagnostics._largest_gap
    verdict = "no check failed" if is_clean else "no convergence check failed"
    passed = f"{verdict}; chains differ by at most {gap:.3f} on an edge"
    if diagnostics.table["rhat"].notna().any():
        rhat, ess = diagnostics.table["rhat"].max(), diagnostics.table["ess_bulk"].min()
        passed += f", R-hat <= {rhat:.3f}, effective sample size >= {ess:.0f}"
    fields = {
        name.replace("_", " ").capitalize(): describe_trace(draws) for name, draws in traces.items()
    }
    return fields | {
        "Convergence": " ".join(diagnostics.problems) or passed,
        "Edges": describe_edges(results),
    }


def describe_edges(results: Results) -> str:
    averages = results.averages
    probabilities, unsettled = averages.edges, int((~averages.settled()).sum())
    selected = probabilities[probabilities > 0.5]
    rate = f", with an expected {1 - selected.mean():.1%} false" if len(selected) else ""
    return (
        f"{probabilities.sum():.1f} expected among {results.draws.pairs} pairs; "
        f"{len(selected)} above probability 0.5{rate}"
        + (f"; {unsettled} not settled" if unsettled else "")
    )


def describe_verdicts(results: Results) -> str:
    """Empty if no pair has one."""
    words = counted(results.usual_verdicts, results.own)
    if words and (places := results.averages.places) is not None:
        others = results.draws.pairs - len(places)
        words += f"; the other {others:,} pairs were never probable, and have no verdict"
    return words


def describe_knowledge(estimate: float, lower: float, upper: float) -> str:
    """From the weight of the list, in log odds."""
    factor, least, most = (rounded(np.exp(each), 2) for each in (estimate, lower, upper))
    trust = "the interval holds zero, so the data do not show that the list tells of the edges"
    if lower > 0:
        trust = "the data bear the list out"
    elif upper < 0:
        trust = "the data speak against the list"
    return (
        f"the list earned a weight of {estimate:z.2f} in log odds (95% interval {lower:z.2f} to "
        f"{upper:z.2f}), a factor of {factor} ({least} to {most}) on the odds of a listed pair; "
        f"{trust}"
    )
