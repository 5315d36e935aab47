"""The samplers for counts and proportions."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.types import Floats
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.data import Rows, refuse_scatter
from ..._spec.options import Options, wishart_prior
from ..._tables.numeric import as_numbers, numeric_table
from ..._tables.roles import take_roles
from ..._tables.table import Table, refuse_cells
from ..covariates import adjusted
from ..factors import ExplainedPosterior
from .abundances import CompositionalModel, CountModel, ShiftedModel, WeibullModel
from .weibull_law import latent_bounds

_LARGEST_COUNT = 1e15
_LEAST_VARIANCE = 0.01


def _fields(given: dict[str, Any], *, is_whole: bool) -> tuple[dict[str, Any], Any]:
    """From a sampler's `locals()`, what all these models have; and the column of depths."""
    data = refuse_scatter(given["data"], given["self"]._model_types[0].name)
    data, taken = take_roles(data, {name: given.get(name) for name in ("depth", "adjust")})
    table = numeric_table(data)
    for name, cells in zip(table.names, table.values.T, strict=True):
        refuse_cells(cells < 0, name, "negative", "the model needs amounts, not their logs")
        if is_whole:
            advice = 'counts must be raw; for scaled ones, use model="compositional"'
            refuse_cells(cells % 1 > 0, name, "fractional", advice)
            refuse_cells(cells > _LARGEST_COUNT, name, "huge", advice)
    size = len(table.names)
    rows = Rows.of(table, np.zeros(size), np.ones(size))
    return {
        "data": rows,
        "adjustment": adjusted(rows, taken["adjust"], given["nominal"], np.log1p(table.values))[1],
        "prior": wishart_prior(given["precision_prior"], rows),
        "structure": Options.among(given).learned(table.names),
    }, taken["depth"]


def _require_ratios(table: Table, otherwise: str) -> None:
    if len(table.names) < 3:
        raise InputError(f"ratios tell nothing of the graph of 2 variables{otherwise}")
    is_zero = ~(table.values > 0).any(axis=1) & ~np.isnan(table.values).all(axis=1)
    if is_zero.any():
        raise InputError(
            f"{is_zero.sum():,} of the rows are all zero (first row {is_zero.argmax() + 1}), "
            f"and so have no ratios; leave them out{otherwise}"
        )


def _finished(model: ShiftedModel, factors: Any) -> ShiftedModel:
    """A learned scale is a multiple of each variable's rough variance."""
    if model.prior.scale_prior is not None:
        variances = np.maximum(np.diag(model.rough_scatter()) / model.data.n, _LEAST_VARIANCE)
        model = replace(model, prior=replace(model.prior, inverse_scale=np.diag(variances)))
    return model.with_factors(factors)


def _zeros_rule(values: Floats) -> str:
    """Shares of counts have their least value several times in a row that has zeros."""
    rows = np.where(values > 0, values, np.inf)[(values == 0).any(axis=1)]
    is_tied = (rows == rows.min(axis=1, keepdims=True)).sum(axis=1) > 1
    return "row" if len(rows) and is_tied.mean() > 0.3 else "column"


