"""Covariates that are adjusted for; see latent/terms/covariates.hpp."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.names import listed
from .._base.types import Arrays, Floats, Integers, Names
from .._spec.conflicts import conflict
from .._spec.data import Reduced, in_native_memory
from .._spec.description import Description
from .._spec.rows import Component, RowModel
from .._storage.record import Record
from .._tables.covariates import Coding, coding_of

FLAGS = (
    Flag(
        "adjust",
        "NAMES",
        "adjust for these columns, such as age, and leave them out of the network",
    ),
    Flag(
        "nominal",
        "NAMES",
        "columns whose levels have no order: covariates if they are in --adjust, and else nodes",
    ),
)
# Less than this share of a variance is rounding.
_NOTHING = 1e-10
_SLOPE_PRIORS = {
    "flat": "a flat prior",
    "learned": "a normal prior whose width was learned",
    "wide": "a normal prior with standard deviation 10",
}


def described(covariates: str, slope_prior: str, model: RowModel) -> Description:
    if model.margin.holds_covariates:
        sentence = f"The scale and shape of each margin depended on {covariates}."
        return Description(qualifier=f" adjusted for {covariates}", methods=(sentence,))
    adjusted = f"Each variable was adjusted for {covariates}"
    return Description(
        qualifier=f" adjusted for {covariates}",
        plain=(f"{adjusted}, by a linear regression whose uncertainty is carried.",),
        methods=(f"{adjusted} by a linear regression within the model.",),
        priors=(f"The slopes on the covariates had {_SLOPE_PRIORS[slope_prior]}.",),
    )


class Covariates(Component):
    """The design is centred and scaled. Complete data keep only their regression on it."""

    order = 1

    adjust: Names
    adjust_levels: list[list[Any] | None]
    adjust_mean: Floats
    adjust_scale: Floats
    adjust_design: Floats | None = None  # with NaN for a missing cell
    adjust_slopes: Floats | None = None
    adjust_root: Floats | None = None  # times its transpose, the inverse of the design's scatter
    slope_prior: str | None = None

    @classmethod
    def is_in(cls, record: Record) -> bool:
        return "adjust_mean" in record.inputs

    @property
    def _slopes(self) -> str:
        """Up to format 3, slopes that were drawn in the chain had a learned width."""
        return self.slope_prior or ("flat" if self.adjust_design is None else "learned")

    def design(self, rows: pd.DataFrame) -> Floats:
        coded = self.coding.design(rows)
        return np.asarray((coded - self.adjust_mean) / self.adjust_scale)

    @property
    def coding(self) -> Coding:
        return Coding(self.adjust, self.adjust_levels)

    def fill(self, spec: _core.RowsSpec, model: RowModel) -> None:
        if self.adjust_design is not None and not model.margin.holds_covariates:
            spec.covariates, spec.slopes = model.in_chain(self.adjust_design), self._slopes
            spec.categories = self._categories() if self.has_gaps else []

    @property
    def has_gaps(self) -> bool:
        return self.adjust_design is not None and bool(np.isnan(self.adjust_design).any())

    def _categories(self) -> list[Floats]:
        """For each covariate, its columns of the design at each level; nothing for a number."""
        found, end = [], 0
        for levels in self.adjust_levels:
            own = slice(end, end := end + (len(levels) - 1 if levels else 1))
            dummies = np.eye(len(levels))[:, 1:] if levels else np.empty((0, 1))
            found.append((dummies - self.adjust_mean[own]) / self.adjust_scale[own])
        return found

    def features(self) -> list[str]:
        return ["missing covariates"] * self.has_gaps

    def describe(self, model: RowModel) -> Description:
        each = zip(self.adjust, self.adjust_levels, strict=True)
        names = (f"{name}" + (f" ({len(own)} levels)" if own else "") for name, own in each)
        whole = described(", ".join(names), self._slopes, model)
        if not self.has_gaps:
            return whole
        rows = np.isnan(np.asarray(self.adjust_design)).any(axis=1).sum()
        drawn = Description(
            detail=f"; {rows:,} row{'s lack' if rows > 1 else ' lacks'} a covariate",
            plain=("Missing covariates were taken as missing at random, and drawn along the way.",),
            methods=(
                "Missing covariates were taken as missing at random, and imputed within the model, "
                "with independent multinomial laws for categories and a normal law for numbers "
                "given those.",
            ),
        )
        return whole.followed_by(drawn)

    def upgraded(self, state: Arrays, model: RowModel, prefix: str) -> Arrays:
        """Up to format 3, the covariates were the first of the factors."""
        is_drawn = self.adjust_design is not None and not model.margin.holds_covariates
        if not state or not is_drawn or f"{prefix}effects" in state:
            return state
        state, count = dict(state), len(self.adjust_mean)
        keys = [f"{prefix}factors.{name}" for name in ("design", "loadings", "variances")]
        design, loadings, widths = map(state.pop, keys)
        loadings = loadings.reshape(model.size, -1)
        state[f"{prefix}effects"] = loadings[:, :count].ravel()
        state[f"{prefix}effect_widths"] = widths[:count]
        if model.hidden:
            rest = design[count * int(model.data.n) :], loadings[:, count:].ravel(), widths[count:]
            state |= zip(keys, rest, strict=True)
        return state


def coded(
    covariates: Any,
    nominal: Any,
    rows: Integers | None = None,
    *,
    features: Iterable[str],
    counts: Floats | None = None,
) -> Covariates | None:
    """`covariates` are a table of them, or None. Only `rows` count, and the others get zeros. The
    model's `features` may rule missing cells out, and `counts` are any weights of the rows."""
    if covariates is None:
        return None
    found = conflict(features, "missing covariates")
    if_missing = found and f"{found[0]} cannot take missing covariates; {found[1]}"
    coding = coding_of(covariates, nominal, rows, if_missing)
    used = slice(None) if rows is None else rows
    _require_rows(
        len(coding.owners()), (len(covariates.iloc[used]) if counts is None else counts.sum()) - 1
    )
    columns = coding.design(covariates.iloc[used], may_lack=True)
    mean, scale = np.nanmean(columns, axis=0), np.nanstd(columns, axis=0)
    if counts is not None:
        mean = counts @ np.nan_to_num(columns) / np.maximum(counts @ ~np.isnan(columns), 1e-300)
    design = np.zeros((len(covariates), len(mean)))
    design[used] = (columns - mean) / scale
    filled = np.nan_to_num(design)
    inverse_root(filled.T @ filled, coding.owners())  # which refuses some that determine others
    return Covariates(
        adjust=coding.names,
        adjust_levels=coding.levels,
        adjust_mean=mean,
        adjust_scale=scale,
        adjust_design=design,
    )


