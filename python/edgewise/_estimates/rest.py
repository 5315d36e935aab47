"""The prior odds that the rest of the network gives each pair, by which its Bayes factor divides.

They are the mean of the pair's conditional prior odds over the draws that lack it. The odds before
any data would credit a pair with what the other pairs have said about the density.
"""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._base.matrices import pair_ends, pair_slices, to_pairs
from .._base.types import Array, Bools, Floats, Integers
from .._graphs.blocks import StochasticBlocks
from .._graphs.counts import log_decomposable_counts
from .._graphs.groups import Groups
from .._graphs.priors import BetaBernoulli, as_beta
from .._spec.model import Model
from .._storage.reader import Reader
from .draws import Chunk, StoredDraws

_SUMS = ("absent_odds", "absences", "present_inverses")
# Of the stored graphs. Where a run has more, its odds vary little between draws.
_MOST_FLAGS = 1 << 24
_LEAST_CHUNKS = 4


class OddsSums:
    """Over draws, as `_core.rest_odds` takes them. Flags have the shape (draw, pair)."""

    def __init__(self, pairs: int) -> None:
        self._sums, self._common, self._weight = np.zeros((3, pairs)), np.zeros((3, 1)), 0.0

    def add(self, present: Bools, odds: Floats, weights: Floats) -> None:
        """Each pair has its own odds in each draw."""
        self._sums += [weights @ each for each in (odds * ~present, ~present, present / odds)]
        self._weight += weights.sum()

    def add_alike(self, present: Bools, if_absent: Floats, if_present: Floats, w: Floats) -> None:
        """In each draw, all the absent pairs have the same odds, and so have the present ones."""
        seen = np.flatnonzero(present.any(axis=0))
        terms = np.array([-w * if_absent, -w, w / if_present])
        self._sums[:, seen] += terms @ present[:, seen].astype(float)
        self._common[:2] -= terms[:2].sum(axis=1, keepdims=True)
        self._weight += w.sum()

    def log_odds(self) -> Floats:
        found = np.empty(self._sums.shape[1])
        for part in pair_slices(len(found)):
            odds, absences, inverses = np.maximum(self._sums[:, part] + self._common, 0)
            found[part] = _core.rest_odds(odds, absences, inverses, self._weight)
        return np.log(found, out=found)


def prior_log_odds(model: Model) -> Floats:
    """Before any data. NaN if an edge is forced or forbidden, or they are not known."""
    structure = model.structure
    prior = structure.prior_probabilities if structure.edge_prior is None else structure.edge_prior
    prior = np.where((prior > 0) & (prior < 1), prior, np.nan)
    prior = to_pairs(prior) if prior.ndim else prior
    return np.asarray(np.log(prior) - np.log1p(-prior))


def beta_odds(a: float, b: float, others: Array, capacity: Floats | int) -> Floats:
    """Of one of `capacity` links that share a Beta(a, b) probability, given so many others."""
    others = np.clip(others, 0, capacity - 1)
    return np.asarray((a + others) / (b + (capacity - 1 - others)))


def link_shares(groups: Groups) -> Floats:
    """The part of its block that each pair is."""
    sizes = np.bincount(groups.membership)[groups.membership]
    within = groups.membership[:, None] == groups.membership
    pairs = np.where(within, sizes * (sizes - 1) / 2, np.outer(sizes, sizes))
    return np.asarray(1 / to_pairs(pairs))


def some_graphs(draws: StoredDraws, cost: int = 1) -> Iterator[tuple[Chunk, Bools]]:
    """Chunks from all over the run, each with its flags; fewer if each flag costs more work."""
    chunks = list(draws.chunks())
    share = _MOST_FLAGS / (cost * draws.pairs * draws.weight.size)
    count = min(max(round(share * len(chunks)), _LEAST_CHUNKS), len(chunks))
    for place in np.linspace(0, len(chunks) - 1, count).round().astype(int):
        yield chunks[place], draws.unpacked(draws.packed_graphs(chunks[place]))


