"""Opening a chain file as the posterior of its model."""

from importlib import import_module

from .._base.errors import InputError
from .._base.types import PathLike
from .._storage.destination import checked_path
from .._storage.layout import Location
from .._storage.reader import DAMAGE, Reader, damaged
from .posterior import Posterior

# The module and the class for each model.
_POSTERIORS = {
    "gaussian": ("gaussian", "GaussianPosterior"),
    "student": ("student", "StudentPosterior"),
    "copula": ("copula", "CopulaPosterior"),
    "pseudo-likelihood": ("posterior", "Posterior"),
    "categorical": ("posterior", "Posterior"),
    "decomposable": ("decomposable", "DecomposablePosterior"),
    "regression": ("regression", "RegressionPosterior"),
    "time-series": ("posterior", "Posterior"),
    "functional": ("functional", "FunctionalPosterior"),
}


def posterior_in(location: Location) -> Posterior:
    reader = Reader(location)
    model = str(reader.recipe.settings.get("model"))
    if model not in _POSTERIORS:
        raise InputError(f"{location} holds a run of the unknown model {model!r}; upgrade edgewise")
    module, name = _POSTERIORS[model]
    try:
        posterior: Posterior = getattr(import_module(f".{module}", __package__), name)(reader)
        posterior._description()  # reads the settings, so that a fault in them shows here
    except DAMAGE as error:
        raise damaged(location, error) from None
    return posterior


def load(path: PathLike) -> Posterior:
    """The posterior in a chain file. That of a run still going is as of its last commit."""
    return posterior_in(checked_path(path))
