"""The degree and the strength of each variable."""

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends
from .._base.types import Arrays, Names
from .draws import StoredDraws


def table(draws: StoredDraws, names: Names, tail: float) -> pd.DataFrame:
    measures = {"degree": np.zeros((draws.chains, draws.count, draws.variables))}
    if draws.has_matrices:
        measures["strength"] = np.zeros_like(measures["degree"])
    for chunk in draws.chunks():
        place = chunk.chain, slice(chunk.start, chunk.stop)
        draw, pair = np.nonzero(draws.unpacked(draws.packed_graphs(chunk)))
        for end in pair_ends(pair, draws.variables):
            np.add.at(measures["degree"][place], (draw, end), 1)
        if draws.has_matrices:
            measures["strength"][place] = (
                np.abs(draws.matrices("partial_correlations", chunk)).sum(axis=2) - 1
            )
    columns: Arrays = {}
    weights = draws.weight.ravel()
    for name, by_chain in measures.items():
        values = by_chain.reshape(-1, draws.variables)
        lower, upper = np.quantile(
            values, [tail, 1 - tail], axis=0, method="inverted_cdf", weights=weights
        )
        columns |= {
            name: weights @ values / len(weights),
            f"{name}_lower": lower,
            f"{name}_upper": upper,
        }
    return pd.DataFrame(columns, list(names))
