"""Comparing a table with tables that are simulated from its posterior.

Each check is a statistic of `views.py`. The simulated tables give its mean and its spread under the
model, and it fails if the real table lies further out than a normal law allows, with Bonferroni's
correction for the places that were looked at. That normal law is an approximation, which
bench/misfits.py checks.
"""

from collections.abc import Callable, Hashable, Iterator
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.matrices import pair_ends, to_pairs
from .._base.types import Floats, Integers, Names
from .._components.kept import checked_rows
from .._estimates.pairs import largest
from .source import Source
from .views import View, ridge_for, standardised

Sort = Literal["curve", "interaction", "shapes", "extremes", "heaps", "networks", "correlations"]

_LEAST_ROWS = 20
# The chance of a false alarm that each check is allowed. In all, that is about one in a hundred.
_FOR_TERMS, _FOR_MANY, _FOR_ONE = 0.003, 0.0015, 0.0005
_MOST_PRODUCTS, _MOST_COVARYING, _CANDIDATES = 1300, 66, 30
_MOST_TERMS, _MOST_NAMED = 3, 6
_LEAST_GAP = 0.05  # between two correlations, to be worth a finding


class Misfit(NamedTuple):
    """`columns` are the variable that is predicted and then those that predict it; or those that
    show the misfit, the clearest first."""

    sort: Sort
    columns: Names
    excess: float  # its z statistic over the one at which the check fails
    places: tuple[int, ...] = ()  # among the columns of a view
    sizes: tuple[float, ...] = ()  # for its message


def _limit(chance: float, looks: int) -> float:
    return -NormalDist().inv_cdf(chance / max(looks, 1))


def _leading(weights: Floats) -> list[int]:
    order = largest(weights, _MOST_NAMED)
    return [int(place) for place in order if weights[place] >= weights.max() / 2]


