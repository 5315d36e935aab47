"""Rows that come in groups: the measures of one subject, or the rows of one site."""

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .._formats.aside import is_category_name, is_subject_name
from .finding import Kind, Remedy, Trouble, columns_in_words
from .sample import MOST_STEPS, Sample, codes_of, group_sums, unit_columns, within

_MOST_TARGETS = 40
_MOST_UNNAMED = 40
_MOST_FINDINGS = 3
_LEAST_SHARE = 0.03
_MOST_ALONG = 0.6
_COUNT = re.compile(r"(n|no|nr|num|number|count|years|days)\.?[\W_]+of[\W_]", re.IGNORECASE)


class _Candidate(NamedTuple):
    name: Hashable
    cells: Any  # in all the table's rows
    sampled: Any  # in the sample's, without missing codes
    is_label: bool  # whether it is known to be no quantity


class _Effect(NamedTuple):
    candidate: _Candidate
    columns: Integers
    share: float  # of the variance, in the mean column


def _is_named(name: Hashable) -> bool:
    return is_subject_name(name) or is_category_name(name)


def _wanders(cells: Floats) -> bool:
    """A series of whole numbers comes back to a level while the other series are still near."""
    cells = cells[~np.isnan(cells)]
    steps = np.diff(cells)
    moves = steps[steps != 0]
    is_slow = np.square(steps).mean() < cells.var()
    return bool(is_slow and len(moves) >= len(set(cells)) and 0.25 < (moves > 0).mean() < 0.75)


def _may_be_codes(name: Hashable, cells: Floats) -> bool:
    return not _COUNT.match(str(name)) and not _wanders(cells)


