"""The three networks of repeated measures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._estimates.results import Results
from ..._plots.networks.choice import Choice
from ..._plots.networks.drawing import Network, Scene
from ..._plots.networks.edges import DECIDED, Edges, edges_of, present, states_of
from ..._spec.rows import RowModel
from ..layers.comparing import Comparing
from ..layers.layer import Layer
from ..layers.plots import LayeredPlots
from .lagged import Lagged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase


class TemporalPlots(LayeredPlots):
    """The pictures of any posterior, and those of repeated measures.

    Examples
    --------
    >>> post = ew.fit(ew.simulate(300, 4, seed=1).data, lags=1, seed=1)
    >>> ax = post.plot.temporal()
    """

    def __init__(
        self,
        posterior: Comparing,
        model: RowModel,
        layers: list[Layer],
        lagged: Lagged | None,
        between: Results | None,
    ) -> None:
        super().__init__(posterior, model, layers)
        self._lagged, self._between = lagged, between

    def temporal(
        self,
        threshold: float | None = None,
        *,
        verdict: Any = None,
        bayes_factor: float | None = None,
        lag: int = 1,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        maximum: float | None = None,
        legend: bool = True,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw an arrow from each variable to those that it predicts at a later time.

        A ring marks a variable that predicts itself. A line is wider the larger the coefficient.

        Parameters
        ----------
        threshold : float, optional
            Draw the edges whose probability is above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the edges that are called "present", "undecided" or
            "absent", or those with any verdict in a list.
        bayes_factor : float, optional
            Or draw the edges that are called present at this Bayes factor.
        lag : int
            How many steps later.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
        maximum : float, optional
            The coefficient that gets the full width, as in `network`.
        legend : bool
            Whether to draw the legend.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(300, 4, seed=1).data, lags=1, seed=1)
        >>> ax = post.plot.temporal()
        """
        maximum = None if maximum is None else checks.above(maximum, "maximum", 0)
        if bayes_factor is not None and (threshold is not None or verdict is not None):
            raise InputError("bayes_factor cannot be combined with threshold or verdict")
        edges, title = self._arrows(lag, Choice.checked(threshold, verdict), bayes_factor)
        scene = self._scene(layout, labels, groups, legend)._replace(has_rings=True)
        return self._draw(Network(scene, edges, title, maximum), ax)

    def networks(
        self,
        threshold: float | None = None,
        *,
        verdict: Any = None,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        ax: Any = None,
    ) -> FigureBase:
        """Draw the networks at the same moment, at the first lag and between subjects.

        Those that the run has are drawn with one layout and one scale of widths.

        Parameters
        ----------
        threshold : float, optional
            Draw the edges whose probability is above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the edges that are called "present", "undecided" or
            "absent", or those with any verdict in a list.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
        legend : bool
            Whether to draw the legend.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each network, by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the panels.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(300, 4, seed=1).data, lags=1, seed=1)
        >>> figure = post.plot.networks()
        """
        networks = self._on(
            self._scene(layout, labels, groups, legend), Choice.checked(threshold, verdict)
        )
        return self._side_by_side(networks, ax, "networks")

    def _backbone(self) -> Edges:
        """One layout must suit all the networks, and most of all that at the same moment."""
        first, *others = (edges for edges, _ in self._networks(Choice()))
        ends = np.concatenate([first.ends, *(edges.ends for edges in others)])
        values = np.concatenate([first.values, *(0.6 * edges.values for edges in others)])
        is_kept = ends[:, 0] != ends[:, 1]
        return Edges(ends[is_kept], values[is_kept], np.full(is_kept.sum(), DECIDED))

    def _arrows(
        self, lag: int, choice: Choice, bayes_factor: float | None = None
    ) -> tuple[Edges, str]:
        if (lagged := self._lagged) is None:
            raise InputError("this run has no lags; fit with lags=1 (--lags 1)")
        place = checks.integer(lag, "lag", 1, len(lagged.pairs)) - 1
        flags = (
            choice.of(lagged.terms) if bayes_factor is None else present(lagged.terms, bayes_factor)
        )
        shown = flags[lagged.pairs[place]]
        values, pairs = lagged.coefficients[place][shown], lagged.pairs[place][shown]
        states = states_of(lagged.terms, pairs)
        edges = Edges(np.argwhere(shown), values, states, "Coefficient", is_directed=True)
        return edges, f"From one time to {'the next' if lag == 1 else f'{lag} steps later'}"

    def _networks(self, choice: Choice) -> list[tuple[Edges, str]]:
        def likely(results: Results) -> Edges:
            return edges_of(results, choice.of(results))

        found = [(likely(self._results), "At the same moment")]
        if self._lagged is not None:
            found.append(self._arrows(1, choice))
        if self._between is not None:
            found.append((likely(self._between), "Between subjects"))
        return found

    def _on(self, scene: Scene, choice: Choice) -> list[Network]:
        networks = self._networks(choice)
        maximum = max(edges.largest for edges, _ in networks)
        scene = scene._replace(has_rings=self._lagged is not None)
        return [Network(scene, edges, title, maximum) for edges, title in networks]

    def _networks_for_report(self) -> list[tuple[Network, str]]:
        (first, _), *comparisons = super()._networks_for_report()
        captions = ["The variables that move together at the same moment, within a subject."]
        captions += ["Which variable predicts which, one step later."] * (self._lagged is not None)
        captions += ["The network of the subjects' means."] * (self._between is not None)
        return [*zip(self._on(first.scene, Choice()), captions, strict=True), *comparisons]
