"""The pictures of a check of fit, of a replication and of a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._base.errors import InputError
from .misfit import draw_misfit
from .planned import draw_plan, draw_replication

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AppraisalPlots:
    """The part of `post.plot` that shows what was asked after the fit.

    Examples
    --------
    >>> ax = ew.fit(ew.simulate(200, 4, seed=1).data, seed=1).plot.check_fit()
    """

    _posterior: Any

    def check_fit(
        self, finding: int = 0, *, tables: int = 30, seed: int | None = 0, ax: Axes | None = None
    ) -> Axes:
        """Draw the worst finding of `post.check_fit`: the data against the simulated tables.

        If there is none, it draws the check that came closest to failing.

        Parameters
        ----------
        finding : int
            Which of the findings, from 0.
        tables : int
            As for `post.check_fit`.
        seed : int, optional
            As for `post.check_fit`.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> ax = ew.fit(ew.simulate(200, 4, seed=1).data, seed=1).plot.check_fit()
        """
        if self._posterior is None:
            raise InputError("check_fit is not offered for this model, only for those of rows")
        return draw_misfit(ax, self._posterior._misfit(finding, tables, seed))

    def replication(self, table: Any, *, ax: Axes | None = None) -> Axes:
        """Draw what a second sample showed against what was expected, and name the worst pairs.

        Parameters
        ----------
        table : pandas.DataFrame
            What `post.replication` returns.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> data = ew.simulate(400, 4, seed=1).data
        >>> post = ew.fit(data[:200], seed=1)
        >>> ax = post.plot.replication(post.replication(data[200:]))
        """
        return draw_replication(ax, table)

    def plan(self, table: Any, *, ax: Axes | None = None) -> Axes:
        """Draw the edges found, the pairs undecided and the error, against the number of rows.

        Parameters
        ----------
        table : pandas.DataFrame
            What `post.plan` returns.
        ax : matplotlib.axes.Axes, optional
            Where to draw, by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the picture.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(100, 4, seed=1).data, seed=1)
        >>> ax = post.plot.plan(post.plan([100, 400], repeats=2))
        """
        return draw_plan(ax, table)
