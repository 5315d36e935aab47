"""Opening a chain file as the posterior of its model."""

from .._errors import InputError
from .._storage.destination import checked_path
from .._storage.reader import Reader
from .._types import PathLike
from .posterior import Posterior


def load(path: PathLike) -> Posterior:
    """The posterior in a chain file."""
    reader = Reader(checked_path(path))
    model = reader.recipe.settings.get("model")
    if model == "gaussian":
        return Posterior(reader)
    if model == "functional":
        from .functional import FunctionalPosterior

        return FunctionalPosterior(reader)
    raise InputError(f"{path} holds a run of the unknown model {model!r}; upgrade edgewise")
