"""Gathering what the report shows."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from .._estimates import words
from .._estimates.diagnostics import Diagnostics
from .._estimates.results import Results
from .._findings.finding import restored
from .._plots import charts
from .._plots.networks.drawing import Network, drawn, figure_size
from .._plots.networks.edges import CERTAINTY, NEARLY_CERTAIN, UNDECIDED, UNSETTLED
from .._plots.posterior import Plots
from .._report import svg
from .._report.methods.paragraph import methods
from .._report.plotted import plotted
from .._report.report import Picture, Report, Table
from . import report_tables
from .report_tables import MOST_ROWS, KeptDraws, bounded, unshrunk

__all__ = ["MOST_ROWS", "bounded", "gathered", "unshrunk"]

_MOST_POINTS = 501  # of a chain's trace
_AN_EDGE = (
    "An edge says that two variables depend on each other even when all the others are known."
)


def _key(networks: list[Network]) -> str:
    found, states = [_AN_EDGE], np.concatenate([each.edges.states for each in networks])
    if networks[0].edges.signs:
        found.append("It is wider and darker the larger their partial correlation.")
    else:
        found.append("This model has no partial correlations, so width shows probability.")
    if (unordered := networks[0].scene.unordered) is not None and unordered.any():
        found.append("It is grey if one of them has levels in no order, so that it has no sign.")
    if networks[0].scene.shown is not None:
        found.append("Of so many variables, only the hubs and their neighbours are drawn.")
    if UNDECIDED in states:
        found.append("It is dashed if it is undecided: shown neither to be present nor absent.")
    if NEARLY_CERTAIN in states:
        found.append(
            f"An edge with a probability above {CERTAINTY} is solid even if the run is too short "
            "to show that its Bayes factor is above 10."
        )
    if UNSETTLED in states:
        found.append("It is dotted if the chains do not agree on it.")
    return " ".join(found)


def network_picture(network: Network, share: float) -> str:
    """For that share of the usual size."""
    width, height = (72 * share * side for side in figure_size(len(network.scene.names)))
    return svg.of_drawing(drawn(network, width - 4, height, svg.text_widths), width)


def _matrices(results: Results) -> list[Picture]:
    caption = "The probability of each edge."
    markup = svg.of_chart(charts.probabilities(results), caption)
    if not results.averages.settled().all():
        caption += " A cross marks one that is not settled."
    found = [Picture(markup, caption)]
    if results.has_clusters:
        caption = "The probability that two variables are in one cluster."
        found.append(Picture(svg.of_chart(charts.co_clustering(results), caption), caption))
    return found


def _charts(results: Results) -> list[Picture]:
    draws = results.draws
    sizes = svg.of_chart(charts.histogram(draws), "The posterior of the number of edges")
    trace = charts.trace(charts.sizes_by_chain(draws), _MOST_POINTS)
    along = svg.of_chart(trace, "The number of edges along each chain")
    found = [
        Picture(sizes, "How many edges there are."),
        Picture(along, "Chains that have converged overlap, and show no trend."),
    ]
    if draws.chains > 1:
        chart = charts.agreement(results, "probability in the first chain", "in the others")
        markup = svg.of_chart(chart, chart.title)
        found.append(Picture(markup, "Chains that agree put every edge near the diagonal."))
    return found


def gathered(
    results: Results,
    plots: Plots,
    describe: Callable[[], dict[str, str]],
    tables: dict[str, pd.DataFrame],
    diagnostics: Diagnostics,
    verdicts: pd.DataFrame | None,
) -> Report:
    """`verdicts` are those of `Posterior.sensitivity`, if they are wanted."""
    recipe, progress, draws = results.recipe, results.progress, KeptDraws(results.draws)
    networks, matrices, of_priors = plots._networks_for_report(), _matrices(results), []
    if verdicts is not None:
        caption = "How much the prior matters."
        matrices.append(Picture(plotted(partial(plots.sensitivity, verdicts), caption, 5), caption))
        of_priors.append(report_tables.of_priors(verdicts))
    strongest, edges = report_tables.edges(results, draws)
    variables = report_tables.variables(results, draws)
    outcome = describe()  # after the tables, which leave it the strengths of the variables
    findings, own = recipe.plan.findings, recipe.model.description()
    return Report(
        title=f"Dependence among {len(results.names):,} variables",
        headline=f"Model: {own.headline}. Sampled by edgewise {recipe.plan.version}.",
        findings=None if findings is None else [str(restored(each)) for each in findings],
        is_converged=diagnostics.converged,
        is_finished=progress.finished,
        convergence=outcome["Convergence"],
        outcome={k: text for k, text in outcome.items() if k != "Convergence"},
        networks=[
            Picture(network_picture(network, 0.75 if place else 1), caption)
            for place, (network, caption) in enumerate(networks)
        ],
        key=_key([network for network, _ in networks]),
        strongest=strongest,
        own_tables=[Table(title, rows) for title, rows in tables.items()],
        own_pictures=[Picture(plotted(*each), each[1]) for each in plots._own_for_report()],
        edges=edges,
        variables=variables,
        matrices=matrices,
        charts=_charts(results),
        of_priors=of_priors,
        sentences=list(own.plain),
        fields=words.describe_run(recipe, progress),
        approximations=progress.approximations,
        methods=methods(results, diagnostics, has_sensitivity=verdicts is not None),
    )
