"""Multivariate regression, with selection of the covariates and of the graph together."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Floats
from .._graphs.priors import BetaBernoulli, GraphPrior, SizeBased
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._posterior.regression import RegressionPosterior
from .._storage.layout import Recipe
from .._tables.design import Design, read_regression, standardised
from .._tables.scatter import moments
from .collapsed import decomposable_recipe, hyper_recipe
from .data import refuse_scatter
from .sampler import Sampler

_MOST_COVARIATES = 10_000


class RegressionSampler(Sampler[RegressionPosterior]):
    """Learns which covariates explain several responses, and the decomposable graph of what is
    left.

    Parameters
    ----------
    responses
        A table with a column for each of two or more responses, and no missing cell.
    covariates
        A table with the same rows, of numbers or two-level columns; or a list of the names of the
        columns of `responses` that are covariates. An array of shape (rows, responses,
        coefficients) is a general design, in which a coefficient can be shared between responses.
    selection
        "coefficient" decides on each coefficient. "covariate" takes a covariate for all responses
        or none, and mixes faster, since it integrates out the coefficients and the covariance both.
    keep
        The names of covariates that are always in the model.
    intercept
        Whether each response has an intercept, which is always kept and has a flat prior.
    inclusion_prior
        Bernoulli(probability), Uniform() or, by default, BetaBernoulli(1, 1), of a term being in.
        Terms that are exactly collinear are never in together.
    prior_scale
        Zellner's c: the coefficients are normal about zero with c times the covariance of their
        estimate. The default is the number of rows.
    graph_prior, precision_prior, start, standardize
        As for DecomposableSampler.
    """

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
        settings = {
            "model": "regression",
            "n": rows - center,
            "center": center,
            "standardize": bool(standardize),
            "selection": selection,
            "covariates": list(design.names),
            "covariate_labels": [column.labels for column in design.columns],
            "keep": _kept(keep, design, x),
            "inclusion_prior": _inclusion(inclusion_prior),
            "prior_scale": rows
            if prior_scale is None
            else checks.above(prior_scale, "prior_scale", 0),
        }
        inputs = {
            "mean": center * average,
            "scale": scale,
            "covariate_mean": covariate_mean,
            "covariate_scale": covariate_scale,
        }
        both = np.concatenate([y[..., None] if design.is_general else y, x], axis=-1)
        inputs |= {"design": both} if design.is_general else {"joint_scatter": both.T @ both}
        super().__init__(
            Recipe(settings, inputs)
            | hyper_recipe(precision_prior, table.names, centred.T @ centred / (rows - 1))
            | decomposable_recipe(
                SizeBased() if graph_prior is None else graph_prior, start, table.names
            )
        )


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


def _inclusion(prior: Any) -> dict[str, Any]:
    prior = BetaBernoulli() if prior is None else prior
    if not isinstance(prior, GraphPrior) or prior._settings().get("probability") == "matrix":
        raise InputError(
            "inclusion_prior must be Bernoulli(number), Uniform() or BetaBernoulli(...), not "
            f"{prior!r}"
        )
    return prior._settings()
