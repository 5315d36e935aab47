"""The draws and the own estimates of a run with unordered nodes, each of which has several columns
in the chain; see kernels/unordered_sweep.hpp."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.matrices import from_pairs, pair_places, to_pairs
from .._base.types import Floats, Integers
from .._spec.model import Model
from .draws import Chunk, StoredDraws
from .own import Correlations, least_log_factor


def without_unordered(matrices: Floats, model: Model) -> Floats:
    """With NaN in their rows and columns."""
    matrices[..., model.unordered, :] = matrices[..., model.unordered] = np.nan
    return matrices


class ContrastDraws(StoredDraws):
    def standardised(self, chunk: Chunk) -> Floats:
        places = [column for own in self._model.contrasts for column in own]
        rows = self._reader.rows(chunk.chain, "contrast_rows", chunk.start, chunk.stop)
        rows = rows.reshape(-1, len(places), self.columns)
        found = np.zeros((len(rows), self.columns, self.columns))
        found[:, : self.variables, : self.variables] = super().standardised(chunk)
        found[:, places], found[:, :, places] = rows, rows.swapaxes(1, 2)
        return found

    def matrices(self, name: str, chunk: Chunk) -> NDArray[Any]:
        found = super().matrices(name, chunk)
        return (
            without_unordered(found, self._model) if name in ("precision", "covariance") else found
        )

    def explained(self, chunk: Chunk) -> Floats:
        """Of an unordered node, the mean over its contrasts."""
        precision = self.standardised(chunk)
        covariance = np.linalg.inv(precision)
        left = 1 / np.einsum("dii,dii->di", precision, covariance)
        for own in self._model.contrasts:
            block = precision[:, own][:, :, own] @ covariance[:, own][:, :, own]
            left[:, own[0]] = np.einsum("dii->d", np.linalg.inv(block)) / len(own)
        return np.asarray(1 - left[:, : self.variables])


@dataclass(frozen=True)
class WithStrengths(Correlations):
    """The edges of unordered nodes have a strength, whose interval is not symmetric."""

    blocks: dict[int, tuple[Floats, Floats]]  # of those pairs: their entries, and the errors
    block_factors: dict[int, float]  # the least logarithms of their Bayes factors

    def ends(self, tail: float, pairs: Any = slice(None)) -> tuple[Floats, Floats, Floats]:
        found, reach = np.array(super().ends(tail, pairs)), -NormalDist().inv_cdf(tail)
        places = np.arange(len(self.centres))[pairs]
        for k in np.flatnonzero(np.isin(places, list(self.blocks))):
            found[:, k] = _core.own_strength(*self.blocks[places[k]], reach)
        return found[0], found[1], found[2]

    def least_log_factors(self, pairs: Integers) -> Floats:
        found = super().least_log_factors(pairs)
        for k in np.flatnonzero(np.isin(pairs, list(self.blocks))):
            found[k] = self.block_factors[pairs[k]]
        return found


def of_nodes(own: Correlations, model: Model) -> WithStrengths:
    """From the estimates for the pairs of columns."""
    size, columns = model.size, {each[0]: each for each in model.contrasts}
    width = size + sum(len(each) - 1 for each in columns.values())
    centres, errors, shrunk = (
        from_pairs(np.asarray(x), width) for x in (own.centres, own.errors, own.shrunk)
    )
    blocks, factors = {}, {}
    for i, rows in columns.items():
        for j in (j for j in range(size) if j > i or j not in columns):
            block = np.ix_(rows, columns.get(j, [j]))
            pair = pair_places(np.array(min(i, j)), np.array(max(i, j)), size)
            blocks[int(pair)] = centres[block], errors[block]
            each = shrunk[block] * np.tanh(centres[block]), errors[block] ** -2
            factors[int(pair)] = float(least_log_factor(*(x.reshape(-1, 1) for x in each))[0])
    first, second, third = (to_pairs(x[:size, :size]) for x in (centres, errors, shrunk))
    for place, (entries, spread) in blocks.items():
        first[place] = np.arctanh(np.nan_to_num(_core.own_strength(entries, spread, 1)[0]))
        second[place] = np.sqrt(np.mean(spread**2))
    return WithStrengths(first, second, third, blocks, factors)
