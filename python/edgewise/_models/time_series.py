"""Conditional independence between whole time series."""

from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.machine import available_memory
from .._base.types import Array
from .._graphs.priors import GraphPrior
from .._posterior.posterior import Posterior
from .._recipes.data import (
    Variables,
    refuse_scatter,
)
from .._recipes.model import Builder, Model
from .._recipes.options import Options
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import moments
from .sampler import Sampler

_LEAST_ROWS = 16


class TimeSeriesModel(Model):
    name = "time-series"
    allows = ("series",)
    sentence = (
        "The columns are taken as stationary series, which may depend on one another at any "
        "lag. The graph has a chord in every long cycle."
    )

    prior: None = None
    rows: int
    bands: int
    spectral_df: float = 1
    periodograms: Array  # summed over each band
    frequencies: Array  # in each band

    def builder(self, threads: int) -> Builder:
        bands = map(_core.FrequencyBand, self.periodograms, self.frequencies.tolist())
        return partial(_core.spectral_chain, _core.SpectralEvidence(list(bands), self.spectral_df))

    def approximations(self) -> list[str]:
        return [
            "Whittle likelihood: the Fourier coefficients are taken as independent, with a "
            f"spectral density that is constant in each of {self.bands} bands"
        ]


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

    _model_types = (TimeSeriesModel,)
    _uses = ("long stationary series, related at any lag",)
    _flags = (
        Flag(
            "bands",
            "N",
            "bands of frequencies; more follow longer lags, and need more rows (default the cube "
            "root of half the rows)",
        ),
    )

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
        model = TimeSeriesModel(
            data=Variables(names=table.names, n=rows),
            structure=Options(graph_prior=graph_prior, start=start).decomposable(table.names),
            rows=rows,
            bands=count,
            periodograms=np.array([part.T @ part.conj() for part in parts]),
            frequencies=np.array([len(part) for part in parts]),
        )
        super().__init__(model)
