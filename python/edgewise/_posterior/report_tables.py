"""The tables of the report."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends
from .._base.names import listed
from .._base.types import Array, Bools, Floats, Integers
from .._estimates import centrality, intervals
from .._estimates.draws import Chunk, StoredDraws
from .._estimates.odds import BayesFactors
from .._estimates.own import Own
from .._estimates.pairs import largest
from .._estimates.results import Results
from .._plots.shapes import Dots, Line, Shape, Stroke
from .._plots.style import GREY, NEGATIVE, POSITIVE
from .._report import svg
from .._report.markup import Bounded, Drawn, Estimate
from .._report.report import Table

MOST_ROWS = 1000
_STRONGEST = 15
_MOST_KEPT = 1 << 23  # entries of all the draws' matrices
_TAIL = 0.025


class KeptDraws(StoredDraws):
    """Reads each draw's matrices once, for all the tables, if they take little memory."""

    def __init__(self, draws: StoredDraws) -> None:
        vars(self).update(vars(draws))
        self.is_small = draws.weight.size * draws.variables**2 <= _MOST_KEPT
        self._source, self._kept = draws, dict[tuple[str, Chunk], Array]()

    def matrices(self, name: str, chunk: Chunk) -> Array:
        if (found := self._kept.get((name, chunk))) is None:
            found = self._source.matrices(name, chunk)
        if self.is_small:
            self._kept[name, chunk] = found
        return found

    def standardised(self, chunk: Chunk) -> Floats:
        return self._source.standardised(chunk)

    def explained(self, chunk: Chunk) -> Floats:
        return self._source.explained(chunk)


def bounded(factors: BayesFactors, pairs: Integers) -> Any:
    return list(map(Bounded, factors.values[pairs].tolist(), factors.sides[pairs].tolist()))


def unshrunk(own: Own, pairs: Integers) -> Any:
    return list(map(Estimate, *own.ends(_TAIL, pairs)))


def _ends(values: Floats) -> Floats:
    """Of the interval of each column of draws that have equal weights."""
    places = np.ceil(len(values) * np.array([_TAIL, 1 - _TAIL]) - 1e-9).astype(int) - 1
    return np.sort(np.ascontiguousarray(values.T))[:, places].T


def _intervals(draws: KeptDraws, pairs: Integers) -> Floats:
    name, (i, j) = "partial_correlations", pair_ends(pairs, draws.variables)
    if draws.is_small and not np.ptp(draws.weight):
        return _ends(np.concatenate([draws.matrices(name, c)[:, i, j] for c in draws.chunks()]))
    return intervals.of_entries(draws, name, i, j, (_TAIL, 1 - _TAIL))


def _bars(
    means: Floats, lower: Floats, upper: Floats, unsigned: Bools | bool = False
) -> list[Drawn]:
    """One for each row of a table, all on one scale that holds zero."""
    least, most = min(lower.min(), means.min(), 0), max(upper.max(), means.max(), 0)
    places = 4 + 112 * (np.array([means, lower, upper, 0 * means]) - least) / (most - least or 1)
    bars = []
    inks = np.where(unsigned, GREY, np.where(means >= 0, POSITIVE, NEGATIVE)).tolist()
    for ink, (mean, low, high, zero) in zip(inks, places.T.tolist(), strict=True):
        shapes: list[Shape] = [
            Line(np.array([[zero, 0], [zero, 16]]), Stroke("#999999", 1)),
            Line(np.array([[low, 8], [high, 8]]), Stroke(ink, 1.5)),
            Dots(np.array([[mean, 8]]), ink, 5.2),
        ]
        bars.append(Drawn(svg.of_shapes(shapes, "the mean and its interval", 120, 16)))
    return bars


def _notes(results: Results, pairs: Integers) -> list[str]:
    notes = []
    if results.bayes_factors.sides[pairs].any():
        notes.append("A Bayes factor with > or < is a bound: the draws support no more.")
    if not results.averages.settled(pairs).all():
        notes.append("Where an edge is not settled, the chains differ on it by more than 0.2.")
    return notes


def _pairs(results: Results, pairs: Integers) -> pd.DataFrame:
    table, factors = results.pairs.table(pairs), results.bayes_factors
    if not np.isnan(factors.values[pairs]).all():
        table.insert(4, "bayes_factor", bounded(factors, pairs))
        table.insert(5, "evidence", pd.Series(results.usual_verdicts.evidence[pairs]))
    return table


