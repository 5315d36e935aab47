"""The Bayes factor of each edge, with its error, or a bound where the draws support no more."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base.matrices import to_pairs
from .._base.types import Array, Floats
from .._graphs.priors import BetaBernoulli, GraphPrior, as_beta
from .._spec.model import Model, Recipe
from . import tilting
from .averages import Averages
from .draws import StoredDraws

_TELLING = 4  # a Bayes factor


class BayesFactors(NamedTuple):
    values: Floats
    log_errors: Floats  # NaN for a bound
    sides: Array  # 1 for a lower bound, -1 for an upper one, else 0

    def verdicts(self, threshold: float) -> "pd.Categorical[str]":
        """A bound decides only what it implies."""
        values, _, sides = self
        codes = 1 + (values > threshold) * (sides >= 0) - (values < 1 / threshold) * (sides <= 0)
        codes[np.isnan(values)] = -1
        return pd.Categorical.from_codes(codes, pd.Index(["absent", "undecided", "present"]), True)

    def words(self, threshold: float) -> str:
        absent, undecided, present = self.verdicts(threshold).value_counts()
        return (
            f"{present:,} present, with a Bayes factor above {threshold:g}; {absent:,} absent, "
            f"with one below 1/{threshold:g}; {undecided:,} undecided"
        )

    def columns(self, pairs: Any = slice(None)) -> dict[str, Any]:
        words = np.array(["", "at least", "at most"], dtype=object)
        return {
            "bayes_factor": self.values[pairs],
            "bayes_factor_error": self.log_errors[pairs],
            "bayes_factor_bound": words[self.sides[pairs]],
        }


def prior_log_odds(model: Model) -> Floats:
    """NaN if an edge is forced or forbidden, or they are not known."""
    structure = model.structure
    prior = structure.prior_probabilities if structure.edge_prior is None else structure.edge_prior
    prior = np.where((prior > 0) & (prior < 1), prior, np.nan)
    prior = to_pairs(prior) if prior.ndim else prior
    return np.asarray(np.log(prior) - np.log1p(-prior))


def rounded(factor: float, digits: int) -> str:
    return np.format_float_positional(factor, digits, fractional=False, trim="-")


def density_words(prior: GraphPrior, probabilities: Floats, option: str) -> str:
    """A prior that learns the density lets the other pairs speak for or against each. This says by
    how much, where that goes far toward a verdict. `option` is the one that gives the prior."""
    if type(prior) is not BetaBernoulli:
        return ""
    (a, b), edges = as_beta(prior), probabilities.sum()
    factor = (a + edges) / (b + probabilities.size - edges) / (a / b)
    return (
        f"; the learned density alone gives each a Bayes factor of about {rounded(factor, 1)}, so "
        f"call one {'absent' if factor < 1 else 'present'} only if it also is under "
        f"{option}=ew.Bernoulli(0.2)"
    ) * bool(max(factor, 1 / factor) > _TELLING)


def bayes_factors(recipe: Recipe, averages: Averages, draws: StoredDraws) -> BayesFactors:
    probabilities, prior = averages.edges, prior_log_odds(recipe.model)
    errors, visits = averages.edge_errors(), averages.visits()
    odds = _core.EdgeOdds(probabilities, errors, np.atleast_1d(prior), visits)
    tilting.refine(odds, recipe, draws, probabilities.sum())
    with np.errstate(over="ignore"):
        return BayesFactors(np.exp(odds.log_odds - prior), odds.errors.copy(), odds.sides.copy())
