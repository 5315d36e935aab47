"""Sharing the cores among the chains of a run."""

from typing import NamedTuple

from .._base import openmp
from .._base.machine import available_cores
from .._spec.model import CoreUse, Recipe


class Shares(NamedTuple):
    """How many chains advance at once here, and on how many threads each."""

    at_once: int
    within: int
    use: CoreUse


def on_an_executor(threads: int | None) -> Shares:
    within = threads or 1
    return Shares(1, within, CoreUse(None, f"an executor ran the chains, each on up to {within}"))


def on_this_machine(recipe: Recipe, threads: int | None) -> Shares:
    cores, reason = available_cores(threads)
    at_once = min(cores, recipe.plan.chains)
    # A chain's threads wait for one another at every event, so each needs a core of its own.
    within = cores // at_once
    if at_once == cores:
        pass
    elif not recipe.model.uses_a_team:
        within, reason = 1, "each chain of this model and size has use for only one"
    elif (variable := openmp.pinned_by()) and (at_once > 1 or 0 < openmp.own_places() < cores):
        within, reason = 1, f"{variable} would pin further threads of the chains to the same cores"
    elif at_once * within < cores:
        reason += f", and the {at_once} chains get equal shares"
    return Shares(at_once, within, CoreUse(at_once * within, reason))
