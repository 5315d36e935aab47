"""The Bayes factor of each edge, with its error, or a bound where the draws support no more."""

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.types import Array, Floats
from .._spec.model import Recipe
from . import tilting
from .averages import Averages
from .draws import StoredDraws
from .own import Own
from .rest import stand_in_error

DECISIVE = 10  # the Bayes factor that a verdict takes by default
_CLEARLY = 3  # standard errors
_FEW_ABSENCES = 10  # as in estimates/rest_odds.hpp


class BayesFactors(NamedTuple):
    values: Floats
    log_errors: Floats  # NaN for a bound
    sides: Array  # 1 for a lower bound, -1 for an upper one, else 0

    def columns(self, pairs: Any = slice(None)) -> dict[str, Any]:
        words = np.array(["", "at least", "at most"], dtype=object)
        return {
            "bayes_factor": self.values[pairs],
            "bayes_factor_error": self.log_errors[pairs],
            "bayes_factor_bound": words[self.sides[pairs]],
        }


def rounded(factor: float, digits: int) -> str:
    return np.format_float_positional(factor, digits, fractional=False, trim="-")


def bayes_factors(
    recipe: Recipe,
    averages: Averages,
    draws: StoredDraws,
    rest: Floats,
    own: Own | None,
    deciding: BayesFactors | None = None,
) -> BayesFactors:
    """`rest` has the log odds by which they divide. Short or slow chains bound a strong edge's odds
    only weakly, so its `own` estimate may raise the bound.

    Rough ones are refined in two turns. The first is for those that may not be decisive, and is all
    that the usual verdicts need. Given its result as `deciding`, this refines the others.
    """
    probabilities, errors, visits = averages.edges, averages.edge_errors(), averages.visits()
    odds = _core.EdgeOdds(probabilities, errors, np.atleast_1d(rest), visits)
    rough, rest = np.array(odds.rough, dtype=np.intp), np.broadcast_to(rest, len(errors))
    least = (
        odds.log_odds[rough]
        - rest[rough]
        - _CLEARLY * np.nan_to_num(odds.errors[rough], posinf=np.inf)
    )
    if own is not None and recipe.model.structure.groups is None:
        least = np.where(odds.sides[rough] > 0, np.fmax(least, own.least_log_factors(rough)), least)
    doubtful, clear = rough[least <= np.log(DECISIVE)], rough[least > np.log(DECISIVE)]
    chosen = doubtful if deciding is None else clear
    tilting.refine(odds, chosen, recipe, draws, probabilities.sum())
    with np.errstate(over="ignore"):
        values = odds.log_odds - rest
        del errors
        found = BayesFactors(np.exp(values, out=values), odds.errors.copy(), odds.sides.copy())
    is_bound = found.sides[rough] > 0
    found.values[rough[is_bound]] = np.fmax(found.values[rough], np.exp(least))[is_bound]
    if len(unseen := chosen[(1 - probabilities[chosen]) * draws.weight.size < _FEW_ABSENCES]):
        doubt = stand_in_error(recipe.model, probabilities)
        found.log_errors[unseen] = np.hypot(found.log_errors[unseen], doubt)
    for new, old in zip(found, deciding or (), strict=False):
        new[doubtful] = old[doubtful]
    return found
