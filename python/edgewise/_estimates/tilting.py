"""The odds of a link that the chains hardly ever leave out, from short runs on tilted data.

Adding λ to the link's entries of the scatter multiplies the posterior by exp(-λ·k), where k holds
those entries of K. That changes nothing where the link is absent, so with Z(λ) the total mass,

    P(absent) = P(absent | λ) Z(λ) / Z(0).

Z is convex. Newton's method walks toward its least value, where the link is often absent, in steps
so short that neighbouring runs overlap. Bridge sampling (Meng and Wong 1996) gives their ratios.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.errors import NumericalError
from .._base.matrices import pair_ends
from .._base.types import Array, Arrays, Floats, Integers
from .._spec.data import Reduced
from .._spec.model import Recipe

# About two seconds in all; see Model.work.
_WORK = 2e9
_SHORTEST, _USUAL, _LONGEST, _BATCHES = 100, 400, 20_000, 10
# An estimate with twice this error is made again from longer runs.
_AIM = 0.12
_WARMUP, _SETTLING = 200, 20
_MOST_STEPS = 40
_ENOUGH_ABSENT = 0.25
# In standard deviations of k. A link that is `_FAR` from zero gets a bound from one `_LEAP`.
_STEP, _LEAP, _FAR = 1.5, 6, 12
_GREATEST_BOUND = math.log(1e15)


class LogOdds(NamedTuple):
    value: float
    error: float  # NaN if the value is a lower bound


class _Runs:
    """Each run goes on from the state that another left, so one warm-up serves all."""

    def __init__(self, recipe: Recipe, data: Reduced) -> None:
        self._model, self._data = recipe.model, data
        self._plan = replace(recipe.plan, warmup=_WARMUP, thin=1)
        self.count = self.iterations = 0

    def warm_state(self) -> Arrays:
        chain = Recipe(model=self._model, plan=self._plan).chain_builder(1)(self._plan.chains)
        chain.advance(_WARMUP)
        state = chain.save()
        if "kernel.acceptance" in state:  # the block sweep would pass over the settled links
            state["kernel.acceptance"][:] = 1
        return state

    def scatter(self, pairs: Integers, tilt: Floats) -> Floats:
        scatter, (i, j) = self._data.scatter.copy(), pair_ends(pairs, self._model.size)
        scatter[i, j] = scatter[j, i] = scatter[i, j] + tilt
        return scatter

    def run(self, state: Arrays, scatter: Floats, length: int) -> tuple[Floats, Arrays]:
        """The draws of K on every pair, and the last state."""
        model = replace(self._model, data=replace(self._data, scatter=scatter))
        chain = Recipe(model=model, plan=self._plan).chain_builder(1)(0)
        chain.restore(state)
        chain.advance(_SETTLING)
        draws, size = chain.advance(length), model.size
        present = np.unpackbits(draws["graph"], axis=1, count=size * (size - 1) // 2).view(bool)
        entries = np.zeros(present.shape)
        entries[present] = draws["edge_values"]
        self.count, self.iterations = self.count + 1, self.iterations + length
        return entries, chain.save()


def _newton(entries: Floats) -> tuple[Floats, float]:
    """The step, and its length in standard deviations."""
    mean, covariance = entries.mean(axis=0), np.atleast_2d(np.cov(entries.T))
    step = np.linalg.lstsq(covariance, mean)[0]
    return step, math.sqrt(max(step @ mean, 0))


def _means(values: Floats) -> Floats:
    """The mean, and then the mean without each batch."""
    batches = values.reshape(_BATCHES, -1).mean(axis=1)
    return np.append(batches.mean(), (batches.sum() - batches) / (_BATCHES - 1))


def _error(means: Floats) -> float:
    return float(means[1:].std() * math.sqrt(_BATCHES - 1))


def _log_ratio(before: Floats, after: Floats) -> Floats:
    """Of Z over one step, as `_means`, given the log of the step's weight in both runs."""
    from scipy.special import expit

    ratio = np.full(_BATCHES + 1, (before.mean() + after.mean()) / 2)
    for _ in range(6):
        shift = ratio[0]
        ratio = shift + np.log(_means(expit(before - shift)) / _means(expit(shift - after)))
    return ratio


