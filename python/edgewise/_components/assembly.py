"""From a table and the user's options to a model of rows. Every sampler of rows builds its model
here, so each option is read once and combines with the others."""

import inspect
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields, replace
from typing import Any, ClassVar, TypedDict, TypeVar

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.names import listed
from .._base.types import Integers
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._laws.slab import LearnedSlab
from .._running.sampler import ADVISABLE, Result, Sampler
from .._spec.conflicts import SCATTER, conflict, refuse_conflict, refuse_unknown
from .._spec.data import Reduced, Rows, refuse_scatter
from .._spec.model import Model
from .._spec.options import Options
from .._spec.precision import wishart_prior
from .._spec.rows import Component, Components, Margin, RowModel
from .._tables.choice import choose_model
from .._tables.numeric import nominal_places, require_order
from .._tables.roles import take_roles
from .._tables.scatter import Scatter
from .._tables.table import Table, as_table
from .._tables.unordered import named_nodes, nominal_names, with_nodes
from .covariates import Covariates, adjusted, coded, within_scatter
from .factors import with_factors
from .kept import keeping_rows
from .limits import Limits
from .unordered.model import FEATURE, Unordered, slab_for_nodes
from .weights import Weights

Kind = TypeVar("Kind", bound=type[Any])


class RowOptions(TypedDict, total=False):
    """Those that do not depend on the margin. GaussianSampler documents each."""

    graph_prior: GraphPrior | None
    precision_prior: GWishart | LearnedSlab | None
    knowledge: Any
    kernel: str
    ratio: str
    groups: Any
    start: Any
    add_probability: float | None
    proposal_scale: float | None
    adjust: Any
    nominal: Iterable[Hashable] | None
    factors: int | str | None
    weights: Any


SHARED = tuple(RowOptions.__annotations__)


def _designs(options: dict[str, Any]) -> list[str]:
    """The options that divide or order the rows. A series may have none but its lags."""
    names = ("moderator", "subject", "time", "day", "by")
    return [name for name in names if options.get(name) is not None] or ["lags"]


def _columns_of(
    data: Table | Scatter, kind: type[Margin], options: dict[str, Any], used: Integers | None
) -> tuple[Covariates | None, Weights | None]:
    """What stands beside the variables."""
    if isinstance(data, Scatter):
        if options.get("weights") is not None:
            refuse_conflict("weights", SCATTER)
        return None, None
    weights = None if options.get("weights") is None else Weights.of(options["weights"], data)
    features = [kind.name, *([] if used is None else [*_designs(options), "lags"])]
    if weights is not None and used is not None:
        refuse_conflict(features[1], "weights")
    nodes = named_nodes(options)
    nominal = [name for name in nominal_names(options) if name not in nodes]
    counts = None if weights is None else weights.row_counts
    return coded(options.get("adjust"), nominal, used, features=features, counts=counts), weights


def chosen_margin(
    table: Table, family: Any, options: dict[str, Any]
) -> tuple[type[Margin], str | None]:
    """For a sampler that takes any; and the reason, if the choice was left to it. The options of
    the other margins are refused."""
    reason = None
    if named_nodes(options):
        with_nodes(table, options)  # which refuses a name that is no column's
        refuse_conflict(_designs(options)[0], FEATURE)
    for column in (table.columns[place] for place in nominal_places(table)):
        if not column.flaw and (way := _core.way_forward(design := _designs(options)[0], FEATURE)):
            raise InputError(
                f"column {column.name!r} has levels in no order "
                f"({listed(column.labels or (), 4)}), and {design} cannot take {FEATURE}; {way} "
                "(--adjust). If they have an order, list them from the lowest with "
                "ew.read_table(data, order=[...]) (--order LOW,...,HIGH)"
            )
    if checks.choice(family, "family", ("auto", *Margin.named)) == "auto":
        if options.get("depth") is not None:
            family, reason = "counts", "depth was given"
        elif options.get("libraries") is not None:
            family, reason = "counts", "libraries were given"
        else:
            family, reason = choose_model(require_order(table), ())
    homes = {name: list(kind.options) for name, kind in Margin.named.items()}
    given = [name for own in homes.values() for name in own if options.get(name) is not None]
    refuse_unknown(given, homes[family], f"the {family} model", elsewhere=homes)
    return Margin.named[family], reason