def adjusted(model: RowModel, covariates: Covariates, values: Floats) -> RowModel:
    """`values` are those of the table, which the model may have reduced."""
    data, design = model.data, covariates.adjust_design
    assert design is not None
    if data.center is False:
        raise InputError("adjust needs an intercept, so center cannot be False")
    if isinstance(data, Reduced):
        root = inverse_root(design.T @ design, covariates.coding.owners())
        cross = design.T @ ((values - data.mean) / data.scale)
        left, own = _residual(data, replace(covariates, adjust_design=None), root, cross)
        return replace(model, data=left).adding(own)
    model = model.adding(covariates)
    refuse_determined(model)
    prior = _core.slope_prior_for(model.spec())
    return in_units_left(model).adding(replace(covariates, slope_prior=prior))


def determined(model: RowModel) -> list[Hashable]:
    """The columns of which its means leave nothing, as they were given."""
    spec = model.spec()
    spec.values = model.in_chain(model.rows.values)  # an unordered node is judged by its codes
    return [model.data.names[j] for j in np.flatnonzero(_core.is_determined(spec))]


def refuse_determined(model: RowModel, causes: str = "the covariates") -> None:
    _refuse_determined(determined(model), causes)


def causes_of(
    covariates: Covariates | None, rows: Integers, others: Floats, owners: list[Hashable]
) -> Floats:
    """For those rows, the covariates and other centred causes, turned to be orthonormal. `owners`
    names each of the others."""
    if covariates is not None and covariates.adjust_design is not None:
        others = np.column_stack([covariates.adjust_design[rows], others])
        owners = [*covariates.coding.owners(), *owners]
    _require_rows(len(owners), len(rows) - 1)
    return others @ inverse_root(others.T @ others / len(others), owners) if owners else others