class Comparison:
    def __init__(self, source: Source, tables: int, random: np.random.Generator) -> None:
        self.source, margin = source, source.margin
        rows = checked_rows(*source.seen.shape)
        if len(rows) < _LEAST_ROWS:
            raise InputError(f"check_fit needs at least {_LEAST_ROWS} rows, and has {len(rows)}")
        self.names, laws = (*source.names, *source.causes), list(margin.parameters(tables))
        design = source.design[rows] if source.has_rows else np.empty((len(rows), 0))
        self._ridge = ridge_for(len(rows), len(self.names), is_closed=margin.is_closed)
        self.cells = source.completed(laws[len(laws) // 2], rows, random)
        gaps, design = np.isnan(self.cells), standardised(design)

        def view(cells: Floats) -> View:
            rough = margin.rough(np.where(gaps, np.nan, cells), rows)
            return View(rough, design, self._ridge, random)

        self.seen = view(self.cells)
        self.simulated = [view(source.like_completed(law, rows, random)) for law in laws]

    def misfits(self) -> list[Misfit]:
        """The worst of each check, whether or not it fails; and any further terms that do."""
        if not self.source.has_rows:
            return [self._correlations()]
        found = [*self._terms(), self._heaps(), self._networks(), self._extremes()]
        return [*found, *[self._shapes()] * self.source.margin.has_shapes, self._correlations()]

    def _under_the_model(self, statistic: Callable[[View], Floats | float]) -> tuple[Floats, ...]:
        """How far the table lies from the mean of the simulated ones, and the spread of those."""
        values = np.array([statistic(view) for view in self.simulated])
        spread = values.std(axis=0, ddof=1) * np.sqrt(1 + 1 / len(values))
        return statistic(self.seen) - values.mean(axis=0), np.maximum(spread, 1e-9)

    def _z(self, statistic: Callable[[View], Floats | float]) -> Floats:
        """From Student's t, since the spread is itself estimated (Wallace 1959)."""
        (gap, spread), df = self._under_the_model(statistic), len(self.simulated) - 1
        return np.asarray(np.sign(gap) * np.sqrt((df - 0.5) * np.log1p((gap / spread) ** 2 / df)))

    def _named(self, places: list[int]) -> tuple[Hashable, ...]:
        return tuple(self.names[place] for place in places)

    def _pairs(self, most: int, *, with_covariates: bool) -> tuple[Integers, Integers]:
        """All of them, or those that are joined most strongly."""
        size = len(self.names) if with_covariates else len(self.source.names)
        roots = np.sqrt(np.diag(precision := self.seen.tied.precision))
        strengths = np.abs(precision / np.outer(roots, roots))
        padded = np.pad(strengths, (0, size - len(roots)), constant_values=np.median(strengths))
        return pair_ends(largest(to_pairs(padded), most), size)

    def _terms(self) -> Iterator[Misfit]:
        """Squares and products that predict a variable. One relation shows in many of its
        neighbours' terms too, so a variable is named only once."""
        each = np.arange(len(self.names))
        a, b = (np.r_[each, end] for end in self._pairs(_MOST_PRODUCTS, with_covariates=True))
        found = np.abs(self.seen.tied.all_terms(a, b))
        targets = np.arange(found.shape[1])
        # The square of a contrast is no curve, and its product with another no interaction.
        is_level = np.array([name in self.source.nodes for name in self.names])
        found[is_level[a] & is_level[b]] = -1
        found[(a[:, None] == targets) | (b[:, None] == targets)] = -1
        candidates: list[Misfit] = []
        for own in (a == b, a != b):
            if not (looks := int((found[own] >= 0).sum())):
                continue
            best = largest(found[own].ravel(), min(looks, _CANDIDATES))
            product, target = np.divmod(best, len(targets))
            places = np.array([target, a[own][product], b[own][product]])
            candidates += self._judged(places, _limit(_FOR_TERMS / 2, looks))
        candidates += self._curves_of_levels()
        named, count = set[Hashable](), 0
        for misfit in sorted(candidates, key=lambda each: -each.excess):
            if named.isdisjoint(misfit.columns) and (misfit.excess > 1 or not count):
                yield misfit
                named |= {*misfit.columns}
                if (count := count + 1) == _MOST_TERMS:
                    return

    def _curves_of_levels(self) -> list[Misfit]:
        """A level that is common at both ends of a variable, or only in its middle."""
        size, nodes = len(self.source.names), self.source.nodes
        if not len(places := np.flatnonzero([name in nodes for name in self.names])):
            return []

        def scores(view: View) -> Floats:
            squares = view.tied.products(np.arange(size), np.arange(size))
            contrasts = view.tied.columns[:, places]
            return np.asarray(contrasts.T @ squares / np.sqrt(contrasts.T**2 @ squares**2 + 1e-12))

        gaps, spreads = self._under_the_model(scores)
        z = np.abs(gaps) / np.maximum(spreads, 1) / _limit(_FOR_ONE, gaps.size)
        ends = [[int(place), int(row.argmax())] for place, row in zip(places, z, strict=True)]
        each = zip(ends, z.max(axis=1), strict=True)
        return [Misfit("curve", self._named(pair), excess, tuple(pair)) for pair, excess in each]

    def _judged(self, places: Integers, limit: float) -> Iterator[Misfit]:
        """The statistics have a spread of one by their making, unless the tables show more."""
        targets, a, b = places
        gaps, spreads = self._under_the_model(lambda view: view.tied.terms(a, b, targets))
        for own, z in zip(places.T.tolist(), np.abs(gaps) / np.maximum(spreads, 1), strict=True):
            sort: Sort = "curve" if own[1] == own[2] else "interaction"
            own = own[:2] if sort == "curve" else self._moderator_last(own)
            if len(set(names := self._named(own))) == len(names):
                yield Misfit(sort, names, z / limit, tuple(own))

    def _moderator_last(self, places: list[int]) -> list[int]:
        """Any of the three can be said to change the edge between the other two. It is taken to be
        a covariate, or else the one that has least to do with them."""
        ties = np.abs(np.corrcoef(self.seen.tied.columns[:, places].T)).sum(axis=0)
        ties -= 3 * (np.array(places) >= len(self.source.names))
        ties -= 6 * np.array([self.names[place] in self.source.nodes for place in places])
        last = places[int(ties.argmin())]
        return [*sorted(place for place in places if place != last), last]

    def _heaps(self) -> Misfit:
        z = float(self._z(lambda view: view.spread.split[0]))
        places = _leading(np.abs(self.seen.spread.split[1] @ self.seen.spread.scores))
        return Misfit("heaps", self._named(places), z / _limit(_FOR_ONE, 1))

    @property
    def covarying_pairs(self) -> tuple[Integers, Integers]:
        return self._pairs(_MOST_COVARYING, with_covariates=False)

    def _networks(self) -> Misfit:
        a, b = self.covarying_pairs
        z = float(self._z(lambda view: view.spread.covarying(a, b)[0]))
        weights = np.tile(self.seen.spread.covarying(a, b)[1] ** 2, 2)
        places = _leading(np.sqrt(np.bincount(np.r_[a, b], weights)))
        # A largest eigenvalue has a longer upper tail than a normal law.
        return Misfit("networks", self._named(places), z / _limit(_FOR_ONE / 5, 1))

    def _extremes(self) -> Misfit:
        z, own = float(self._z(lambda view: view.spread.joint_tails())), self.seen.spread
        places = _leading(np.maximum(own.distances**2 - 1, 0) @ own.residuals**2)
        return Misfit("extremes", self._named(places), z / _limit(_FOR_ONE, 1))

    def _shapes(self) -> Misfit:
        z = self._z(View.shapes) / _limit(_FOR_MANY / 2, 2 * len(self.source.names))
        worst = np.abs(z).max(axis=0)
        order = largest(worst, max(int((worst > 1).sum()), 1)).tolist()
        sizes = tuple(z[:, order[0]].tolist())
        return Misfit("shapes", self._named(order), worst.max(), tuple(order), sizes)

    def _correlations(self) -> Misfit:
        def fisher(view: View) -> Floats:
            return np.asarray(np.arctanh(0.999 * to_pairs(view.tied.correlations)))

        gaps, spreads = self._under_the_model(fisher)
        seen = fisher(self.seen)
        expected = np.tanh(seen - gaps)
        z = np.abs(gaps) / np.maximum(spreads, np.median(spreads))
        excess = np.minimum(
            z / _limit(_FOR_MANY / 2, len(z)), np.abs(np.tanh(seen) - expected) / _LEAST_GAP
        )
        worst = largest(excess, _MOST_NAMED)
        ends = np.column_stack(pair_ends(worst, len(self.source.names)))
        failed = ends[: max(int((excess[worst] > 1).sum()), 1)].ravel().tolist()
        sizes = np.tanh(seen[worst[0]]), expected[worst[0]], (excess > 1).sum()
        names = self._named(list(dict.fromkeys(failed)))
        return Misfit("correlations", names, excess.max(), tuple(ends.ravel().tolist()), sizes)