class CountSampler(Sampler[ExplainedPosterior]):
    """Learn the graph of the abundances behind counts, such as sequencing reads.

    Each count is Poisson about its row's depth times a latent abundance, as in a Poisson regression
    with an offset, and the log abundances are multivariate normal. This is the Poisson log-normal
    model. The graph, `precision` and `covariance` are those of the natural logarithms of the
    abundances, on which any covariates and factors act too.

    Parameters
    ----------
    data : DataFrame or array or path
        Raw counts, with no pseudocount added and no normalisation. Cells may be missing.
    depth : str or array
        The effort behind each row, to which its counts are proportional: the name of a column, its
        values, or `"equal"`. None learns it, and then only the ratios within a row count.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        The prior on how strong edges are; see `GaussianSampler`.
    kernel
        How the chains move; see `GaussianSampler`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    groups : list or dict or int
        Sets of variables that are joined by all their edges or by none; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates to adjust for; see `GaussianSampler`.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    factors
        The number of hidden factors; see `GaussianSampler`.

    Examples
    --------
    >>> import numpy as np
    >>> logs = ew.simulate(150, 4, graph="ar1", seed=1).data
    >>> counts = np.random.default_rng(1).poisson(20 * np.exp(logs))
    >>> ew.CountSampler(counts, depth="equal").run(draws=300, seed=1).select(0.9).edges
    [(0, 1), (1, 2), (2, 3)]
    """

    _model_types = (CountModel,)
    _posterior_type = ExplainedPosterior
    _chosen_by = ("depth",)
    _advisable = ADVISABLE
    _uses = ("raw counts, such as sequencing reads",)
    _flags = (
        Flag(
            "depth",
            "NAME",
            "the column with the effort behind each row, such as its library size; or the word "
            "equal (default learned)",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        depth: Any = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
    ) -> None:
        fields, column = _fields(locals(), is_whole=True)
        name, depths = None, None
        if column is None:
            _require_ratios(fields["data"].table, ', or give depth= (--depth), such as "equal"')
        else:
            name = str(column.columns[0])
            depths = as_numbers(column.iloc[:, 0], name)
            is_bad = ~((depths > 0) & np.isfinite(depths))
            refuse_cells(is_bad, name, "missing, zero or negative", "a depth must be positive")
        super().__init__(_finished(CountModel(depth=name, depths=depths, **fields), factors))


class CompositionalSampler(Sampler[ExplainedPosterior]):
    """Learn the graph of the amounts behind shares of a whole.

    When one share rises the others must fall, which other models mistake for edges. Here only the
    ratios within a row count, so its sum may be anything, and parts may be left out. The graph,
    `precision` and `covariance` are those of the natural logarithms of the unseen amounts, on which
    any covariates and factors act too.

    Parameters
    ----------
    data : DataFrame or array or path
        Shares that are positive or zero, in at least three columns. Cells may be missing.
    zeros
        A zero is a share too small to be seen. With `"row"` it is below the least other share of
        its row, as when the shares come from counts. With `"column"` it is below that of its
        column, as under a limit of detection. `"auto"` takes `"row"` if the least shares of rows
        are often tied.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        The prior on how strong edges are; see `GaussianSampler`.
    kernel
        How the chains move; see `GaussianSampler`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    groups : list or dict or int
        Sets of variables that are joined by all their edges or by none; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates to adjust for; see `GaussianSampler`.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    factors
        The number of hidden factors; see `GaussianSampler`.

    Examples
    --------
    >>> import numpy as np
    >>> amounts = np.exp(ew.simulate(100, 6, seed=1).data)
    >>> shares = amounts.div(amounts.sum(axis=1), axis=0)
    >>> ew.CompositionalSampler(shares).run(draws=300, seed=1)
    <edgewise.Posterior: compositional model, 6 variables, 4 × 300 draws>
    """

    _model_types = (CompositionalModel,)
    _posterior_type = ExplainedPosterior
    _advisable = ADVISABLE
    _uses = ("shares of a whole",)
    _flags = (
        Flag(
            "zeros",
            "TEXT",
            "row or column: a zero stands for less than the least other share there (default by "
            "the data)",
        ),
    )

    def __init__(
        self,
        data: Any,
        *,
        zeros: str = "auto",
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
    ) -> None:
        fields = _fields(locals(), is_whole=False)[0]
        _require_ratios(fields["data"].table, "")
        if checks.choice(zeros, "zeros", ("auto", "row", "column")) == "auto":
            zeros = _zeros_rule(fields["data"].values)
        super().__init__(_finished(CompositionalModel(zeros=zeros, **fields), factors))


class DiscreteWeibullSampler(Sampler[ExplainedPosterior]):
    """Learn the graph behind counts that vary more, or less, than Poisson counts do.

    Each column first gets a discrete Weibull regression, whose level and spread may both depend on
    covariates. Holding those fits fixed is an approximation. The columns are then joined through
    latent normal variables, as in `CopulaSampler`, and the graph, `precision` and `covariance` are
    theirs.

    Parameters
    ----------
    data : DataFrame or array or path
        Counts. Cells may be missing.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`. Each acts on the scale and the shape of every column's
        law.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    zero_inflated
        Whether each column has a share of extra zeros.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        The prior on how strong edges are; see `GaussianSampler`.
    kernel
        How the chains move; see `GaussianSampler`.
    ratio
        How the prior's normalising constants are handled; see `GaussianSampler`.
    groups : list or dict or int
        Sets of variables that are joined by all their edges or by none; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    factors
        The number of hidden factors; see `GaussianSampler`.

    Examples
    --------
    >>> counts = ew.simulate(200, 4, graph="ar1", data="count", seed=1).data
    >>> ew.DiscreteWeibullSampler(counts).run(draws=300, seed=1).select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (WeibullModel,)
    _posterior_type = ExplainedPosterior
    _advisable = ADVISABLE
    _uses = ("counts with any spread, or with extra zeros",)
    _flags = (
        Flag("zero_inflated", "SWITCH", "give each column a share of extra zeros (default no)"),
    )

    def __init__(
        self,
        data: Any,
        *,
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        zero_inflated: bool = False,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        factors: int | str | None = None,
    ) -> None:
        fields = _fields(locals(), is_whole=True)[0]
        inflated, counts = checks.flag(zero_inflated, "zero_inflated"), fields["data"].values
        design = fields["adjustment"].adjust_design if fields["adjustment"] else counts[:, :0]
        bounds = [latent_bounds(column, design, zero_inflated=inflated) for column in counts.T]
        model = WeibullModel(zero_inflated=inflated, bounds=np.stack(bounds, axis=-1), **fields)
        super().__init__(model.with_factors(factors))
