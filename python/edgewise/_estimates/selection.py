"""Choosing graphs: by their edges' probabilities, and by how often they were visited."""

import hashlib
import heapq
from collections import defaultdict

import numpy as np

from .._base.types import Bools, Floats
from .draws import Chunk, StoredDraws


def within_fdr(probabilities: Floats, rate: float) -> Bools:
    """The most probable edges, as many as keep the expected share of false ones within `rate`.

    Edges of equal probability go in or stay out together, and one of probability zero stays out.
    """
    values, counts = np.unique(probabilities[probabilities > 0], return_counts=True)
    values, counts = values[::-1], counts[::-1]
    allowed = values[((1 - values) * counts).cumsum() <= rate * counts.cumsum()]
    return probabilities >= (allowed.min() if len(allowed) else np.inf)


def most_visited(draws: StoredDraws, count: int) -> tuple[list[tuple[Bools, float]], int]:
    """The graphs with the most weight, as flags by pair with their share; and the number of
    distinct graphs."""
    totals: defaultdict[bytes, float] = defaultdict(float)
    seen_at: dict[bytes, Chunk] = {}
    for chunk in draws.chunks():
        rows = zip(draws.packed_graphs(chunk), draws.weights(chunk), strict=True)
        for draw, (packed, weight) in enumerate(rows, chunk.start):
            key = hashlib.blake2b(packed.tobytes(), digest_size=16).digest()
            if key not in totals:
                seen_at[key] = Chunk(chunk.chain, draw, draw + 1)
            totals[key] += weight
    ranked = [
        (
            draws.unpacked(draws.packed_graphs(seen_at[key])[0]),
            float(totals[key] / draws.weight.size),
        )
        for key in heapq.nlargest(count, totals, key=totals.__getitem__)
    ]
    return ranked, len(totals)


def visited_share(draws: StoredDraws, pairs: Bools) -> float:
    packed = np.packbits(pairs)
    weight = sum(
        draws.weights(chunk)[(draws.packed_graphs(chunk) == packed).all(axis=1)].sum()
        for chunk in draws.chunks()
    )
    return min(1.0, float(weight / draws.weight.size))
