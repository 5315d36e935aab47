"""Whether a second sample shows what the first led one to expect."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError, warn
from .._base.matrices import from_pairs, to_pairs
from .._base.names import listed
from .._base.types import Floats, Integers
from .._estimates.contrasts import WithStrengths
from .._estimates.mixtures import Conditionals, quantile
from .._estimates.own import Correlations
from .._posterior.posterior import Posterior
from .._posterior.rows import coded
from .._spec.conflicts import SCATTER, refuse_conflict
from .._tables.roles import EQUAL, framed, named_by, take_roles
from .._tables.scatter import Scatter
from .._tables.table import Table, as_table
from .._tables.unordered import with_nodes
from .samples import Sample, inflation, permutation_test
from .source import Length, Source, run

_DRAWS, _CHAINS = 300, 4
_MOST_USED, _LEAST_USED, _DRAWN_PAIRS, _AT_A_TIME = 400, 40, 1e7, 1 << 21


def _table_of(first: Source, other: Any) -> tuple[Table | Scatter, dict[str, Any]]:
    """Another sample of the same variables, coded as the first is; and its options."""
    names, covariates = first.model.data.names, first.covariates
    options = first.margin.named_options() | {"weights": first.model.weights_name}
    options, nominal = {k: x for k, x in options.items() if x is not None}, list(first.nodes)
    if covariates is not None:
        levels = zip(covariates.adjust, covariates.adjust_levels, strict=True)
        options |= {"adjust": list(covariates.adjust)}
        nominal += [name for name, own in levels if own]
    options["nominal"] = nominal or None
    if isinstance(other, Scatter):
        if first.model.kind != "gaussian":
            raise InputError(f"the {first.model.kind} model needs rows, and other is a Scatter")
        if first.nodes:
            refuse_conflict("unordered nodes", SCATTER)
        given, wanted = other.names, (*names, *(covariates.adjust if covariates else ()))
    else:
        other = framed(other, options)[0]
        roles = [x for own in named_by(options).values() for x in own if x != EQUAL]
        given, wanted = tuple(other.columns), tuple(dict.fromkeys((*names, *roles)))
    if absent := [name for name in wanted if name not in given]:
        raise InputError(
            f"the other sample lacks {listed(absent)}; give it those, or give its own fit"
        )
    if extra := [name for name in given if name not in wanted]:
        warn(f"the other sample's {listed(extra)} are not in the first, and were left out")
    if isinstance(other, Scatter):
        own = {"adjust": options.get("adjust")}
        return other._part([given.index(name) for name in wanted]), own
    frame, options = take_roles(other[list(wanted)], options)
    columns = first.model.columns() or ()
    worded = {x.name: coded(frame[x.name], x) for x in columns if x.labels is not None}
    frame = frame.copy()
    for name, positions in worded.items():
        frame[name] = positions
    return first.model.margin.checked(with_nodes(as_table(frame), options)), options


def _require_alike(first: Source, second: Source) -> None:
    if odd := set(first.model.data.names) ^ set(second.model.data.names):
        raise InputError(
            f"only one of the two runs has {listed(sorted(odd, key=str))}; an edge depends on all "
            "the variables, so fit both on the same"
        )
    for what, a, b in (
        ("model", first.model.kind, second.model.kind),
        ("hidden factors", first.model.hidden, second.model.hidden),
        ("unordered nodes", *(sorted(map(str, each.nodes)) for each in (first, second))),
        ("covariates", *(sorted(map(str, {*x.causes} - {*x.nodes})) for x in (first, second))),
    ):
        if a != b:
            raise InputError(
                f"the two runs differ in their {what} ({a} and {b}), so their edges do not mean "
                "the same; give the other table itself"
            )
    others = {column.name: column.labels or () for column in second.model.columns() or ()}
    for column in first.model.columns() or ():
        own, theirs = column.labels or (), others.get(column.name, ())
        if [x for x in own if x in theirs] != [x for x in theirs if x in own]:
            raise InputError(
                f"the levels of {column.name!r} have different orders in the two runs; give the "
                "other table itself"
            )


def _shown(sizes: Floats, entries: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of what a block of so many entries shows of a true strength, all in
    standard errors; as in estimates/own.hpp."""
    variances = (entries + 2 * sizes**2) / (2 * (entries + sizes**2))
    return np.sqrt(entries + sizes**2 - variances), variances


def _behind(shown: Floats, entries: Floats) -> Floats:
    """The true strength that has that mean."""
    square = np.maximum(shown, np.sqrt(entries - 0.5)) ** 2 + 1
    total = (square + np.sqrt(square**2 - 2 * entries)) / 2
    return np.asarray(np.sqrt(np.maximum(total - entries, 0)))


