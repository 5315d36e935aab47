"""Opening a chain file of any model."""

from .._base.errors import InputError
from .._base.types import PathLike
from .._models.registry import KINDS
from .._posterior.opening import posterior_in
from .._posterior.posterior import Posterior
from .._storage.destination import checked_path
from .._storage.reader import Reader


def load(path: PathLike) -> Posterior:
    """The posterior in a chain file. That of a run still going is as of its last commit."""
    reader = Reader(checked_path(path))
    if (model := str(reader.record.settings.get("model"))) not in KINDS:
        raise InputError(
            f"{reader.location} holds a run of the unknown model {model!r}; upgrade edgewise"
        )
    return posterior_in(reader, KINDS[model])
