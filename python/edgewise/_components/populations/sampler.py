"""Several populations, whose networks are compared."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.errors import InputError, warn
from ..._base.flags import Flag
from ..._base.types import Floats, Names
from ..._graphs.priors import BetaBernoulli, GraphPrior, require_plain
from ..._laws.gwishart import GWishart
from ..._running.sampler import ADVISABLE, Sampler
from ..._spec.data import Reduced
from ..._spec.options import Options, wishart_prior
from ..._spec.structure import PINNED, POPULATION
from ..._tables.choice import choose_model
from ..._tables.numeric import require_order
from ..._tables.scatter import Scatter
from ..._tables.table import as_table
from ..covariates import ExplainedModel, residuals
from ..margins.copula import CopulaModel, CopulaPosterior, CopulaSampler
from ..margins.gaussian import GaussianModel, GaussianPosterior, GaussianSampler
from . import table as tables
from .model import Members, PopulationsModel, pooled
from .posterior import PopulationsPosterior

Members.families.update(gaussian=GaussianModel, copula=CopulaModel)
PopulationsPosterior._families.update(gaussian=GaussianPosterior, copula=CopulaPosterior)
_SAMPLERS: dict[str, Any] = {"gaussian": GaussianSampler, "copula": CopulaSampler}


@contextmanager
def _within(label: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in the population {label!r}, {error}") from None


def _of_scatters(data: Mapping[Any, Scatter]) -> tuple[Names, list[ExplainedModel]]:
    labels = tables.split(pd.DataFrame({"data": np.repeat(list(data), 5)}))[0]
    if len({scatter.names for scatter in data.values()}) > 1:
        raise InputError("the Scatters must have the same variables, in the same order")
    return labels, [_SAMPLERS["gaussian"](data[label])._model for label in labels]


def _scatter(model: ExplainedModel) -> Floats:
    if isinstance(model.data, Reduced):
        return model.data.scatter
    return tables.expected_scatter(residuals(model.data.standardised(), model._design()))


def _rescaled(model: ExplainedModel, unit: Floats) -> ExplainedModel:
    data, adjustment = replace(model.data, scale=model.data.scale * unit), model.adjustment
    if isinstance(data, Reduced):
        data = replace(data, scatter=data.scatter / np.outer(unit, unit))
    if adjustment is not None and adjustment.adjust_slopes is not None:
        adjustment = replace(adjustment, adjust_slopes=adjustment.adjust_slopes / unit)
    return replace(model, data=data, adjustment=adjustment)


class PopulationsSampler(Sampler[PopulationsPosterior]):
    """Learn one graph for two or more groups of rows, and on which edges the groups differ.

    Each pair of variables is absent from all the populations, shared with one strength, or
    different. So the data can speak for no difference as well as against it, which separate fits
    cannot do. Populations that differ only in means, spreads or, under the copula, their use of an
    answer scale have no differences.

    Parameters
    ----------
    data : DataFrame or array or path or dict
        A table, as for `GaussianSampler` or `CopulaSampler`; or a dict with a `Scatter` for each
        population, and then no `by`.
    by : str or array
        The name of the column that says which population each row is in, or its values beside the
        table. There can be up to 20 populations, each with at least 5 rows.
    family
        `"gaussian"`, `"copula"`, or `"auto"`, which chooses between them as `fit` does.
    difference_prior
        The prior on which edges differ: `Bernoulli(probability)` or `BetaBernoulli(a, b)`. None
        gives an even chance that no edge differs, and is otherwise `BetaBernoulli(1, 4)`.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        As for `GaussianSampler`, but an inverse scale must be diagonal.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`. Each population has slopes of its own.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.

    Examples
    --------
    >>> import pandas as pd
    >>> women = ew.simulate(500, 3, graph="ar1", seed=1).data
    >>> men = ew.simulate(500, 3, graph="ar1", seed=2).data
    >>> men["x3"] *= -1  # which reverses the sign of one edge
    >>> study = pd.concat([women.assign(sex="f"), men.assign(sex="m")], ignore_index=True)
    >>> post = ew.PopulationsSampler(study, by="sex").run(seed=1)
    >>> post.differences().loc[0, ["a", "b"]].tolist()
    ['x2', 'x3']
    """

    _model_types = (PopulationsModel,)
    _posterior_type = PopulationsPosterior
    _chosen_by = ("by",)
    _advisable = ADVISABLE
    _uses = ("groups of rows to compare; --by chooses it",)
    _topic = "comparing groups of rows"
    _flags = (
        Flag("by", "NAME", "the column that says which group, or population, each row is in"),
        Flag(
            "difference_prior",
            "PRIOR",
            "the prior on which edges differ, written as for --graph-prior",
        ),
    )

    def __init__(
        self,
        data: Any,
        by: Any = None,
        *,
        family: str = "auto",
        difference_prior: GraphPrior | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
    ) -> None:
        family, column = checks.choice(family, "family", ("auto", *_SAMPLERS)), None
        if isinstance(data, Mapping) and all(isinstance(each, Scatter) for each in data.values()):
            if family == "copula" or any(each is not None for each in (by, adjust, nominal)):
                raise InputError("Scatters have no rows, for by, adjust, nominal or the copula")
            family, (labels, models) = "gaussian", _of_scatters(data)
        elif by is None:
            raise InputError("the populations model needs by (--by NAME), the column of labels")
        else:
            data, by, covariates = tables.take_populations(data, by, adjust)
            column, (labels, rows), table = str(by.columns[0]), tables.split(by), as_table(data)
            if family == "auto":
                family, self._reason = choose_model(require_order(table), ())
            models = []
            for label, own in zip(labels, rows, strict=True):
                part, beside = (
                    tables.rows_of(table, own),
                    None if covariates is None else covariates.iloc[own],
                )
                with _within(label):
                    _tell_of_constants(tables.constant_columns(part), label, family)
                    models.append(_SAMPLERS[family](part, adjust=beside, nominal=nominal)._model)
        if family == "gaussian":
            units = tables.residual_deviations(
                list(map(_scatter, models)), [m.data.n for m in models]
            )
            models = list(map(_rescaled, models, units))
        whole = pooled(models)
        prior = wishart_prior(precision_prior, whole)
        if np.triu(prior.base(len(whole.names)), 1).any():
            raise InputError("with by, the inverse scale of precision_prior must be diagonal")
        structure = replace(
            Options(graph_prior=graph_prior, start=start).scored(whole.names),
            kernel=PINNED if family == "copula" else POPULATION,
            ratio="calibrated",
        )
        members = tuple(replace(model, structure=structure, prior=prior) for model in models)
        super().__init__(
            PopulationsModel(
                data=whole,
                structure=structure,
                prior=prior,
                by=column,
                populations=labels,
                family=family,
                members=Members(models=members),
                difference_prior=BetaBernoulli(1, 4)
                if difference_prior is None
                else require_plain(difference_prior, "difference_prior"),
                no_difference=0.5 if difference_prior is None else 0,
            )
        )


def _tell_of_constants(columns: str, label: Hashable, family: str) -> None:
    if columns and family == "gaussian":
        raise InputError(
            f"there is only one value in {columns}; leave such columns out, or use the copula"
        )
    if columns:
        warn(
            f"in the population {label!r} there is only one value in {columns}, so the edges of "
            "such a column rest on the other populations, and cannot be compared with this one"
        )