def _strongest(results: Results, pairs: Integers, ends: Floats | None) -> Table:
    if not len(pairs):
        return Table("", pd.DataFrame(), "No edge has a probability above 0.5.")
    table = _pairs(results, pairs).drop(columns="mc_error")
    means, count = table.pop("partial_correlation").to_numpy(), len(pairs)
    likely = int((results.pairs.probabilities > 0.5).sum())
    which = "with the largest partial correlations" if results.pairs.is_signed else "most probable"
    note = f"Of the {likely:,} edges with probability above 0.5, these are the {count} {which}."
    note = note if likely > count else "These are all the edges with probability above 0.5."
    if ends is not None:
        table.insert(2, "partial correlation (95% interval)", list(map(Estimate, means, *ends)))
        unsigned = np.any(results.recipe.model.unordered[[*results.averages.ends(pairs)]], axis=0)
        table.insert(3, "", _bars(means, ends[0], ends[1], unsigned))
        if unsigned.any():
            note += " A grey edge has no sign, since the levels of a variable have no order."
        if (ends == 0).any():
            note += " An interval can end at zero, since it covers the graphs without the edge too."
    elif results.pairs.is_signed:
        table.insert(2, "partial_correlation", means)
    else:
        note += " The model has no partial correlations, so it tells neither size nor sign."
    return Table("", results.pairs.marked(table, pairs), " ".join([note, *_notes(results, pairs)]))


def edges(results: Results, draws: KeptDraws) -> tuple[Table, Table]:
    """The strongest, and the most probable."""
    pairs, probabilities = results.pairs.top(MOST_ROWS), results.pairs.probabilities
    sizes = (
        np.abs(results.pairs.partial_correlations()) if results.pairs.is_signed else probabilities
    )
    strongest = largest(np.where(probabilities > 0.5, sizes, -1), _STRONGEST)
    strongest = strongest[probabilities[strongest] > 0.5]
    table, notes, ends = _pairs(results, pairs), _notes(results, pairs), None
    if draws.has_matrices:
        own, ends = np.split(_intervals(draws, np.r_[pairs, strongest]), [len(pairs)], axis=1)
        table["lower"], table["upper"] = own
        notes.append("Lower and upper are the ends of the 95% interval of the partial correlation.")
    if results.own is not None:
        table["own estimate (95% interval)"] = unshrunk(results.own, pairs)
        notes.append("The own estimate is the pair's partial correlation, not shrunk toward zero.")
    title = f"All {len(pairs):,} pairs, the most probable first"
    if len(pairs) < draws.pairs:
        title = f"The {len(pairs):,} most probable pairs"
        notes.append("'edgewise edges' lists more.")
    whole = Table(title, results.pairs.marked(table, pairs), " ".join(notes))
    return _strongest(results, strongest, ends), whole


def _clusters(results: Results) -> Table:
    members, together = results.clusters.members(), results.clusters.together
    rows = {
        "cluster": range(len(members)),
        "variables": [listed((results.names[j] for j in own), 200) for own in members],
        "probability": [
            together[np.ix_(own, own)][np.triu_indices(len(own), 1)].mean() if own[1:] else np.nan
            for own in members
        ],
    }
    note = "With the mean probability that two of their variables are in one."
    return Table("Clusters", pd.DataFrame(rows), note)


def _central(results: Results, draws: KeptDraws) -> Table:
    names = ["strength", "expected_influence", "predictability"]
    names += [centrality.BRIDGE] * bool(results.groups)
    table: dict[str, Any] = {"variable": list(results.names)}
    for name, values in centrality.measured(draws, names, results.groups).items():
        found = centrality.described(np.concatenate(values), draws.weight, _TAIL)
        table[name] = list(map(Estimate, *found))
        if name == "strength":
            table[""], order = _bars(*found), np.argsort(-found[0], kind="stable")
    note = (
        "Means with 95% intervals. Strength is the sum of the sizes of a variable's partial "
        "correlations, and expected influence their sum with signs. Predictability is the share of "
        "its variance that its neighbours explain."
    )
    note += " Bridge strength counts only the edges to other groups." * bool(results.groups)
    return Table("How central each is", pd.DataFrame(table).iloc[order], note)


def variables(results: Results, draws: KeptDraws) -> list[Table]:
    found = [_clusters(results)] if results.has_clusters else []
    return found + ([_central(results, draws)] if centrality.is_quick(draws) else [])


def of_priors(verdicts: pd.DataFrame) -> Table:
    changing = verdicts[~verdicts["robust"]].drop(columns="robust")
    title = f"The {len(changing):,} of {len(verdicts):,} pairs whose verdict depends on the prior"
    return Table(title, changing.filter(regex="^(?!probability_)")[:MOST_ROWS])
