"""Pictures of the functional model."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.splines import SplineBasis
from .._base.types import Floats
from .._estimates.results import Results
from .posterior import Plots
from .style import COLOURS, axes_or_new, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 400


class FittedCurves(NamedTuple):
    basis: SplineBasis
    grid: Floats
    observed: list[tuple[Floats, Floats]]  # the points and the values of each curve
    coefficients: pd.DataFrame
    mean: Floats
    draws: Callable[[str], Floats]


class CurvePlots(Plots):
    """The pictures of any posterior, and those of the curves.

    Examples
    --------
    >>> import numpy as np
    >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
    >>> ax = ew.fit(curves, model="functional", n_basis=6, seed=1).plot.mean_curve()
    """

    def __init__(self, results: Results, curves: FittedCurves) -> None:
        super().__init__(results)
        self._curves = curves
        self._grid = np.linspace(curves.grid.min(), curves.grid.max(), _POINTS)
        self._design = curves.basis.design(self._grid)

    def _own_for_report(self) -> list[tuple[Callable[..., Any], str, float]]:
        return [(self.mean_curve, "The curves, and their mean.", 4.2)]

    def smooth(
        self, curves: int | Iterable[int] = (0, 1), level: float = 0.95, *, ax: Axes | None = None
    ) -> Axes:
        """Draw some curves: their observations, posterior means and bands.

        Parameters
        ----------
        curves : int or sequence of int
            Their positions among the curves.
        level : float
            The probability that the band holds at each point.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> import numpy as np
        >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
        >>> post = ew.fit(curves, model="functional", n_basis=6, seed=1)
        >>> ax = post.plot.smooth([0, 5])
        """
        fitted = self._curves
        names, draws = fitted.coefficients.index, fitted.draws("coefficients")
        listed = curves if isinstance(curves, Iterable) else [curves]
        chosen = [checks.integer(k, "the position of a curve", 0, len(names) - 1) for k in listed]
        means = fitted.coefficients.to_numpy() @ self._design.T
        bands = [fitted.basis.bands(draws[:, :, k], self._grid, level) for k in chosen]
        ax = axes_or_new(ax)
        lines = []
        for k, band, colour in zip(chosen, bands, itertools.cycle(COLOURS), strict=False):
            ax.plot(*fitted.observed[k], ".", color=colour, markersize=2, alpha=0.6)
            ax.fill_between(self._grid, *band, color=colour, alpha=0.25, linewidth=0)
            lines += ax.plot(self._grid, means[k], color=colour, linewidth=1.2)
        legend = ax.legend(lines, [f"curve {names[k]}" for k in chosen], frameon=False)
        for text in legend.get_texts():
            text.set(**plain_text([text.get_text()]))
        ax.set_title(f"Smoothed curves, with {100 * level:g}% bands")
        return ax

    def mean_curve(self, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """Draw the mean curve and its band, over the smoothed curves in grey.

        Parameters
        ----------
        level : float
            The probability that the band holds at each point.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> import numpy as np
        >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
        >>> post = ew.fit(curves, model="functional", n_basis=6, seed=1)
        >>> ax = post.plot.mean_curve()
        """
        fitted = self._curves
        band = fitted.basis.bands(fitted.draws("mean"), self._grid, level)
        ax = axes_or_new(ax)
        ax.plot(
            self._grid,
            self._design @ fitted.coefficients.to_numpy().T,
            color="0.85",
            linewidth=0.4,
            zorder=0,
        )
        ax.fill_between(self._grid, *band, color=COLOURS[0], alpha=0.35, linewidth=0)
        ax.plot(self._grid, self._design @ fitted.mean, color=COLOURS[0], linewidth=1.2)
        ax.set_title(f"Mean curve, with its {100 * level:g}% band")
        return ax

    def coefficients(self, *, ax: Axes | None = None) -> Axes:
        """Draw how each curve's coefficients differ from their average.

        Each coefficient lies over the part of the domain that it stands for.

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
        >>> import numpy as np
        >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
        >>> post = ew.fit(curves, model="functional", n_basis=6, seed=1)
        >>> ax = post.plot.coefficients()
        """
        values = self._curves.coefficients.to_numpy()
        values = values - values.mean(axis=0)
        limit = np.quantile(np.abs(values), 0.995)
        ax = axes_or_new(ax)
        rows = np.arange(len(values) + 1) - 0.5
        ends = self._curves.basis.boundaries()
        mesh = ax.pcolormesh(ends, rows, values, cmap="RdBu_r", vmin=-limit, vmax=limit)
        ax.figure.colorbar(mesh, ax=ax, extend="both")
        ax.set(title="Coefficients, less their average", ylabel="curve", ylim=(rows[-1], rows[0]))
        return ax

    def noise_precision(self, *, ax: Axes | None = None) -> Axes:
        """Draw the posterior of the precision of the noise, chain by chain.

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
        >>> import numpy as np
        >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
        >>> post = ew.fit(curves, model="functional", n_basis=6, seed=1)
        >>> ax = post.plot.noise_precision()
        """
        draws = self._curves.draws("noise_precision")
        bins = np.histogram_bin_edges(draws, 30).tolist()
        ax = axes_or_new(ax)
        for chain, colour in zip(draws, itertools.cycle(COLOURS), strict=False):
            ax.hist(chain, bins, histtype="step", color=colour)
        ax.set(title="Noise precision, by chain", ylabel="draws")
        return ax

    def dependence(self, *, ax: Axes | None = None) -> Axes:
        """Draw the probability of each edge, with each node over its part of the domain.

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
        >>> import numpy as np
        >>> curves = np.random.default_rng(1).normal(size=(30, 40)).cumsum(axis=1)
        >>> post = ew.fit(curves, model="functional", n_basis=6, seed=1)
        >>> ax = post.plot.dependence()
        """
        ends = self._curves.basis.boundaries()
        probabilities = self._results.probabilities().to_numpy()
        shown = np.ma.masked_array(probabilities, np.eye(len(probabilities), dtype=bool))
        ax = axes_or_new(ax)
        mesh = ax.pcolormesh(ends, ends, shown, cmap="Blues", vmin=0, vmax=1)
        ax.figure.colorbar(mesh, ax=ax, label="probability")
        ax.set(title="Dependence between parts of the domain", aspect="equal", facecolor="0.75")
        return ax
