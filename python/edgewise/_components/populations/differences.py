"""How populations differ: in the partial correlation of each pair, and in each variable."""

from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base.matrices import from_pairs, pair_ends, to_pairs
from ..._base.types import Array, Integers, Names
from ..._estimates import centrality, intervals
from ..._estimates.draws import Chunk, StoredDraws
from ..._estimates.odds import rounded
from ..._estimates.own import own_columns
from ..._estimates.results import Results
from ..._graphs.groups import Groups
from .evidence import extremes


class _Contrast(StoredDraws):
    """The draws of one population less those of another, which are chosen pair by pair.

    A draw that shares the pair counts as zero. Its partial correlations differ a little, through
    the diagonals, and would give a narrow interval that misses zero.
    """

    def __init__(
        self, members: list[StoredDraws], ends: tuple[Integers, Integers], differing: StoredDraws
    ) -> None:
        vars(self).update(vars(members[0]))
        self._members, self._differing = members, differing
        self._ends = [from_pairs(end, self.variables) for end in ends]

    def matrices(self, name: str, chunk: Chunk) -> Array:
        start, end = self._ends
        gaps = sum(
            member.matrices(name, chunk) * (1.0 * (end == g) - (start == g))
            for g, member in enumerate(self._members)
        )
        return np.where(self._differing.matrices("graph", chunk), gaps, 0)


class Differences:
    """`results` are those of the graph of the pairs that differ."""

    def __init__(self, results: Results, labels: Names, members: list[Results]) -> None:
        self.results, self.labels, self.members = results, labels, members
        self.means = np.array([member.pairs.partial_correlations() for member in members])
        self._ends = extremes(self.means)
        self.sizes = np.diff(np.take_along_axis(self.means, np.array(self._ends), 0), axis=0)[0]

    def of_anything(self) -> float:
        return float((self.results.draws.size > 0).mean())

    def words(self, before: float) -> str:
        """`before` is the prior probability that anything differs."""
        averages, is_any = self.results.averages, self.results.draws.size > 0
        chances, unsettled, chance = averages.edges, (~averages.settled()).sum(), self.of_anything()
        # Many draws without a state bound its probability, and no more.
        after, factor = "at most 0.01" if chance <= 0.01 else "at least 0.99", ""
        if 0.01 < chance < 0.99:
            spread = chance * (1 - chance)
            error = np.sqrt(spread / _core.mixing_of(is_any.T.astype(float))[1])
            after = f"{chance:.2f}"
            if error > 0 and 0 < before < 1:
                odds = chance / (1 - chance) * (1 - before) / before
                low, high = (rounded(odds * np.exp(k * error / spread), 2) for k in (-2, 2))
                after += f" (Monte Carlo error {error:.2f})"
                factor = f", so the Bayes factor is between {low} and {high}"
        return (
            f"the probability that anything differs is {after}; its prior probability is "
            f"{before:.2f}, for a graph of this size{factor}; {chances.sum():.1f} pairs are "
            f"expected to differ, with {(chances > 0.5).sum()} above probability 0.5"
        ) + f"; {unsettled} not settled" * bool(unsettled)

    def explained(self, *, is_latent: bool) -> str:
        """Edges that are all a little stronger in one population show here, and in no one pair."""
        found = []
        for label, member in zip(self.labels, self.members, strict=True):
            shares = centrality.one_measure(member.draws, "predictability", None).mean(axis=1)
            mean, lower, upper = centrality.described(shares, member.draws.weight, 0.025)
            found.append(f"{mean:.2f} ({lower:.2f} to {upper:.2f}) in {label}")
        what = "a latent variable" if is_latent else "a variable"
        return f"the mean share of {what} that the others explain is {', '.join(found)}"

    def _compared(self, ends: tuple[Integers, ...]) -> dict[str, Any]:
        labels = pd.Index(list(self.labels))
        return {"from": labels[ends[0]], "to": labels[ends[1]]}

    def _interval(self, draws: StoredDraws, pairs: Integers | None, tail: float) -> Any:
        name, levels = "partial_correlations", (tail, 1 - tail)
        if not draws.has_matrices:
            return np.nan, np.nan
        if pairs is None:
            return to_pairs(intervals.quantiles(draws, name, levels))
        return intervals.of_entries(draws, name, *pair_ends(pairs, draws.variables), levels)

    def brief(self, pairs: Integers) -> pd.DataFrame:
        table = self.results.pairs.table(pairs).drop(columns="partial_correlation")
        for label, means in zip(self.labels, self.means, strict=True):
            table[f"in {label}"] = means[pairs]
        return table

    def of_pairs(self, tail: float, pairs: Integers | None = None) -> pd.DataFrame:
        chosen = slice(None) if pairs is None else pairs
        table = self.results.pairs.table(chosen).drop(columns="partial_correlation")
        factors, draws = self.results.bayes_factors.columns(chosen), [m.draws for m in self.members]
        columns = {"bayes_factor": factors.pop("bayes_factor")}
        columns |= self._compared(tuple(end[chosen] for end in self._ends))
        lower, upper = self._interval(_Contrast(draws, self._ends, self.results.draws), pairs, tail)
        columns |= {"difference": self.sizes[chosen], "lower": lower, "upper": upper}
        for label, means, own in zip(self.labels, self.means, draws, strict=True):
            titles = (f"{title}_{label}" for title in ("estimate", "lower", "upper"))
            columns |= zip(titles, (means[chosen], *self._interval(own, pairs, tail)), strict=True)
        columns |= {"settled": self.results.averages.settled(chosen)} | factors
        return table.assign(**columns, **own_columns(self.results.own, tail, chosen))

    def of_variables(self, measure: str, tail: float, communities: Groups | None) -> pd.DataFrame:
        weights, places = self.results.draws.weight, np.arange(len(self.results.names))
        values = np.array(
            [centrality.one_measure(member.draws, measure, communities) for member in self.members]
        )
        start, end = ends = extremes(values.mean(axis=1))
        gaps = (values[end, :, places] - values[start, :, places]).T
        columns = self._compared(ends)
        titles = "difference", "lower", "upper"
        columns |= zip(titles, centrality.described(gaps, weights, tail), strict=True)
        columns["probability_higher"] = (gaps > 0).mean(axis=0)
        for label, own in zip(self.labels, values, strict=True):
            names = (f"{title}_{label}" for title in ("estimate", "lower", "upper"))
            columns |= zip(names, centrality.described(own, weights, tail), strict=True)
        return pd.DataFrame(columns, list(self.results.names))