def bare_model(
    data: Table | Scatter,
    kind: type[Margin],
    options: dict[str, Any],
    used: Integers | None = None,
) -> tuple[RowModel, Covariates | None]:
    """Of the margin alone, and any covariates that it has yet to be given. With `used`, the rows
    are kept, and only those need covariates."""
    adjust, nominal = options.get("adjust"), options.get("nominal")
    covariates, weights = _columns_of(data, kind, options, used)
    has_limits = isinstance(data, Table) and data.sides is not None and bool(data.sides.any())
    has_nodes = isinstance(data, Table) and any(column.is_nominal for column in data.columns)
    has_gaps = covariates is not None and covariates.has_gaps
    keeps_rows = used is not None or weights is not None or has_limits or has_nodes or has_gaps
    if isinstance(data, Table) and not has_limits:
        data = replace(data, sides=None)
    design = None if covariates is None else covariates.adjust_design
    margin, observed = kind.read(data, options, design, keeps_rows=keeps_rows)
    parts: list[Component] = [margin, *[Limits()] * has_limits]
    if isinstance(data, Scatter) and isinstance(observed, Reduced) and adjust is not None:
        observed, taken = within_scatter(observed, adjust, nominal)
        parts.append(taken)
    if weights is not None and isinstance(observed, Rows):
        observed = weights.counted(observed)
        parts.append(weights)
    components = Components(each=tuple(parts))
    moves = {each.name: options[each.name] for each in fields(Options) if each.name in options}
    prior = wishart_prior(options.get("precision_prior"), observed)
    structure = prior.checked(Options(**moves).learned(observed.names), len(observed.names))
    model = RowModel(data=observed, structure=structure, prior=prior, components=components)
    return model.adding(Unordered.of(model)) if has_nodes else model, covariates


def independent_model(
    data: Table | Scatter, kind: type[Margin], options: dict[str, Any]
) -> RowModel:
    """Without its factors. The options' columns have been taken from the data."""
    model, covariates = bare_model(data, kind, options)
    if isinstance(data, Scatter):
        return model
    if covariates is None:
        return keeping_rows(model, data.values, None)
    model = adjusted(model, covariates, data.values)
    return keeping_rows(model, data.values, covariates.adjust_design)


def finished(model: RowModel, options: dict[str, Any]) -> RowModel:
    """With its factors, and with a prior whose learned scale is a multiple of its variances."""
    prior = wishart_prior(options.get("precision_prior"), model.data)
    if prior.is_learned and model.margin.has_own_units:
        prior = replace(
            prior, inverse_scale=np.diag(_core.rough_variances(model.spec())[: model.size])
        )
    return with_factors([replace(model, prior=prior)], options.get("factors"))[0]


class RowSampler(Sampler[Result]):
    _margin: ClassVar[type[Margin]]
    _advisable = ADVISABLE

    def __init__(self, data: Any, options: dict[str, Any]) -> None:
        kind = self._margin
        refuse_unknown(options, [*kind.options, *SHARED], type(self).__name__)
        data, options = take_roles(refuse_scatter(data, kind.name), options)
        if named_nodes(options) and isinstance(data, Scatter):
            refuse_conflict(FEATURE, SCATTER)
        if named_nodes(options):
            options = options | {"precision_prior": slab_for_nodes(kind.name, options)}
            data = with_nodes(as_table(data), options)
        data = kind.checked(data)
        model = independent_model(data, kind, kind.settled(data, options))
        super().__init__(finished(model, options))

    @classmethod
    def _names(cls) -> dict[str, type[Model]]:
        return {cls._margin.name: RowModel}

    @classmethod
    def _needs_the_slab(cls, options: dict[str, Any]) -> bool:
        return bool(named_nodes(options))


def passing_on(
    *sources: type[Any], but: Iterable[str] = (), beside: str = ""
) -> Callable[[Kind], Kind]:
    """For a sampler whose `**options` are those of the `sources`: it spells them out in its
    signature and its docstring, so that `help` shows each. Those that cannot be combined with the
    option `beside` are left out."""

    def spelt_out(sampler: Kind) -> Kind:
        signature = inspect.signature(sampler.__init__)
        *named, _ = signature.parameters.items()
        parameters, entries = dict(named), []
        for source in sources:
            for name, parameter in inspect.signature(source).parameters.items():
                if name not in (*parameters, *but) and not conflict([beside], name):
                    parameters[name] = parameter
                    entries += _entry(name).findall(inspect.getdoc(source) or "")
        sampler.__init__.__signature__ = signature.replace(parameters=list(parameters.values()))
        text = inspect.getdoc(sampler) or ""
        sampler.__doc__ = _entry(r"\*\*options").sub(lambda _: "".join(entries), text)
        return sampler

    return spelt_out


def _entry(name: str) -> re.Pattern[str]:
    return re.compile(rf"^{name}(?: : .*)?\n(?:    .*\n)+", re.MULTILINE)
