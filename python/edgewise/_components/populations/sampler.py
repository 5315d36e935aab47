"""Several populations, whose networks are compared."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import _core
from ..._base import checks
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.types import Floats, Integers, Names
from ..._graphs.priors import GraphPrior
from ..._laws.gwishart import GWishart
from ..._laws.slab import LearnedSlab
from ..._running.sampler import ADVISABLE, Sampler, options_of
from ..._spec.conflicts import refuse_conflict, refuse_unknown
from ..._spec.data import Reduced, Variables, refuse_scatter
from ..._spec.options import Options
from ..._spec.precision import wishart_prior
from ..._spec.rows import Margin, RowModel
from ..._tables.labels import subject_codes
from ..._tables.roles import take_roles
from ..._tables.scatter import Scatter, are_scatters
from ..._tables.table import Table, as_table, refuse_cells
from ..assembly import bare_model, chosen_margin, independent_model, passing_on
from ..covariates import Covariates, adjusted
from ..factors import with_factors
from ..layers import prior as differing
from ..layers.dividing import require_variation, rows_of, split
from ..layers.parts import refuse_others
from ..margins.gaussian import Gaussian
from ..margins.presets import PRESETS
from .model import Members, Occasion, PopulationsModel
from .posterior import PopulationsPosterior


@contextmanager
def _within(label: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in the population {label!r}, {error}") from None


def _of_scatters(data: Mapping[Any, Scatter]) -> tuple[Names, list[RowModel]]:
    labels = split(pd.DataFrame({"data": np.repeat(list(data), 5)}))[0]
    if len({scatter.names for scatter in data.values()}) > 1:
        raise InputError("the Scatters must have the same variables, in the same order")
    return labels, [independent_model(data[label], Gaussian, {}) for label in labels]


def _persons(options: dict[str, Any], labels: Names, places: list[Integers], size: int) -> Integers:
    """Whose each row is, counted from zero."""
    column = options["subject"]
    codes, people = subject_codes(column)
    advice = "every row needs its subject, so fill them or leave those rows out"
    refuse_cells(np.isnan(codes), column.columns[0], "missing", advice)
    persons = codes.astype(np.intp)
    visits = np.array([np.bincount(persons[rows], minlength=len(people)) for rows in places])
    if visits.max() > 1:
        occasion, person = np.argwhere(visits > 1)[0]
        raise InputError(
            f"subject {people[person]!r} has {visits[occasion, person]} rows in "
            f"{labels[occasion]!r}, but by and subject compare occasions with one row each; for "
            "groups of a diary study give time= (--time) too, or lags=0 (--lags 0) if the rows "
            "have no order"
        )
    if visits.sum(axis=0).max() == 1:
        raise InputError("every subject has only one row, so nothing is paired; leave subject out")
    if len(labels) * size > _core.most_paired:
        raise InputError(
            f"occasions times variables must be at most {_core.most_paired}, not "
            f"{len(labels) * size:,}; take fewer, or leave subject out, which only makes "
            "differences harder to find"
        )
    return persons


def _of_occasion(
    table: Table, kind: type[Margin], options: dict[str, Any], persons: Integers
) -> RowModel:
    model, covariates = bare_model(table, kind, options, np.arange(len(persons)))
    model = model.adding(Occasion(persons=persons))
    return model if covariates is None else adjusted(model, covariates, table.values)


def _of_rows(
    table: Table, kind: type[Margin], options: dict[str, Any]
) -> tuple[Names, list[RowModel]]:
    (labels, places), table = split(options["by"]), kind.checked(table)
    options, models, persons = kind.settled(table, options), [], None
    if options["subject"] is not None:
        refuse_conflict("occasions", kind.name)
        persons = _persons(options, labels, places, len(table.names))
    for label, rows in zip(labels, places, strict=True):
        part = rows_of(table, rows)
        own = {k: v.iloc[rows] if isinstance(v, pd.DataFrame) else v for k, v in options.items()}
        require_variation(part, f"in the population {label!r}", kind)
        with _within(label):
            if persons is None:
                models.append(independent_model(part, kind, own))
            else:
                models.append(_of_occasion(part, kind, own, persons[rows]))
    return labels, models


def _rescaled(model: RowModel, unit: Floats) -> RowModel:
    data, covariates = replace(model.data, scale=model.data.scale * unit), model.part(Covariates)
    if isinstance(data, Reduced):
        data = replace(data, scatter=data.scatter / np.outer(unit, unit))
    if covariates is not None and covariates.adjust_slopes is not None:
        model = model.adding(replace(covariates, adjust_slopes=covariates.adjust_slopes / unit))
    return replace(model, data=data)


@passing_on(*PRESETS, beside="by")
class PopulationsSampler(Sampler[PopulationsPosterior]):
    """Learn one graph for two or more groups of rows, and on which edges the groups differ.

    Each pair of variables is absent from all the populations, shared, or different. Under the
    `LearnedSlab`, which `fit` chooses, a whole network may also be stronger than another, and the
    sizes of the differences are learned. Populations that differ only in means, spreads or, under
    the copula, their use of an answer scale have no differences.

    Parameters
    ----------
    data : DataFrame or array or path or dict
        A table, as for the sampler of its family; or a dict with a `Scatter` for each
        population, and then no `by`.
    by : str or array
        The name of the column that says which population each row is in, or its values beside the
        table. There can be up to 20 populations, each with at least 5 rows.
    subject : str or array
        Whose each row is, if the populations are occasions on which the same people were seen. A
        person may miss occasions.
    family
        The model of each population's rows: `"gaussian"`, `"copula"`, `"student"`, `"counts"`,
        `"compositional"` or `"discrete-weibull"`. `"auto"` chooses as `fit` does.
    difference_prior
        The prior on which edges differ: `Bernoulli(probability)` or `BetaBernoulli(a, b)`. None
        gives about an even chance that nothing differs, and otherwise learns the share that does.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        As for `GaussianSampler`, but an inverse scale must be diagonal. Occasions need a
        `LearnedSlab`, which None then stands for.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs that outside sources suggest are joined; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`. Each population has slopes of its own.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    factors
        The number of hidden factors, as for `GaussianSampler`. Each population has that many, with
        loadings of its own.
    **options
        Those of the family's own sampler, such as `depth` or `tail_df`.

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
        differing.FLAG,
    )

    def __init__(
        self,
        data: Any,
        by: Any = None,
        *,
        subject: Any = None,
        family: str = "auto",
        difference_prior: GraphPrior | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | LearnedSlab | None = None,
        knowledge: Any = None,
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        factors: int | str | None = None,
        **options: Any,
    ) -> None:
        refuse_unknown(options, options_of(type(self)), type(self).__name__, ["by"])
        options |= {"by": by, "adjust": adjust, "nominal": nominal, "subject": subject}
        column = None
        if subject is not None:
            refuse_others("occasions", {"precision_prior": precision_prior, "factors": factors})
            precision_prior = precision_prior or LearnedSlab()
        if are_scatters(data):
            is_plain = checks.choice(family, "family", ("auto", *Margin.named)) in (
                "auto",
                "gaussian",
            )
            if not is_plain or any(each is not None for each in options.values()):
                raise InputError(
                    "Scatters have no rows, for by, subject, adjust, nominal, weights or another "
                    "family"
                )
            labels, models = _of_scatters(data)
        elif by is None:
            raise InputError("the populations model needs by (--by NAME), the column of labels")
        else:
            data, options = take_roles(refuse_scatter(data, "by"), options)
            table, column = as_table(data), str(options["by"].columns[0])
            kind, self._reason = chosen_margin(table, family, options)
            labels, models = _of_rows(table, kind, options)
        models = with_factors(models, factors)
        sets = [model.spec() for model in models]
        if subject is None and not any(map(_core.needs_pins, sets)):
            models = list(map(_rescaled, models, _core.common_units(sets)))
        whole = Variables(names=models[0].data.names, n=sum(model.data.n for model in models))
        prior = wishart_prior(precision_prior, whole)
        if np.triu(prior.base(len(whole.names)), 1).any():
            raise InputError("with by, the inverse scale of precision_prior must be diagonal")
        model = PopulationsModel(
            data=whole,
            structure=Options(graph_prior=graph_prior, knowledge=knowledge, start=start).scored(
                whole.names
            ),
            prior=prior,
            by=column,
            populations=labels,
            family=models[0].margin.name,
            members=Members(models=tuple(models)),
            differing=differing.DifferencePrior.of(difference_prior),
            subject=None if subject is None else str(options["subject"].columns[0]),
        )
        super().__init__(model.with_prior(prior))

    @classmethod
    def _is_asked(cls, options: Collection[str]) -> bool:
        """Groups of repeated measures belong to their own sampler."""
        return "by" in options and not {"time", "day", "lags", "individual"} & {*options}

    @classmethod
    def _needs_the_slab(cls, options: dict[str, Any]) -> bool:
        return options.get("subject") is not None
