"""Multivariate regression, with selection of the covariates and of the graph together."""

from collections.abc import Hashable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.names import listed
from .._base.types import Array, Floats, Names
from .._estimates.mixtures import Conditionals, quantile
from .._graphs.priors import BetaBernoulli, GraphPrior, SizeBased, require_plain
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._posterior.posterior import Interval
from .._posterior.rows import DRAWS_USED, Prediction, RowLaw, coded, new_rows
from .._running.sampler import Sampler
from .._spec.data import (
    Scaled,
    refuse_scatter,
)
from .._spec.description import Description
from .._spec.model import Builder, Setup, WishartModel
from .._spec.options import Options
from .._spec.precision import HyperPrior, hyper_prior
from .._tables.design import Design, general_design, read_regression, standardised
from .._tables.scatter import moments
from .._tables.table import Column, refuse_cells
from .decomposable import DecomposablePosterior

_MOST_COVARIATES = 10_000


class RegressionModel(WishartModel):
    name = "regression"
    counts_steps = True

    data: Scaled
    prior: HyperPrior
    selection: str
    covariates: Names
    covariate_labels: list[Any]
    covariate_mean: Floats
    covariate_scale: Floats
    keep: Names
    inclusion_prior: GraphPrior
    prior_scale: float
    # It has one of these: the scatter of responses and covariates, or a general design after y.
    joint_scatter: Floats | None = None
    design: Floats | None = None

    def builder(self, setup: Setup) -> Builder:
        size, n, by_covariate = self.size, self.data.n, self.selection == "covariate"
        design: Any
        if self.design is not None:
            design = _core.GeneralDesign(self.design.reshape(-1, self.design.shape[2]), size, n)
        elif self.joint_scatter is not None:
            design = _core.SharedDesign(_core.Scatter(self.joint_scatter, n), size)
        else:
            raise KeyError("joint_scatter")
        each = 1 if by_covariate or self.design is not None else size
        kept = [self.covariates.index(name) * each + j for name in self.keep for j in range(each)]
        prior = self.inclusion_prior
        inclusion = prior._native(np.asarray(prior._probabilities_on((), None)), None)
        make = _core.covariate_chain if by_covariate else _core.coefficient_chain
        selection = _core.SelectionPrior(inclusion, kept, self.prior_scale)
        return partial(make, design, selection, self.prior.native_hyper(size))

    def sums(self) -> list[str]:
        return ["sums.slopes", "sums.inclusion"]

    def describe(self) -> Description:
        kept = f", but for {', '.join(map(str, self.keep))}, always kept" * bool(self.keep)
        prior = (
            f"Each {self.selection} was included with {self.inclusion_prior._chance()}{kept}, and "
            f"the included coefficients had Zellner's g-prior with g = {self.prior_scale:,.10g}."
        )
        data = f"{self.size:,} responses, given {len(self.covariates):,} covariates"
        return Description(
            qualifier=f" on {len(self.covariates)} covariates, selected by {self.selection}",
            plain=(
                "Each response is a linear function of some of the covariates, plus normal noise. "
                "The graph is that of the noise, and has a chord in every long cycle.",
            ),
            kind="multivariate regression with a decomposable graph on its residuals (Armstrong "
            "2005)",
            data=f"{data} ({self.data.words()})",
            priors=(prior,),
            scale="the residuals",
            traces=(("selected", "number of terms"),),
        )


_CELLS_AT_A_TIME = 1 << 15


