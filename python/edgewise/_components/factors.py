"""Hidden factors; see latent/terms/factors.hpp."""

from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.names import listed
from .._base.types import Floats
from .._estimates.remedies import call_for_factors
from .._findings.finding import Allowance
from .._posterior.posterior import Posterior
from .._spec.data import Reduced
from .._spec.description import Description
from .._spec.rows import Component, RowModel
from .._storage.record import Record
from .covariates import Covariates

FLAGS = (
    Flag(
        "factors",
        "N|auto",
        "allow for N unmeasured causes of all the variables, or count them from the data",
    ),
)


class Factors(Component):
    """Every model of rows has this, perhaps with none."""

    order = 2

    factors: int = 0
    factors_requested: str | None = None
    factor_rows: Floats | None = None  # rows that have the scatter of complete data
    loading_thin: int | None = None  # the draws for each stored set of slopes and loadings

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return True

    @property
    def hidden(self) -> int:
        return self.factors

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.factors = self.factors
        if self.factor_rows is not None:
            spec.values = self.factor_rows

    def describe(self, model: RowModel) -> Description:
        if not self.factors:
            return Description()
        counted = ", a number counted from the data's eigenvalues" * bool(self.factors_requested)
        factors = f"{self.factors} latent factor{'s' * (self.factors > 1)}"
        return Description(
            plain=(
                f"The variables also depend on {self.factors} hidden factors, and the edges are "
                "conditional on those.",
            ),
            methods=(f"The edges are conditional on {factors}{counted}.",),
        )

    def posterior(self, model: RowModel) -> type[Any]:
        return ExplainedPosterior

    def sums(self, model: RowModel) -> list[str]:
        return ["factors.sums.covariance", "factors.sums.share"] if self.factors else []

    def bulky(self, model: RowModel) -> dict[str, int]:
        return {} if self.loading_thin is None else {"loadings": self.loading_thin}

    def allowances(self) -> list[Allowance]:
        return ["factors"] if self.factors else []


def spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors


def with_factors(models: list[RowModel], factors: Any) -> list[RowModel]:
    """All get the same number, which for "auto" is the most that any of them calls for."""
    if is_auto := isinstance(factors, str):
        checks.choice(factors, "factors", ("auto",))
        scatters = (_core.rough_scatter(model.spec()) for model in models)
        factors = max(_core.factor_count(scatter, spectrum) for scatter in scatters)
    count = 0 if factors is None else checks.integer(factors, "factors", 0)
    return [model.adding(_for(model, count, "auto" if is_auto else None)) for model in models]


def _for(model: RowModel, count: int, requested: str | None) -> Factors:
    data, rows, covariates = model.data, None, model.part(Covariates)
    slopes = 0 if covariates is None and not count else model.spec().covariates.shape[1]
    if count > (most := _core.most_factors(model.size, data.n - slopes)):
        limit = f"{model.size} variables" if count >= model.size else "these rows"
        raise InputError(f"{count} factors are more than {limit} allow; the most is {most}")
    if count and isinstance(data, Reduced):
        rows = _core.rows_with_scatter(data.native(), count, spectrum)
    stored = (count + slopes) * (model.size + sum(len(own) - 1 for own in model.contrasts))
    thin = _core.coefficient_thin(stored) if stored else None
    return Factors(factors=count, factors_requested=requested, factor_rows=rows, loading_thin=thin)


class ExplainedPosterior(Posterior):
    """A `Posterior` of a model that may have hidden factors, with the share that they explain.

    Examples
    --------
    >>> import numpy as np
    >>> random = np.random.default_rng(1)
    >>> data = random.normal(size=(300, 6)) + 2 * random.normal(size=(300, 1))  # a common cause
    >>> post = ew.fit(data, factors=1, graph_prior=ew.Bernoulli(0.05), draws=300, seed=1)
    >>> print(post.factor_share.min() > 0.5)
    True
    """

    @property
    def factor_share(self) -> "pd.Series[float]":
        """The share of each variable's variance that the hidden factors explain.

        Any covariates are taken out first. It is zero without factors.
        """
        share = np.zeros(len(self.names))
        if self._model.hidden:
            share = self._results.averages.mean("factors.sums.share", of_model=True)
        for own in self._model.contrasts if self._model.hidden else ():
            share[own[0]] = share[own].mean()
        return pd.Series(share[: len(self.names)], list(self.names), name="factor_share")

    def _factor_words(self) -> str:
        share, own = self.factor_share, self._model.part(Factors)
        counted = " (counted from the data)" * bool(own and own.factors_requested)
        return (
            f"the edges are conditional on {self._model.hidden} hidden factors{counted}, which "
            f"explain {share.mean():.0%} of a variable on average, and most of "
            f"{listed(share.nlargest(3).index)} (up to {share.max():.0%})"
        )

    def _outcome(self) -> dict[str, str]:
        outcome, own = super()._outcome(), self._model.part(Factors)
        if self._model.hidden:
            outcome["Factors"] = self._factor_words()
        elif own and own.factors_requested:
            outcome["Factors"] = "none were found in the data"
        elif (call := call_for_factors(self._results)) and call not in outcome["Convergence"]:
            outcome["Factors"] = call
        return outcome
