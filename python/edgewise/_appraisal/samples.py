"""What the rows of two samples say, beyond the model, of how far their networks may differ."""

import numpy as np

from .._base.matrices import to_pairs
from .._base.types import Floats, Integers
from .._components.kept import checked_rows
from .source import Source
from .views import View, ridge_for, standardised

_SIMULATED = 8
_SHUFFLES, _LEAST_SHUFFLES, _SHUFFLED_ENTRIES = 999, 199, 2e7


def _precision(scatter: Floats, ridge: float) -> Floats:
    """Of the standardised columns."""
    roots = np.sqrt(np.maximum(np.diag(scatter), 1e-12))
    return np.linalg.inv(scatter / np.outer(roots, roots) + ridge * np.eye(len(roots)))


class Sample:
    """`rows` are standardised, and free of the covariates. They are normal scores, unless the
    model takes the cells as they are. `order` puts the columns as the first sample has them."""

    def __init__(self, source: Source, order: Integers, random: np.random.Generator) -> None:
        places, margin = checked_rows(*source.seen.shape), source.margin
        self.is_closed, gaps = margin.is_closed, np.isnan(source.seen[places])
        self._ridge = ridge_for(len(places), len(order), is_closed=self.is_closed)

        def scored(cells: Floats) -> Floats:
            rough = margin.rough(np.where(gaps, np.nan, cells), places)[:, order]
            view = View(rough, source.design[places], self._ridge, random)
            return view.values if source.model.kind == "gaussian" else view.tied.scores

        self.rows = scored(source.seen[places])
        self.variances = self._variances(self.rows)
        self.usual_variances = self.variances
        if source.has_rows:
            tables = (source.table(law, places, random) for law in margin.parameters(_SIMULATED))
            self.usual_variances = np.mean([self._variances(scored(x)) for x in tables], axis=0)

    def _variances(self, rows: Floats) -> Floats:
        """Of the partial correlations, whatever the law of the rows. With e for the standardised
        residuals and r for their correlation, a row adds e_i e_j - r (e_i² + e_j²) / 2."""
        e = standardised(rows @ _precision(rows.T @ rows, self._ridge))
        r, squares, cubes = (x.T @ y / len(e) for x, y in ((e, e), (e**2, e**2), (e**3, e)))
        fourths = np.diag(squares)
        own = squares * (1 + r**2 / 2) - r * (cubes + cubes.T)
        own += r**2 * (fourths + fourths[:, None]) / 4
        return np.asarray(to_pairs(own) / np.maximum(1 - to_pairs(r) ** 2, 1e-6) ** 2 / len(e))


def inflation(first: Sample, second: Sample) -> Floats:
    """How many times more each pair's estimate varies between samples than the model allows, as it
    does under heavy tails. It is at least one."""
    usual = np.maximum(first.usual_variances + second.usual_variances, 1e-12)
    return np.maximum((first.variances + second.variances) / usual, 1)


def permutation_test(first: Sample, second: Sample, random: np.random.Generator) -> float:
    """The p-value of one network for both, from dealing the rows out anew between them. It goes by
    the largest difference in partial correlations, and by their sum of squares."""
    rows, (count, size) = np.vstack([first.rows, second.rows]), first.rows.shape
    ridge = ridge_for(min(count, len(second.rows)), size, is_closed=first.is_closed)
    total = rows.T @ rows

    def fisher(scatter: Floats, sums: Floats, n: int) -> Floats:
        precision = _precision(scatter - np.outer(sums, sums) / n, ridge)
        roots = np.sqrt(np.diag(precision))
        return np.asarray(np.arctanh(0.999999 * to_pairs(precision / np.outer(roots, roots))))

    def gaps(own: Floats) -> Floats:
        scatter, sums = own.T @ own, own.sum(axis=0)
        others = fisher(total - scatter, -sums, len(rows) - count)
        return (fisher(scatter, sums, count) - others).astype(np.float32)

    shuffles = int(np.clip(_SHUFFLED_ENTRIES / size**2, _LEAST_SHUFFLES, _SHUFFLES))
    dealt = (rows[random.permutation(len(rows))[:count]] for _ in range(shuffles))
    squares = np.array([gaps(first.rows), *map(gaps, dealt)]) ** 2
    squares /= squares.mean(axis=0) + 1e-20
    chances = [np.mean(each >= each[0]) for each in (squares.sum(axis=1), squares.max(axis=1))]
    return min(2 * float(min(chances)), 1)
