"""The networks that are compared, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Bools, Floats
from ..._estimates.results import Results
from ..._plots.networks.choice import OF_DIFFERENCES, OF_EDGES, Choice
from ..._plots.networks.drawing import Network, Scene
from ..._plots.networks.edges import Edges, states_of
from ..._plots.posterior import Plots
from ..._plots.style import label
from .differences import Differences
from .terms import Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from .comparing import Comparing

# Green and purple, since blue and vermilion stand for the sign of an edge in the panels beside it.
_COLOURS = "#3A9A48", "#762A83"


def lines_of(terms: Terms, values: Floats, shown: Bools, results: Results) -> Edges:
    """`results` are those of the graph that says how sure each is."""
    edges = Edges(terms.ends[shown], values[shown], states_of(results, terms.pairs[shown]))
    return edges._replace(quantity="Coefficient", is_directed=True) if terms.is_lagged else edges


def place_of_lag(lag: int, terms: list[Terms]) -> int:
    """Of the network that has it."""
    if checks.integer(lag, "lag", 0) > terms[-1].lags.max():
        raise InputError(f"this run has no lag {lag}; fit with lags={lag} (--lags {lag})")
    return int(lag > 0)


class ComparingPlots(Plots):
    """The pictures of any posterior, and those that compare networks.

    Examples
    --------
    >>> data = ew.simulate(400, 4, seed=1).data.assign(site=["north", "south"] * 200)
    >>> ax = ew.fit(data, by="site", draws=100, seed=1).plot.differences()
    """

    _posterior: Comparing

    def __init__(self, posterior: Comparing) -> None:
        super().__init__(posterior._results, posterior)

    def populations(
        self,
        threshold: float | None = None,
        *,
        verdict: Any = None,
        lag: int = 0,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        ax: Any = None,
    ) -> FigureBase:
        """Draw the network of each population, and then their differences.

        All have one layout and one scale of widths, so that they can be compared by eye. An edge
        that is called different lies on a yellow band. With a moderator, the networks are those at
        its low and high values.

        Parameters
        ----------
        threshold : float, optional
            Draw the edges and differences whose probability is above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the edges that are called "present", "undecided" or
            "absent", and the pairs that are called "different", "undecided" or "equal" to match.
        lag : int
            0 for the network at the same moment, or the number of steps of lagged effects.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
        legend : bool
            Whether to draw the legend.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each population and one more, by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the panels.

        Examples
        --------
        >>> data = ew.simulate(400, 4, seed=1).data.assign(site=["north", "south"] * 200)
        >>> figure = ew.fit(data, by="site", draws=100, seed=1).plot.populations()
        """
        scene = self._scene(layout, labels, groups, legend)
        choice = Choice.checked(threshold, verdict)
        first, *others = self._each(scene, lag, choice)
        matching = tuple(OF_DIFFERENCES[OF_EDGES.index(each)] for each in choice.verdicts)
        differing = self._differing(scene, lag, choice._replace(verdicts=matching))
        others = [network._replace(explains_edges=False) for network in others]
        return self._side_by_side([first, *others, differing], ax, "populations")

    def differences(
        self,
        threshold: float | None = None,
        *,
        verdict: Any = None,
        lag: int = 0,
        layout: Any = "auto",
        labels: Any = None,
        groups: Any = None,
        legend: bool = True,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the edges that differ between the populations, or along the moderator.

        A line is wider the larger the difference, and dashed if it is undecided that there is one.

        Parameters
        ----------
        threshold : float, optional
            Draw the pairs that differ with a probability above this, by default one half.
        verdict : str or list, optional
            In place of a threshold, draw the pairs that are called "different", "undecided" or
            "equal", or those with any verdict in a list.
        lag : int
            0 for the network at the same moment, or the number of steps of lagged effects.
        layout : {"auto", "force", "circle"} or dict
            Where the variables go, as in `network`.
        labels : bool, list or dict, optional
            Which variables are named, as in `network`.
        groups : dict, Series or list, optional
            What colours the nodes, as in `network`.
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
        >>> data = ew.simulate(400, 4, seed=1).data.assign(site=["north", "south"] * 200)
        >>> ax = ew.fit(data, by="site", draws=100, seed=1).plot.differences(0.2)
        """
        scene = self._scene(layout, labels, groups, legend)
        choice = Choice.checked(threshold, verdict, OF_DIFFERENCES)
        return self._draw(self._differing(scene, lag, choice), ax)

    def _compared(self, lag: int) -> tuple[Differences, float]:
        """With the size that gets the full width."""
        networks = self._posterior._comparisons()
        own = networks[place_of_lag(lag, [each.terms for each in networks])]
        return own, max(float(np.abs([*own.means, own.sizes]).max()), 0.1)

    def _differing(self, scene: Scene, lag: int, choice: Choice) -> Network:
        (own, maximum), names = self._compared(lag), self._posterior._headings()
        shown = (
            choice.among(own.judged().evidence)
            if choice.verdicts
            else own.chances > choice.threshold
        )
        shown = shown & (own.terms.lags == lag)
        signs = tuple(f"higher {label(each, 28)}" for each in names[::-1])
        edges = lines_of(own.terms, own.sizes, shown, own)._replace(
            quantity="Difference",
            signs=signs if len(names) == 2 else ("highest less lowest",),
            colours=_COLOURS,
        )
        title = choice.title(len(edges.ends), "pair" if choice.verdicts else "difference")
        return Network(scene._replace(has_rings=lag > 0), edges, title, maximum)

    def _each(self, scene: Scene, lag: int, choice: Choice) -> list[Network]:
        own, maximum = self._compared(lag)
        shown = choice.of(own.edges)[own.terms.pairs] & (own.terms.lags == lag)
        edges = lines_of(own.terms, own.sizes, shown, own.edges)._replace(
            evidence="Joint evidence",
            marked=np.asarray(own.judged().evidence == "different")[shown],
        )
        scene = scene._replace(has_rings=lag > 0)
        return [
            Network(
                scene, edges._replace(values=means[shown]), label(name.removeprefix("in ")), maximum
            )
            for name, means in zip(self._posterior._headings(), own.means, strict=True)
        ]

    def _comparisons_for_report(self, scene: Scene) -> list[tuple[Network, str]]:
        found = []
        for lag, what in list(enumerate(("network", "lagged effects")))[
            : len(self._posterior._compared)
        ]:
            each = zip(self._each(scene, lag, Choice()), self._posterior._headings(), strict=True)
            found += [(network, f"The {what} {name}.") for network, name in each]
            where = "lagged effects" if lag else "networks"
            found.append((self._differing(scene, lag, Choice()), f"Where the {where} differ."))
        return found

    def _networks_for_report(self) -> list[tuple[Network, str]]:
        ((common, caption),) = super()._networks_for_report()
        if self._posterior._compared:
            caption += " The partial correlations are the means over the networks that follow."
        return [(common, caption), *self._comparisons_for_report(common.scene)]
