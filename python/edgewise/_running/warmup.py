"""A warm-up that ends when the chains have met. Its rules are those of spec/lengths.hpp."""

from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._spec.model import Model, Recipe


def _lengths(model: Model, approach: int) -> dict[str, Any]:
    calibrates = model.structure.ratio == "calibrated"
    warmup = _core.warmup_with(approach, model.size, calibrates, model.has_slab)
    return {"approach": warmup.approach, "warmup": warmup.whole}


def planned_warmup(model: Model, warmup: Any) -> dict[str, Any]:
    """Fields of a plan, for the option `warmup`."""
    if not isinstance(warmup, str):
        return {"warmup": checks.integer(warmup, "warmup", 0)}
    if warmup != "auto":
        raise InputError(f'warmup must be a whole number or "auto", not {warmup!r}')
    if not model.shows_its_approach:
        raise InputError(
            'warmup="auto" cannot tell when the chains of this run have met; give a number. It '
            "is for the sweeps on one network of the Gaussian, copula, Student and "
            "pseudo-likelihood models, without groups or StochasticBlocks"
        )
    return _lengths(
        model, _core.first_approach(model.size, model.work(_core.usual_degree * model.size / 2))
    )


def after_approach(recipe: Recipe, traces: list[list[float]]) -> dict[str, Any]:
    """Changes to the plan, once all chains have come to the end of its approach."""
    if _core.chains_have_met(traces):
        return {"has_met": True}
    model = recipe.model
    work = _core.most_work(model.size, model.factor_count > 0, _core.usual_work, 1)
    edges = float(np.mean([own[-2] for own in traces]))
    longer = _core.next_approach(recipe.plan.approach or 0, work / model.work(edges))
    return {"has_met": False} if longer is None else _lengths(model, longer)
