"""An edge along its moderator, and each person's estimate around the mean."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._plots.rows import labelled_rows
from ..._plots.style import COLOURS, NEUTRAL, axes_or_new, label, plain_text
from ..._spec.rows import RowModel
from .comparing import Comparing
from .comparing_plots import ComparingPlots, place_of_lag
from .layer import Layer
from .parts import Individuals, Moderator, design_of, required
from .terms import Terms, place_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 60  # along a curve


def _named(terms: Terms, place: int) -> str:
    a, b = (label(terms.names[end]) for end in terms.ends[place])
    lag = terms.lags[place]
    return f"{a} {'→' if lag else '–'} {b}" + f" (lag {lag})" * int(lag > 1)


class LayeredPlots(ComparingPlots):
    """The pictures of any posterior, and those of networks that differ.

    Examples
    --------
    >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
    >>> ax = ew.fit(data, moderator="age", draws=100, seed=1).plot.moderator()
    """

    def __init__(self, posterior: Comparing, model: RowModel, layers: list[Layer]) -> None:
        super().__init__(posterior)
        self._model, self._layers = model, layers

    def moderator(
        self,
        a: Hashable | None = None,
        b: Hashable | None = None,
        *,
        lag: int | None = None,
        level: float = 0.95,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw one edge along the moderator, with its band and the own estimate in each range.

        Parameters
        ----------
        a : str, optional
            One variable, or the source of a lagged effect. By default, the edge that most probably
            changes is drawn.
        b : str, optional
            The other variable.
        lag : int, optional
            The number of steps of a lagged effect. For two given variables it is by default 0, the
            same moment.
        level : float
            The probability that the band or an interval holds the true value.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(age=range(400))
        >>> ax = ew.fit(data, moderator="age", draws=100, seed=1).plot.moderator("x1", "x2")
        """
        part = required(self._model, Moderator)
        tail, (network, place) = (1 - checks.fraction(level, "level")) / 2, self._term(a, b, lag)
        layer, shares = self._layers[network], np.linspace(0.01, 0.99, _POINTS)
        values = np.interp(shares, part.moderator_ranks, part.moderator_values)
        weights, chosen = part.weights_at(values), np.array([place])
        band = np.hstack([layer.ends(own, tail, chosen) for own in weights])
        pair = layer.terms.pairs[chosen]
        centres, lower, upper = np.hstack(
            [layer.own(own).ends(tail, pair) for own in np.eye(part.count)]
        )
        along, middles = (
            (1000 * x).astype("datetime64[ms]") if part.is_calendar else x
            for x in (values, part.moderator_centres)
        )
        ax = axes_or_new(ax, (6, 3.8))
        ax.axhline(0, color=NEUTRAL, linewidth=0.6)
        ax.vlines(middles, lower, upper, colors="0.7", linewidth=1)
        ax.plot(middles, centres, "o", color="0.5", markersize=4, label="each range by itself")
        ax.fill_between(along, band[0], band[1], color=COLOURS[0], alpha=0.2, linewidth=0)
        ax.plot(
            along,
            weights @ layer.means[:, place],
            color=COLOURS[0],
            label=f"mean and {100 * level:g}% band",
        )
        chance = self._posterior._compared[network].chances[place]
        title = f"{_named(layer.terms, place)}: probability {chance:.2f} of a change of its own"
        ax.set_title(title, fontsize=10, **plain_text([title]))
        ax.set_xlabel(label(part.moderator, 48), **plain_text([part.moderator]))
        ax.set_ylabel("coefficient" if layer.terms.is_lagged else "partial correlation")
        ax.legend(frameon=False, fontsize=8)
        return ax

    def heterogeneity(self, count: int = 20, *, ax: Axes | None = None) -> Axes:
        """Draw each person's estimate around the mean, for the edges that vary most.

        Parameters
        ----------
        count : int
            The number of edges and lagged effects.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> diary = ew.simulate(200, 3, seed=1).data.assign(who=["a", "b", "c", "d", "e"] * 40)
        >>> post = ew.fit(diary, subject="who", lags=1, draws=50, warmup=50, seed=1)
        >>> ax = post.plot.heterogeneity()
        """
        required(self._model, Individuals)
        layers, shares = self._layers, design_of(self._model).shares()
        people = np.hstack([layer.of_people() for layer in layers])
        means = np.hstack([layer.mean(shares) for layer in layers])
        texts = [_named(own.terms, k) for own in layers for k in range(len(own.terms.pairs))]
        shown = np.argsort(people.std(axis=0), kind="stable")[-checks.integer(count, "count", 1) :]
        shown, rows = shown[np.argsort(means[shown], kind="stable")], np.arange(len(shown))
        ax = labelled_rows(ax, [texts[k] for k in shown])
        heights = rows + np.linspace(-0.22, 0.22, len(people))[:, None]
        ax.axvline(0, color=NEUTRAL, linewidth=0.6)
        ax.plot(
            people[:, shown].ravel(),
            heights.ravel(),
            ".",
            color=COLOURS[0],
            markersize=3,
            alpha=0.5,
            label="one subject",
            rasterized=heights.size > 2000,
        )
        ax.plot(
            means[shown], rows, "|", color="black", markersize=11, markeredgewidth=2, label="mean"
        )
        ax.legend(frameon=False, fontsize=8, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
        ax.set_xlabel("partial correlation (–)" + " or lagged effect (→)" * (len(layers) > 1))
        return ax

    def _term(self, a: Hashable | None, b: Hashable | None, lag: int | None) -> tuple[int, int]:
        """The place of its network, and its own there."""
        networks = self._posterior._compared
        if a is None and b is None:
            if lag is not None:
                place_of_lag(lag, [each.terms for each in networks])
            chances = [
                np.where((lag is None) | (each.terms.lags == lag), each.chances, -1)
                for each in networks
            ]
            network = int(np.argmax([own.max() for own in chances]))
            return network, int(chances[network].argmax())
        network = place_of_lag(lag := lag or 0, [each.terms for each in networks])
        terms = networks[network].terms
        ends = [place_of(name, terms.names, "variable") for name in (a, b)]
        found = (terms.ends == (ends if lag else sorted(ends))).all(axis=1) & (terms.lags == lag)
        if not found.any():
            raise InputError("at the same moment, an edge needs two different variables")
        return network, int(found.argmax())

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        found, model = super()._own_for_report(), self._model
        if model.part(Moderator):
            found.append(
                (self.moderator, "The edge that most probably changes, along the moderator.", 3.8)
            )
        if model.part(Individuals):
            found.append(
                (self.heterogeneity, "Each subject's estimate of the edges that vary most.", 5)
            )
        return found