class RegressionPosterior(DecomposablePosterior):
    """The result of a regression: a `Posterior` of the residuals, with the coefficients.

    Coefficients have a row for each covariate and a column for each response; those of a general
    design are a Series. A draw without a coefficient has a zero there, so means and intervals allow
    for the doubt about which belong. `draws` also has `"coefficients"`, `"intercept"` and
    `"selected"`, the number of terms in the model. It can `predict`, but not impute, simulate or
    score rows.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, covariates=["x1", "x4"], seed=1)
    >>> post.inclusion_probabilities.loc["x1", "x2"].round(2).item()
    1.0
    """

    _model: RegressionModel
    _model_traces: tuple[str, ...] = ("selected",)
    _model_arrays: tuple[str, ...] = ("mean", "coefficients", "intercept")

    @property
    def coefficients(self) -> Any:
        """The posterior mean of each coefficient, in the data's units."""
        return self._labelled(self._slopes(self._model_mean("slopes")))

    @property
    def intercept(self) -> "pd.Series[float]":
        """The posterior mean of each response where all covariates are zero."""
        return self.mean - self._at_mean(self.coefficients.to_numpy())

    @property
    def inclusion_probabilities(self) -> Any:
        """The probability that each coefficient is in the model.

        If covariates are selected whole, it is a Series with one for each covariate.
        """
        probabilities = np.clip(self._model_mean("inclusion"), 0, 1)
        by_pair = self._model.selection == "coefficient" and not self._is_general
        return self._labelled(
            probabilities.reshape(-1, len(self.names)) if by_pair else probabilities
        )

    def terms(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the coefficients.

        Parameters
        ----------
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each coefficient: its `covariate` and `response`, the `probability` that it is
            in the model, its posterior `mean` and `sd`, and the ends `lower` and `upper` of its
            interval. A general design has no `response`.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, covariates=["x1", "x4"], seed=1)
        >>> post.terms().set_index(["covariate", "response"])["mean"].idxmax()
        ('x1', 'x2')
        """
        covariates, means = pd.Index(list(self._model.covariates)), self.coefficients.to_numpy()
        table: dict[str, Any] = {"covariate": covariates.repeat(means.size // len(covariates))}
        if not self._is_general:
            table["response"] = list(self.names) * len(covariates)
        inclusion = self.inclusion_probabilities.to_numpy().ravel()
        table["probability"] = inclusion.repeat(means.size // inclusion.size)
        table |= {"mean": means.ravel(), "sd": self._slope_draws.std(axis=(0, 1)).ravel()}
        lower, upper = (end.to_numpy().ravel() for end in self.interval("coefficients", level))
        return pd.DataFrame(table | {"lower": lower, "upper": upper})

    def interval(self, name: str, level: float = 0.95) -> Interval:
        """Credible intervals of the coefficients, or of the entries of a matrix.

        Parameters
        ----------
        name
            `"coefficients"`, or any name that `Posterior.interval` takes.
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        Interval
            The ends `lower` and `upper`, each shaped like the quantity.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, covariates=["x1", "x4"], seed=1)
        >>> lower, upper = post.interval("coefficients")
        >>> print(0 < lower.loc["x1", "x2"] < upper.loc["x1", "x2"])
        True
        """
        if name != "coefficients":
            return super().interval(name, level)
        tail = (1 - checks.fraction(level, "level")) / 2
        ends = np.quantile(self._slope_draws, [tail, 1 - tail], axis=(0, 1), method="inverted_cdf")
        return Interval(*map(self._labelled, ends))

    def predict(self, rows: Any, level: float = 0.95) -> Prediction:
        """Predict the responses at new values of the covariates.

        Parameters
        ----------
        rows : DataFrame or array or dict
            The covariates, in the form that the sampler was given, with no missing cell. Columns of
            responses beside them are ignored.
        level
            The probability that an interval holds a new observation.

        Returns
        -------
        Prediction
            Three tables with a column for each response: the mean `value`, and the ends `lower` and
            `upper` of the interval.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, covariates=["x1", "x4"], seed=1)
        >>> post.predict({"x1": 1.0, "x4": 1.0}).value.round()
            x2   x3
        0  1.0  1.0
        """
        level = checks.fraction(level, "level")
        covariates, index = self._new_covariates(rows)
        centred = covariates - self._model.covariate_mean
        laws = []
        for chain, place, precision, _ in self._draws.spread(DRAWS_USED):
            mean = self._model.data.in_units(self._mean_draws(chain, place, precision))
            deviations = np.sqrt(np.diag(np.linalg.inv(precision))) * self._draws.scale
            laws.append((mean, self._slope_draws[chain, place], deviations))
        ends = np.empty((2, len(centred), len(self.names)))
        step = 1 + _CELLS_AT_A_TIME // len(self.names)
        for start in range(0, len(centred), step):
            mixture = Conditionals(
                np.array(
                    [mean + centred[start : start + step] @ slopes for mean, slopes, _ in laws]
                ),
                np.array([deviations for *_, deviations in laws])[:, None],
                np.array(np.inf),
            )
            ends[:, start : start + step] = [
                quantile(mixture, (1 + s * level) / 2) for s in (-1, 1)
            ]
        value = self.mean.to_numpy() + centred @ self.coefficients.to_numpy()
        return Prediction(*(pd.DataFrame(part, index, list(self.names)) for part in (value, *ends)))

    @property
    def _is_general(self) -> bool:
        return self._model.design is not None

    @cached_property
    def _slope_draws(self) -> Floats:
        draws = self._draws
        return self._slopes(draws.stored("slopes").reshape(draws.chains, draws.count, -1))

    def _slopes(self, standardised: Floats) -> Floats:
        spreads = self._model.covariate_scale
        if self._is_general:
            return np.asarray(standardised / spreads)
        slopes = standardised.reshape(*standardised.shape[:-1], len(spreads), len(self.names))
        return np.asarray(slopes * self._draws.scale / spreads[:, None])

    def _at_mean(self, slopes: Floats) -> Floats:
        average = self._model.covariate_mean
        return np.asarray(slopes @ average.T if self._is_general else average @ slopes)

    def _labelled(self, values: Floats) -> Any:
        covariates = list(self._model.covariates)
        if values.ndim == 1:
            return pd.Series(values, covariates)
        return pd.DataFrame(values, covariates, list(self.names))

    def _new_covariates(self, rows: Any) -> tuple[Floats, Any]:
        names = self._model.covariates
        if self._is_general:
            values = general_design(rows, len(self.names))
            if values.shape[2] != len(names):
                raise InputError(f"the design has {values.shape[2]} coefficients, not {len(names)}")
            return values, None
        if isinstance(rows, pd.DataFrame):  # the responses of a test set may stand beside them
            rows = rows.drop(columns=[n for n in self.names if n in rows and n not in names])
        frame, columns = new_rows(rows, names), []
        for place, labels in enumerate(self._model.covariate_labels):
            columns.append(coded(frame.iloc[:, place], Column(names[place], "float", labels)))
            refuse_cells(
                np.isnan(columns[-1]), names[place], "missing", "every covariate is needed"
            )
        return np.column_stack(columns), frame.index

    def _model_draws(self, name: str) -> Array:
        if name == "coefficients":
            return self._slope_draws.copy()
        if name == "intercept":
            return np.asarray(self.draws("mean") - self._at_mean(self._slope_draws))
        return super()._model_draws(name)

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        terms = self.terms().sort_values("probability", ascending=False, kind="stable")
        return {"Most probable coefficients": terms[:count]}

    def _rows(self) -> RowLaw:
        raise InputError("the regression model cannot impute or simulate rows; it can predict them")


class RegressionSampler(Sampler[RegressionPosterior]):
    """Learn which covariates explain several responses, and the graph of the residuals.

    It is a multivariate linear regression that selects its terms. The graph is decomposable, as for
    `DecomposableSampler`. If the covariates are only to be allowed for, `adjust` in
    `GaussianSampler` is simpler, and takes any graph.

    Parameters
    ----------
    responses : DataFrame or array or path
        A column for each of two or more responses, with no missing cell.
    covariates : list or DataFrame or array
        The names of the columns of `responses` that are covariates; or a table with the same rows,
        of numbers or two-level columns. An array with the shape (rows, responses, coefficients) is
        a general design, in which responses can share a coefficient. It must be given.
    selection
        `"coefficient"` decides on each coefficient. `"covariate"` takes a covariate for all the
        responses or for none, and its chains agree sooner.
    keep
        The names of covariates that are always in the model.
    intercept
        Whether each response has an intercept, which is always kept and has a flat prior.
    inclusion_prior
        The prior on which terms are in: `Bernoulli(probability)`, `Uniform()` or `BetaBernoulli(a,
        b)`. None is `BetaBernoulli(1, 1)`. Terms that are exactly collinear are never in together.
    prior_scale
        Zellner's c: before the data, the coefficients are normal about zero with c times the
        covariance of their estimate. None is the number of rows, which makes the prior worth one
        row.
    graph_prior
        The prior on which edges there are; see `DecomposableSampler`.
    precision_prior
        The prior on how strong edges are; see `DecomposableSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `DecomposableSampler`.
    standardize
        Whether to scale each response to variance one. Results are in the data's own units either
        way.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.RegressionSampler(data[["x2", "x3", "x4"]], data[["x1"]]).run(seed=1)
    >>> post.select().edges
    [('x2', 'x3'), ('x3', 'x4')]
    """

    _model_types = (RegressionModel,)
    _posterior_type = RegressionPosterior
    _has_hyper_prior = True
    _chosen_by = ("covariates",)
    _uses = ("a choice of predictors, and a network of the residuals",)
    _flags = (
        Flag(
            "covariates",
            "NAMES|FILE",
            "the candidate predictors: columns of the table, or a file of them",
        ),
        Flag(
            "selection",
            "TEXT",
            "coefficient (default) chooses predictors for each response; covariate, for all at "
            "once",
        ),
        Flag("keep", "NAMES", "predictors that are always in the model"),
        Flag("intercept", "SWITCH", "give each response an intercept (default yes)"),
        Flag(
            "inclusion_prior",
            "PRIOR",
            "the prior on which terms are in, written as for --graph-prior",
        ),
        Flag(
            "prior_scale",
            "X",
            "Zellner's c; more expects larger coefficients (default the number of rows)",
        ),
    )

    def __init__(
        self,
        responses: Any,
        covariates: Any = None,
        *,
        selection: str = "coefficient",
        keep: Iterable[Hashable] = (),
        intercept: bool = True,
        inclusion_prior: GraphPrior | None = None,
        prior_scale: float | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: HyperInverseWishart | GWishart | None = None,
        start: Any = "empty",
        standardize: bool = True,
    ) -> None:
        if covariates is None:
            raise InputError("the regression model needs covariates (--covariates NAMES or FILE)")
        selection = checks.choice(selection, "selection", ("coefficient", "covariate"))
        center = checks.flag(intercept, "intercept")
        table, design = read_regression(refuse_scatter(responses, "regression"), covariates)
        if design.is_general and selection == "covariate":
            raise InputError("a general design is selected by coefficient, not by covariate")
        if len(design.names) > _MOST_COVARIATES:
            raise InputError(
                f"there are {len(design.names):,} covariates, and the limit is {_MOST_COVARIATES:,}"
            )
        rows = len(table.values)
        average, scale = moments(
            table, center=True, standardize=checks.flag(standardize, "standardize")
        )
        centred = (table.values - average) / scale
        y = centred if center else table.values / scale
        x, covariate_mean, covariate_scale = standardised(design, scale, center=center)
        both = np.concatenate([y[..., None] if design.is_general else y, x], axis=-1)
        options = Options(
            graph_prior=SizeBased() if graph_prior is None else graph_prior, start=start
        )
        steps = {"center": center, "standardize": bool(standardize)}
        model = RegressionModel(
            data=Scaled(
                names=table.names, n=rows - center, mean=center * average, scale=scale, **steps
            ),
            selection=selection,
            covariates=design.names,
            covariate_labels=[column.labels for column in design.columns],
            covariate_mean=covariate_mean,
            covariate_scale=covariate_scale,
            keep=tuple(_kept(keep, design, x)),
            inclusion_prior=require_plain(
                BetaBernoulli() if inclusion_prior is None else inclusion_prior, "inclusion_prior"
            ),
            prior_scale=rows
            if prior_scale is None
            else checks.above(prior_scale, "prior_scale", 0),
            joint_scatter=None if design.is_general else both.T @ both,
            design=both if design.is_general else None,
            prior=hyper_prior(
                precision_prior, table.names, centred.T @ centred / (rows - 1), "regression"
            ),
            structure=options.decomposable(table.names, "regression"),
        )
        super().__init__(model)


def _kept(keep: Any, design: Design, values: Floats) -> list[Hashable]:
    if isinstance(keep, str) or not isinstance(keep, Iterable):
        raise InputError(f"keep must be a list of the names of covariates, not {keep!r}")
    given = list(keep)
    if unknown := [name for name in given if name not in design.names]:
        raise InputError(f"keep names {listed(unknown)}, which are not among the covariates")
    places = [place for place, name in enumerate(design.names) if name in given]
    kept = [design.names[place] for place in places]
    columns = values.reshape(-1, len(design.names))[:, places]
    if kept and np.linalg.matrix_rank(columns, rtol=1e-5) < len(kept):
        raise InputError(f"the kept covariates {listed(kept)} are collinear; keep fewer")
    return kept
