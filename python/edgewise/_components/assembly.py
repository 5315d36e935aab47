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
from .._base.types import Integers
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._laws.slab import LearnedSlab
from .._running.sampler import ADVISABLE, Result, Sampler
from .._spec.conflicts import conflict, refuse_unknown
from .._spec.data import Reduced, refuse_scatter
from .._spec.model import Model
from .._spec.options import Options
from .._spec.precision import wishart_prior
from .._spec.rows import Components, Margin, RowModel
from .._tables.choice import choose_model
from .._tables.numeric import require_order
from .._tables.roles import take_roles
from .._tables.scatter import Scatter
from .._tables.table import Table
from .covariates import Covariates, adjusted, coded, within_scatter
from .factors import with_factors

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


SHARED = tuple(RowOptions.__annotations__)


def chosen_margin(
    table: Table, family: Any, options: dict[str, Any]
) -> tuple[type[Margin], str | None]:
    """For a sampler that takes any; and the reason, if the choice was left to it. The options of
    the other margins are refused."""
    reason = None
    if checks.choice(family, "family", ("auto", *Margin.named)) == "auto":
        if options.get("depth") is None:
            family, reason = choose_model(require_order(table), ())
        else:
            family, reason = "counts", "depth was given"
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
    is_within = isinstance(data, Scatter) and adjust is not None
    covariates = None if is_within else coded(adjust, nominal, used)
    design = None if covariates is None else covariates.adjust_design
    margin, observed = kind.read(data, options, design, keeps_rows=used is not None)
    components: Components = Components(each=(margin,))
    if is_within and isinstance(observed, Reduced):
        observed, taken = within_scatter(observed, options["adjust"], nominal)
        components = Components(each=(margin, taken))
    moves = {each.name: options[each.name] for each in fields(Options) if each.name in options}
    prior = wishart_prior(options.get("precision_prior"), observed)
    structure = prior.checked(Options(**moves).learned(observed.names), len(observed.names))
    model = RowModel(data=observed, structure=structure, prior=prior, components=components)
    return model, covariates


def independent_model(
    data: Table | Scatter, kind: type[Margin], options: dict[str, Any]
) -> RowModel:
    """Without its factors. The options' columns have been taken from the data."""
    model, covariates = bare_model(data, kind, options)
    if covariates is None or isinstance(data, Scatter):
        return model
    return adjusted(model, covariates, data.values)


def finished(model: RowModel, options: dict[str, Any]) -> RowModel:
    """With its factors, and with a prior whose learned scale is a multiple of its variances."""
    prior = wishart_prior(options.get("precision_prior"), model.data)
    if prior.is_learned and model.margin.has_own_units:
        prior = replace(prior, inverse_scale=np.diag(_core.rough_variances(model.spec())))
    return with_factors([replace(model, prior=prior)], options.get("factors"))[0]


class RowSampler(Sampler[Result]):
    _margin: ClassVar[type[Margin]]
    _advisable = ADVISABLE

    def __init__(self, data: Any, options: dict[str, Any]) -> None:
        kind = self._margin
        refuse_unknown(options, [*kind.options, *SHARED], type(self).__name__)
        data, options = take_roles(refuse_scatter(data, kind.name), options)
        data = kind.checked(data)
        model = independent_model(data, kind, kind.settled(data, options))
        super().__init__(finished(model, options))

    @classmethod
    def _names(cls) -> dict[str, type[Model]]:
        return {cls._margin.name: RowModel}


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
