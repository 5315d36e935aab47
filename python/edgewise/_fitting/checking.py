"""Reading the data of a call once, for its model and for the checks."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base import blas
from .._base.errors import InputError, warn
from .._base.limits import MOST_COLUMNS
from .._base.names import plain_name
from .._findings.columns import rare_levels, substituted_limits, survey_weight
from .._findings.dependence import dependence_in_scatter
from .._findings.examine import Setting, apart_from_nodes, examine, examine_cells
from .._findings.finding import Allowance, Finding, Trouble
from .._findings.layout import examine_layout
from .._findings.matrices import correlation_matrix
from .._findings.timing import with_times
from .._formats.aside import aside_of
from .._formats.columns import is_form_status
from .._spec.data import Reduced
from .._spec.model import Model
from .._spec.rows import Margin
from .._tables.choice import choose_model, is_all_categories
from .._tables.covariates import names_in
from .._tables.design import apart_from_covariates
from .._tables.numeric import nominal_places
from .._tables.roles import ROLES, framed, named_by, roles_and_rows
from .._tables.scatter import Scatter, are_scatters
from .._tables.table import Table, as_frame, as_table, read_cells
from .._tables.unordered import with_found_nodes, with_nodes
from .advising import advised
from .registry import KINDS
from .suiting import Call


def _default_kind(table: Table) -> str:
    try:
        return choose_model(table, ()).model
    except InputError:  # words in no order stand among numbers, and the numbers decide
        words = nominal_places(table)
        rest = [j for j in range(len(table.columns)) if j not in words]
        return _default_kind(table.of_columns(rest)) if rest else "gaussian"


class Examination:
    """Of the data of one call of `fit` or `check`. `options` are those for its sampler."""

    def __init__(self, data: Any, model: str, options: dict[str, Any]) -> None:
        self._data, self._model, self._given = data, model, options
        self.frame: pd.DataFrame | None = None  # with the columns that the options name

    def tabled(
        self, options: dict[str, Any], *, finds_nodes: bool = False
    ) -> tuple[Any, dict[str, Any]]:
        """The data as a Table, and the options with any columns that they name as values. With
        `finds_nodes`, words in no order become unordered nodes, unless all columns are categories
        and nothing asks for another model."""
        if isinstance(self._data, Scatter | Table) or are_scatters(self._data):
            return self._data, options
        frame, options = framed(self._data, options)
        self.frame, covariates = frame, options.get("covariates")
        if any(options.get(role) is not None for role in (*ROLES, "by", "adjust")):
            frame, options, kept = roles_and_rows(frame, options)
            self.frame = self.frame if kept is None else self.frame[kept]
        elif covariates is not None and getattr(covariates, "ndim", 2) != 3:
            frame, covariates = apart_from_covariates(frame, covariates)
            options = options | {"covariates": as_frame(covariates, "covariates")}
        table = as_table(frame, MOST_COLUMNS)
        if not finds_nodes:
            return table, options
        is_open = self._model == "auto" and not {"nominal", "weights", "depth"} & {*options}
        if is_open and is_all_categories(table):
            return table, options
        table, options = with_found_nodes(with_nodes(table, options), options)
        self._given = self._given | {k: v for k, v in options.items() if k == "nominal"}
        return table, options

    def _advised(self, troubles: list[Trouble], kind: str, table: Any = None) -> list[Finding]:
        if not troubles:
            return []
        frame, own = self.frame, self._data if isinstance(self._data, pd.DataFrame) else None
        columns = () if frame is None else frame.columns.difference(frame.index.names, sort=False)
        call = Call(
            model=self._model,
            kind=kind,
            options={name: value for name, value in self._given.items() if value is not None},
            columns=tuple(map(plain_name, columns)),
            at_hand=None if own is None else tuple(map(plain_name, own.columns)),
            in_index=() if own is None else tuple(own.index.names),
            is_ordered=not (isinstance(table, Table) and nominal_places(table)),
        )
        return [advised(trouble, call) for trouble in troubles]

    def _layout(self) -> list[Trouble]:
        if (frame := self.frame) is None:
            return []
        named = {k: tuple(x for x in own if x in frame) for k, own in named_by(self._given).items()}
        found = examine_layout(frame, aside_of(frame).identifiers, named)
        return [found] if found else []

    def _setting(self, allows: Collection[Allowance], options: dict[str, Any]) -> Setting:
        covariates = options.get("adjust", options.get("covariates"))
        nominal, numbers, categories = names_in(options.get("nominal")) or [], {}, {}
        for name, cells in () if covariates is None else covariates.items():
            if name in nominal or cells.dtype.kind not in "iuf":
                categories[name] = cells.to_numpy()
            else:
                values = cells.to_numpy(dtype=float, na_value=np.nan)
                numbers[name] = np.where(
                    np.isnan(values), np.nanquantile(values, 0.5, method="lower"), values
                )
        aside = {name: np.asarray(x) for name, x in aside_of(self.frame).identifiers.items()}
        roles: dict[str, Hashable] = {k: own[0] for k, own in named_by(self._given).items()}
        depth = options.get("depth")
        depths = None if depth is None else depth.to_numpy(dtype=float, na_value=np.nan)
        return Setting(
            allows, aside, numbers, categories, by=options.get("by"), roles=roles, depths=depths
        )

    def _troubles(self, table: Table, setting: Setting, model: Model | None) -> list[Trouble]:
        if matrix := correlation_matrix(table):
            return [matrix]
        if (layout := self._layout()) and layout[0].kind != "wide-panel":
            return layout
        beside = aside_of(self.frame).others | dict(
            () if self.frame is None else self.frame.items()
        )
        statuses = {name: x for name, x in beside.items() if is_form_status(pd.Series(x), name)}
        own = survey_weight(table) if "weights" not in self._given else []
        own += rare_levels(table)
        table, setting = apart_from_nodes(
            table, setting, [x.columns[0] for x in own if x.kind == "survey-weight"]
        )
        if not table.columns:
            return own
        found, table, setting = examine_cells(table, setting, statuses)
        if "totals" not in setting.allows and len(table.values):
            piles, table = substituted_limits(table, has_ranks="margins" in setting.allows)
            found += piles
        found = own + found
        if layout or not len(table.values):
            return found + layout
        if model is None:
            found += examine(table, setting)
        else:
            found += model.own_troubles(table, setting) + model.examined(table, setting)
        return with_times(found, aside_of(self.frame).identifiers | beside, setting.roles)

    def findings(self, model: Model, data: Any, options: dict[str, Any]) -> list[Finding] | None:
        """None if the data cannot be checked. `data` and `options` are as `tabled` gives them."""
        try:
            with np.errstate(all="ignore"), blas.threads_for(model.size):
                if isinstance(data, Scatter) and isinstance(sums := model.data, Reduced):
                    found = dependence_in_scatter(sums.scatter, sums.n, sums.names)
                # A design with a matrix for each row leaves no residuals to look at.
                elif isinstance(data, Table) and not isinstance(
                    options.get("covariates"), np.ndarray
                ):
                    found = self._troubles(data, self._setting(model.allowances(), options), model)
                else:
                    return None
                return self._advised(found + model.prior_troubles(), model.kind, data)
        except Exception as error:  # no check may stop a run
            warn(f"the data could not be checked ({type(error).__name__}: {error})")
        return None

    def causes_of_refusal(self) -> list[Finding]:
        """What may be wrong with the form of a table that no model could be made of."""
        family = self._given.get("family", self._model)
        kind = family if isinstance(family, str) and family in KINDS else "gaussian"
        try:
            with np.errstate(all="ignore"):
                return self._advised(self._layout(), kind)
        except Exception:  # the refusal itself says more than a check that fails on such a table
            return []

    def of_a_plain_call(self) -> list[Finding]:
        """The same findings, for a table and no options, without the cost of making the model.
        A table that `fit` refuses, as for a constant column, is checked too."""
        refusal = None
        try:
            kind = choose_model(table := self.tabled({}, finds_nodes=True)[0], ()).model
        except InputError as error:
            if causes := self.causes_of_refusal():
                return causes
            frame, refusal = self.frame, error
            if frame is None or len(frame) < 2 or not 2 <= frame.shape[1] <= MOST_COLUMNS:
                raise
            is_date = np.array([dtype.kind == "M" for dtype in frame.dtypes])
            kind = _default_kind(
                table := read_cells(frame.loc[:, ~is_date], "the table", has_limits=True)
            )
        setting = self._setting((Margin.named.get(kind) or KINDS[kind].model).allows, {})
        with np.errstate(all="ignore"):
            found = self._advised(self._troubles(table, setting, None), kind, table)
        if refusal and not found:
            warn(f"fit would refuse this table: {refusal}")
        return found
