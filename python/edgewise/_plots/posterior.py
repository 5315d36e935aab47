"""The pictures that every posterior has."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import pair_ends, to_pairs
from .._graphs.graph import adjacency_on
from .._posterior import intervals, selection
from .._posterior.draws import MATRICES
from .._posterior.posterior import Posterior
from .._simulation.scoring import counts_above, true_graph
from . import convergence
from .matrices import draw_matrix
from .network import draw_network
from .style import COLOURS, NEGATIVE, NEUTRAL, POSITIVE, axes_or_new, label, note, plain_text


class Plots:
    """`post.plot`. Each method draws on `ax`, or on a new figure, and returns the axes."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior

    def network(
        self,
        threshold: float | None = None,
        *,
        fdr: float | None = None,
        layout: Any = "auto",
        labels: bool | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """The graph that `select` gives. An edge's colour is its sign, and its width its
        probability.

        `layout` is "circle", "force", a dict of positions, or "auto", which is the circle for
        groups and for up to 40 variables. `labels=None` names all of up to 60 variables, else the
        hubs.
        """
        graph = self._posterior.select(threshold, fdr=fdr)
        ax = axes_or_new(ax, (7, 7))
        draw_network(ax, self._posterior, graph.adjacency, layout, labels)
        rule = f"with probability above {0.5 if threshold is None else threshold:g}"
        rule = rule if fdr is None else f"at a false discovery rate of {fdr:g}"
        ax.set_title(f"{graph.size or 'No'} edge{'s' * (graph.size != 1)} {rule}", pad=12)
        return ax

    def probabilities(self, *, ax: Axes | None = None) -> Axes:
        """A heat map of the edge probabilities. Beyond 200 variables, a cell is the largest of
        several."""
        return self._matrix(ax, self._posterior.edge_probabilities, "Edge probabilities", False)

    def precision(self, name: str = "precision", *, ax: Axes | None = None) -> Axes:
        """A heat map of the mean "precision", "covariance" or "partial_correlations"."""
        matrix = getattr(self._posterior, checks.choice(name, "name", MATRICES))
        return self._matrix(ax, matrix, name.replace("_", " ").capitalize(), True)

    def trace(self, *, ax: Axes | None = None) -> Axes:
        """The number of edges along each chain, with its autocorrelations."""
        return convergence.draw_trace(axes_or_new(ax), self._posterior)

    def running_probabilities(self, count: int = 20, *, ax: Axes | None = None) -> Axes:
        """The probabilities of the edges most in doubt, as the draws accumulate."""
        count = checks.integer(count, "count", 1)
        return convergence.draw_running(axes_or_new(ax), self._posterior, count)

    def chains(self, *, ax: Axes | None = None) -> Axes:
        """Each chain's edge probabilities against the first's. They should lie on the diagonal."""
        return convergence.draw_chains(axes_or_new(ax), self._posterior)

    def sizes(self, *, ax: Axes | None = None) -> Axes:
        """The posterior of the number of edges."""
        sizes, weights = (self._posterior.draws(name).ravel() for name in ("size", "weight"))
        step = 1 + np.ptp(sizes) // 60
        bins = np.arange(sizes.min() - 0.5, sizes.max() + step, step).tolist()
        ax = axes_or_new(ax)
        ax.hist(sizes, bins, weights=weights / len(weights), color=COLOURS[0], rwidth=0.85)
        ax.set(
            title="Posterior of the size",
            xlabel="edges",
            ylabel="probability",
            xlim=(bins[0] - step, bins[-1] + step),
        )
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return ax

    def top_graphs(self, count: int = 20, *, ax: Axes | None = None) -> Axes:
        """The shares of the most visited graphs."""
        draws = self._posterior._draws
        ranked, distinct = selection.most_visited(draws, checks.integer(count, "count", 1))
        ax = axes_or_new(ax)
        ax.bar(range(1, len(ranked) + 1), [share for _, share in ranked], color=COLOURS[0])
        title = f"Most visited of {distinct:,} graphs in {draws.weight.size:,} draws"
        ax.set(title=title, xlabel="rank", ylabel="share of the draws", xlim=(0, len(ranked) + 1))
        ax.set_xticks(range(1, len(ranked) + 1, 1 + len(ranked) // 12))
        return ax

    def intervals(self, count: int = 25, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """The partial correlations of the most probable edges, with their credible intervals."""
        post, tail = self._posterior, (1 - checks.fraction(level, "level")) / 2
        post._draws.require_matrices()
        pairs = post._pairs.top(checks.integer(count, "count", 1))
        pairs = pairs[np.argsort(post._pairs.partial_correlations()[pairs])]
        means, (i, j) = post._pairs.partial_correlations()[pairs], pair_ends(pairs, len(post.names))
        ends = intervals.of_entries(post._draws, "partial_correlations", i, j, (tail, 1 - tail))
        colours = np.where(
            post._pairs.probabilities[pairs] > 0.5, np.where(means > 0, POSITIVE, NEGATIVE), "0.6"
        )
        ax = axes_or_new(ax, (7, 1.5 + 0.2 * len(pairs)))
        ax.axvline(0, color=NEUTRAL, linewidth=0.6)
        ax.hlines(range(len(pairs)), ends[0], ends[1], colors=list(colours))
        ax.scatter(means, range(len(pairs)), s=18, c=list(colours))
        texts = [
            f"{label(post.names[a])} – {label(post.names[b])}" for a, b in zip(i, j, strict=True)
        ]
        ax.set_yticks(range(len(pairs)), texts, fontsize=8, **plain_text(texts))
        ax.set(
            title=f"Means and {100 * level:g}% intervals",
            xlabel="partial correlation (grey: probability below 0.5)",
        )
        return ax

    def roc(self, truth: Any, label: str | None = None, *, ax: Axes | None = None) -> Axes:
        """The ROC curve against the true graph. Curves drawn on the same axes share a legend."""
        real = to_pairs(adjacency_on(true_graph(truth)[0], self._posterior.names, "truth"))
        true, false = counts_above(self._posterior._pairs.probabilities, real)
        ax = axes_or_new(ax, (5, 5))
        ax.set(
            title="ROC",
            xlabel="false positive rate",
            ylabel="true positive rate",
            xlim=(-0.02, 1.02),
            ylim=(-0.02, 1.02),
            aspect="equal",
        )
        if true[-1] == 0 or false[-1] == 0:
            return note(ax, "the true graph is empty or complete")
        x, y = false / false[-1], true / true[-1]
        if not ax.lines:
            ax.plot([0, 1], [0, 1], color="0.7", linewidth=0.8)
        text = f"{label + ', ' if label else ''}AUC {np.trapezoid(y, x):.3f}"
        ax.plot(x, y, color=COLOURS[(len(ax.lines) - 1) % len(COLOURS)], label=text)
        for entry in ax.legend(frameon=False, loc="lower right").get_texts():
            entry.set(**plain_text([entry.get_text()]))
        return ax

    def summary(self, *, ax: Any = None) -> FigureBase:
        """The network, the probabilities, the trace and the chains, on four axes. Returns the
        figure."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(
                2, 2, figsize=(12, 10), height_ratios=(3, 2), layout="constrained"
            )[1]
        panels: list[Axes] = list(np.ravel(ax))
        if len(panels) != 4:
            raise InputError(f"the summary needs four axes, not {len(panels)}")
        for draw, panel in zip(
            (self.network, self.probabilities, self.trace, self.chains), panels, strict=True
        ):
            draw(ax=panel)
        return panels[0].figure

    def _matrix(self, ax: Axes | None, matrix: Any, title: str, is_signed: bool) -> Axes:
        groups = self._posterior._settings["groups"]
        return draw_matrix(
            axes_or_new(ax, (7, 6)), matrix, title, is_signed=is_signed, groups=groups
        )