def _bound(log_ratio: Floats) -> LogOdds | None:
    """The link is absent with a probability of at most Z(λ) / Z(0)."""
    gain = min(-log_ratio[0] - 3 * _error(log_ratio), _GREATEST_BOUND)
    return LogOdds(math.log(math.expm1(gain)), math.nan) if gain > 0 else None


def _walk(runs: _Runs, state: Arrays, pairs: Integers, entries: Floats) -> LogOdds | None:
    length, tilt = len(entries), np.zeros(len(pairs))
    log_masses, absent = [np.zeros(_BATCHES + 1)], [_means(entries[:, 0] == 0)]
    for _ in range(_MOST_STEPS):
        step, distance = _newton(entries)
        is_far = distance > _FAR
        step *= min(1, (_LEAP if is_far else _STEP) / max(distance, _STEP))
        for _ in range(4):  # the posterior must stay proper
            if np.linalg.eigvalsh(scatter := runs.scatter(pairs, tilt + step))[0] > 0:
                break
            step /= 2
        else:
            break
        following, moved = runs.run(state, scatter, _SHORTEST if is_far else length)
        if is_far:  # by Jensen's inequality
            return _bound(log_masses[-1] - _means(following[:, pairs] @ step))
        log_masses.append(log_masses[-1] + _log_ratio(-entries @ step, -following[:, pairs] @ step))
        entries, state, tilt = following[:, pairs], moved, tilt + step
        absent.append(_means(entries[:, 0] == 0))
        if absent[-1][0] >= _ENOUGH_ABSENT or distance**2 < 0.1 + 2 * len(pairs) / length:
            break
    if np.min(np.sum(absent, axis=0)) * length < _BATCHES:
        return _bound(log_masses[-1])
    logs = np.log(np.sum(absent, axis=0)) - np.logaddexp.reduce(-np.array(log_masses))
    if logs.max() >= 0:
        return None
    log_odds = np.log(-np.expm1(logs)) - logs
    return LogOdds(float(log_odds[0]), _error(log_odds))


def is_affordable(recipe: Recipe, edges: float, links: int) -> bool:
    return recipe.model.work(edges) * (_WARMUP + _SHORTEST * (1 + 2 * links)) <= _WORK


def tilted_odds(recipe: Recipe, start: Array, links: list[Integers]) -> list[LogOdds | None]:
    """For a model of a scatter alone. `start` is a packed graph, and each link lists its pairs."""
    model = replace(recipe.model, structure=replace(recipe.model.structure, start=start[None]))
    assert isinstance(model.data, Reduced)
    runs = _Runs(replace(recipe, model=model), model.data)
    allowance = _WORK / model.work(float(np.unpackbits(start).sum()))

    def length(steps: float, wanted: float) -> int:
        left = (allowance - runs.iterations) / steps
        return int(np.clip(min(left, wanted), _SHORTEST, _LONGEST)) // _BATCHES * _BATCHES

    found: list[LogOdds | None] = []
    try:
        scatter, steps = model.data.scatter, []
        usual = np.clip(allowance / (60 * len(links)), _USUAL, _LONGEST / 5)
        entries, state = runs.run(runs.warm_state(), scatter, length(2 * len(links), usual))
        distances = [_newton(entries[:, pairs])[1] for pairs in links]
        entries = entries[-length(sum(1 + (z <= _FAR) * z / _STEP for z in distances), usual) :]
        for pairs in links:
            before, is_small = runs.count, len(entries) >= 8 * len(pairs)
            found.append(_walk(runs, state, pairs, entries[:, pairs]) if is_small else None)
            steps.append(1 + runs.count - before)
        rough = {k: odds.error for k, odds in enumerate(found) if odds and odds.error > 2 * _AIM}
        for k in sorted(rough):
            wanted = len(entries) * (rough[k] / _AIM) ** 2
            longer = length(sum(steps[other] for other in rough if other >= k), 2 * wanted)
            if longer >= 2 * len(entries):
                again, moved = runs.run(state, scatter, longer)
                found[k] = _walk(runs, moved, links[k], again[:, links[k]])
    except NumericalError:  # the bounds from the run itself then stand
        return [None] * len(links)
    return found
