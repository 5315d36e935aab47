"""Opening a chain file as the posterior of its model."""

from collections.abc import Callable
from typing import NamedTuple

from .._spec.model import Model, Plan, Recipe
from .._storage.layout import Location
from .._storage.reader import DAMAGE, Reader, damaged
from .posterior import Posterior


class Kind(NamedTuple):
    model: type[Model]
    posterior: type[Posterior]
    run: Callable[..., Posterior]  # of a model, with the options of a run


def posterior_in(source: Location | Reader, kind: Kind) -> Posterior:
    reader = source if isinstance(source, Reader) else Reader(source)
    try:
        model, plan = kind.model.from_record(reader.record), Plan.from_record(reader.record)
        posterior = kind.posterior(Recipe(model=model, plan=plan), reader)
        posterior._run = kind.run
        # These read the settings and the sums, so that a fault in them shows here.
        posterior._description()
        posterior.findings  # noqa: B018
        if posterior._results.progress.draws > 0:
            posterior._require_sums()
    except DAMAGE as error:
        raise damaged(reader.location, error) from None
    return posterior
