"""Bayesian structure learning in undirected graphical models.

>>> import edgewise as ew
>>> post = ew.fit("table.csv", seed=1)  # doctest: +SKIP
>>> post.select().edges  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._base.embedding import get_cmake_dir, get_include
    from ._base.errors import ConvergenceWarning, InputError, NumericalError
    from ._base.version import __version__ as __version__
    from ._graphs.counts import log_decomposable_counts
    from ._graphs.graph import Graph
    from ._graphs.priors import Bernoulli, BetaBernoulli, SizeBased, Uniform
    from ._laws.gwishart import GWishart, complete, complete_cholesky
    from ._laws.hyper_inverse_wishart import HyperInverseWishart
    from ._posterior.loading import load
    from ._posterior.posterior import Posterior
    from ._samplers.copula import CopulaSampler
    from ._samplers.decomposable import DecomposableSampler
    from ._samplers.fit import fit
    from ._samplers.functional import FunctionalSampler
    from ._samplers.gaussian import GaussianSampler
    from ._samplers.many import fit_many
    from ._samplers.pseudo_likelihood import PseudoLikelihoodSampler
    from ._samplers.regression import RegressionSampler
    from ._samplers.resume import resume
    from ._samplers.student import StudentSampler
    from ._samplers.time_series import TimeSeriesSampler
    from ._search import search
    from ._simulation.scoring import compare
    from ._simulation.simulate import simulate
    from ._tables.read import read_table
    from ._tables.scatter import Scatter
    from ._tables.scores import normal_scores
    from ._until import Until

__all__ = [
    "Bernoulli",
    "BetaBernoulli",
    "ConvergenceWarning",
    "CopulaSampler",
    "DecomposableSampler",
    "FunctionalSampler",
    "GWishart",
    "GaussianSampler",
    "Graph",
    "HyperInverseWishart",
    "InputError",
    "NumericalError",
    "Posterior",
    "PseudoLikelihoodSampler",
    "RegressionSampler",
    "Scatter",
    "SizeBased",
    "StudentSampler",
    "TimeSeriesSampler",
    "Uniform",
    "Until",
    "compare",
    "complete",
    "complete_cholesky",
    "fit",
    "fit_many",
    "get_cmake_dir",
    "get_include",
    "load",
    "log_decomposable_counts",
    "normal_scores",
    "read_table",
    "resume",
    "search",
    "simulate",
]

# A module is imported when one of its names is first used, since pandas and h5py are slow to load.
_NAMES = {
    "_graphs.counts": ["log_decomposable_counts"],
    "_base.embedding": ["get_cmake_dir", "get_include"],
    "_base.errors": ["ConvergenceWarning", "InputError", "NumericalError"],
    "_graphs.graph": ["Graph"],
    "_laws.gwishart": ["GWishart", "complete", "complete_cholesky"],
    "_laws.hyper_inverse_wishart": ["HyperInverseWishart"],
    "_posterior.loading": ["load"],
    "_posterior.posterior": ["Posterior"],
    "_graphs.priors": ["Bernoulli", "BetaBernoulli", "SizeBased", "Uniform"],
    "_samplers.copula": ["CopulaSampler"],
    "_samplers.decomposable": ["DecomposableSampler"],
    "_samplers.fit": ["fit"],
    "_samplers.functional": ["FunctionalSampler"],
    "_samplers.gaussian": ["GaussianSampler"],
    "_samplers.many": ["fit_many"],
    "_samplers.pseudo_likelihood": ["PseudoLikelihoodSampler"],
    "_samplers.regression": ["RegressionSampler"],
    "_samplers.resume": ["resume"],
    "_samplers.student": ["StudentSampler"],
    "_samplers.time_series": ["TimeSeriesSampler"],
    "_search": ["search"],
    "_simulation.scoring": ["compare"],
    "_simulation.simulate": ["simulate"],
    "_tables.read": ["read_table"],
    "_tables.scatter": ["Scatter"],
    "_tables.scores": ["normal_scores"],
    "_until": ["Until"],
    "_base.version": ["__version__"],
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
