"""The part of a posterior that compares networks."""

from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base import checks
from ..._base.errors import InputError
from ..._base.types import Array, Floats
from ..._estimates import centrality
from ..._estimates.odds import DECISIVE, rounded
from ..._estimates.pairs import largest
from ..._estimates.results import Results
from ..._estimates.verdicts import MARGIN, Standard
from ..._posterior.posterior import Posterior
from .differences import Differences
from .prior import SCALE_CHANCE

_MOST_RATIOS = 3  # in the summary


def _sorted(tables: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)


class Comparing(Posterior):
    """The part of a `Posterior` that compares the networks of populations, or along a moderator.

    Examples
    --------
    >>> data = ew.simulate(400, 3, graph="ar1", seed=1).data.assign(site=["a", "b"] * 200)
    >>> ew.fit(data, by="site", draws=300, seed=1).any_difference < 0.5
    True
    """

    _compared: tuple[Differences, ...] = ()  # at the same moment, and then any lagged effects

    @property
    def any_difference(self) -> float:
        """The probability that the networks differ, in some pair or in their overall strength."""
        return float(self._differing_draws().mean())

    def differences(
        self, of: str = "edges", level: float = 0.95, *, communities: Any = None
    ) -> pd.DataFrame:
        """Tabulate how the networks differ, in each edge or in each variable's centrality.

        With a moderator, the two networks are those at its 10th and 90th percentiles, and their
        own columns end in `low` and `high`.

        Parameters
        ----------
        of
            `"edges"`, or a measure of `centrality`, such as `"strength"`.
        level
            The probability that a credible interval holds the true value.
        communities : list or dict or Series
            For `"bridge_strength"` only; as for `centrality`.

        Returns
        -------
        DataFrame
            For edges, a row for each pair, the most probable difference first. A run with lags has
            a column `lag`, which is 0 at the same moment, and a row for each effect of `a` on `b`.

            - `probability`: that the pair differs by more than the whole network's strength does.
            - `bayes_factor`: how many times the data have multiplied the odds of that, from those
              that the other pairs gave it.
            - `difference`, with its interval from `lower` to `upper`: the value in the network `to`
              less that in `from`. Of more than two, those are the highest and the lowest.
            - `estimate_x`, `lower_x`, `upper_x`: the value in the population x.
            - `own_estimate`, with its interval from `own_lower` to `own_upper`: that difference by
              this pair's own data, not shrunk toward zero. It says how large a difference may be.
            - The other columns are as in `edges`.

            For a measure, a row for each variable, with the differences and estimates likewise, and
            `probability_higher`, that the difference is above zero.

        Examples
        --------
        >>> data = ew.simulate(600, 3, graph="ar1", seed=1).data.assign(sex=["f", "m"] * 300)
        >>> data.loc[data["sex"] == "m", "x3"] *= -1  # which reverses the sign of one edge
        >>> table = ew.fit(data, by="sex", draws=300, seed=1).differences()
        >>> table[["a", "b", "probability", "from", "to"]].head(1).round(2)
            a   b  probability from to
        0  x2  x3          1.0    f  m
        """
        networks, tail = self._comparisons(), (1 - checks.fraction(level, "level")) / 2
        checks.choice(of, "of", ("edges", *centrality.OF_ANY_RUN, centrality.BRIDGE))
        if communities is not None and of != centrality.BRIDGE:
            raise InputError(f"communities apply to of={centrality.BRIDGE!r} only")
        if of != "edges":
            return networks[0].of_variables(
                of, tail, self._communities(communities), self._suffixes()
            )
        return _sorted(
            [each.table(tail, self._suffixes(), with_lags=len(networks) > 1) for each in networks]
        )

    def classify_differences(
        self, threshold: float = 10, margin: float | None = 0.1
    ) -> pd.DataFrame:
        """Call each pair different, equal or undecided, by its own evidence.

        Parameters
        ----------
        threshold
            A pair is different if its Bayes factor is above this, its probability is above 0.5, and
            the own 95% interval of a difference in it misses zero.
        margin
            Otherwise it is equal if the own 95% interval of its difference lies within this of
            zero, between every two populations, or between the low, middle and high values of a
            moderator. None goes by the Bayes factor alone: equal is below 1 / `threshold`.

        Returns
        -------
        DataFrame
            A row for each row of `differences`, with the verdict in `evidence`. `small` says
            whether the own intervals lie within the margin, as they may for a pair that differs.

        Examples
        --------
        >>> data = ew.simulate(600, 3, graph="ar1", seed=1).data.assign(sex=["f", "m"] * 300)
        >>> data.loc[data["sex"] == "m", "x3"] *= -1  # which reverses the sign of one edge
        >>> ew.fit(data, by="sex", draws=300, seed=1).classify_differences()["evidence"].tolist()
        ['different', 'undecided', 'undecided']
        """
        networks, standard = self._comparisons(), Standard.checked(threshold, margin)
        return _sorted(
            [each.classified(standard, with_lags=len(networks) > 1) for each in networks]
        )

    def overall_difference(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate whether all the edges are stronger in one network than in another.

        Parameters
        ----------
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each two populations, or one for the low and high values of a moderator.
            `ratio`, with its interval from `lower` to `upper`, is the size of the shared edges in
            `to` as a multiple of that in `from`. `bayes_factor` is the evidence that it is not one,
            by a normal approximation, up to 1,000. A run with lags has rows for each `network`.

        Examples
        --------
        >>> data = ew.simulate(600, 3, graph="ar1", seed=1).data.assign(sex=["f", "m"] * 300)
        >>> table = ew.fit(data, by="sex", draws=300, seed=1).overall_difference()
        >>> print(table.loc[0, "lower"] < 1 < table.loc[0, "upper"])
        True
        """
        networks, tail = self._comparisons(), (1 - checks.fraction(level, "level")) / 2
        tables = [each.scales.table(tail) for each in networks if each.scales is not None]
        if not tables:
            raise InputError(
                "under the G-Wishart the networks have no scales; fit with "
                "precision_prior=ew.LearnedSlab() (--precision-prior learned-slab)"
            )
        if len(tables) == 1:
            return tables[0]
        table = pd.concat(tables, keys=["same moment", "lagged"], names=["network", "row"])
        return table.reset_index("network").reset_index(drop=True)

    def _comparisons(self) -> tuple[Differences, ...]:
        if not self._compared:
            raise InputError(
                "this run compares no networks; fit with by= (--by) or moderator= (--moderator)"
            )
        return self._compared

    def _suffixes(self) -> list[str]:
        """Of each network's own columns."""
        return list(map(str, self._compared[0].labels))

    def _headings(self) -> list[str]:
        """What the summary calls each network."""
        labels = self._compared[0].labels
        are_codes = self._by is not None and not any(isinstance(x, str) for x in labels)
        return [f"in {f'{self._by} ' * are_codes}{label}" for label in labels]

    @property
    def _by(self) -> str | None:
        """The name of the column that tells the groups apart."""
        return None

    def _compare(self, network: Differences) -> None:
        self._compared += (network,)
        self._leading = "Differences", "Overall", "Lagged overall"
        start = "lagged_" * network.terms.is_lagged
        self._model_traces += (f"{start}differences", *[f"{start}scale"] * self._model.has_layers)

    def _graphs(self) -> list[Results]:
        return [*super()._graphs(), *self._compared]

    def _model_draws(self, name: str) -> Array:
        for each in self._compared:
            start = "lagged_" * each.terms.is_lagged
            if name == f"{start}differences":
                return each.draws.size
            if name == f"{start}scale" and each.scales is not None:
                return each.scales.trace()
        return super()._model_draws(name)

    @property
    def _scale_chance(self) -> float:
        return SCALE_CHANCE / len(self._compared)

    def _differing_draws(self) -> Floats:
        """The probability that anything differs, given each draw."""
        alike = np.ones(self._draws.size.shape)
        for each in self._comparisons():
            alike *= (each.draws.size == 0) * (
                1 if each.scales is None else 1 - each.scales.chance(self._scale_chance)
            )
        return 1 - alike

    def _words_of_any(self) -> str:
        draws, alike = self._differing_draws(), 1.0
        for each in self._compared:
            alike *= 1 - each.prior.chance_of_any(len(each.names), each.edges.draws.size)
            alike *= 1 if each.scales is None else 1 - self._scale_chance
        chance, before = float(draws.mean()), 1 - alike
        # Many draws without a state bound its probability, and no more.
        after, factor = "at most 0.01" if chance <= 0.01 else "at least 0.99", ""
        if 0.01 < chance < 0.99:
            error, after = draws.std() / np.sqrt(_core.mixing_of(draws.T)[1]), f"{chance:.2f}"
            if error > 0 and 0 < before < 1:
                odds, reach = chance / (1 - chance) * alike / before, error / chance / (1 - chance)
                low, high = (rounded(odds * np.exp(k * reach), 2) for k in (-2, 2))
                after += f" (Monte Carlo error {error:.2f})"
                factor = f", so the Bayes factor is between {low} and {high}"
        return (
            f"the probability that anything differs is {after}; its prior probability is "
            f"{before:.2f}, for a graph of this size{factor}"
        )

    def _words_of_pairs(self, network: Differences) -> str:
        equal, undecided, different = network.judged().evidence.value_counts()
        what = "lagged effects" if network.terms.is_lagged else "pairs"
        why = (
            f"Bayes factor below 1/{DECISIVE}" if network.own is None else network.own.words(MARGIN)
        )
        unsettled = (~network.averages.settled(network.terms.pairs)).sum()
        return (
            f"of the {what}, {different:,} different, {equal:,} equal ({why}) and "
            f"{undecided:,} undecided, with {network.chances.sum():.1f} expected to differ"
        ) + f" and {unsettled} not settled" * bool(unsettled)

    def _words_of_scales(self, table: pd.DataFrame) -> str:
        named = dict(zip(self._compared[0].labels, self._headings(), strict=True))
        shown = table.sort_values("bayes_factor", ascending=False, kind="stable").head(_MOST_RATIOS)
        ratios = [
            f"{named[end]} they are {ratio:.3f} times those {named[start]} "
            f"({lower:.3f} to {upper:.3f})"
            for start, end, ratio, lower, upper, _ in shown.itertuples(index=False)
        ]
        is_shown = table["bayes_factor"].max() > DECISIVE
        verdict = "differ" if is_shown else "are not shown to differ"
        return f"the edges {verdict} in strength as a whole: {'; '.join(ratios)}"

    def _outcome(self) -> dict[str, str]:
        outcome = super()._outcome()
        if not self._compared:
            return outcome
        for name in ("Scale", "Lagged scale", "Lagged differences", "Differences"):
            outcome.pop(name, None)
        parts = [self._words_of_any(), *map(self._words_of_pairs, self._compared)]
        outcome["Differences"] = "; ".join(parts)
        for name, each in zip(("Overall", "Lagged overall"), self._compared, strict=False):
            if each.scales is not None:
                outcome[name] = self._words_of_scales(each.scales.table(0.025))
        return outcome

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        tables = super()._tables(count, is_full=is_full)
        for each in self._compared:
            chosen = largest(np.round(each.chances * 1000) + np.abs(each.sizes) / 2, min(count, 50))
            table, pairs = each.brief(chosen, self._headings()), each.terms.pairs[chosen]
            if is_full:
                from ..._posterior.report import bounded, unshrunk

                whole, place = (
                    each.table(0.025, self._suffixes(), chosen),
                    table.columns.tolist().index("mc_error") + 1,
                )
                ends = ["from", "to"] * (len(each.labels) > 2)
                table = table.join(whole[[*ends, "difference", "lower", "upper"]])
                table.insert(place, "bayes_factor", bounded(each.bayes_factors, pairs))
                table.insert(place + 1, "evidence", pd.Series(each.judged().evidence[chosen]))
                if each.own is not None:
                    table["own estimate (95% interval)"] = unshrunk(each.own, pairs)
            title = "Most probable differences, and the partial correlation in each network"
            if each.terms.is_lagged:
                title = "Most probable differences in the effect of a on b at a later time"
            tables[title] = each.pairs.marked(table, pairs)
        return tables