def _candidates(sample: Sample, beside: Mapping[Hashable, Any]) -> Iterator[_Candidate]:
    for name, cells in beside.items():
        yield _Candidate(name, cells, cells[sample.rows], True)
    may_group = (sample.level_counts > 2) & (sample.level_counts < 0.9 * len(sample.rows))
    places = np.flatnonzero(may_group & (sample.is_whole | ~sample.is_ordered))
    ends = {*places[: _MOST_UNNAMED // 2], *places[-_MOST_UNNAMED // 2 :]}
    for j, name in zip(places, sample.names(places), strict=True):
        is_label = _is_named(name) or not sample.is_ordered[j]
        if is_label or (j in ends and _may_be_codes(name, sample.values[:, j])):
            cells = sample.table.values[:, sample.places[j]]
            yield _Candidate(name, cells, sample.values[:, j], is_label)


def _as_normal(ratio: Floats, above: Floats, below: Floats) -> Floats:
    """Paulson's approximation to an F ratio with those degrees of freedom."""
    a, b, root = 2 / (9 * above), 2 / (9 * below), np.cbrt(ratio)
    return np.asarray(((1 - b) * root - (1 - a)) / np.sqrt(b * root**2 + a))


def _zigzag(means: Floats, sizes: Floats) -> Floats:
    """The lesser of the largest rise and the largest fall, in standard errors. If the levels are
    those of a quantity, the other columns only rise or only fall with them."""
    i, j = np.triu_indices(len(means), 1)
    steps = (means[j] - means[i]) / np.sqrt(1 / sizes[i] + 1 / sizes[j])
    steps = np.where(np.minimum(sizes[i], sizes[j]) >= 4, steps, 0)
    return np.asarray(np.minimum(steps.max(axis=0), -steps.min(axis=0)))


def _effect(candidate: _Candidate, scores: Floats) -> _Effect | None:
    """An analysis of variance of each column, less any smooth trend if the levels may be sizes."""
    codes = pd.factorize(candidate.sampled, sort=not candidate.is_label)[0]
    scores, codes = scores[codes >= 0], codes[codes >= 0]
    if len(codes) == 0 or not 2 <= codes.max() < len(codes) - 8:
        return None
    sizes = group_sums(~np.isnan(scores), codes)
    count, groups = sizes.sum(axis=0), (sizes > 0).sum(axis=0)
    scores = unit_columns(scores) * np.sqrt(count)
    means = group_sums(scores, codes) / np.maximum(sizes, 1)
    between = (sizes * means**2).sum(axis=0)
    noise = np.maximum(count - between, 1e-9) / (count - groups)
    is_short, free = len(means) <= MOST_STEPS, groups - 1
    if not candidate.is_label and len(means) > 6:
        weights = np.bincount(codes)
        trend = np.vander((np.cumsum(weights) - weights / 2) / len(codes), 3 if is_short else 6)
        root = np.sqrt(weights)[:, None]
        smooth = trend @ np.linalg.lstsq(trend * root, means * root)[0]
        between, free = (sizes * (means - smooth) ** 2).sum(axis=0), groups - trend.shape[1]
    z = np.nan_to_num(_as_normal(between / free / noise, free, count - groups))
    share = np.nan_to_num((between - free * noise) / count)
    if candidate.is_label:
        hit = (z > (2 if z.mean() > 2.2 else 4)) & (share > _LEAST_SHARE)
    elif is_short:
        zigzag = _zigzag(means, sizes) / np.sqrt(np.maximum(noise, 0.4))
        hit = (zigzag > 4) & (z > 4) & (share > _LEAST_SHARE)
        # A rating may have an odd step, but the other columns mostly rise or fall along it.
        along = unit_columns(codes[:, None].astype(float))[:, 0] @ scores
        hit &= np.square(along).sum() < _MOST_ALONG * (
            (sizes * means**2).sum() - (groups * noise).sum()
        )
    else:
        hit = (z > (3 if np.median(z) > 3 else 5)) & (share > 2 * _LEAST_SHARE)
        hit &= hit.mean() >= 0.25
    # It takes two columns to make a false edge.
    return _Effect(candidate, np.flatnonzero(hit), share.mean()) if hit.sum() >= 2 else None


def _as_subjects(name: Hashable, cells: Any, by: Integers | None) -> tuple[Remedy, ...]:
    lead = "To give each its own means"
    if by is None:
        return (Remedy(lead, {"subject": name}, unless=("subject", "by")),)
    visits = pd.Series(by).groupby([codes_of(cells), by]).size()
    if visits.index.get_level_values(0).is_unique:  # each stays in one population
        own = Remedy(lead, {"subject": name, "lags": 0}, unless=("subject", "lags", "time", "day"))
        return own, Remedy(lead, {"subject": name}, unless=("subject",))
    paired = Remedy(
        "To pair the rows of each", {"subject": name}, unless=("subject", "groups of a diary")
    )
    return (paired,) * bool(visits.max() == 1)


def _with_traits(remedy: Remedy, sample: Sample, candidate: _Candidate) -> Remedy:
    """A variable that never varies within a group, such as a subject's age, can be no node once
    each group has its own means."""
    is_still = ~(np.abs(within(sample.values, codes_of(candidate.sampled))) > 1e-9).any(axis=0)
    traits, has_gaps = [], False
    for name, place in zip(sample.names(is_still), sample.places[is_still], strict=True):
        cells = pd.Series(sample.table.values[:, place])
        if name != candidate.name and cells.groupby(codes_of(candidate.cells)).nunique().max() == 1:
            traits.append(name)
            has_gaps |= cells.hasnans
    if not traits:
        return remedy
    if has_gaps or "subject" not in remedy.options:
        return remedy._replace(reading={"exclude": traits})
    return remedy._replace(options={**remedy.options, "adjust": traits})


def _trouble(
    sample: Sample, candidate: _Candidate, affected: str, by: Integers | None, *, is_index: bool
) -> Trouble:
    name, sizes = candidate.name, pd.Series(candidate.cells).value_counts().to_numpy()
    remedies = [Remedy("To give each its own means", {"adjust": [name], "nominal": [name]})]
    is_balanced = len(sizes) > 5 and sizes.max() <= 1.1 * sizes.min()
    kind: Kind = "nominal-code"
    seen = (
        f"The {len(sizes)} values of {name!r} look like the names of categories, which differ in "
        f"the {affected}. An ordered node cannot carry differences that follow no order, so they "
        "become edges among those columns. Named in nominal alone, it is an unordered node."
    )
    if not is_category_name(name) and (
        is_subject_name(name) or len(sizes) > MOST_STEPS or is_balanced
    ):
        kind, remedies = "repeated-measures", [*_as_subjects(name, candidate.cells, by), *remedies]
        seen = (
            f"{name!r} puts the rows in {len(sizes):,} groups of about {np.median(sizes):.0f}, as "
            f"repeated measures do, and the groups differ in the {affected}. The rows then count "
            "as more evidence than they are, and differences between the groups become edges."
        )
    steps = ["data = data.reset_index()"] * is_index
    if has_gaps := bool(pd.isna(candidate.cells).any()):
        own = f"data[{name!r}]"
        filling = f'{own} = {own}.astype(str).mask({own}.isna(), "unknown")'
        steps.append(filling if kind == "nominal-code" else f"data = data[{own}.notna()]")
    how: dict[str, Any] = {"action": "; ".join(steps), "needs": (name,) * has_gaps}
    how["moves_rows"] = has_gaps and kind != "nominal-code"
    return Trouble(
        kind,
        (name,),
        seen,
        tuple(_with_traits(x._replace(**how), sample, candidate) for x in remedies),
    )


def groupings(
    sample: Sample,
    beside: Mapping[Hashable, Any],
    labels: Mapping[Hashable, Any],
    numbers: Mapping[Hashable, Any],
    by: Integers | None,
    *,
    has_categories: bool,
) -> tuple[list[Trouble], Sample]:
    """Beside the variables are columns that were set aside, the row labels, and covariates that
    were taken as numbers. A model that `has_categories` needs no order in its variables.
    `by` has the population of each row."""
    candidates = list(_candidates(sample, {**labels, **beside}))
    candidates += [
        _Candidate(name, cells, cells[sample.rows], _is_named(name))
        for name, cells in numbers.items()
        if not (cells[sample.rows] % 1).any()
    ]
    if has_categories:
        candidates = [
            each
            for each in candidates
            if each.name not in sample.names() or is_subject_name(each.name)
        ]
    found: list[Trouble] = []
    while candidates and len(found) < _MOST_FINDINGS:
        targets = np.flatnonzero(sample.is_ordered)
        targets = targets[:: 1 + len(targets) // (_MOST_TARGETS + 1)]
        names, effects = sample.names(targets), []
        for candidate in candidates:
            others = targets[[name != candidate.name for name in names]]
            if len(others) > 1 and (effect := _effect(candidate, sample.scores[:, others])):
                effects.append(effect._replace(columns=others[effect.columns]))
        if not effects:
            break
        best = max(effects, key=lambda effect: (effect.candidate.is_label, effect.share))
        name, cells = best.candidate.name, best.candidate.cells
        affected = columns_in_words(sample.names(best.columns))
        found.append(_trouble(sample, best.candidate, affected, by, is_index=name in labels))
        sample = replace(sample.without([name]), groups=(*sample.groups, codes_of(cells)))
        candidates = [effect.candidate for effect in effects if effect is not best]
    return found, sample
