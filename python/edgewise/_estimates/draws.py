"""The stored draws, read a bounded number at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.errors import InputError
from .._base.matrices import from_pairs, pair_places
from .._base.types import Array, Arrays, Floats, Integers
from .._spec.model import Recipe
from .._storage.reader import Reader

TRACES = ("size", "weight", "log_likelihood")
MATRICES = ("precision", "covariance", "partial_correlations")

_ENTRIES_PER_CHUNK = 1 << 20


@dataclass(frozen=True)
class Chunk:
    """Consecutive draws of one chain."""

    chain: int
    start: int
    stop: int


class Draw(NamedTuple):
    """On the standardised scale."""

    chain: int
    place: int
    precision: Floats  # of a row, with the factors integrated out
    slopes: Floats  # of the covariates that are in the chain


def even_places(weights: Floats) -> Integers:
    """For each chain, its draws at even steps of their cumulative weight, which are unweighted."""
    ticks = (np.arange(weights.shape[1]) + 0.5) / weights.shape[1]
    return np.array([np.searchsorted(time, ticks * time[-1]) for time in weights.cumsum(axis=1)])


class StoredDraws:
    """As many draws of each chain as the shortest chain has."""

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._model, self._reader = recipe.model, reader
        self.chains = len(reader.commits)
        self.count = min(commit.draws for commit in reader.commits)
        self.variables = recipe.model.size
        self.columns = self.variables + sum(len(own) - 1 for own in recipe.model.contrasts)
        self.unordered = recipe.model.unordered
        self.pairs = self.variables * (self.variables - 1) // 2
        self.scale = recipe.model.data.units
        self._loading_thin = recipe.model.bulky.get("loadings")
        self.has_precision = recipe.model.prior is not None
        self.has_matrices = self.has_precision and recipe.plan.precision_draws
        self.is_sparse = _core.is_wide(self.variables)  # whether `entries` avoids the matrices
        self.measures: Arrays = {}  # of centrality, once computed

    def require_precision(self) -> None:
        if not self.has_precision:
            raise InputError(
                f"the {self._model.name} model has no precision matrix. For "
                "Gaussian data, get one on its graph with ew.fit(data, model='gaussian', "
                "graph_prior=ew.Bernoulli(post.select().adjacency))"
            )

    def require_matrices(self) -> None:
        self.require_precision()
        if not self.has_matrices:
            raise InputError("this needs single draws, and the run had precision_draws=False")

    def stored(self, name: str, count: int | None = None) -> NDArray[Any]:
        """The first `count` rows of a dataset of each chain, by default one for each draw."""
        stop = self.count if count is None else count
        return np.array([self._reader.rows(chain, name, 0, stop) for chain in range(self.chains)])

    @cached_property
    def size(self) -> Integers:
        return self.stored("size").astype(np.intp)

    @cached_property
    def weight(self) -> Floats:
        """Scaled to a mean of one."""
        weight = self.stored("weight")
        scaled: Floats = weight / weight.mean()
        return scaled

    @cached_property
    def log_likelihood(self) -> Floats:
        change_of_units = self._model.data.n * np.log(self.scale).sum()
        result: Floats = self.stored("log_likelihood") - change_of_units
        return result

    @cached_property
    def _offsets(self) -> Integers:
        return np.pad(self.size.cumsum(axis=1), ((0, 0), (1, 0)))

    def chunks(self) -> Iterator[Chunk]:
        length = max(1, _ENTRIES_PER_CHUNK // self.columns**2)
        for chain in range(self.chains):
            for start in range(0, self.count, length):
                yield Chunk(chain, start, min(start + length, self.count))

    def weights(self, chunk: Chunk) -> Floats:
        return self.weight[chunk.chain, chunk.start : chunk.stop]

    def packed_graphs(self, chunk: Chunk) -> NDArray[np.uint8]:
        rows: NDArray[np.uint8] = self._reader.rows(chunk.chain, "graph", chunk.start, chunk.stop)
        return rows

    def unpacked(self, packed: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """A flag for each pair, along the last axis."""
        return np.unpackbits(packed, axis=-1, count=self.pairs).view(bool)

    def edge_flags(self, pairs: Integers) -> NDArray[np.bool_]:
        """Whether each of a few pairs is an edge, with shape (chain, draw, pair)."""
        flags = np.empty((self.chains, self.count, len(pairs)), dtype=bool)
        for chunk in self.chunks():
            packed = self.packed_graphs(chunk)[:, pairs // 8]
            flags[chunk.chain, chunk.start : chunk.stop] = packed & (128 >> pairs % 8)
        return flags

    def _of_nodes(self, chunk: Chunk) -> Floats:
        self.require_matrices()
        present = self.unpacked(self.packed_graphs(chunk))
        first, last = self._offsets[chunk.chain, [chunk.start, chunk.stop]]
        values = np.zeros(present.shape)
        values[present] = self._reader.rows(chunk.chain, "edge_values", first, last)
        diagonal = self._reader.rows(chunk.chain, "diagonal", chunk.start, chunk.stop)
        return np.asarray(from_pairs(values, self.variables, diagonal))

    def standardised(self, chunk: Chunk) -> Floats:
        """The precision matrices of the chain's columns, on its own scale."""
        return self._of_nodes(chunk)

    def matrices(self, name: str, chunk: Chunk) -> NDArray[Any]:
        """ "graph" or one of MATRICES, in the data's units, with shape (draw, p, p)."""
        size, units = self.variables, np.outer(self.scale, self.scale)
        if name == "graph":
            return np.asarray(from_pairs(self.unpacked(self.packed_graphs(chunk)), size))
        if name == "covariance":
            covariance = np.linalg.inv(self.standardised(chunk)) + self._common(chunk)
            return np.asarray(covariance[:, :size, :size] * units)
        precision = self._of_nodes(chunk)
        if name == "precision":
            return precision / units
        roots = np.sqrt(np.einsum("dii->di", precision))
        correlations: Floats = 0 - precision / (roots[:, :, None] * roots[:, None, :])
        correlations[:, np.arange(size), np.arange(size)] = 1
        return correlations

    def explained(self, chunk: Chunk) -> Floats:
        """The share of each variable's variance that its neighbours explain."""
        precision = 2 * np.eye(self.variables) - self.matrices("partial_correlations", chunk)
        return np.asarray(1 - 1 / np.einsum("dii->di", np.linalg.inv(precision)))

    def edge_places(self, chain: int, draw: int) -> Integers:
        """The pairs that one draw joins."""
        packed = self.packed_graphs(Chunk(chain, draw, draw + 1))[0]
        used = np.flatnonzero(packed)
        byte, bit = np.nonzero(np.unpackbits(packed[used, None], axis=1))
        return np.asarray(8 * used[byte] + bit)

    def entries(self, name: str, chunk: Chunk, i: Integers, j: Integers) -> Array:
        """Those of `matrices`, with shape (draw, entry)."""
        if not self.is_sparse or name != "partial_correlations" or not (i < j).all():
            return self.matrices(name, chunk)[:, i, j]
        self.require_matrices()
        wanted, found = (
            pair_places(i, j, self.variables),
            np.zeros((chunk.stop - chunk.start, len(i))),
        )
        for row, draw in zip(found, range(chunk.start, chunk.stop), strict=True):
            if len(places := self.edge_places(chunk.chain, draw)):
                values = self._reader.rows(
                    chunk.chain, "edge_values", *self._offsets[chunk.chain, draw : draw + 2]
                )
                roots = np.sqrt(self._reader.rows(chunk.chain, "diagonal", draw, draw + 1)[0])
                at = np.searchsorted(places, wanted).clip(max=len(places) - 1)
                hit = places[at] == wanted
                row[hit] = -values[at[hit]] / (roots[i[hit]] * roots[j[hit]])
        return found

    def _loadings(self, chain: int, start: int, stop: int) -> Floats:
        """Of the covariates in the chain and then of the factors, as (draw, cause, variable)."""
        rows = self._reader.rows(chain, "loadings", start, stop)
        return np.asarray(rows, dtype=float).reshape(stop - start, -1, self.columns)

    def _common(self, chunk: Chunk) -> Any:
        """The covariance that the factors add."""
        if not self._model.hidden:
            return 0
        if self._loading_thin != 1:
            raise InputError(
                f"so many factors are stored only at every {self._loading_thin}th draw, so the "
                "covariance has a mean, but no single draws or intervals"
            )
        loadings = self._loadings(chunk.chain, chunk.start, chunk.stop)[:, -self._model.hidden :]
        return loadings.swapaxes(1, 2) @ loadings

    def spread(self, count: int) -> Iterator[Draw]:
        """That many draws, at even steps of the cumulative weight, which makes them unweighted."""
        self.require_matrices()
        thin, hidden = self._loading_thin or 1, self._model.hidden
        if (each := self.count // thin) == 0:
            raise InputError(
                f"this needs the slopes and factors, which are stored at every {thin}th draw; run "
                f"longer"
            )
        time = self.weight[:, thin - 1 :: thin].cumsum()
        chains, places = np.divmod(
            np.searchsorted(time, (np.arange(count) + 0.5) / count * time[-1]), each
        )
        places = (places + 1) * thin - 1
        for chunk in self.chunks():
            chosen = places[
                (chains == chunk.chain) & (places >= chunk.start) & (places < chunk.stop)
            ]
            if len(chosen) == 0:
                continue
            matrices = self.standardised(chunk)[chosen - chunk.start]
            stored = (chosen + 1) // thin - 1
            causes = np.empty((len(chosen), 0, self.columns))
            if self._loading_thin is not None:
                causes = self._loadings(chunk.chain, stored[0], stored[-1] + 1)[stored - stored[0]]
            for place, matrix, rows in zip(chosen, matrices, causes, strict=True):
                slopes, loadings = np.split(rows, [len(rows) - hidden])
                if hidden:  # Woodbury's identity
                    pull = loadings @ matrix
                    matrix = matrix - pull.T @ np.linalg.solve(
                        np.eye(hidden) + pull @ loadings.T, pull
                    )
                yield Draw(chunk.chain, place, matrix, slopes)

    def array(self, name: str) -> NDArray[Any]:
        if name in TRACES:
            return np.array(getattr(self, name))
        shape = (self.chains, self.count, self.variables, self.variables)
        result = np.empty(shape, dtype=bool if name == "graph" else float)
        for chunk in self.chunks():
            result[chunk.chain, chunk.start : chunk.stop] = self.matrices(name, chunk)
        return result
