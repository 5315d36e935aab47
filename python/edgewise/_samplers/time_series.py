"""Conditional independence between whole time series."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.machine import available_memory
from .._graphs.priors import BetaBernoulli, GraphPrior
from .._posterior.posterior import Posterior
from .._storage.layout import Recipe
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import moments
from .collapsed import decomposable_recipe
from .data import refuse_scatter
from .sampler import Sampler

_LEAST_ROWS = 16


class TimeSeriesSampler(Sampler[Posterior]):
    """Learns a decomposable graph of stationary series. Two are apart if, given the whole course of
    the others, they are independent at every lag.

    It is an approximation: the likelihood is Whittle's, with a spectral density that is constant
    within bands of frequencies. Remove trends first. There is no single precision matrix.

    Parameters
    ----------
    series
        A table with a column for each series and a row for each time, evenly spaced and in order,
        with no missing cell.
    bands
        The number of bands over which the periodogram is smoothed. More can follow longer lags and
        sharper peaks, and need more data. The default is the cube root of half the rows.
    graph_prior, start
        As for DecomposableSampler, but the default prior is BetaBernoulli(1, 1).
    """

    def __init__(
        self,
        series: Any,
        *,
        bands: int | None = None,
        graph_prior: GraphPrior | None = None,
        start: Any = "empty",
    ) -> None:
        table = numeric_table(refuse_scatter(series, "time-series"))
        require_complete(table, "the time-series model cannot impute them")
        rows, size = table.values.shape
        if rows < _LEAST_ROWS:
            raise InputError(f"a series needs at least {_LEAST_ROWS} rows, but has {rows}")
        mean, scale = moments(table, center=True, standardize=True)
        # The coefficients at the frequencies zero and one half are real, so they are left out.
        fourier = np.fft.rfft((table.values - mean) / scale, axis=0, norm="ortho")[
            1 : (rows + 1) // 2
        ]
        count = round((rows / 2) ** (1 / 3)) if bands is None else bands
        count = checks.integer(count, "bands", 1, len(fourier) // 2)
        if 64 * count * size**2 > available_memory():
            raise InputError(f"{count} bands of {size:,} series would not fit in memory; use fewer")
        parts = np.array_split(fourier, count)
        # Filtering a series leaves the graph as it is, so each is given the same power in each
        # band.
        powers = [np.maximum(np.mean(np.abs(part) ** 2, axis=0), 1e-20) for part in parts]
        parts = [part / np.sqrt(power) for part, power in zip(parts, powers, strict=True)]
        inputs = {
            "periodograms": np.array([part.T @ part.conj() for part in parts]),
            "frequencies": np.array([len(part) for part in parts]),
        }
        settings = {
            "model": "time-series",
            "n": rows,
            "rows": rows,
            "bands": count,
            "spectral_df": 1,
        }
        prior = BetaBernoulli() if graph_prior is None else graph_prior
        super().__init__(Recipe(settings, inputs) | decomposable_recipe(prior, start, table.names))
