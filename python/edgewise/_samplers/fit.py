"""One call from a table to a posterior."""

import inspect
from typing import Any

from .. import _checks
from .._errors import InputError
from .._posterior.posterior import Posterior
from .gaussian import GaussianSampler
from .sampler import Sampler


def _sampler(model: str) -> type[Sampler[Any]]:
    if _checks.choice(model, "model", ("auto", "gaussian", "functional")) == "functional":
        from .functional import FunctionalSampler

        return FunctionalSampler
    return GaussianSampler


def fit(data: Any, *, model: str = "auto", **options: Any) -> Posterior:
    """Construct a sampler and run it.

    `model` is "gaussian", "functional" for curves, or "auto" to choose for a table of variables.
    `options` are those of the sampler and of its `run` method, in any mix.
    """
    sampler = _sampler(model)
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
    posterior: Posterior = sampler(data, **options).run(**running)
    return posterior
