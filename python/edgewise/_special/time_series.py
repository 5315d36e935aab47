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
from .._running.sampler import Sampler
from .._spec.conflicts import if_missing
from .._spec.data import (
    Variables,
    refuse_scatter,
)
from .._spec.description import Description
from .._spec.model import Builder, Model, Setup
from .._spec.options import Options
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import moments

_LEAST_ROWS = 16


class TimeSeriesModel(Model):
    name = "time-series"
    allows = ("series",)

    prior: None = None
    rows: int
    bands: int
    spectral_df: float = 1
    periodograms: Array  # summed over each band
    frequencies: Array  # in each band

    def builder(self, setup: Setup) -> Builder:
        bands = map(_core.FrequencyBand, self.periodograms, self.frequencies.tolist())
        return partial(_core.spectral_chain, _core.SpectralEvidence(list(bands), self.spectral_df))

    def describe(self) -> Description:
        return Description(
            approximations=(
                "Whittle likelihood: the Fourier coefficients are taken as independent, with a "
                f"spectral density that is constant in each of {self.bands} bands",
            ),
            plain=(
                "The columns are taken as stationary series, which may depend on one another at "
                "any lag. The graph has a chord in every long cycle.",
            ),
            kind="decomposable graphical model for stationary time series (Tank et al. 2015)",
            methods=("An edge stands for dependence at any lag.",),
            priors=(
                f"In each of {self.bands} bands of frequencies, the spectral density had a hyper "
                "complex inverse Wishart prior with the identity as its scale and "
                f"{self.spectral_df:g} as its degrees of freedom.",
            ),
        )


class TimeSeriesSampler(Sampler[Posterior]):
    """Learn a decomposable graph of stationary time series, over all lags at once.

    Two series have no edge if, given the whole course of the others, they are independent at every
    lag. It is an approximation: the likelihood is Whittle's, with a spectral density that is
    constant within bands of frequencies. Remove trends first. The result has no precision matrix.
    For edges that have a direction in time, or for several subjects, see `TemporalSampler`.

    Parameters
    ----------
    series : DataFrame or array or path
        A column for each series and a row for each time, evenly spaced and in order. It needs at
        least 16 rows, and no missing cell.
    bands
        The number of bands of frequencies. More can follow longer lags and sharper peaks, and need
        more rows. None is the cube root of half the rows.
    graph_prior
        The prior on which edges there are, held to the decomposable graphs. None is
        `BetaBernoulli(1, 1)`.
    start : str or Graph or Posterior or list
        As for `GaussianSampler`, but every start must be decomposable.

    Examples
    --------
    >>> series = ew.simulate(500, 4, graph="ar1", seed=1).data
    >>> series["x4"] = series["x4"].shift(fill_value=0)  # it now follows x3 one step late
    >>> ew.TimeSeriesSampler(series).run(seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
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
        require_complete(table, if_missing("time-series"))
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
            structure=Options(graph_prior=graph_prior, start=start).decomposable(
                table.names, "time-series"
            ),
            rows=rows,
            bands=count,
            periodograms=np.array([part.T @ part.conj() for part in parts]),
            frequencies=np.array([len(part) for part in parts]),
        )
        super().__init__(model)
