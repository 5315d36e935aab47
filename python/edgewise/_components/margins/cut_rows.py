"""The law of a row that is cut from latent normal values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._base.types import Floats, Integers
from ..._estimates.mixtures import Conditionals, conditionals, quantile
from ..._posterior.rows import DRAWS_USED, Parameters, RowLaw
from ..._tables.kinds import is_continuous
from ..._tables.table import Table
from ..covariates import Covariates
from ..factors import ExplainedPosterior

_PARTICLES = 5
_LEAST_LEVELS_OF_A_CURVE = 4
_LEAST_PILE, _SHARE_OF_A_PILE = 5, 0.03


def _truncated_normal(lower: Floats, upper: Floats, random: np.random.Generator) -> Floats:
    """By inversion on the log scale, in the lower tail, where that is accurate."""
    from scipy.special import log_ndtr, ndtri_exp

    sign = np.where(lower > -upper, -1, 1)
    u = random.uniform(1e-12, 1, len(sign))
    shares = np.logaddexp(log_ndtr(sign * lower) + np.log1p(-u), log_ndtr(sign * upper) + np.log(u))
    return np.asarray(np.clip(sign * ndtri_exp(np.minimum(shares, -1e-16)), lower, upper))


def _log_mass(lower: Floats, upper: Floats) -> Any:
    """Of the standard normal law between the bounds."""
    from scipy.special import log_ndtr

    is_high = lower > -upper
    far, near = (
        log_ndtr(np.where(is_high, -upper, lower)),
        log_ndtr(np.where(is_high, -lower, upper)),
    )
    return near + np.log(np.maximum(-np.expm1(far - near), 1e-300))


def _on_curve(latent: Floats, levels: Floats, cuts: Floats, side: int, cells: Floats) -> Floats:
    """The curve joins the levels, and goes on straight with the slope of its outer fifth. Whole
    numbers stay whole, and a column that has one sign keeps it. An end at which many of the
    column's `cells` are piled is a floor or a ceiling."""
    middles = (cuts[1:] + cuts[:-1]) / 2
    knots = np.r_[2 * cuts[0] - middles[0], middles, 2 * cuts[-1] - middles[-1]]
    values, outer = np.interp(latent, knots, levels), max(3, len(levels) // 5)
    for end, inner, beyond in ((0, outer, np.minimum), (-1, -1 - outer, np.maximum)):
        slope = (levels[end] - levels[inner]) / (knots[end] - knots[inner])
        if (cells == levels[end]).sum() < max(_LEAST_PILE, _SHARE_OF_A_PILE * len(cells)):
            values += slope * beyond(latent - knots[end], 0)
    if (levels == np.rint(levels)).all():
        values = side * np.ceil(side * values)
    return np.clip(values, 0 if levels[0] >= 0 else -np.inf, 0 if levels[-1] <= 0 else np.inf)


def _levels_of(table: Table, place: int) -> Floats:
    """As latent/margins/loose_cells.hpp has them. The cells beyond all the measured ones are a
    level, for which their limit stands. An unordered node has no cuts, as a column of one level has
    none."""
    cells = table.values[:, place]
    if table.columns[place].is_nominal:
        return np.zeros(1)
    if table.sides is None:
        return table.levels(place)[0]
    sides = table.sides[:, place]
    levels = np.unique(cells[(sides == 0) & ~np.isnan(cells)])
    least, largest = levels.min(initial=np.inf), levels.max(initial=-np.inf)
    under, above = cells[(sides < 0) & (cells <= least)], cells[(sides > 0) & (cells >= largest)]
    low = [min(under.max(), np.nextafter(least, -np.inf))] if len(under) else []
    high = [max(above.min(), np.nextafter(largest, np.inf))] if len(above) else []
    return np.concatenate([low, levels, high])


class CutRows(RowLaw):
    def __init__(self, posterior: ExplainedPosterior, table: Table) -> None:
        super().__init__(table, posterior._model.part(Covariates))
        self._posterior = posterior
        self._levels = [_levels_of(table, place) for place in range(len(posterior.names))]
        ends = np.cumsum([len(levels) - 1 for levels in self._levels])
        self._cuts = np.split(posterior._model_mean("cuts"), ends[:-1])

    def of_columns(self, places: list[int], given: Callable[[Parameters], Parameters]) -> Self:
        law = super().of_columns(places, given)
        law._levels, law._cuts = ([own[j] for j in places] for own in (self._levels, self._cuts))
        return law

    def _of_all(self, count: int) -> Iterator[Parameters]:
        for *_, precision, slopes in self._posterior._draws.spread(count):
            yield Parameters(np.zeros(len(precision)), precision, slopes)

    def _bounds(self, values: Floats) -> Floats:
        """Of each latent value. One between two levels lies at the cut between them."""
        bounds = np.empty((2, *values.shape))
        for j, (levels, cuts) in enumerate(zip(self._levels, self._cuts, strict=True)):
            column = np.clip(values[:, j], levels[0], levels[-1])
            edges = np.concatenate([[-np.inf], cuts, [np.inf]])
            bounds[0, :, j] = edges[np.searchsorted(levels, column, "left")]
            bounds[1, :, j] = edges[np.searchsorted(levels, column, "right")]
        bounds[0, np.isnan(values)] = -np.inf
        return bounds

    def _conditionals(self, values: Floats, design: Floats) -> Iterator[Conditionals]:
        """The latent values follow a Gibbs chain, which each draw takes over from the last."""
        random = np.random.default_rng(self._posterior._results.recipe.plan.seed)
        lower, upper = self._bounds(values)
        latent = np.clip(0.0, lower, upper)
        for number, (_, precision, slopes, df) in enumerate(self._parameters(DRAWS_USED)):
            centres = design @ slopes
            for j in np.tile(np.arange(len(precision)), 2 if number else 20):
                mean = latent[:, j] - (latent - centres) @ precision[j] / precision[j, j]
                unit = np.sqrt(precision[j, j])
                bounds = unit * (lower[:, j] - mean), unit * (upper[:, j] - mean)
                latent[:, j] = mean + _truncated_normal(*bounds, random) / unit
            law = conditionals(latent - centres, np.isnan(values), precision, df)
            yield law._replace(location=law.location + centres[np.isnan(values)])

    def _log_densities(self, values: Floats, design: Floats) -> Floats:
        """The probability of the nearest levels, by drawing the latent values one after another."""
        from scipy.special import logsumexp

        random = np.random.default_rng(self._posterior._results.recipe.plan.seed)
        nearest = values.copy()
        for column, levels in zip(nearest.T, self._levels, strict=True):
            seen = ~np.isnan(column)
            column[seen] = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, column[seen])]
        bounds, total = self._bounds(nearest), np.full(len(values), -np.inf)
        for _, precision, slopes, _ in self._parameters(DRAWS_USED):
            lower, upper = np.tile(bounds - design @ slopes, (1, _PARTICLES, 1))
            root, noise, logs = (
                np.linalg.cholesky(np.linalg.inv(precision)),
                np.zeros(lower.shape),
                0.0,
            )
            for j, row in enumerate(root):
                ends = [(end[:, j] - noise @ row) / row[j] for end in (lower, upper)]
                noise[:, j], logs = (
                    _truncated_normal(ends[0], ends[1], random),
                    logs + _log_mass(*ends),
                )
            total = np.logaddexp(total, logsumexp(np.reshape(logs, (_PARTICLES, -1)), axis=0))
        return np.asarray(total - np.log(DRAWS_USED * _PARTICLES))

    def _widened(self, mixture: Conditionals, columns: Integers) -> Conditionals:
        """A cut has the variance of a sample quantile, less as far as the other columns fix it.
        That is an approximation, which bench/intervals.py checks."""
        from scipy.special import ndtr

        counts = (~np.isnan(self._table.values)).sum(axis=0)[columns]
        location, scale, _ = mixture
        place = np.minimum(np.abs(location) + scale, 2)
        share = ndtr(place) * ndtr(-place) * 2 * np.pi * np.exp(place**2)
        return mixture._replace(scale=np.sqrt(scale**2 + 2 * scale * share / counts))

    def _end(self, standardised: Floats, side: int) -> Floats:
        """A new value of a continuous column lies between those that were seen, or beyond them."""
        ends = self._observed(standardised)
        for j, (levels, cuts) in enumerate(zip(self._levels, self._cuts, strict=True)):
            if is_continuous(self._table, j) and len(levels) > _LEAST_LEVELS_OF_A_CURVE:
                ends[:, j] = _on_curve(
                    standardised[:, j], levels, cuts, side, self._table.values[:, j]
                )
        return ends

    def simulated(self, values: Floats) -> pd.DataFrame:
        """The level of all that lies beyond a limit is written as that limit."""
        table, sides = self._table, np.zeros(values.shape, np.int8)
        for j in filter(table.is_bounded, range(len(table.columns))):
            assert table.sides is not None
            measured = table.values[table.sides[:, j] == 0, j]
            for side, end in ((-1, np.nanmin(measured)), (1, np.nanmax(measured))):
                sides[side * values[:, j] > side * end, j] = side
                values[values[:, j] == np.nextafter(end, side * np.inf), j] = end
        return replace(table, sides=sides).with_limits(table.frame(values))

    def _typical(self, mixture: Conditionals) -> Floats:
        return quantile(mixture, 0.5)

    def _imputed(self) -> Floats:
        missing = np.isnan(self._table.values)
        result = np.zeros(missing.shape)
        in_chain = missing & ~missing.all(axis=1, keepdims=True)
        if in_chain.any():
            result.T[in_chain.T] = self._posterior._model_mean("cells")
        return result

    def _observed(self, standardised: Floats) -> Floats:
        columns = zip(self._levels, self._cuts, standardised.T, strict=True)
        return np.column_stack([levels[np.searchsorted(cuts, z)] for levels, cuts, z in columns])
