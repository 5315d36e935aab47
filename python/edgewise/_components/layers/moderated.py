"""Independent rows whose network changes along a moderator."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.flags import Flag
from ..._base.types import Array, Floats, Names
from ..._findings.examine import Setting, examine
from ..._findings.finding import Trouble
from ..._graphs.priors import GraphPrior
from ..._laws.slab import LearnedSlab
from ..._running.sampler import ADVISABLE, Sampler, options_of
from ..._spec.conflicts import refuse_unknown
from ..._spec.data import refuse_scatter
from ..._spec.description import Description
from ..._spec.model import Model
from ..._spec.rows import Arrangement, Placing, RowModel
from ..._storage.record import Record
from ..._tables.roles import take_roles
from ..._tables.table import Table, as_table
from ..assembly import bare_model, chosen_margin, finished, passing_on
from ..covariates import causes_of, described, in_units_left, refuse_determined
from ..margins.presets import PRESETS
from .dividing import by_moderator, moderator_of
from .parts import layered, refuse_others
from .posterior import LayeredPosterior
from .prior import DifferencePrior


class Ordered(Arrangement):
    """The rows in the order of the moderator, which the chain takes as one series with no lags."""

    name = "moderated"

    ordered_rows: Array
    design_within: Floats
    family: str
    adjust: Names
    slope_prior: str

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return bool(record.settings["model"] == cls.name)

    def placing(self) -> Placing:
        return Placing(self.ordered_rows, np.arange(len(self.ordered_rows)))

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        design = _core.Design(self.design_within, np.empty((0, self.design_within.shape[1])))
        spec.slopes = self.slope_prior
        spec.diary = _core.DiarySpec(
            0, np.ones(len(self.ordered_rows)), [], design, _core.BetaLaw(1, 1)
        )

    def posterior(self, model: RowModel) -> type[Any]:
        return LayeredPosterior

    def examined(self, model: RowModel, table: Table, setting: Setting) -> list[Trouble]:
        causes = np.zeros((len(table.values), self.design_within.shape[1] - 1))
        causes[self.ordered_rows] = self.design_within[:, 1:]
        return examine(table, replace(setting, numbers=dict(enumerate(causes.T)), categories={}))

    def describe(self, model: RowModel) -> Description:
        own = Description(qualifier=f" ({self.family})", kind="moderated {}")
        if not self.adjust:
            return own
        return own.followed_by(described(", ".join(map(str, self.adjust)), self.slope_prior, model))


@passing_on(*PRESETS, beside="moderator")
class ModeratedSampler(Sampler[LayeredPosterior]):
    """Learn a network whose edges change smoothly with a number, such as age.

    The whole network may grow stronger or weaker along the moderator, and single edges may change
    besides. The means and variances change freely, and that is no change in the network. For
    repeated measures, `TemporalSampler` takes a `moderator` too.

    Parameters
    ----------
    data : DataFrame or array or path
        A table, as for the sampler of its family.
    moderator : str or array
        The name of a column of numbers or dates, or its values beside the table. It is not a node.
    family
        The model of the rows, as for `PopulationsSampler`.
    difference_prior
        The prior on which edges change, as for `PopulationsSampler`.
    graph_prior
        The prior on which edges there are; see `GaussianSampler`.
    precision_prior
        A `LearnedSlab`. None is the usual one.
    knowledge : DataFrame or path or networkx.Graph or list
        Pairs that outside sources suggest are joined; see `GaussianSampler`.
    start : str or Graph or Posterior or list
        The graphs from which the chains start; see `GaussianSampler`.
    adjust : list or DataFrame or array
        Covariates, as for `GaussianSampler`.
    nominal
        Covariates whose numbers only code categories; see `GaussianSampler`.
    **options
        Those of the family's own sampler, such as `depth` or `tail_df`.

    Examples
    --------
    >>> data = ew.simulate(600, 3, graph="ar1", seed=1).data.assign(age=range(600))
    >>> data["x3"] += (data["age"] / 300 - 1) * data["x1"]  # an edge that turns from - to +
    >>> post = ew.ModeratedSampler(data, "age").run(draws=200, seed=1)
    >>> post.differences().loc[0, ["a", "b"]].tolist()
    ['x1', 'x3']
    """

    _chosen_by = ("moderator",)
    _advisable = ADVISABLE
    _uses = ("edges that change with a number; --moderator chooses it",)
    _topic = "a network that changes along a number, such as age"
    _flags = (
        Flag("moderator", "NAME", "the column of numbers or dates along which edges may change"),
    )

    def __init__(
        self,
        data: Any,
        moderator: Any = None,
        *,
        family: str = "auto",
        difference_prior: GraphPrior | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: LearnedSlab | None = None,
        knowledge: Any = None,
        start: Any = "empty",
        adjust: Any = None,
        nominal: Iterable[Hashable] | None = None,
        **options: Any,
    ) -> None:
        refuse_unknown(options, options_of(type(self)), type(self).__name__, ["moderator"])
        if moderator is None:
            raise InputError("the moderated model needs moderator (--moderator NAME), a column")
        options |= {"moderator": moderator, "adjust": adjust, "nominal": nominal, "start": start}
        options |= {"graph_prior": graph_prior, "knowledge": knowledge}
        options |= {"precision_prior": precision_prior or LearnedSlab()}
        refuse_others("moderator", options)
        data, options = take_roles(refuse_scatter(data, "moderator"), options)
        kind, self._reason = chosen_margin(table := as_table(data), family, options)
        table, column = kind.checked(table), options["moderator"]
        rows = np.flatnonzero(~np.isnan(table.values).all(axis=1))
        rows = rows[np.argsort(moderator_of(column, rows)[0], kind="stable")]
        placing = Placing(rows, np.arange(len(rows)))
        divided = by_moderator(column, table, kind, placing, DifferencePrior.of(difference_prior))
        model, covariates = bare_model(table, kind, kind.settled(table, options), rows)
        causes = causes_of(
            None if kind.holds_covariates else covariates, rows, divided.causes, divided.owners
        )
        ordered = Ordered(
            ordered_rows=rows,
            design_within=np.insert(causes, 0, 1, axis=1),
            family=kind.name,
            adjust=() if covariates is None else tuple(map(str, covariates.adjust)),
            slope_prior="wide",
        )
        model = layered(model.adding(ordered), divided.part)
        refuse_determined(model, "the moderator and any covariates")
        ordered = replace(ordered, slope_prior=_core.slope_prior_for(model.spec()))
        super().__init__(finished(in_units_left(model).adding(ordered), options))

    @classmethod
    def _names(cls) -> dict[str, type[Model]]:
        return {Ordered.name: RowModel}

    @classmethod
    def _needs_the_slab(cls, options: dict[str, Any]) -> bool:
        return True
