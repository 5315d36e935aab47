"""Gathering what the report shows."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends
from .._base.names import listed
from .._base.types import Integers
from .._findings.finding import restored
from .._pages.markup import Bounded
from .._pages.report import Report
from .._plots.posterior import Plots
from .._results import centrality, intervals, words
from .._results.odds import BayesFactors
from .._results.results import Results

MOST_ROWS = 1000
_AN_EDGE = (
    "An edge says that two variables depend on each other even when all the others are known."
)


def bounded(factors: BayesFactors, pairs: Integers) -> Any:
    return list(map(Bounded, factors.values[pairs].tolist(), factors.sides[pairs].tolist()))


def _variables(results: Results) -> dict[str, pd.DataFrame]:
    found = {}
    if results.has_clusters:
        members, together = results.clusters.members(), results.clusters.together
        found["Clusters, and the mean probability that two of their variables are in one"] = (
            pd.DataFrame(
                {
                    "variables": [listed((results.names[j] for j in own), 200) for own in members],
                    "probability": [
                        together[np.ix_(own, own)][np.triu_indices(len(own), 1)].mean()
                        if own[1:]
                        else np.nan
                        for own in members
                    ],
                }
            )
        )
    if centrality.is_quick(results.draws):
        table = centrality.table(results.draws, results.names, 0.025, results.groups)
        table = table.sort_values("strength", ascending=False, kind="stable")
        shown = {
            name: [
                f"{mean:.2f} ({low:.2f} to {high:.2f})"
                for mean, low, high in table.filter(regex=f"^{name}").to_numpy()
            ]
            for name in table.columns[3::3]
        }
        found["Variables, with 95% intervals"] = pd.DataFrame({"variable": table.index} | shown)
    return found


def _of_priors(verdicts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    changing = verdicts[~verdicts["robust"]].drop(columns="robust")
    title = f"The {len(changing):,} of {len(verdicts):,} pairs whose verdict depends on the prior"
    return {title: changing.filter(regex="^(?!probability_)")[:MOST_ROWS]}


def _edges(results: Results) -> tuple[pd.DataFrame, str]:
    draws, pairs, note = results.draws, results.pairs.top(MOST_ROWS), ""
    table = results.pairs.table(pairs)
    if not np.isnan(results.bayes_factors.values[pairs]).all():
        table.insert(4, "bayes_factor", bounded(results.bayes_factors, pairs))
    if results.bayes_factors.sides[pairs].any():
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
    verdicts: pd.DataFrame | None,
) -> Report:
    """`verdicts` are those of `Posterior.sensitivity`, if they are wanted."""
    figures, tables = plots._for_report(), tables | _variables(results)
    if verdicts is not None:
        figures.append((partial(plots.sensitivity, verdicts), "How much the prior matters.", 5))
        tables |= _of_priors(verdicts)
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
        figures=figures,
        edges_note=f"{outcome['Edges']}.{note}",
        edges=edges,
        tables=tables,
        version=recipe.plan.version,
    )
