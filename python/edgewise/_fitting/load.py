"""Opening a chain file of any model."""

from .._base.errors import InputError
from .._base.types import PathLike
from .._posterior.opening import posterior_in
from .._posterior.posterior import Posterior
from .._storage.destination import checked_path
from .._storage.reader import Reader
from .registry import KINDS


def load(path: PathLike) -> Posterior:
    """Open the result of a run that was kept in a chain file.

    Single draws are read when they are needed, so the file must stay in place.

    Parameters
    ----------
    path
        A file that was written by `fit(path=...)`, by `Posterior.save` or by `edgewise fit -o`. Its
        run may have been stopped, or may still be going.

    Returns
    -------
    Posterior
        Of the draws that the file holds now, with whatever its model adds.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, path="run.h5", seed=1)
    >>> ew.load("run.h5").select() == post.select()
    True
    """
    reader = Reader(checked_path(path))
    if (model := str(reader.record.settings.get("model"))) not in KINDS:
        raise InputError(
            f"{reader.location} holds a run of the unknown model {model!r}; upgrade edgewise"
        )
    return posterior_in(reader, KINDS[model])
