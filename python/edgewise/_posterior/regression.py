"""The posterior of the regression model: that of the graph, and the coefficients."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.errors import InputError
from .._base.types import Floats
from .._tables.design import general_design
from .._tables.table import Column, refuse_cells
from .decomposable import DecomposablePosterior
from .mixtures import Conditionals, quantile
from .posterior import Interval
from .rows import DRAWS_USED, Prediction, RowLaw, coded, new_rows

_CELLS_AT_A_TIME = 1 << 15


class RegressionPosterior(DecomposablePosterior):
    """A Posterior whose graph and covariance are those of the residuals.

    Coefficients have a row for each covariate and a column for each response; those of a general
    design are a Series. A draw without a coefficient has a zero there. `draws` also has
    "coefficients", "intercept" and "selected", the number of terms in the model.
    """

    _model_traces: tuple[str, ...] = ("selected",)
    _model_arrays: tuple[str, ...] = ("mean", "coefficients", "intercept")

    @property
    def coefficients(self) -> Any:
        """Their posterior means, in the data's units."""
        return self._labelled(self._slopes(self._model_mean("slopes")))

    @property
    def intercept(self) -> "pd.Series[float]":
        """The posterior mean of each response where all covariates are zero."""
        return self.mean - self._at_mean(self.coefficients.to_numpy())

    @property
    def inclusion_probabilities(self) -> Any:
        """The probability that each coefficient is in the model, or each covariate if they are
        selected whole."""
        probabilities = np.clip(self._model_mean("inclusion"), 0, 1)
        by_pair = self._settings["selection"] == "coefficient" and not self._is_general
        return self._labelled(
            probabilities.reshape(-1, len(self.names)) if by_pair else probabilities
        )

    def terms(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each coefficient: its `covariate` and `response`, the `probability` that it is
        in the model, its `mean` and `sd`, and the ends `lower` and `upper` of its interval."""
        covariates, means = pd.Index(self._settings["covariates"]), self.coefficients.to_numpy()
        table: dict[str, Any] = {"covariate": covariates.repeat(means.size // len(covariates))}
        if not self._is_general:
            table["response"] = list(self.names) * len(covariates)
        inclusion = self.inclusion_probabilities.to_numpy().ravel()
        table["probability"] = inclusion.repeat(means.size // inclusion.size)
        table |= {"mean": means.ravel(), "sd": self._slope_draws.std(axis=(0, 1)).ravel()}
        lower, upper = (end.to_numpy().ravel() for end in self.interval("coefficients", level))
        return pd.DataFrame(table | {"lower": lower, "upper": upper})

    def interval(self, name: str, level: float = 0.95) -> Interval:
        """As for any Posterior; `name` may also be "coefficients"."""
        if name != "coefficients":
            return super().interval(name, level)
        tail = (1 - checks.fraction(level, "level")) / 2
        ends = np.quantile(self._slope_draws, [tail, 1 - tail], axis=(0, 1), method="inverted_cdf")
        return Interval(*map(self._labelled, ends))

    def predict(self, rows: Any, level: float = 0.95) -> Prediction:
        """The responses at new `rows` of covariates, in the form that the sampler was given.

        The result has three tables: the mean `value`, and the ends `lower` and `upper` of the
        interval for a new observation.
        """
        level = checks.fraction(level, "level")
        covariates, index = self._new_covariates(rows)
        centred = covariates - self._inputs["covariate_mean"]
        laws = []
        for chain, place, precision in self._draws.spread(DRAWS_USED):
            mean = self._in_units(self._mean_draws(chain, place, precision))
            deviations = np.sqrt(np.diag(np.linalg.inv(precision))) * self._draws.scale
            laws.append((mean, self._slope_draws[chain, place], deviations))
        ends = np.empty((2, len(centred), len(self.names)))
        step = 1 + _CELLS_AT_A_TIME // len(self.names)
        for start in range(0, len(centred), step):
            mixture = Conditionals(
                np.array(
                    [mean + centred[start : start + step] @ slopes for mean, slopes, _ in laws]
                ),
                np.array([deviations for *_, deviations in laws])[:, None],
                np.array(np.inf),
            )
            ends[:, start : start + step] = [
                quantile(mixture, (1 + s * level) / 2) for s in (-1, 1)
            ]
        value = self.mean.to_numpy() + centred @ self.coefficients.to_numpy()
        return Prediction(*(pd.DataFrame(part, index, list(self.names)) for part in (value, *ends)))

    @property
    def _is_general(self) -> bool:
        return "design" in self._inputs

    @cached_property
    def _slope_draws(self) -> Floats:
        draws = self._draws
        return self._slopes(draws.stored("slopes").reshape(draws.chains, draws.count, -1))

    def _slopes(self, standardised: Floats) -> Floats:
        spreads = self._inputs["covariate_scale"]
        if self._is_general:
            return np.asarray(standardised / spreads)
        slopes = standardised.reshape(*standardised.shape[:-1], len(spreads), len(self.names))
        return np.asarray(slopes * self._draws.scale / spreads[:, None])

    def _at_mean(self, slopes: Floats) -> Floats:
        average = self._inputs["covariate_mean"]
        return np.asarray(slopes @ average.T if self._is_general else average @ slopes)

    def _labelled(self, values: Floats) -> Any:
        covariates = self._settings["covariates"]
        if values.ndim == 1:
            return pd.Series(values, covariates)
        return pd.DataFrame(values, covariates, list(self.names))

    def _new_covariates(self, rows: Any) -> tuple[Floats, Any]:
        names = tuple(self._settings["covariates"])
        if self._is_general:
            values = general_design(rows, len(self.names))
            if values.shape[2] != len(names):
                raise InputError(f"the design has {values.shape[2]} coefficients, not {len(names)}")
            return values, None
        if isinstance(rows, pd.DataFrame):  # the responses of a test set may stand beside them
            rows = rows.drop(columns=[n for n in self.names if n in rows and n not in names])
        frame, columns = new_rows(rows, names), []
        for place, labels in enumerate(self._settings["covariate_labels"]):
            columns.append(coded(frame.iloc[:, place], Column(names[place], "float", labels)))
            refuse_cells(
                np.isnan(columns[-1]), names[place], "missing", "every covariate is needed"
            )
        return np.column_stack(columns), frame.index

    def _model_draws(self, name: str) -> NDArray[Any]:
        if name == "coefficients":
            return self._slope_draws.copy()
        if name == "intercept":
            return np.asarray(self.draws("mean") - self._at_mean(self._slope_draws))
        return super()._model_draws(name)

    def _tables(self, count: int) -> dict[str, pd.DataFrame]:
        terms = self.terms().sort_values("probability", ascending=False, kind="stable")
        return super()._tables(count) | {"Most probable coefficients": terms[:count]}

    def _rows(self) -> RowLaw:
        raise InputError("the regression model cannot impute or simulate rows; it can predict them")
