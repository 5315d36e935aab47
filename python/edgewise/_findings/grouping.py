"""Rows that come in groups: the measures of one subject, or the rows of one site."""

import re
import shlex
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.types import Floats, Integers
from .._formats.aside import is_subject_name
from .finding import Finding, columns_in_words, names_flag
from .sample import MOST_STEPS, Sample, codes_of, group_sums, unit_columns

_SITE = re.compile(
    r"(.*[\W_])?(site|cent(er|re)|batch|region|country|state|city|clinic|hospital|school|lab|plate"
    r"|cohort|study|race|ethnicity|scanner)([\W_]?(id|code|no|nr|num|number))?",
    re.IGNORECASE,
)
_MOST_TARGETS = 40
_MOST_UNNAMED = 40
_MOST_FINDINGS = 3
_LEAST_SHARE = 0.03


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
    return is_subject_name(name) or bool(_SITE.fullmatch(str(name)))


def _wanders(cells: Floats) -> bool:
    """A series of whole numbers comes back to a level while the other series are still near."""
    cells = cells[~np.isnan(cells)]
    steps = np.diff(cells)
    moves = steps[steps != 0]
    is_slow = np.square(steps).mean() < cells.var()
    return bool(is_slow and len(moves) >= len(set(cells)) and 0.25 < (moves > 0).mean() < 0.75)


def _candidates(sample: Sample, beside: Mapping[Hashable, Any]) -> Iterator[_Candidate]:
    for name, cells in beside.items():
        yield _Candidate(name, cells, cells[sample.rows], True)
    may_group = (sample.level_counts > 2) & (sample.level_counts < 0.9 * len(sample.rows))
    places = np.flatnonzero(may_group & (sample.is_whole | ~sample.is_ordered))
    ends = {*places[: _MOST_UNNAMED // 2], *places[-_MOST_UNNAMED // 2 :]}
    for j, name in zip(places, sample.names(places), strict=True):
        is_label = _is_named(name) or not sample.is_ordered[j]
        if is_label or (j in ends and not _wanders(sample.values[:, j])):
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
    else:
        hit = (z > (3 if np.median(z) > 3 else 5)) & (share > 2 * _LEAST_SHARE)
        hit &= hit.mean() >= 0.25
    # It takes two columns to make a false edge.
    return _Effect(candidate, np.flatnonzero(hit), share.mean()) if hit.sum() >= 2 else None


def _finding(
    candidate: _Candidate, affected: str, *, is_index: bool, has_lagged_form: bool
) -> Finding:
    name, sizes = candidate.name, pd.Series(candidate.cells).value_counts().to_numpy()
    cure = (
        f"adjust=[{name!r}], nominal=[{name!r}] "
        f"({names_flag('adjust', [name])} {names_flag('nominal', [name])})"
    )
    give = "Make the row labels a column, and give" if is_index else "Give"
    is_balanced = len(sizes) > 5 and sizes.max() <= 1.1 * sizes.min()
    if not _SITE.fullmatch(str(name)) and (
        is_subject_name(name) or len(sizes) > MOST_STEPS or is_balanced
    ):
        if has_lagged_form:
            cure = (
                f"subject={name!r} (--subject {shlex.quote(str(name))}), and time= if the rows "
                "have an order in time"
            )
        return Finding(
            "repeated-measures",
            (name,),
            f"{name!r} puts the rows in {len(sizes):,} groups of about {np.median(sizes):.0f}, as "
            f"repeated measures do, and the groups differ in the {affected}. The rows then count "
            "as more evidence than they are, and differences between the groups become edges. "
            f"{give} {cure}.",
        )
    return Finding(
        "nominal-code",
        (name,),
        f"The {len(sizes)} values of {name!r} look like the names of categories, which differ in "
        f"the {affected}. One node cannot carry differences that follow no order, so they become "
        f"edges among those columns. {give} {cure}.",
    )


def groupings(
    sample: Sample,
    beside: Mapping[Hashable, Any],
    labels: Mapping[Hashable, Any],
    numbers: Mapping[Hashable, Any],
    *,
    has_categories: bool,
    has_lagged_form: bool,
) -> tuple[list[Finding], Sample]:
    """Beside the variables are columns that were set aside, the row labels, and covariates that
    were taken as numbers. A model that `has_categories` needs no order in its variables."""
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
    found: list[Finding] = []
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
        found.append(
            _finding(
                best.candidate, affected, is_index=name in labels, has_lagged_form=has_lagged_form
            )
        )
        sample = replace(sample.without([name]), groups=(*sample.groups, codes_of(cells)))
        candidates = [effect.candidate for effect in effects if effect is not best]
    return found, sample
