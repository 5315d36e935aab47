"""A graph prior from the settings of a chain file."""

import inspect
from typing import Any

from .blocks import StochasticBlocks
from .hubs import Hubs
from .priors import (
    Bernoulli,
    BetaBernoulli,
    GivenGraph,
    GraphPrior,
    SizeBased,
    StoredMatrix,
    Uniform,
)

_KINDS: dict[str, type[GraphPrior]] = {
    kind._name: kind
    for kind in (Uniform, Bernoulli, BetaBernoulli, SizeBased, StochasticBlocks, Hubs, GivenGraph)
}


def restored_prior(settings: dict[str, Any]) -> GraphPrior:
    if settings["name"] not in _KINDS:
        raise ValueError(f"it names the unknown prior {settings['name']!r}")
    if settings == StoredMatrix()._settings():
        return StoredMatrix()
    kind = _KINDS[settings["name"]]
    return kind(*(settings[name] for name in inspect.signature(kind).parameters))
