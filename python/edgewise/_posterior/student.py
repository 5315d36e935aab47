"""The posterior of the multivariate t model."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._base.types import Floats
from .gaussian import GaussianPosterior


class StudentPosterior(GaussianPosterior):
    """A Posterior with the weight of each row. `draws` also has "mean" and "tail_df"."""

    _model_traces = ("tail_df",)

    @property
    def row_weights(self) -> "pd.Series[float]":
        """The posterior mean weight of each row: about 1 if typical, near 0 for an outlier."""
        table = self._table()
        weights = np.ones(len(table.values))
        weights[~np.isnan(table.values).all(axis=1)] = self._model_mean("row_weights")
        return pd.Series(weights, table.index, name="weight")

    @cached_property
    def _stored_df(self) -> Floats:
        return self._draws.stored("tail_df")

    def _tail_df(self, chain: int, place: int) -> float:
        return float(self._stored_df[chain, place])
