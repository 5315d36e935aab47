"""One call from a table to a posterior."""

import inspect
from typing import Any

from .. import _checks
from .._errors import InputError
from .._posterior.posterior import Posterior
from .gaussian import GaussianSampler

_SAMPLERS = {"auto": GaussianSampler, "gaussian": GaussianSampler}


def fit(data: Any, *, model: str = "auto", **options: Any) -> Posterior:
    """Construct a sampler and run it.

    `model` is "gaussian", or "auto" to choose it from the data. `options` are those of the
    sampler and of its `run` method, in any mix.
    """
    sampler = _SAMPLERS[_checks.choice(model, "model", _SAMPLERS)]
    # The first parameters are `data` and `self`.
    of_sampler = list(inspect.signature(sampler).parameters)[1:]
    of_run = list(inspect.signature(sampler.run).parameters)[1:]
    for name in options:
        if name not in of_sampler + of_run:
            raise InputError(
                f"{sampler.__name__} has no option {name!r}; "
                f"its options are {', '.join(of_sampler + of_run)}"
            )
    running = {name: options.pop(name) for name in of_run if name in options}
    return sampler(data, **options).run(**running)
