"""The Gaussian model on decomposable graphs."""

from functools import partial
from typing import Any, Self

from .. import _core
from .._base.types import Bools
from .._components.margins.gaussian import Gaussian
from .._components.margins.normal_rows import GaussianPosterior
from .._graphs.priors import GraphPrior, SizeBased
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._running.sampler import Sampler
from .._spec.data import (
    Reduced,
    Rows,
    gaussian_data,
)
from .._spec.description import Description
from .._spec.model import Builder, Recipe, Setup, WishartModel
from .._spec.options import Options
from .._spec.precision import HyperPrior, hyper_prior
from .._spec.rows import Components, RowModel
from .._storage.reader import Reader


class DecomposableModel(WishartModel):
    name = "decomposable"

    data: Reduced | Rows
    prior: HyperPrior

    @property
    def _rows(self) -> RowModel:
        """Its likelihood, which is that of the Gaussian model."""
        own = Components(each=(Gaussian(),))
        return RowModel(data=self.data, structure=self.structure, prior=self.prior, components=own)

    def specs(self) -> list[_core.RowsSpec]:
        return self._rows.specs()

    def builder(self, setup: Setup) -> Builder:
        model = _core.Model.of_rows(self._rows.spec())
        return partial(_core.collapsed_chain, model, self.prior.native_hyper(self.size))

    def swept(self) -> Self | None:
        return self if isinstance(self.data, Reduced) else None

    def sums(self) -> list[str]:
        return self._rows.sums()

    def slowed_by(self, involved: Bools) -> list[str]:
        return self._rows.slowed_by(involved)

    def describe(self) -> Description:
        return Description(
            kind="decomposable Gaussian graphical model (Armstrong 2005)",
            plain=(
                "The rows are taken as independent draws from a multivariate normal law, whose "
                "graph has a chord in every long cycle.",
            ),
        )


class DecomposablePosterior(GaussianPosterior):
    """The result of the decomposable model: a `Posterior` with draws of the prior's parameters.

    `draws` also has `"mean"`, `"tau"`, `"rho"` and `"df"`; see `HyperInverseWishart`. `precision`
    averages the exact mean on each graph, and so has less noise than the draws.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.DecomposableSampler(data).run(draws=500, seed=1).draws("tau").shape
    (4, 500)
    """

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        super().__init__(recipe, reader)
        assert isinstance(self._model.prior, HyperPrior)
        hyper = self._model.prior.hyper
        is_learned = {"tau": hyper.tau is None, "rho": hyper.rho is None, "df": hyper.df_steps}
        self._model_traces += tuple(name for name, learned in is_learned.items() if learned)
        self._model_arrays += tuple(name for name, learned in is_learned.items() if not learned)


class DecomposableSampler(Sampler[DecomposablePosterior]):
    """Learn a decomposable graph of multivariate normal data.

    In a decomposable graph, every cycle of four or more variables has a chord, an edge that cuts
    across it. The evidence for such a graph has a formula, so the prior's constants need no
    approximation. The price is that a true graph with a long cycle comes out with chords added.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        As for `GaussianSampler`.
    graph_prior
        The prior on which edges there are. None is `SizeBased()`, which serves up to 50 variables,
        and beyond 7 rests on estimated counts of graphs. Any other is held to the decomposable
        graphs.
    precision_prior
        The prior on how strong edges are. None is `HyperInverseWishart()`, which learns its scale.
        A `GWishart` makes this the model of `GaussianSampler`, held to the decomposable graphs.
    start : str or Graph or Posterior or list
        As for `GaussianSampler`, but every start must be decomposable.
    center
        Whether to subtract each column's mean; see `GaussianSampler`.
    standardize
        Whether to scale each column to variance one; see `GaussianSampler`.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.DecomposableSampler(data).run(seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (DecomposableModel,)
    _posterior_type = DecomposablePosterior
    _has_hyper_prior = True
    _uses = ("as gaussian, but every long cycle has a chord",)

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: HyperInverseWishart | GWishart | None = None,
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
    ) -> None:
        observed = gaussian_data(data, center, standardize)
        names, n = observed.names, observed.n
        covariance = observed.scatter / n if isinstance(observed, Reduced) and n else None
        prior = hyper_prior(precision_prior, names, covariance, "decomposable")
        options = Options(
            graph_prior=SizeBased() if graph_prior is None else graph_prior, start=start
        )
        super().__init__(
            DecomposableModel(data=observed, prior=prior, structure=options.decomposable(names))
        )