def _predicted(
    source: Source, own: Correlations, pairs: Integers, widening: Floats, tail: float
) -> Floats:
    """The ends of each pair's interval, and the normal quantile of what was seen. Each draw
    predicts a Fisher's z about its own, with the second sample's error. The variances of both the
    draws and that error are multiplied by `widening`. `pairs` are their places in `own`."""
    from scipy.special import log_ndtr, logsumexp, ndtri_exp

    seen, errors = own.centres[pairs], np.nan_to_num(own.errors[pairs], posinf=1)
    count = int(np.clip(_DRAWN_PAIRS / len(seen), _LEAST_USED, _MOST_USED))
    draws, found = np.arctanh(0.999999 * source.partial_correlations(count)), []
    variances = widening * errors**2 + (widening - 1) * draws.var(axis=0)
    blocks = own.blocks if isinstance(own, WithStrengths) else {}
    unsigned = np.flatnonzero(np.isin(pairs, list(blocks)))
    entries = np.array([blocks[pair][0].size for pair in pairs[unsigned]], dtype=float)
    for k in unsigned:
        block = np.tanh(blocks[pairs[k]][0])
        left = np.linalg.det(np.eye(len(block)) - block @ block.T)
        seen[k] = np.arctanh(np.sqrt(np.clip(1 - left, 0, 0.999999)))
    means, spreads = _shown(draws[:, unsigned] / errors[unsigned], entries)
    draws[:, unsigned] = means * errors[unsigned]
    variances[unsigned] *= spreads.mean(axis=0)
    for part in np.array_split(np.arange(len(seen)), 1 + draws.size // _AT_A_TIME):
        mixture = Conditionals(draws[:, part], np.sqrt(variances[part]), np.array(np.inf))
        scores = (seen[part] - mixture.location) / mixture.scale
        below, above = (logsumexp(log_ndtr(x), axis=0) - np.log(count) for x in (scores, -scores))
        z = np.sign(above - below) * ndtri_exp(np.minimum(below, above))
        found.append([*(quantile(mixture, share) for share in (tail, 1 - tail)), z])
    ends, z = np.split(np.hstack(found), [2])
    ends[:, unsigned] = errors[unsigned] * _behind(ends[:, unsigned] / errors[unsigned], entries)
    return np.vstack([np.tanh(ends), z])


def _statement(table: pd.DataFrame, chance: float, level: float) -> str:
    count, pairs = int(table["surprising"].sum()), int(table["z"].notna().sum())
    verdict = "The two samples are consistent with one network"
    if chance < 0.05:
        a, b = table.loc[0, "a"], table.loc[0, "b"]
        verdict = f"The two samples differ by more than chance, most in {a!r} with {b!r}"
    present = table[table["evidence"] == "present"]
    again = (present["other_evidence"] == "present") & (present["expected"] * present["seen"] > 0)
    return (
        f"{verdict} (permutation test, p = {chance:.2g}). Of {pairs:,} pairs, {count:,} "
        f"{'is' if count == 1 else 'are'} surprising, where chance alone would give "
        f"{(1 - level) * pairs:,.1f}. Of the {len(present):,} edges present in the first sample, "
        f"{again.sum():,} are present again with the same sign, and "
        f"{(present['other_evidence'] == 'absent').sum():,} are absent."
    )


def replication(
    posterior: Posterior,
    other: Any,
    level: float,
    seed: int | None,
    threads: int | None,
    progress: bool | None,
) -> pd.DataFrame:
    level, seed = checks.fraction(level, "level"), checks.seed(seed)
    first = Source(posterior, "replication")
    posterior._draws.require_matrices()
    if not isinstance(other, Posterior):
        model = first.model_of(*_table_of(first, other))
        other = run(
            model, Length(_DRAWS, _CHAINS, seed, threads), is_quiet=False, progress=progress
        )
    second = Source(other, "replication")
    _require_alike(first, second)
    order = np.array([other.names.index(name) for name in posterior.names])
    places = from_pairs(np.arange(posterior._draws.pairs), len(order))
    pairs = to_pairs(places[np.ix_(order, order)]).astype(np.intp)  # in the second's own order
    if not isinstance(own := other._results.own, Correlations):
        raise InputError("the other run kept no own estimates; give the other table itself")
    seen, errors = own.centres[pairs], own.errors[pairs]

    random = np.random.default_rng(seed)
    samples = [
        Sample(each, np.array([each.names.index(name) for name in first.names]), random)
        for each in (first, second)
    ]
    chance, widening = permutation_test(samples[0], samples[1], random), np.ones(len(pairs))
    is_signed = to_pairs(np.outer(~first.model.unordered, ~first.model.unordered))
    widening[is_signed] = inflation(*samples)
    results, is_known = posterior._results, np.isfinite(errors)
    lower, upper, z = _predicted(first, own, pairs, widening, (1 - level) / 2)
    if first.nodes:  # whose edges the rows were not dealt for
        from scipy.special import ndtr

        unsigned = z[is_known & ~is_signed]
        least = 2 * len(unsigned) * ndtr(-np.abs(unsigned).max(initial=0))
        chance = min(2 * chance, 2 * least if len(unsigned) else 1, 1)
    table = results.pairs.table()[["a", "b"]].assign(
        expected=results.pairs.partial_correlations(),
        lower=np.where(is_known, lower, -1),
        upper=np.where(is_known, upper, 1),
        seen=np.where(is_known, np.tanh(seen), np.nan),
        z=np.where(is_known, z, np.nan),
        surprising=is_known & (np.abs(z) > NormalDist().inv_cdf((1 + level) / 2)),
        evidence=results.usual_verdicts.evidence,
        other_evidence=other._results.usual_verdicts.evidence[pairs],
    )
    table = table.sort_values("z", key=abs, ascending=False, kind="stable", ignore_index=True)
    table.attrs = {"statement": _statement(table, chance, level), "p_value": chance}
    return table
