"""Measurements that are normal."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

from ... import _core
from ..._base.types import Bools, Floats
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._laws.slab import LearnedSlab
from ..._spec.data import Reduced, Rows, gaussian_data
from ..._spec.description import Description
from ..._spec.precision import HyperPrior
from ..._spec.rows import Margin, RowModel
from ..._tables.numeric import numeric_table
from ..._tables.scatter import Scatter
from .. import covariates, factors
from ..assembly import RowSampler
from ..weights import FLAGS as WEIGHT_FLAGS
from .normal_rows import GaussianPosterior


class Measured(Margin):
    """Cells that are their own latent values."""

    is_measured = True

    @classmethod
    def checked(cls, data: Any) -> Any:
        return data if isinstance(data, Scatter) else numeric_table(data, takes_limits=True)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        spec.is_centred = bool(model.data.center)

    def sums(self, model: RowModel) -> list[str]:
        if isinstance(model.data, Reduced) or not model.is_independent:
            return []
        return ["sums.mean", *["sums.cells"] * model.data.has_holes]

    def slowed_by(self, model: RowModel, involved: Bools) -> list[str]:
        is_fixed = not model.prior.is_learned and not isinstance(model.prior, HyperPrior)
        learn = (
            "The prior's scale is fixed, and chains stick where it does not suit the data; try "
            'precision_prior=ew.GWishart(inverse_scale="learn") (--inverse-scale learn).'
        )
        return [learn] * is_fixed


class Gaussian(Measured):
    name = native = "gaussian"
    options = ("center", "standardize")

    @classmethod
    def read(
        cls, data: Any, options: dict[str, Any], design: Floats | None, *, keeps_rows: bool
    ) -> tuple[Self, Reduced | Rows]:
        center, standardize = options.get("center"), options.get("standardize")
        return cls(), gaussian_data(data, center, standardize, keeps_rows=keeps_rows)

    def describe(self, model: RowModel) -> Description:
        draws = "independent draws" if model.is_independent else "draws"
        plain = f"The rows are taken as {draws} from a multivariate normal law."
        return Description(kind="Gaussian graphical model", plain=(plain,))

    def posterior(self, model: RowModel) -> type[Any] | None:
        return GaussianPosterior if model.is_independent else None


class GaussianSampler(RowSampler[GaussianPosterior]):
    """Learn the graph of continuous measurements, taken as multivariate normal.

    Two variables are joined if their partial correlation, given all the others, is not zero. A
    sampler class holds the data and the priors, and its `run` gives the result. It is the textbook
    model, with defaults that never change; `fit` takes the same options, checks the data, and
    chooses what is left open. The other samplers share most of the options below.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        A row for each observation and a column for each variable. Missing cells are taken to be
        missing at random, and are drawn within the chain, so no row is dropped. A cell such as
        `"<0.05"` or `"ND"` is a value beyond a limit.
    graph_prior
        The prior on which edges there are: `Uniform`, `Bernoulli`, `BetaBernoulli`, `Hubs` or
        `StochasticBlocks`. None is `BetaBernoulli(1, 1)`, which learns how dense the graph is.
    precision_prior
        The prior on how strong edges are. None is `GWishart(df=3)`, whose scale is fixed;
        `GWishart(inverse_scale="learn")` suits more tables, and `LearnedSlab()` most.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs of variables that outside sources suggest are joined: a table with the columns `a` and
        `b`, and maybe a `score` that is larger for a likelier edge; or a graph, whose edges may
        have a `"score"` or a `"weight"`. How far to trust the list is learned, and is reported in
        `knowledge_weight`, so a wrong list costs little.
    kernel
        How the chains move: `"sweep"`, `"birth-death"`, `"add-remove"`, `"reversible-jump"` or
        `"double-reversible-jump"`. All aim at the same posterior, and the sweep gets there fastest.
        `"joint-sweep"` adds moves to it that pay on nearly collinear data, for up to 64 variables
        and several times as many rows.
    ratio
        Comparing two graphs takes the ratio of their priors' normalising constants, which in
        general has no formula. `"exchange"` avoids it exactly, but is slow on large graphs.
        `"calibrated"` and `"closed-form"` approximate it, the first more closely. `"auto"` is the
        exchange for up to 10 variables, and calibrated for more.
    groups : list or dict or int
        Sets of variables that act as one: two groups are joined by all their edges or by none, and
        so is a group within itself. Give a list or dict of lists of names or positions that holds
        each variable once, or a number for consecutive groups of that size. For groups of rows, see
        `PopulationsSampler`.
    start : str or Graph or Posterior or list
        The graph from which the chains start: `"empty"`, `"full"`, a graph, or an earlier
        Posterior, whose chains' last graphs are taken; or a list of these, which the chains take in
        turn. `"apart"` is four unrelated graphs, from empty to dense, so that a chain that is stuck
        shows.
    center
        Whether to subtract each column's mean. None does so for a table; a `Scatter` is used as it
        is.
    standardize
        Whether to divide each column by its standard deviation, so that the prior does not depend
        on the units. None is as for `center`. Results are in the data's own units either way.
    add_probability
        For add-remove and the reversible jumps: how often they propose to add an edge. None is 0.5.
    proposal_scale
        For the reversible jumps: the standard deviation of their steps. None adapts it in warm-up.
    adjust : list or DataFrame or array
        Covariates, such as age or site: the names of columns, or their values beside the table.
        Each variable is regressed on them, and the graph is that of the residuals. A missing one is
        drawn within the chain.
    nominal
        The names of columns whose levels have no order. One that is in `adjust` is a covariate with
        a mean for each level, as one of words is anyway. Any other is one node, whose edges have a
        strength but no sign; the prior is then the `LearnedSlab`.
    factors
        The number of hidden factors: causes that were not measured and act on all the variables,
        such as a batch. `"auto"` counts them from the data, generously. The edges are then what the
        factors leave unexplained.
    weights : str or array
        Sampling weights: the name of a column, or its values beside the table. Their unit does not
        matter. The result is then a pseudo-posterior, which is an approximation.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> sampler = ew.GaussianSampler(data, graph_prior=ew.Bernoulli(0.2))
    >>> sampler.run(seed=1).select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _margin = Gaussian
    _uses = ("continuous measurements",)
    _topic = "covariates, unordered columns, hidden factors and weights"
    _flags = (*covariates.FLAGS, *factors.FLAGS, *WEIGHT_FLAGS)

    def __init__(
        self,
        data: Any,
        *,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | LearnedSlab | None = None,
        knowledge: Any = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        center: bool | None = None,
        standardize: bool | None = None,
        add_probability: float | None = None,
        proposal_scale: float | None = None,
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
        weights: Any = None,
    ) -> None:
        options = {
            "graph_prior": graph_prior,
            "precision_prior": precision_prior,
            "knowledge": knowledge,
            "kernel": kernel,
            "ratio": ratio,
            "groups": groups,
            "start": start,
            "center": center,
            "standardize": standardize,
            "add_probability": add_probability,
            "proposal_scale": proposal_scale,
            "adjust": adjust,
            "nominal": nominal,
            "factors": factors,
            "weights": weights,
        }
        super().__init__(data, options)
