"""Opening a chain file as the posterior of its model."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from .._spec.model import Model, Plan, Recipe
from .._storage.layout import Location
from .._storage.reader import DAMAGE, Reader, damaged
from .posterior import Posterior


class Kind(NamedTuple):
    model: type[Model]
    posterior: type[Posterior]
    run: Callable[..., Posterior]  # of a model, with the options of a run


@cache
def _joined(kinds: tuple[type[Posterior], ...]) -> type[Posterior]:
    """One class with the results of all those."""
    bases = tuple(a for a in kinds if not any(b is not a and issubclass(b, a) for b in kinds))
    if len(bases) == 1:
        return bases[0]
    members = {"__doc__": bases[0].__doc__, "__reduce__": lambda own: (_blank, (bases,), vars(own))}
    return type(bases[0].__name__, bases, members)


def _blank(kinds: tuple[Any, ...]) -> Posterior:
    return object.__new__(_joined(kinds))


def posterior_of(recipe: Recipe, reader: Reader, usual: type[Posterior] = Posterior) -> Posterior:
    kinds: tuple[Any, ...] = recipe.model.posteriors() or (usual,)
    return _joined(kinds)(recipe, reader)


def posterior_in(source: Location | Reader, kind: Kind) -> Posterior:
    reader = source if isinstance(source, Reader) else Reader(source)
    try:
        model, plan = kind.model.from_record(reader.record), Plan.from_record(reader.record)
        posterior = posterior_of(Recipe(model=model, plan=plan), reader, kind.posterior)
        posterior._run = kind.run
        # These read the settings and the sums, so that a fault in them shows here.
        posterior._description()
        posterior.findings  # noqa: B018
        if posterior._results.progress.draws > 0:
            posterior._require_sums()
    except DAMAGE as error:
        raise damaged(reader.location, error) from None
    return posterior