def _by_size(model: Model, draws: StoredDraws, weights: Floats, places: Integers | None) -> Floats:
    structure, groups = model.structure, model.structure.partition
    shares = None if groups is None else link_shares(groups)
    capacity = draws.pairs if shares is None else round(shares.sum())
    others = np.arange(capacity if draws.pairs < 2**16 else draws.size.max() + 1, dtype=float)
    odds = beta_odds(*as_beta(structure.graph_prior), others, capacity)
    if structure.edge_prior is not None and structure.log_counts is None:
        # The share of the graphs that are decomposable changes with their size.
        odds *= np.exp(np.diff(log_decomposable_counts(model.size)))
        odds *= (others + 1) / (capacity - others)
    sums = OddsSums(draws.pairs if places is None else len(places))
    for chunk, present in some_graphs(draws):
        own = chunk.chain, slice(chunk.start, chunk.stop)
        links = draws.size[own] if shares is None else np.rint(present @ shares).astype(np.intp)
        if_absent, if_present = odds.take([links, links - 1], mode="clip")
        sums.add_alike(
            present if places is None else present[:, places], if_absent, if_present, weights[own]
        )
    return sums.log_odds()


def _by_clusters(prior: StochasticBlocks, draws: StoredDraws) -> Floats:
    """For a file whose chains kept no sums of them."""
    labels, sums = draws.stored("cluster_labels").astype(np.intp), OddsSums(draws.pairs)
    i, j = pair_ends(np.arange(draws.pairs), draws.variables)
    for chunk, present in some_graphs(draws, cost=8):
        own = labels[chunk.chain, chunk.start : chunk.stop]
        low, high, count = *np.sort([own[:, i], own[:, j]], axis=0), own.max() + 1
        blocks = (np.arange(len(own))[:, None] * count + low) * count + high
        others = np.bincount(blocks.ravel(), present.ravel())[blocks] - present
        capacities = np.bincount(blocks.ravel())[blocks].astype(float)
        laws = prior._within, prior._between
        within, between = (beta_odds(a, b, others, capacities) for a, b in laws)
        sums.add(present, np.where(low == high, within, between), draws.weights(chunk))
    return sums.log_odds()


def rest_log_odds(
    model: Model, draws: StoredDraws, weights: Floats | None = None, places: Integers | None = None
) -> Floats:
    """From the stored graphs, which may be given other weights. One number may stand for all the
    pairs, or for those at `places`. It is NaN where `prior_log_odds` is."""
    before, prior = prior_log_odds(model), model.structure.graph_prior
    if np.isnan(before).all():
        return before if places is None else np.array(np.nan)
    if isinstance(prior, StochasticBlocks):
        return _by_clusters(prior, draws)
    if isinstance(prior, BetaBernoulli):
        return _by_size(model, draws, draws.weight if weights is None else weights, places)
    return before if places is None or not before.ndim else before[places]


def stand_in_error(model: Model, probabilities: Floats) -> float:
    """Of the log odds of an edge that is never absent, since the draws cannot show whether another
    would take its place: half of what one more link adds. It matters in small graphs only."""
    prior, groups = model.structure.graph_prior, model.structure.partition
    if not isinstance(prior, BetaBernoulli):
        return 0
    shares = np.broadcast_to(1, len(probabilities)) if groups is None else link_shares(groups)
    others = probabilities @ shares - np.array([1, 0])
    capacity = model.size * (model.size - 1) // 2 if groups is None else round(shares.sum())
    return float(np.ptp(np.log(beta_odds(*as_beta(prior), others, capacity))) / 2)


def summed_log_odds(model: Model, reader: Reader) -> Floats:
    """From the sums that the chains keep under a prior with a learned state."""
    weight, odds = (
        reader.total("sums.rest.weight").item(),
        np.empty(model.size * (model.size - 1) // 2),
    )
    for part in pair_slices(len(odds)):
        absent_odds, absences, inverses = (
            reader.total(f"sums.rest.{name}", part) for name in _SUMS
        )
        odds[part] = _core.rest_odds(absent_odds, absences, inverses, weight)
    is_free = np.isfinite(prior_log_odds(model))
    np.copyto(odds, np.nan, where=~is_free)
    return np.log(odds, out=odds)
