"""The models, by name."""

from typing import Any

from .._posterior.opening import Kind
from .copula import CopulaSampler
from .counts import CompositionalSampler, CountSampler, DiscreteWeibullSampler
from .decomposable import DecomposableSampler
from .functional import FunctionalSampler
from .gaussian import GaussianSampler
from .populations import PopulationsSampler
from .pseudo_likelihood import PseudoLikelihoodSampler
from .regression import RegressionSampler
from .sampler import Sampler
from .student import StudentSampler
from .temporal import TemporalSampler
from .time_series import TimeSeriesSampler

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
