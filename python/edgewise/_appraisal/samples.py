"""What the rows of two samples say, beyond the model, of how far their networks may differ."""

import numpy as np

from .._base.matrices import to_pairs
from .._base.types import Floats, Integers
from .._components.kept import checked_rows
from .._spec.data import Reduced
from .source import Source
from .views import View, ridge_for, standardised

_SIMULATED = 8
_SHUFFLES, _LEAST_SHUFFLES, _SHUFFLED_ENTRIES = 999, 199, 2e7


def _precision(scatter: Floats, ridge: float) -> Floats:
    """Of the standardised columns. A rare answer may leave one constant, but for rounding."""
    scatter = scatter + 1e-6 * np.eye(len(scatter))
    roots = np.sqrt(np.diag(scatter))
    return np.linalg.inv(scatter / np.outer(roots, roots) + ridge * np.eye(len(roots)))


class Sample:
    """`rows` are standardised, and free of the covariates. They are normal scores, unless the
    model takes the cells as they are. They may be only some of the `count` rows that have the
    `scatter`. `order` puts the columns as the first sample has them."""

    def __init__(self, source: Source, order: Integers, random: np.random.Generator) -> None:
        places, margin, data = checked_rows(*source.seen.shape), source.margin, source.model.data
        self.is_closed = margin.is_closed
        self._ridge = ridge_for(len(places), len(order), is_closed=self.is_closed)

        def scored(cells: Floats, rows: Integers) -> Floats:
            rough = margin.rough(np.where(np.isnan(source.seen[rows]), np.nan, cells), rows)
            view = View(rough[:, order], source.design[rows], self._ridge, random)
            return view.values if source.model.kind == "gaussian" else view.tied.scores

        whole = scored(source.seen, np.arange(len(source.seen)))
        self.rows, self.scatter, self.count = whole[places], whole.T @ whole, float(len(whole))
        if isinstance(data, Reduced) and data.rows > len(whole):
            units = np.sqrt(np.diag(data.scatter) / data.n)
            self.scatter = (data.scatter / np.outer(units, units))[np.ix_(order, order)]
            self.count = data.rows
        self.variances = self.usual_variances = self._variances(self.rows)
        if source.has_rows:
            tables = (source.reported(x, places, random)[0] for x in margin.parameters(_SIMULATED))
            each = [self._variances(scored(table, places)) for table in tables]
            self.usual_variances = np.mean(each, axis=0)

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
    total, total_sums = rows.T @ rows, rows.sum(axis=0)

    def fisher(scatter: Floats) -> Floats:
        precision = _precision(scatter, ridge)
        roots = np.sqrt(np.diag(precision))
        return np.asarray(np.arctanh(0.999999 * to_pairs(precision / np.outer(roots, roots))))

    def gaps(own: Floats) -> Floats:
        scatter, sums, rest = own.T @ own, own.sum(axis=0), total_sums - own.sum(axis=0)
        others = total - scatter - np.outer(rest, rest) / len(second.rows)
        return (fisher(scatter - np.outer(sums, sums) / count) - fisher(others)).astype(np.float32)

    # Of long tables only some rows are dealt, whose differences vary more by this factor.
    wider = (1 / count + 1 / len(second.rows)) / (1 / first.count + 1 / second.count)
    seen = (fisher(first.scatter) - fisher(second.scatter)) * np.sqrt(wider)
    shuffles = int(np.clip(_SHUFFLED_ENTRIES / size**2, _LEAST_SHUFFLES, _SHUFFLES))
    dealt = (rows[random.permutation(len(rows))[:count]] for _ in range(shuffles))
    squares = np.array([seen, *map(gaps, dealt)], dtype=np.float32) ** 2
    squares /= squares.mean(axis=0) + 1e-20
    chances = [np.mean(each >= each[0]) for each in (squares.sum(axis=1), squares.max(axis=1))]
    return min(2 * float(min(chances)), 1)