def in_units_left(model: RowModel) -> RowModel:
    """Measurements are standardised by what the model's means leave of them."""
    if not model.data.standardize:
        return model
    scale = model.data.scale * _core.rough_deviations(model.spec())[: model.size]
    return replace(model, data=replace(model.data, scale=scale))


def _require_rows(columns: int, n: float) -> None:
    if columns > n - 1:
        raise InputError(
            f"the covariates take {columns} degrees of freedom of the {n:g} that the rows have, "
            "which leaves nothing to learn from; adjust for fewer, or merge their levels"
        )


def _refuse_determined(explained: list[Hashable], causes: str = "the covariates") -> None:
    if explained:
        raise InputError(
            f"{causes} determine {listed(explained)}, so it is both a covariate and a "
            "variable; leave it out of one of them"
        )


def refuse_explained(left: Floats, names: Names, causes: str = "the covariates") -> None:
    """`left` has the share of each variable's variance that they leave."""
    _refuse_determined([names[j] for j in np.flatnonzero(~(left > _NOTHING))], causes)


def inverse_root(scatter: Floats, owners: list[Any]) -> Floats:
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(scatter / np.outer(roots, roots))
    if values[0] < _NOTHING:
        tied = dict.fromkeys(owners[k] for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4))
        raise InputError(
            f"the covariates {listed(tied)} are constant or determine one another; leave one out"
        )
    return np.asarray(vectors / np.sqrt(values) / roots[:, None])


def _residual(
    data: Reduced, base: Covariates, root: Floats, cross: Floats
) -> tuple[Reduced, Covariates]:
    """Under a flat prior the slopes integrate out, at one degree of freedom each."""
    whitened = root.T @ cross
    scatter, n = data.scatter - whitened.T @ whitened, data.n - len(root)
    refuse_explained(np.diag(scatter) / np.diag(data.scatter), data.names)
    unit = np.sqrt(np.diag(scatter) / n) if data.standardize else np.ones(len(scatter))
    left = replace(
        data,
        scatter=in_native_memory(scatter / np.outer(unit, unit), n),
        n=n,
        scale=data.scale * unit,
        spent=len(root),
    )
    return left, replace(base, adjust_slopes=root @ whitened / unit, adjust_root=root)


def within_scatter(whole: Reduced, names: list[Any], nominal: Any) -> tuple[Reduced, Covariates]:
    """Adjusts some variables of a scatter for the others, which are those `names`."""
    if nominal is not None:
        raise InputError("a Scatter has no categories, so nominal cannot apply")
    taken = [whole.names.index(name) for name in names]
    kept = [place for place in range(len(whole.names)) if place not in taken]
    if len(kept) < 2:
        raise InputError(f"a graph needs at least 2 variables, but adjust leaves {len(kept)}")
    _require_rows(len(taken), whole.n)
    levels: list[list[Any] | None] = [None] * len(taken)
    base = Covariates(
        adjust=tuple(names),
        adjust_levels=levels,
        adjust_mean=whole.mean[taken],
        adjust_scale=whole.scale[taken],
    )
    rest = {
        "mean": whole.mean[kept],
        "scale": whole.scale[kept],
        "scatter": whole.scatter[np.ix_(kept, kept)],
    }
    data = replace(whole, names=tuple(whole.names[place] for place in kept), **rest)  # type: ignore[arg-type]
    return _residual(
        data,
        base,
        inverse_root(whole.scatter[np.ix_(taken, taken)], names),
        whole.scatter[np.ix_(taken, kept)],
    )
