"""The marginal pseudo-likelihood, for Gaussian and for categorical data."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError, warn
from .._base.flags import Flag
from .._base.limits import MOST_COLUMNS
from .._base.names import listed
from .._base.types import Array
from .._findings.finding import Allowance
from .._graphs.priors import Bernoulli, GraphPrior
from .._posterior.posterior import Posterior
from .._running.sampler import Adapted, Sampler
from .._spec.conflicts import refuse_conflict
from .._spec.data import (
    Reduced,
    Root,
    Variables,
    observations,
    refuse_scatter,
)
from .._spec.description import Description
from .._spec.model import Builder, Model, Setup
from .._spec.options import Options, under_prior
from .._storage.record import VERSION
from .._tables.numeric import refuse_limits
from .._tables.roles import take_roles
from .._tables.scatter import Scatter
from .._tables.table import Table, as_table
from .residuals import Removed, residual_data

_MOST_LEVELS = 255
# Beyond this many variables a chain keeps sums for the probable pairs alone.
_MOST_UNLISTED = 2000
_APPROXIMATION = (
    "pseudo-likelihood: a product of regressions of each variable on its neighbours stands in for "
    "the likelihood, which makes the probabilities of edges too extreme"
)


class ScoredModel(Model):
    prior: None = None
    family: str

    def score(self) -> _core.NodeScore:
        raise TypeError(f"the {self.name} model does not say what its score is")

    @property
    def shows_its_approach(self) -> bool:
        return self.structure.kernel == "sweep" and self.structure.graph_prior._clusters() is None

    def builder(self, setup: Setup) -> Builder:
        return partial(_core.score_chain, self.score())


class PseudoLikelihoodModel(ScoredModel):
    name = "pseudo-likelihood"

    data: Reduced | Root
    removed: Removed

    def score(self) -> _core.NodeScore:
        data = self.data
        scatter = data.scatter if isinstance(data, Reduced) else data.root.T @ data.root
        return _core.NodeScore.gaussian(scatter.T, data.n)

    @property
    def is_listing(self) -> bool:
        return isinstance(self.data, Root)

    @property
    def factor_count(self) -> int:
        return self.removed.factors or 0

    @property
    def format_version(self) -> int:
        return (
            VERSION if self.is_listing or self.removed.record().settings else super().format_version
        )

    def allowances(self) -> list[Allowance]:
        return ["factors"] if self.factor_count else []

    def _describe_removed(self) -> Description:
        found, removed = Description(), self.removed
        if removed.adjust:
            names = listed(removed.adjust, 12)
            sentence = f"Each variable was replaced by its residual from a regression on {names}."
            found = Description(
                qualifier=f" adjusted for {names}", plain=(sentence,), methods=(sentence,)
            )
        if removed.factors is None:
            return found
        counted = " (counted from the data)" * bool(removed.factors_requested)
        taken = f"{removed.factors} hidden factor{'s' * (removed.factors != 1)}{counted}"
        sentence = f"The leading components were taken out of the data, as {taken}."
        return found.followed_by(
            Description(
                lines=(("Factors", f"the edges are conditional on {taken}"),),
                approximations=(
                    "estimated factors: they were taken out beforehand, as if they were known",
                )
                * (removed.factors > 0),
                plain=(sentence,),
                methods=(sentence,),
            )
        )

    def work(self, edges: float) -> float:
        degree = 2 * edges / self.size
        if self.is_listing:
            return self.size**2 * (8 + 1.2 * degree + 0.1 * degree**2)
        return self.size * (self.size + 100) * (40 + 15 * degree + 0.8 * degree**2)

    def describe(self) -> Description:
        return Description(
            approximations=(_APPROXIMATION,),
            plain=(
                "A graph is scored by how well a linear regression on its neighbours explains each "
                "variable.",
            ),
            kind="Gaussian graphical model, scored by its fractional marginal pseudo-likelihood "
            "(Leppä-aho et al. 2017)",
        ).followed_by(self._describe_removed())


class Levels(Variables):
    levels: Array  # from 0, and -1 for a missing cell
    rows: int
    missing_cells: int

    def words(self) -> str:
        return observations(self.rows, self.missing_cells)


class CategoricalModel(ScoredModel):
    name = "categorical"
    allows = ("categories", "margins")
    implies: ClassVar = {"family": "categorical"}

    data: Levels
    alpha: float

    def score(self) -> _core.NodeScore:
        return _core.NodeScore.categorical(self.data.levels, self.alpha)

    def describe(self) -> Description:
        level = "missing as a level: a neighbour's missing cell counts as one more level"
        return Description(
            prior_words=(f"Dirichlet with {self.alpha:g} in each cell",),
            approximations=(_APPROXIMATION, *[level] * (self.data.missing_cells > 0)),
            plain=(
                "A graph is scored by how well the levels of its neighbours explain each variable.",
            ),
            kind="discrete Markov network, scored by its marginal pseudo-likelihood (Pensar et al. "
            "2017)",
            priors=(
                "For each combination of its neighbours' levels, a variable's levels had a "
                f"symmetric Dirichlet({self.alpha:g}) prior.",
            ),
        )


def _levels(table: Table) -> Levels:
    codes = np.empty(table.values.shape, dtype=np.int16, order="F")
    for place, (name, values) in enumerate(zip(table.names, table.values.T, strict=True)):
        levels = table.levels(place)[0]
        if len(levels) > _MOST_LEVELS or (len(levels) > 20 and len(levels) > len(values) / 2):
            raise InputError(
                f"column {name!r} has {len(levels):,} different values in {len(values):,} rows, "
                "too many for categories; merge them, leave it out, or use the copula model"
            )
        codes[:, place] = np.where(np.isnan(values), -1, np.searchsorted(levels, values))
    if missing := int((codes < 0).sum()):
        warn(
            f"the categorical model cannot impute the {missing:,} missing cells. A row counts for "
            "each variable that it has, with a neighbour's missing cell as a level of its own; "
            "many such cells can leave false edges"
        )
    return Levels(
        names=table.names, n=len(codes), rows=len(codes), missing_cells=missing, levels=codes
    )


def scored_model(
    data: Any, family: Any, alpha: Any, options: Options, taken: dict[str, Any] | None = None
) -> ScoredModel:
    """`taken` has the options `adjust`, `nominal` and `factors`; None for a search."""
    kernels = ("sweep", "birth-death", "add-remove")
    if checks.choice(family, "family", ("gaussian", "categorical")) == "categorical":
        for name in ("adjust", "factors"):
            if (taken or {}).get(name) is not None:
                refuse_conflict("categorical", name)
        if (taken or {}).get("nominal") is not None:
            raise InputError(
                "the categorical model takes every column as unordered, so leave nominal out"
            )
        alpha = 0.5 if alpha is None else checks.above(alpha, "alpha", 0)
        table = as_table(refuse_scatter(data, family), MOST_COLUMNS)
        levels = _levels(refuse_limits(table, family))
        structure = options.scored(levels.names, kernels)
        return CategoricalModel(data=levels, structure=structure, family=family, alpha=alpha)
    if alpha is not None:
        raise InputError("alpha applies to family='categorical' only")
    if not isinstance(data, Scatter | Table):
        data, own = take_roles(data, taken or {})
        data, taken = as_table(data, MOST_COLUMNS), taken and own
    structure = options.scored(data.names, kernels)
    can_list = taken is not None and structure.kernel == "sweep" and not structure.has_learned_odds
    sums, removed = residual_data(
        data, taken or {}, as_root=can_list and len(data.names) > _MOST_UNLISTED
    )
    if sums.n < 2:
        raise InputError("the pseudo-likelihood needs at least 3 rows, or a Scatter with n of 2")
    return PseudoLikelihoodModel(data=sums, removed=removed, structure=structure, family=family)


class PseudoLikelihoodSampler(Sampler[Posterior]):
    """Learn a graph approximately, for thousands of variables or for unordered categories.

    A graph is scored by how well each variable is explained by its neighbours, as if those
    regressions were unrelated. Their product is the pseudo-likelihood. It counts the evidence for
    an edge at both of its ends, so probabilities lie closer to 0 and 1 than they should, and their
    ranking is more to be trusted. The result has no precision matrix, and so no intervals or
    predictions.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        A column for each variable. The Gaussian family takes no missing cell, and the categorical
        one no Scatter.
    family
        `"gaussian"`, or `"categorical"`, in which every distinct value of a column is a level.
    alpha
        For the categorical family: the prior count in each cell of the table of a variable against
        its neighbours. None is 0.5.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs that outside sources suggest are joined; see `GaussianSampler`.
    kernel
        How the chains move: `"sweep"`, `"birth-death"` or `"add-remove"`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    add_probability
        How often some kernels propose to add an edge; see `GaussianSampler`.
    adjust : list or DataFrame or array
        For the Gaussian family: covariates, whose linear effects are taken out of every variable.
    nominal : list
        Those covariates whose numbers only code categories.
    factors : int or str
        For the Gaussian family: a number of hidden causes, or `"auto"` to count them. They are
        estimated beforehand and taken out, which needs 30 variables for each.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> ew.PseudoLikelihoodSampler(data).run(seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (PseudoLikelihoodModel, CategoricalModel)
    _uses = (
        "thousands of continuous variables (approximate)",
        "categories that have no order (approximate)",
    )
    _flags = (
        Flag(
            "family",
            "TEXT",
            "gaussian (default) or categorical. With --by or repeated measures: as --model",
        ),
        Flag(
            "alpha",
            "X",
            "for categories, the prior count in each cell of a cross-table (default 0.5)",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        family: str = "gaussian",
        alpha: float | None = None,
        graph_prior: GraphPrior | None = None,
        knowledge: Any = None,
        kernel: str = "sweep",
        start: Any = "empty",
        add_probability: float | None = None,
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
    ) -> None:
        options = Options(
            graph_prior=graph_prior,
            knowledge=knowledge,
            kernel=kernel,
            start=start,
            add_probability=add_probability,
        )
        taken = {"adjust": adjust, "nominal": nominal, "factors": factors}
        super().__init__(scored_model(data, family, alpha, options, taken))

    def _adapt(self, given: dict[str, Any]) -> Adapted:
        """The score counts an edge's evidence at both ends. Among millions of pairs that lets
        many false ones in, unless the prior is sparser than the graph."""
        model = self._model
        if given.get("graph_prior") is not None or not _core.is_wide(model.size):
            return Adapted({}, [])
        prior = Bernoulli(float(f"{(_core.usual_degree / model.size) ** 1.5:.1g}"))
        self._model = replace(
            model, structure=under_prior(model.structure, prior, model.data.names)
        )
        reason = "the prior on edges is very sparse, since the score counts their evidence twice"
        return Adapted({"graph_prior": prior}, [reason])
