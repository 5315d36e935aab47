"""The models, by name."""

from collections.abc import Collection
from typing import Any

from .._components.diaries.sampler import TemporalSampler
from .._components.layers.moderated import ModeratedSampler
from .._components.margins.presets import PRESETS
from .._components.populations.sampler import PopulationsSampler
from .._posterior.opening import Kind
from .._running.sampler import Sampler
from .._spec.rows import Margin
from .._special.decomposable import DecomposableSampler
from .._special.functional import FunctionalSampler
from .._special.regression import RegressionSampler
from .._special.scores import PseudoLikelihoodSampler
from .._special.time_series import TimeSeriesSampler

SAMPLERS: dict[str, type[Sampler[Any]]] = {}
KINDS: dict[str, Kind] = {}


def register(*samplers: type[Sampler[Any]]) -> None:
    for sampler in samplers:
        for name, model in sampler._names().items():
            SAMPLERS[name] = sampler
            KINDS[name] = sampler._kind(model)


def asked_for(options: Collection[str]) -> str | None:
    """The model that one of the options calls for. That of a design goes before a margin's."""
    asked = [name for name, kind in SAMPLERS.items() if kind._is_asked(options)]
    return min(asked, key=lambda name: name in Margin.named, default=None)


register(
    *PRESETS,
    PopulationsSampler,
    TemporalSampler,
    ModeratedSampler,
    PseudoLikelihoodSampler,
    DecomposableSampler,
    RegressionSampler,
    TimeSeriesSampler,
    FunctionalSampler,
)
