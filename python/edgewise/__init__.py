"""Bayesian structure learning in undirected graphical models.

>>> import edgewise as ew
>>> post = ew.fit("table.csv", seed=1)  # doctest: +SKIP
>>> post.select().edges  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import ConvergenceWarning, InputError, NumericalError
    from ._graph import Graph
    from ._gwishart import GWishart, complete, complete_cholesky
    from ._posterior.loading import load
    from ._posterior.posterior import Posterior
    from ._priors import Bernoulli, BetaBernoulli, Uniform
    from ._samplers.fit import fit
    from ._samplers.functional import FunctionalSampler
    from ._samplers.gaussian import GaussianSampler
    from ._tables.scatter import Scatter
    from ._version import __version__ as __version__

__all__ = [
    "Bernoulli",
    "BetaBernoulli",
    "ConvergenceWarning",
    "FunctionalSampler",
    "GWishart",
    "GaussianSampler",
    "Graph",
    "InputError",
    "NumericalError",
    "Posterior",
    "Scatter",
    "Uniform",
    "complete",
    "complete_cholesky",
    "fit",
    "load",
]

# A module is imported when one of its names is first used, since pandas and h5py are slow to load.
_NAMES = {
    "_errors": ["ConvergenceWarning", "InputError", "NumericalError"],
    "_graph": ["Graph"],
    "_gwishart": ["GWishart", "complete", "complete_cholesky"],
    "_posterior.loading": ["load"],
    "_posterior.posterior": ["Posterior"],
    "_priors": ["Bernoulli", "BetaBernoulli", "Uniform"],
    "_samplers.fit": ["fit"],
    "_samplers.functional": ["FunctionalSampler"],
    "_samplers.gaussian": ["GaussianSampler"],
    "_tables.scatter": ["Scatter"],
    "_version": ["__version__"],
}


def _import_name(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or type checkers would accept every misspelt name
    __getattr__ = _import_name


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
