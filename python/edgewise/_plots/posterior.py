"""The pictures that every posterior has."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import pair_ends, to_pairs
from .._estimates import centrality, intervals, selection
from .._estimates.communities import communities as find_communities
from .._estimates.communities import labels_in
from .._estimates.draws import MATRICES
from .._estimates.pairs import largest
from .._estimates.results import Results
from .._graphs.graph import adjacency_on
from .._graphs.truth import counts_above, true_graph
from . import charts, convergence
from .appraisal import AppraisalPlots
from .axes import draw_chart, draw_line
from .networks.choice import Choice
from .networks.drawing import Network, Scene, figure_size, label_texts
from .networks.edges import Edges, edges_of, present
from .networks.excerpt import MOST_SHOWN_WHOLE
from .networks.layout import Layout, laid_out
from .networks.nodes import members_of
from .rows import draw_ranking, draw_sensitivity
from .shapes import Chart
from .style import (
    COLOURS,
    NEGATIVE,
    NEUTRAL,
    NO_SIGN,
    POSITIVE,
    UNSIGNED,
    axes_or_new,
    counted,
    label,
    note,
    plain_text,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase


_LEAST_PANEL = 2.3
_BELOW = 2.5  # the inches that a key and a legend may take under a network


class Plots(AppraisalPlots):
    """The pictures of a posterior, as `post.plot` gives them.

    Each method draws on `ax`, or on a new figure, and returns the axes.

    Examples
    --------
    >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
    >>> ax = post.plot.network()
    """

    def __init__(self, results: Results, posterior: Any = None) -> None:
        self._results, self._posterior = results, posterior
        self._width: float | None = None  # of a new figure of networks, in inches

    def network(
        self,
        threshold: float | None = None,
        *,
        verdict: Any = None,
        fdr: float | None = None,
        bayes_factor: float | None = None,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        maximum: float | None = None,
        legend: bool = True,
        seed: int = 0,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the graph that `select` gives.

        An edge is blue if its partial correlation is positive and vermilion if it is negative, and
        it is wider and darker the larger that is; among many edges, only the strongest are wide.
        The edges of a variable with unordered levels have no sign, and are grey. So are all, if the
        model has no partial correlations, and they then show their probability. An edge is dashed
        if `classify_edges` calls it undecided, and dotted if the chains do not agree on it. But it
        stays solid if its probability is above 0.99 and its Bayes factor is only a lower bound.

        Parameters
        ----------
        threshold : float, optional
            Draw the edges whose probability is above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the edges that are called "present", "undecided" or
            "absent", or those with any verdict in a list.
        fdr : float, optional
            Or the expected share of false edges among those drawn.
        bayes_factor : float, optional
            Or draw the edges that `classify_edges` calls present at this factor.
        layout : {"auto", "force", "circle"} or dict
            "force" brings strongly joined variables together. "auto" is that, or the circle for a
            run that was fitted with groups. A dict has each variable's (x, y); see `layout`.
            Beyond 1,500 variables, "auto" draws an excerpt: the hubs, or the variables in a list of
            `labels`, with their neighbours.
        labels : bool, list or dict, optional
            True names all variables, False none, and a list those in it. A dict gives other texts
            for some names. The default names all of up to 60 variables, or of up to 150 if the
            names fit in the nodes, and otherwise the hubs. In a picture up to four inches wide,
            names that would lie on edges are shortened, with a key; True keeps them whole.
        groups : dict, Series, list or str, optional
            Colours the nodes: a list of variables for each group, or a label for each variable.
            "communities", or the table of `post.communities`, takes those. A variable in no group
            is white. The default is the groups of the run.
        maximum : float, optional
            The size that gets the full width and colour, by default the largest drawn. Give two
            plots the same to compare them.
        legend : bool
            Whether to draw the legend.
        seed : int
            Another seed gives another force layout.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.network(groups=["mood"] * 3 + ["sleep"] * 3)
        >>> ax.figure.savefig("network.pdf")
        """
        maximum = None if maximum is None else checks.above(maximum, "maximum", 0)
        scene = self._scene(layout, labels, groups, legend, seed)
        if verdict is not None and (fdr is not None or bayes_factor is not None):
            raise InputError("verdict cannot be combined with fdr or bayes_factor")
        if fdr is None and bayes_factor is None:
            network = self._chosen(scene, Choice.checked(threshold, verdict))
        elif bayes_factor is None:
            edges = edges_of(self._results, self._results.selected(threshold, fdr))
            title = f"{counted(len(edges.ends), 'edge')} at a false discovery rate of {fdr:g}"
            network = Network(scene, edges, title)
        elif threshold is None and fdr is None:
            edges = edges_of(self._results, present(self._results, bayes_factor))
            title = f"{counted(len(edges.ends), 'edge')} with a Bayes factor above {bayes_factor:g}"
            network = Network(scene, edges, title)
        else:
            raise InputError("bayes_factor cannot be combined with threshold or fdr")
        return self._draw(network._replace(maximum=maximum), ax)

    def layout(self, seed: int = 0) -> dict[Hashable, tuple[float, float]]:
        """Find the force layout, to use it in several plots or to move a node.

        It depends on the edges whose probability is above one half, and on their sizes.

        Parameters
        ----------
        seed : int
            Another seed gives another arrangement of the same network.

        Returns
        -------
        dict
            Each variable's (x, y), between -1 and 1.

        Examples
        --------
        >>> data = ew.simulate(400, 6, seed=1).data
        >>> first, second = ew.fit(data[:200], seed=1), ew.fit(data[200:], seed=1)
        >>> ax = second.plot.network(layout=first.plot.layout())
        """
        points = self._scene("force", seed=seed).layout.points.tolist()
        return {name: (x, y) for name, (x, y) in zip(self._results.names, points, strict=True)}

    def probabilities(self, *, ax: Axes | None = None) -> Axes:
        """Draw a heat map of the edge probabilities.

        A cross marks an edge on which the chains do not agree. Beyond 200 variables, a cell shows
        the largest of several pairs.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.probabilities()
        """
        return self._heat_map(charts.probabilities(self._results), ax)

    def precision(self, name: str = "precision", *, ax: Axes | None = None) -> Axes:
        """Draw a heat map of a posterior mean matrix, without its diagonal.

        Parameters
        ----------
        name : {"precision", "covariance", "partial_correlations"}
            Which matrix.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.precision("partial_correlations")
        """
        run = self._results
        matrix = run.mean(checks.choice(name, "name", MATRICES)).to_numpy()
        title, groups = (
            name.replace("_", " ").capitalize(),
            run.groups.members if run.groups else None,
        )
        unordered = run.recipe.model.unordered
        chart = charts.heat_map(
            title, matrix, run.names, groups, is_signed=True, unordered=unordered
        )
        return self._heat_map(chart, ax)

    def trace(self, *, ax: Axes | None = None) -> Axes:
        """Draw the number of edges along each chain, with its autocorrelations.

        Chains that have converged overlap and show no trend, and their autocorrelations fall to
        zero.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.trace()
        """
        return convergence.draw_trace(axes_or_new(ax), charts.sizes_by_chain(self._results.draws))

    def running_probabilities(self, count: int = 20, *, ax: Axes | None = None) -> Axes:
        """Draw the probabilities of the edges most in doubt, as the draws accumulate.

        The lines level out once the run is long enough.

        Parameters
        ----------
        count : int
            How many edges.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.running_probabilities(5)
        """
        draws, probabilities = self._results.draws, self._results.pairs.probabilities
        pairs = largest(probabilities * (1 - probabilities), checks.integer(count, "count", 1))
        return convergence.draw_running(
            axes_or_new(ax), draws.edge_flags(self._results.averages.among_all(pairs)), draws.weight
        )

    def chains(self, *, ax: Axes | None = None) -> Axes:
        """Draw each chain's edge probabilities against the first chain's.

        Chains that agree put every edge near the diagonal.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.chains()
        """
        return convergence.draw_chains(axes_or_new(ax), self._results)

    def sizes(self, *, ax: Axes | None = None) -> Axes:
        """Draw the posterior of the number of edges.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.sizes()
        """
        return draw_chart(axes_or_new(ax), charts.histogram(self._results.draws))

    def top_graphs(self, count: int = 20, *, ax: Axes | None = None) -> Axes:
        """Draw the shares of the draws that the most visited graphs have.

        Parameters
        ----------
        count : int
            How many graphs.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.top_graphs(10)
        """
        draws = self._results.draws
        ranked, distinct = selection.most_visited(draws, checks.integer(count, "count", 1))
        ax = axes_or_new(ax)
        ax.bar(range(1, len(ranked) + 1), [share for _, share in ranked], color=COLOURS[0])
        title = f"Most visited of {distinct:,} graphs in {draws.weight.size:,} draws"
        ax.set(title=title, xlabel="rank", ylabel="share of the draws", xlim=(0, len(ranked) + 1))
        ax.set_xticks(range(1, len(ranked) + 1, 1 + len(ranked) // 12))
        return ax

    def intervals(self, count: int = 25, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """Draw the partial correlations of the most probable edges, with their intervals.

        Parameters
        ----------
        count : int
            How many edges.
        level : float
            The probability that each credible interval holds.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.intervals(10, level=0.9)
        """
        run, tail = self._results, (1 - checks.fraction(level, "level")) / 2
        run.draws.require_matrices()
        pairs = run.pairs.top(checks.integer(count, "count", 1))
        pairs = pairs[np.argsort(run.pairs.partial_correlations()[pairs])]
        means, (i, j) = run.pairs.partial_correlations()[pairs], pair_ends(pairs, len(run.names))
        ends = intervals.of_entries(run.draws, "partial_correlations", i, j, (tail, 1 - tail))
        unsigned = run.recipe.model.unordered[[i, j]].any(axis=0)
        colours = np.where(unsigned, UNSIGNED, np.where(means > 0, POSITIVE, NEGATIVE))
        colours = np.where(run.pairs.probabilities[pairs] > 0.5, colours, "0.6")
        ax = axes_or_new(ax, (7, 1.5 + 0.2 * len(pairs)))
        if unsigned.any():
            ax.plot([], [], "o-", color=UNSIGNED, markersize=4, label=NO_SIGN)
            ax.legend(frameon=False, fontsize=8, loc="lower right", bbox_to_anchor=(1, 1))
        ax.axvline(0, color=NEUTRAL, linewidth=0.6)
        ax.hlines(range(len(pairs)), ends[0], ends[1], colors=list(colours))
        ax.scatter(means, range(len(pairs)), s=18, c=list(colours))
        texts = [
            f"{label(run.names[a])} – {label(run.names[b])}" for a, b in zip(i, j, strict=True)
        ]
        ax.set_yticks(range(len(pairs)), texts, fontsize=8, **plain_text(texts))
        ax.set(
            title=f"Means and {100 * level:g}% intervals",
            xlabel="partial correlation" + "\n(pale: probability below 0.5)" * ("0.6" in colours),
        )
        return ax

    def centrality(
        self,
        measure: str = "strength",
        count: int = 30,
        level: float = 0.95,
        *,
        communities: Any = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the variables that are highest in a measure of centrality, with its intervals.

        Parameters
        ----------
        measure : str
            "strength", "degree", "expected_influence", "predictability" or "bridge_strength"; see
            `post.centrality`.
        count : int
            How many variables.
        level : float
            The probability that each credible interval holds.
        communities : dict, Series or list, optional
            For the bridge strength, as in `post.centrality`.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.centrality("expected_influence")
        """
        run, tail = self._results, (1 - checks.fraction(level, "level")) / 2
        groups = centrality.communities_of(labels_in(communities), run.names, run.groups)
        values = centrality.one_measure(run.draws, measure, groups)
        described = centrality.described(values, run.draws.weight, tail)
        ax = draw_ranking(ax, run.names, described, checks.integer(count, "count", 1))
        ax.set(title=f"Means and {100 * level:g}% intervals", xlabel=measure.replace("_", " "))
        return ax

    def co_clustering(self, *, ax: Axes | None = None) -> Axes:
        """Draw a heat map of the probability that two variables are in one cluster.

        The variables are in the order of the estimated clusters. The run must have had the graph
        prior `StochasticBlocks`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> data = ew.simulate(200, 6, seed=1).data
        >>> post = ew.fit(data, graph_prior=ew.StochasticBlocks(), seed=1)
        >>> ax = post.plot.co_clustering()
        """
        return self._heat_map(charts.co_clustering(self._results), ax)

    def sensitivity(self, table: Any, count: int = 25, *, ax: Axes | None = None) -> Axes:
        """Draw the probabilities of the edges that other priors move most.

        Parameters
        ----------
        table : pandas.DataFrame
            What `post.sensitivity()` returns.
        count : int
            How many edges.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> ax = post.plot.sensitivity(post.sensitivity(error=0.05))
        """
        return draw_sensitivity(ax, table, checks.integer(count, "count", 1))

    def roc(self, truth: Any, label: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the ROC curve of the edge probabilities against the true graph.

        Curves that are drawn on the same axes share a legend.

        Parameters
        ----------
        truth : Graph or matrix
            The true graph, as `ew.compare` takes it.
        label : str, optional
            The curve's name in the legend.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> data, truth, _ = ew.simulate(200, 6, seed=1)
        >>> ax = ew.fit(data, seed=1).plot.roc(truth)
        """
        real = to_pairs(adjacency_on(true_graph(truth)[0], self._results.names, "truth"))
        true, false = counts_above(to_pairs(self._results.probabilities().to_numpy()), real)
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
            draw_line(ax, charts.DIAGONAL)
        text = f"{label + ', ' if label else ''}AUC {np.trapezoid(y, x):.3f}"
        ax.plot(x, y, color=COLOURS[(len(ax.lines) - 1) % len(COLOURS)], label=text)
        for entry in ax.legend(frameon=False, loc="lower right").get_texts():
            entry.set(**plain_text([entry.get_text()]))
        return ax

    def summary(
        self, threshold: float | None = None, *, verdict: Any = None, ax: Any = None
    ) -> FigureBase:
        """Draw the network, the edge probabilities, the trace and the chains, in four panels.

        Parameters
        ----------
        threshold : float, optional
            Draw the edges whose probability is above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the edges that are called "present", "undecided" or
            "absent", or those with any verdict in a list.
        ax : sequence of matplotlib.axes.Axes, optional
            Four axes, by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the panels.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> figure = post.plot.summary()
        """
        if ax is None:
            from matplotlib import pyplot

            if (width := self._width or 12) < 7:
                raise InputError("the four panels of the summary need a width of 7 inches")
            size = width, width * 5 / 6
            ax = pyplot.subplots(2, 2, figsize=size, height_ratios=(3, 2), layout="constrained")[1]
        panels: list[Axes] = list(np.ravel(ax))
        if len(panels) != 4:
            raise InputError(f"the summary needs four axes, not {len(panels)}")
        self.network(threshold, verdict=verdict, ax=panels[0])
        for draw, panel in zip(
            (self.probabilities, self.trace, self.chains), panels[1:], strict=True
        ):
            draw(ax=panel)
        return panels[0].figure

    def _scene(
        self,
        layout: Any,
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        seed: int = 0,
    ) -> Scene:
        names, own = self._results.names, self._results.groups
        members = dict(zip(own.names, own.members, strict=True)) if own else {}
        if isinstance(groups, str) and groups == "communities":
            groups = find_communities(self._results, 1, 0)
        members = members if groups is None else members_of(groups, names)
        scene = Scene(
            names,
            Layout(np.empty((0, 2))),
            self._backbone(),
            members,
            label_texts(labels, names),
            checks.flag(legend, "legend"),
            has_whole_names=labels is True or isinstance(labels, list | tuple),
            unordered=self._results.recipe.model.unordered,
        )
        if not isinstance(layout, Mapping):
            layout = checks.choice(layout, "layout", ("auto", "circle", "force"))
            if layout == "auto" and len(names) > MOST_SHOWN_WHOLE and labels is not True:
                return Scene.of_excerpt(scene, seed)
            layout = ("circle" if own else "force") if layout == "auto" else layout
        places = laid_out(layout, names, scene.backbone, list(members.values()), seed)
        return scene._replace(layout=places)

    def _backbone(self) -> Edges:
        """The edges that shape the layout."""
        return edges_of(self._results, self._results.pairs.probabilities > 0.5, with_states=False)

    def _chosen(self, scene: Scene, choice: Choice) -> Network:
        edges = edges_of(self._results, choice.of(self._results))
        return Network(scene, edges, choice.title(len(edges.ends)))

    def _draw(self, network: Network, ax: Axes | None) -> Axes:
        from .network import draw_network

        if ax is not None:
            return draw_network(ax, network)
        width, height = figure_size(len(self._results.names))
        if self._width is not None:
            width, height = self._width, self._width + _BELOW
        ax = draw_network(axes_or_new(None, (width, height)), network)
        # A flat network would leave the foot of the figure empty.
        ax.figure.figure.set_figheight(min(height, (width - 0.1) * ax.get_data_ratio() + 0.45))
        return ax

    def _side_by_side(self, networks: list[Network], ax: Any, what: str) -> FigureBase:
        count = len(networks)
        if ax is None:
            from matplotlib import pyplot

            across = 2 if count == 4 else min(count, 3)
            down = -(-count // across)
            width, height = figure_size(len(self._results.names))
            size = (0.8 * width + 0.4) * across, 0.83 * height * down
            if self._width is not None:
                across = int(np.clip(self._width // _LEAST_PANEL, 1, across))
                down = -(-count // across)
                size = self._width, (self._width / across + 0.6 * _BELOW) * down
            figure = pyplot.figure(figsize=size, layout="constrained")
            ax = [figure.add_subplot(down, across, place + 1) for place in range(count)]
        panels: list[Axes] = list(np.ravel(ax))
        if len(panels) != count:
            raise InputError(f"the {what} need {count} axes, not {len(panels)}")
        shared = tuple(network.edges for network in networks)
        for network, panel in zip(networks, panels, strict=True):
            scene = network.scene._replace(panels=shared)
            self._draw(network._replace(scene=scene, explains_groups=panel is panels[-1]), panel)
        return panels[0].figure

    def _networks_for_report(self) -> list[tuple[Network, str]]:
        """Each with its caption. The first is the main one."""
        results, groups = self._results, None
        if results.has_clusters:
            clusters = enumerate(results.clusters.members())
            groups = {f"cluster {k}": [results.names[j] for j in own] for k, own in clusters}
        network = self._chosen(self._scene("auto", groups=groups), Choice())
        return [(network, "The edges that are more likely there than not.")]

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        """Further pictures: what draws each, its caption and its height in inches."""
        return []

    def _heat_map(self, chart: Chart, ax: Axes | None) -> Axes:
        return draw_chart(axes_or_new(ax, (7, 6)), chart)
