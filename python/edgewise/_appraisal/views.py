"""What the checks of fit measure in a table, be it the real one or a simulated one."""

from functools import cache, cached_property

import numpy as np

from .._base.normal import normal_quantiles
from .._base.types import Floats, Integers

_MOST_DIRECTIONS, _ROWS_FOR_A_DIRECTION = 20, 25
_SPLITTING_STEPS = 6
_TINY = 1e-12


@cache
def _normal_scores(count: int) -> Floats:
    return normal_quantiles((np.arange(count) + 0.5) / count)


def standardised(values: Floats) -> Floats:
    """A missing cell gets the mean of its column."""
    if np.isnan(values).any():
        seen = ~np.isnan(values)
        means = np.nansum(values, axis=0) / np.maximum(seen.sum(axis=0), 1)
        values = np.where(seen, values, means)
    values = values - values.mean(axis=0)
    spreads = np.sqrt((values**2).mean(axis=0))
    return np.asarray(values / np.where(spreads > 0, spreads, 1))


def adjusted(values: Floats, design: Floats) -> Floats:
    """What a regression on the design leaves of centred values, standardised again."""
    if not design.any():
        return values
    design = design - design.mean(axis=0)
    return standardised(values - design @ np.linalg.lstsq(design.T @ design, design.T @ values)[0])


def ridge_for(rows: int, columns: int, *, is_closed: bool) -> float:
    """What is added to the diagonal of a correlation matrix, so that it can be inverted."""
    return 1e-6 + 0.05 * is_closed + max(columns / rows - 0.2, 0) / 2


class Scores:
    """Normal scores, so that a skewed column does not pass for a curved relation."""

    def __init__(self, scores: Floats, design: Floats, ridge: float) -> None:
        self.scores, self._ridge = adjusted(scores, design), ridge
        self._columns = np.vstack([scores.T, design.T])

    @property
    def columns(self) -> Floats:
        """The variables, and then the covariates."""
        return self._columns.T

    @cached_property
    def correlations(self) -> Floats:
        return np.asarray(self.scores.T @ self.scores / len(self.scores))

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        """The largest eigenvalue comes first."""
        values, vectors = np.linalg.eigh(self.correlations)
        return np.maximum(values[::-1], 0) + self._ridge, vectors[:, ::-1]

    @cached_property
    def precision(self) -> Floats:
        values, vectors = self._spectrum
        return np.asarray(vectors / values @ vectors.T)

    @cached_property
    def residuals(self) -> Floats:
        """Of each variable's regression on all the others, standardised."""
        return standardised(self.scores @ self.precision)

    @cached_property
    def _whitened(self) -> Floats:
        """Uncorrelated columns, each as close to its variable as can be."""
        values, vectors = self._spectrum
        return np.asarray(self.scores @ (vectors / np.sqrt(values) @ vectors.T))

    def products(self, a: Integers, b: Integers) -> Floats:
        products = self.columns[:, a] * self.columns[:, b]
        return np.asarray(products - products.mean(axis=0))

    def all_terms(self, a: Integers, b: Integers) -> Floats:
        """The z statistic of each product of two columns in each variable's regression, with an
        error that allows for unequal variances. It has the shape (product, variable)."""
        products, residuals = self.products(a, b), self.residuals
        return np.asarray(products.T @ residuals / np.sqrt(products.T**2 @ residuals**2 + _TINY))

    def terms(self, a: Integers, b: Integers, targets: Integers) -> Floats:
        """The same for one variable each."""
        each = self.products(a, b) * self.residuals[:, targets]
        return np.asarray(each.sum(axis=0) / np.sqrt((each**2).sum(axis=0) + _TINY))

    @cached_property
    def distances(self) -> Floats:
        """Of the rows from their centre, with a mean square of one."""
        squares = (self._whitened**2).sum(axis=1) + _TINY
        return np.asarray(np.sqrt(squares / squares.mean()))

    def joint_tails(self) -> float:
        return float(np.log(self.distances.std() + _TINY))

    @cached_property
    def split(self) -> tuple[float, Floats]:
        """The combination of the variables that falls most clearly into two heaps, with the share
        of its variance that lies between them. That is 2/π for a normal one."""
        values, vectors = self._spectrum
        count = int(np.clip(len(self.scores) // _ROWS_FOR_A_DIRECTION, 1, _MOST_DIRECTIONS))
        rows = self.scores @ (vectors / np.sqrt(values))[:, :count]
        squares = (rows**2).sum(axis=1)
        flattest = np.linalg.eigh(rows.T * squares @ rows)[1][:, :1]
        starts = np.hstack([np.eye(rows.shape[1])[:, :3], flattest, (squares @ rows)[:, None]])
        along = starts.T @ rows.T
        cuts = np.zeros((len(along), 1))
        for _ in range(_SPLITTING_STEPS):
            is_high = (along > cuts).astype(float)
            shares = np.clip(is_high.mean(axis=1, keepdims=True), 0.01, 0.99)
            sums = is_high @ rows / len(rows)
            sizes = np.sqrt((sums**2).sum(axis=1, keepdims=True)) + _TINY
            along, cuts = sums / sizes @ rows.T, sizes * (1 / shares - 1 / (1 - shares)) / 2
        between = (sizes**2 / (shares * (1 - shares))).ravel()
        return float(between.max()), along[between.argmax()]

    def covarying(self, a: Integers, b: Integers) -> tuple[float, Floats, Floats]:
        """If the rows have different networks, the products of some pairs rise and fall together.
        This gives the log variance of the combination of products that varies most, its weights,
        and its value in each row. The rows are given one length, so heavy tails do not count."""
        rows = (self._whitened / self.distances[:, None]).T
        products = rows[a] * rows[b]
        products -= products.mean(axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(products @ products.T / products.shape[1])
        return float(np.log(values[-1] + _TINY)), vectors[:, -1], vectors[:, -1] @ products


class View:
    """Tied cells share a score in `tied`. In `spread` they are put in a random order, since a few
    levels would pass for heaps."""

    def __init__(
        self, rough: Floats, design: Floats, ridge: float, random: np.random.Generator
    ) -> None:
        values = standardised(rough)
        self.values, columns = adjusted(values, design), values.T
        order = np.argsort(columns + 1e-9 * random.random(columns.shape), axis=1)

        def placed(in_order: Floats) -> Floats:
            scores = np.empty(order.shape)
            np.put_along_axis(scores, order, in_order, axis=1)
            return scores.T

        scores = np.broadcast_to(_normal_scores(len(values)), order.shape)
        self.tied = self.spread = Scores(placed(scores), design, ridge)
        is_new = np.diff(np.take_along_axis(columns, order, axis=1), prepend=np.inf) != 0
        if not is_new.all():
            runs = is_new.cumsum().reshape(order.shape) - 1
            means = np.bincount(runs.ravel(), scores.ravel()) / np.bincount(runs.ravel())
            self.tied = Scores(standardised(placed(means[runs])), design, ridge)

    def shapes(self) -> Floats:
        """The weight of each column's tails, and its skew, by measures whose own laws are close
        to normal."""
        sizes = np.abs(self.values)
        return np.array([-np.log(sizes.mean(axis=0) + _TINY), (self.values * sizes).mean(axis=0)])
