"""The Bayes factor of each edge, with its error, or a bound where the draws support no more."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.matrices import pair_ends, to_pairs
from .._base.types import Array, Floats, Integers
from .._graphs.priors import BetaBernoulli, GraphPrior, as_beta
from .._spec.model import Model, Recipe
from . import tilting
from .averages import Averages
from .draws import Chunk, StoredDraws

# Relative errors of the less likely state's probability: beyond the first a better estimate is
# sought, and beyond the second there is only a bound, which lies that many errors out.
_ROUGH, _USELESS, _MARGIN = 0.15, 0.4, 4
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


def _links(model: Model, pairs: Integers) -> list[Integers]:
    """The pairs, gathered by the block that they belong to."""
    partition, (i, j) = model.structure.partition, pair_ends(pairs, model.size)
    groups = np.arange(model.size) if partition is None else partition.membership
    keys = np.minimum(groups[i], groups[j]) * model.size + np.maximum(groups[i], groups[j])
    return [pairs[keys == key] for key in np.unique(keys)]


def bayes_factors(recipe: Recipe, averages: Averages, draws: StoredDraws) -> BayesFactors:
    probabilities, prior = averages.edges, prior_log_odds(recipe.model)
    signs = np.where(probabilities > 0.5, 1, -1).astype(np.int8)
    rare = np.minimum(probabilities, 1 - probabilities)
    errors = np.hypot(averages.edge_errors(), averages.unseen())
    limits = np.minimum(rare + _MARGIN * errors, 0.99)
    is_bound = (errors > _USELESS * rare) & ((limits < 0.5) | (rare == 0))
    is_rough = (errors > _ROUGH * rare) & (probabilities > 0.9) & np.isfinite(prior)
    rare = np.where(is_bound, limits, rare)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_odds = signs * (np.log1p(-rare) - np.log(rare))
        errors = np.where(is_bound | np.isnan(prior), np.nan, errors / (rare * (1 - rare)))
    sides = signs * (is_bound & np.isfinite(prior))

    swept = recipe.model.swept() if is_rough.any() else None
    if swept is not None:
        tilted, links = Recipe(model=swept, plan=recipe.plan), _links(swept, is_rough.nonzero()[0])
        if tilting.is_affordable(tilted, probabilities.sum(), len(links)):
            start = draws.packed_graphs(Chunk(0, draws.count - 1, draws.count))[0]
            for pairs, found in zip(links, tilting.tilted_odds(tilted, start, links), strict=True):
                if found is not None and _is_better(found, log_odds[pairs[0]], errors[pairs[0]]):
                    log_odds[pairs], errors[pairs] = found
                    sides[pairs] = np.isnan(found.error)
    with np.errstate(over="ignore"):
        return BayesFactors(np.exp(log_odds - prior), errors, sides)


def _is_better(found: tilting.LogOdds, log_odds: float, error: float) -> bool:
    if np.isnan(found.error):
        return bool(np.isnan(error) and found.value > log_odds)
    return not found.error >= error
