"""Communities: sets of variables that are joined more strongly to one another than to the rest.

Louvain's method (Blondel et al. 2008) divides the network of each draw by the strengths of its
edges. It divides any network, even a random one, so each draw's modularity is also compared
with those of draws whose edges have been rewired.
"""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends
from .._base.types import Bools, Floats, Integers
from .draws import Chunk, StoredDraws
from .results import Results

_MOST_DRAWS, _LEAST_DRAWS, _EDGES_IN_ALL = 200, 20, 30_000
_LEAST_REWIRED, _SWAPS_PER_EDGE, _TRIES = 20, 3, 3
_BALANCING_STEPS = 3
_TOGETHER, _OVER_CHANCE = (0.4, 0.6), 3  # of the draws; as a multiple of the usual share
_CHANCE = 0.95  # the quantile of the rewired networks' modularity that a draw must reach
_MOST_FOR_A_MATRIX, _MOST_FOR_PATHS = 500, 150


class _Network(NamedTuple):
    size: int
    ends: Integers  # a row for each edge
    weights: Floats

    def divided(self, resolution: float, seed: int) -> tuple[Integers, float]:
        """Each variable's community, and the modularity of that division."""
        import networkx as nx

        labels = np.arange(self.size)
        if not self.weights.any():
            return labels, 0.0
        graph: nx.Graph[int] = nx.Graph()
        graph.add_weighted_edges_from(
            zip(*self.ends.T.tolist(), self.weights.tolist(), strict=True)
        )
        for members in nx.community.louvain_communities(graph, resolution=resolution, seed=seed):
            labels[list(members)] = min(members)
        own, shares = labels[self.ends], self.weights / self.weights.sum()
        totals = np.bincount(own.ravel(), np.repeat(shares, 2)) / 2
        return labels, float(shares[own[:, 0] == own[:, 1]].sum() - resolution * totals @ totals)

    def ties(self, unordered: Bools) -> "_Network":
        """A pair is tied by the size of its partial correlation, or by that of its sum with the
        paths through one other variable, if that is larger. Paths within a community agree in
        sign, and those of faint false edges cancel. Among many variables they are left out."""
        if self.size > _MOST_FOR_PATHS:
            return self._replace(weights=np.abs(self.weights))
        direct, (i, j) = np.zeros((self.size, self.size)), self.ends.T
        direct[i, j] = direct[j, i] = self.weights
        signed = direct * np.outer(~unordered, ~unordered)
        ties = np.triu(np.maximum(np.abs(direct), np.abs(direct + signed @ signed)), 1)
        return _Network(self.size, np.argwhere(ties), ties[ties > 0])

    def rewired(self, random: np.random.Generator) -> "_Network":
        """The weights are dealt out anew. Each variable keeps its number of edges, and about their
        total strength."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph(self.ends.tolist())
        swaps = _SWAPS_PER_EDGE * len(self.ends)
        # A small or nearly complete graph allows few swaps, or none.
        with contextlib.suppress(nx.NetworkXException):
            nx.double_edge_swap(graph, swaps, 2 * swaps, seed=int(random.integers(2**32)))
        ends = np.array(graph.edges, dtype=np.intp).reshape(-1, 2)
        weights, wanted = random.permutation(self.weights), self._strengths()
        for _ in range(_BALANCING_STEPS):
            found = _Network(self.size, ends, weights)._strengths()
            weights *= np.sqrt((wanted[ends] / found[ends]).prod(axis=1))
        return _Network(self.size, ends, weights)

    def _strengths(self) -> Floats:
        sizes = np.repeat(np.abs(self.weights), 2)
        return np.asarray(np.bincount(self.ends.ravel(), sizes, self.size) + 1e-12)


def _networks(draws: StoredDraws) -> list[_Network]:
    """At even steps of the draws' weight. A model whose edges have no size gives each a weight of
    one."""
    count = int(np.clip(_EDGES_IN_ALL / (1 + draws.size.mean()), _LEAST_DRAWS, _MOST_DRAWS))
    time, found = draws.weight.cumsum(), []
    for place in np.searchsorted(time, (np.arange(count) + 0.5) / count * time[-1]).tolist():
        chain, draw = divmod(place, draws.count)
        i, j = pair_ends(draws.edge_places(chain, draw), draws.variables)
        weights = np.ones(len(i))
        if draws.has_precision:
            chunk = Chunk(chain, draw, draw + 1)
            weights = draws.entries("partial_correlations", chunk, i, j)[0]
        found.append(_Network(draws.variables, np.column_stack([i, j]), weights))
    return found


def _consensus(networks: list[_Network], labels: Integers) -> _Network:
    """Joins two variables by the share of the draws that put them together, if that is large. Among
    very many variables, only the pairs that some draw joins are looked at."""
    size = networks[0].size
    if size <= _MOST_FOR_A_MATRIX:
        ends = np.column_stack(np.triu_indices(size, 1))
    else:
        ends = np.unique(np.concatenate([each.ends for each in networks]), axis=0)
    together = np.mean([own[ends[:, 0]] == own[ends[:, 1]] for own in labels], axis=0)
    usual = np.mean([(np.bincount(own) ** 2).sum() - size for own in labels]) / (size**2 - size)
    is_kept = together > np.clip(_OVER_CHANCE * usual, *_TOGETHER)
    return _Network(size, ends[is_kept], together[is_kept])


def _is_placed(labels: Integers, estimate: Integers) -> Floats:
    """Whether a draw puts each variable in its community, after the draw's communities have been
    matched one to one with those of the estimate."""
    from scipy.optimize import linear_sum_assignment

    is_shared = (np.bincount(labels)[labels] > 1) & (np.bincount(estimate)[estimate] > 1)
    found = np.zeros(len(labels))
    if is_shared.any():
        own, theirs = (np.unique(x[is_shared], return_inverse=True)[1] for x in (estimate, labels))
        overlaps = np.zeros((own.max() + 1, theirs.max() + 1))
        np.add.at(overlaps, (own, theirs), 1)
        partners = np.full(len(overlaps), -1)
        rows, columns = linear_sum_assignment(overlaps, maximize=True)
        partners[rows] = columns
        found[is_shared] = partners[own] == theirs
    return found


def labels_in(given: Any) -> Any:
    """Those of the table that `communities` returns; anything else is passed on."""
    is_table = isinstance(given, pd.DataFrame) and "community" in given
    return given["community"] if is_table else given


def communities(results: Results, resolution: float, seed: int) -> pd.DataFrame:
    draws, names = results.draws, results.names
    unordered = results.recipe.model.unordered | (not draws.has_precision)
    if draws.has_precision:
        draws.require_matrices()
    random, networks = np.random.default_rng(seed), _networks(draws)

    def divided(network: _Network) -> tuple[Integers, float]:
        return network.ties(unordered).divided(resolution, int(random.integers(2**32)))

    labels, modularity = map(np.array, zip(*map(divided, networks), strict=True))
    step = max(min(len(networks) // _LEAST_REWIRED, 3), 1)
    by_chance = [divided(each.rewired(random))[1] for each in networks[::step]]
    usual, high = np.quantile(by_chance, [0.5, _CHANCE])
    is_modular = (modularity > high - 1e-9) & (modularity > usual + 1e-9)

    consensus = _consensus(networks, labels)
    tries = (consensus.divided(1, int(random.integers(2**32))) for _ in range(_TRIES))
    estimate = max(tries, key=lambda each: each[1])[0]
    _, estimate, sizes = np.unique(estimate, return_inverse=True, return_counts=True)
    estimate = np.argsort(np.argsort(-sizes, kind="stable"))[estimate]
    placed = np.array([_is_placed(own, estimate) for own in labels])
    columns = {"community": estimate, "stability": is_modular @ placed / len(labels)}
    table = pd.DataFrame(columns | {"agreement": placed.mean(axis=0)}, list(names))
    table.attrs = {
        "modularity": float(modularity.mean()),
        "rewired_modularity": float(np.mean(by_chance)),
        "beyond_chance": float(is_modular.mean()),
    }
    return table
