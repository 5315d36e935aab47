"""Giving the subjects of a diary study networks, and their days means, of their own."""

from dataclasses import replace
from typing import Any

from ... import _core
from ..._base.errors import InputError
from ..._base.types import Names
from ..._graphs.priors import BetaBernoulli
from ..._running.sampler import Adapted
from ..._spec.conflicts import conflict
from ..._spec.rows import RowModel
from ..layers.parts import Individuals, layered
from .model import Diary


def between_prior(size: int, *, has_layers: bool) -> BetaBernoulli:
    usual = _core.between_prior(size, has_layers)
    return BetaBernoulli(usual.a, usual.b)


def _obstacle(model: RowModel, people: Names) -> tuple[str, str] | None:
    """Why the subjects cannot have networks of their own, and the way forward."""
    if (found := _core.against_individuals(model.spec())) is None:
        return None
    if found.subject < 0:
        return "there is one series", "name the column of subjects in subject= (--subject)"
    whose = f"subject {people[found.subject]!r}"
    if found.column < 0:
        return f"the moderator changes within {whose}", "leave one of the two out"
    constant = f"{whose} has only one value in {model.data.names[found.column]!r}"
    return constant, "leave such subjects or columns out, or use the copula"


def with_individuals(model: RowModel, diary: Diary, people: Names) -> RowModel:
    if found := _obstacle(model, people):
        raise InputError(f"individual cannot apply, since {found[0]}; {found[1]}")
    model = layered(model, Individuals(individual=True, people=people))
    return model.adding(replace(diary, slope_prior=_core.slope_prior_for(model.spec())))


def _against(model: RowModel, people: Names, given: dict[str, Any]) -> str | None:
    """Why `fit` leaves all subjects one network, although they have rows enough."""
    asked = [type(given.get("precision_prior")).__name__, *["factors"] * bool(model.hidden)]
    for name in (*asked, *["ratio"] * (given.get("ratio", "auto") != "auto")):
        if conflict(["individual"], name):
            return f"individual cannot take {name}"
    return found[0] if (found := _obstacle(model, people)) else None


def adapted(model: RowModel, people: Names, given: dict[str, Any]) -> tuple[RowModel, Adapted]:
    """By the rules of spec/advice.hpp."""
    diary, spec, (chosen, reasons) = model.part(Diary), model.spec().diary, Adapted({}, [])
    assert diary is not None
    assert spec is not None
    if given.get("day_means") is None and (ends := diary.schedule.day_ends) is not None:
        if not diary.day_means and _core.suits_day_means(ends.tolist(), diary.lags):
            model = model.adding(diary := replace(diary, day_means=True))
            reasons.append("each day has means of its own, since days have several rows")
        chosen["day_means"] = bool(diary.day_means)
    if given.get("individual") is None and diary.has_subjects:
        chosen["individual"] = _core.suits_individuals(spec, model.size)
        if chosen["individual"] and (why := _against(model, people, given)):
            chosen["individual"] = False
            reasons.append(f"all subjects have one network, since {why}")
        elif chosen["individual"]:
            if given.get("between_prior") is None:
                diary = replace(diary, between_prior=between_prior(model.size, has_layers=True))
            model = with_individuals(model, diary, people)
            reasons.append("each subject has networks of its own, since it has rows enough")
    return model, Adapted(chosen, reasons)
