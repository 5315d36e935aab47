"""Gathering what the report shows."""

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends
from .._findings.finding import restored
from .._pages.markup import Bounded
from .._pages.report import Report
from .._plots.posterior import Plots
from .._results import intervals, words
from .._results.results import Results

MOST_ROWS = 1000
_AN_EDGE = (
    "An edge says that two variables depend on each other even when all the others are known."
)


def _edges(results: Results) -> tuple[pd.DataFrame, str]:
    draws, pairs, note = results.draws, results.pairs.top(MOST_ROWS), ""
    table = results.pairs.table(pairs)
    values, _, sides = (each[pairs] for each in results.bayes_factors)
    if not np.isnan(values).all():
        table.insert(4, "bayes_factor", list(map(Bounded, values.tolist(), sides.tolist())))
    if sides.any():
        note += " A Bayes factor with > or < is a bound: the draws support no more."
    if draws.has_matrices:
        i, j = pair_ends(pairs, draws.variables)
        table["lower"], table["upper"] = intervals.of_entries(
            draws, "partial_correlations", i, j, (0.025, 0.975)
        )
        note += " Lower and upper are the ends of the 95% interval of the partial correlation."
    if len(pairs) < draws.pairs:
        note += f" These are the {len(pairs):,} most probable; 'edgewise edges' lists all."
    if not results.averages.settled(pairs).all():
        note += " Where an edge is not settled, the chains differ on it by more than 0.2."
    return results.pairs.marked(table, pairs), note


def gathered(
    results: Results,
    plots: Plots,
    outcome: dict[str, str],
    tables: dict[str, pd.DataFrame],
    is_converged: bool,
) -> Report:
    (edges, note), recipe, progress = _edges(results), results.recipe, results.progress
    own = {name: text for name, text in outcome.items() if name not in ("Convergence", "Edges")}
    return Report(
        title=f"Dependence among {len(results.names):,} variables",
        findings=[str(restored(each)) for each in recipe.plan.findings or ()],
        is_converged=is_converged,
        is_finished=progress.finished,
        convergence=outcome["Convergence"],
        sentences=[_AN_EDGE, *recipe.model.sentences()],
        fields=words.describe_run(recipe, progress) | own,
        approximations=progress.approximations,
        figures=plots._for_report(),
        edges_note=f"{outcome['Edges']}.{note}",
        edges=edges,
        tables=tables,
        version=recipe.plan.version,
    )
