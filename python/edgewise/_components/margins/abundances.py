"""Counts and proportions, whose graph is that of latent rows; see models/shifted_rows.hpp."""

from typing import ClassVar

import numpy as np

from ... import _core
from ..._base.names import listed
from ..._base.types import Bools, Floats
from ..._findings.finding import Allowance
from ..._spec.account import Account
from ..._spec.data import Rows
from ..covariates import ExplainedModel, residuals

_MOST_ZEROS = 0.8
_UNKNOWN_DEPTHS = (
    "Only the ratios within a row were used. Those leave open what all the variables have in "
    "common, which was settled by preferring a sparse graph."
)


class ShiftedModel(ExplainedModel):
    """Its methods give only the rows that are in the chain."""

    allows: ClassVar[tuple[Allowance, ...]] = ("margins", "totals")
    has_lagged_form = False
    patience = 2.5

    data: Rows

    def cells(self) -> _core.PoissonCells | _core.BoundedCells:
        raise TypeError(f"the {self.name} model does not say what its cells are")

    def guesses(self) -> Floats:
        """At the latent values, with NaN for a missing cell."""
        raise TypeError(f"the {self.name} model has no guess at its latent values")

    def log_depths(self) -> Floats | None:
        """None if they are learned."""
        return None

    def _in_chain(self, values: Floats) -> Floats:
        return np.asarray(values[~np.isnan(self.data.values).all(axis=1)])

    def _start(self) -> tuple[Floats, Floats]:
        """The latent values and the depths."""
        latent, depths = self.guesses(), self.log_depths()
        if depths is None:
            depths = np.nanmean(latent - np.nanmean(latent, axis=0), axis=1)
        fitted = depths[:, None] + np.nanmean(latent - depths[:, None], axis=0)
        return np.where(np.isnan(latent), fitted, latent), depths

    def parts(self) -> _core.Model:
        return _core.Model.shifted(self.cells(), *self._start(), self.log_depths() is None)

    def rough_scatter(self) -> Floats:
        """With the part put back that estimated depths take from independent columns."""
        latent, depths = self._start()
        rows = residuals(latent - depths[:, None], self._design())
        taken = (rows**2).sum() / self.size**2 if self.log_depths() is None else 0
        return np.asarray(rows.T @ rows + taken)

    def work(self, edges: float) -> float:
        return super().work(edges) + self.data.values.size * (
            25 + 0.1 * self.size + 0.4 * edges / self.size
        )

    def slowed_by(self, involved: Bools) -> list[str]:
        is_rare = involved & ((self.data.values == 0).mean(axis=0) > _MOST_ZEROS)
        rare = [self.data.names[j] for j in np.flatnonzero(is_rare)]
        text = (
            f"Over {_MOST_ZEROS:.0%} of {listed(rare, 4)} is zero, so the latent values hold their "
            "edges in place; merge such rare columns, or leave them out (--exclude)."
        )
        return super().slowed_by(involved) + [text] * bool(rare)

    def sentences(self) -> list[str]:
        return super().sentences() + [_UNKNOWN_DEPTHS] * (self.log_depths() is None)


class CountModel(ShiftedModel):
    name = "counts"
    sentence = (
        "Each count is Poisson, about its row's depth times a latent abundance. The graph is that "
        "of the log abundances, which are normal."
    )

    depth: str | None
    depths: Floats | None = None

    def cells(self) -> _core.PoissonCells:
        return _core.PoissonCells(self._in_chain(self.data.values))

    def guesses(self) -> Floats:
        return np.log(self._in_chain(self.data.values) + 0.5)

    def log_depths(self) -> Floats | None:
        return None if self.depths is None else np.log(self._in_chain(self.depths))

    def headline(self) -> str:
        depth = "learned" if self.depth is None else f"given ({self.depth})"
        return f"{super().headline()}; {np.mean(self.data.values == 0):.0%} zeros, depths {depth}"

    def account(self) -> Account:
        depths = f"The depth of each sample was given ({self.depth})."
        if self.depth is None:
            depths = (
                "The log depth of each sample had a flat prior, so only ratios within it counted."
            )
        return Account("Poisson log-normal graphical model", (depths,), scale="the log abundances")


class CompositionalModel(ShiftedModel):
    name = "compositional"
    sentence = (
        "Each row has the shares of latent amounts, whose logarithms are normal. The graph is that "
        "of the log amounts."
    )

    zeros: str

    def _limits(self) -> Floats:
        values = self._in_chain(self.data.values)
        present = np.where(values > 0, values, np.inf)
        return np.asarray(np.log(present.min(axis=int(self.zeros == "row"), keepdims=True)))

    def _logs(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._in_chain(self.data.values))

    def cells(self) -> _core.BoundedCells:
        logs = self._logs()
        upper = np.where(np.isnan(logs), np.inf, np.maximum(logs, self._limits()))
        return _core.BoundedCells(np.where(np.isnan(logs), -np.inf, logs), upper)

    def guesses(self) -> Floats:
        return np.asarray(np.maximum(self._logs(), self._limits() - np.log(2)))

    def approximations(self) -> list[str]:
        text = (
            f"detection limits: a zero is any share below the least other one of its {self.zeros}"
        )
        return [text] * bool((self.data.values == 0).any())

    def headline(self) -> str:
        count = int((self.data.values == 0).sum())
        zeros = f"; {count:,} zeros, each below the least other share of its {self.zeros}"
        return super().headline() + zeros * bool(count)

    def account(self) -> Account:
        shares = "Each sample held the shares of latent amounts, so only ratios within it counted."
        return Account("logistic normal graphical model", (shares,), scale="the log amounts")


class WeibullModel(ShiftedModel):
    name = "discrete-weibull"
    allows = ("margins",)
    sentence = (
        "Each column has a discrete Weibull law, whose scale and shape depend on any covariates. "
        "The graph is that of the normal variables behind those counts."
    )

    zero_inflated: bool
    bounds: Floats  # of the latent values, as (end, row, column)

    def cells(self) -> _core.BoundedCells:
        return _core.BoundedCells(*map(self._in_chain, self.bounds))

    def guesses(self) -> Floats:
        from scipy.special import ndtr, ndtri

        lower, upper = map(self._in_chain, self.bounds)
        return np.asarray(np.clip(ndtri((ndtr(lower) + ndtr(upper)) / 2), lower, upper))

    def log_depths(self) -> Floats:
        return np.zeros(int(self.data.n))

    def _design(self) -> Floats:
        """The covariates are in the margins."""
        return np.empty((int(self.data.n), 0))

    def approximations(self) -> list[str]:
        return ["fitted margins: each column's discrete Weibull law is estimated beforehand"]

    def qualifier(self) -> str:
        return " with extra zeros" * self.zero_inflated + super().qualifier()

    def sentences(self) -> list[str]:
        return [text for text in super().sentences() if "linear regression" not in text]

    def account(self) -> Account:
        margins = f"{'zero-inflated ' * self.zero_inflated}discrete Weibull margins"
        kind = f"Gaussian copula graphical model with {margins}"
        return Account(kind, scale="the latent normal variables")

    def account_of_covariates(self, covariates: str) -> str:
        return f"The scale and shape of each margin depended on {covariates}."
