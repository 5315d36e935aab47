"""The models, by name."""

from typing import Any

from .._components.diaries.sampler import TemporalSampler
from .._components.margins.copula import CopulaSampler
from .._components.margins.counts import CompositionalSampler, CountSampler, DiscreteWeibullSampler
from .._components.margins.gaussian import GaussianSampler
from .._components.margins.student import StudentSampler
from .._components.populations.sampler import PopulationsSampler
from .._posterior.opening import Kind
from .._running.sampler import Sampler
from .._special.decomposable import DecomposableSampler
from .._special.functional import FunctionalSampler
from .._special.regression import RegressionSampler
from .._special.scores import PseudoLikelihoodSampler
from .._special.time_series import TimeSeriesSampler

SAMPLERS: dict[str, type[Sampler[Any]]] = {}
KINDS: dict[str, Kind] = {}


def register(*samplers: type[Sampler[Any]]) -> None:
    for sampler in samplers:
        for model in sampler._model_types:
            SAMPLERS[model.name] = sampler
            KINDS[model.name] = sampler._kind(model)


register(
    GaussianSampler,
    CopulaSampler,
    StudentSampler,
    PseudoLikelihoodSampler,
    DecomposableSampler,
    RegressionSampler,
    TimeSeriesSampler,
    FunctionalSampler,
    PopulationsSampler,
    TemporalSampler,
    CountSampler,
    CompositionalSampler,
    DiscreteWeibullSampler,
)
