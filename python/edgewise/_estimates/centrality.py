"""Summaries of each variable's place in the network, draw by draw."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import labelled, pair_ends
from .._base.names import listed
from .._base.types import Arrays, Floats, Names
from .._graphs.groups import Groups, resolve_groups
from .draws import StoredDraws

OF_ANY_RUN = ("degree", "strength", "expected_influence", "predictability")
BRIDGE = "bridge_strength"
# Of the entries of all the draws' matrices: about a third of a second.
_MOST_ENTRIES_UNASKED = 3e7


def is_quick(draws: StoredDraws) -> bool:
    return draws.has_matrices and draws.weight.size * draws.variables**2 <= _MOST_ENTRIES_UNASKED


def communities_of(given: Any, names: Names, groups: Groups | None) -> Groups | None:
    """`given` is as `groups` are, or has the label of each variable; None takes the run's own."""
    if given is None:
        return groups
    given = given.to_dict() if isinstance(given, pd.Series) else given
    if isinstance(given, Mapping) and all(map(pd.api.types.is_scalar, given.values())):
        if unlabelled := [name for name, label in given.items() if pd.isna(label)]:
            raise InputError(f"communities has no label for {listed(unlabelled)}")
        given = {
            label: [name for name in given if given[name] == label] for label in given.values()
        }
    try:
        return resolve_groups(given, names)
    except InputError as error:
        raise InputError(f"communities are given as groups are: {error}") from None


def measured(draws: StoredDraws, measures: Iterable[str], communities: Groups | None) -> Arrays:
    """Each with shape (chain, draw, variable). The strength is kept, as it is asked for most."""
    measures = list(measures)
    known = {name: draws.measures[name].copy() for name in measures if name in draws.measures}
    if lacking := [name for name in measures if name not in known]:
        known |= _computed(draws, lacking, communities)
    if "strength" in lacking and is_quick(draws):
        draws.measures["strength"] = known["strength"].copy()
    return {name: known[name] for name in measures}


def _computed(draws: StoredDraws, measures: list[str], communities: Groups | None) -> Arrays:
    found = {name: np.zeros((draws.chains, draws.count, draws.variables)) for name in measures}
    if BRIDGE in found and communities is None:
        raise InputError(f"{BRIDGE} needs communities")
    for chunk in draws.chunks():
        own = {name: each[chunk.chain, chunk.start : chunk.stop] for name, each in found.items()}
        if "degree" in own:
            draw, pair = np.nonzero(draws.unpacked(draws.packed_graphs(chunk)))
            degrees = own["degree"]
            for end in pair_ends(pair, draws.variables):
                counts = np.bincount(draw * draws.variables + end, minlength=degrees.size)
                degrees += counts.reshape(degrees.shape)
        if set(own) == {"degree"}:
            continue
        weights = draws.matrices("partial_correlations", chunk) - np.eye(draws.variables)
        if "strength" in own:
            own["strength"][:] = np.abs(weights).sum(axis=2)
        if "expected_influence" in own:
            signed = weights[:, :, ~draws.unordered].sum(axis=2)
            own["expected_influence"][:] = np.where(draws.unordered, np.nan, signed)
        if "predictability" in own:
            own["predictability"][:] = draws.explained(chunk)
        if BRIDGE in own and communities is not None:
            is_across = communities.membership[:, None] != communities.membership
            own[BRIDGE][:] = (np.abs(weights) * is_across).sum(axis=2)
    return found


def one_measure(draws: StoredDraws, measure: Any, communities: Groups | None) -> Floats:
    """With a row for each draw of any chain."""
    measure = checks.choice(measure, "measure", (*OF_ANY_RUN, BRIDGE))
    return np.concatenate(measured(draws, [measure], communities)[measure])


def described(values: Floats, weights: Floats, tail: float) -> tuple[Floats, Floats, Floats]:
    """The mean of each column, and the ends of its interval."""
    lower, upper = np.quantile(
        values, [tail, 1 - tail], axis=0, method="inverted_cdf", weights=weights.ravel()
    )
    return weights.ravel() @ values / weights.size, lower, upper


def table(
    draws: StoredDraws, names: Names, tail: float, communities: Groups | None
) -> pd.DataFrame:
    measures = [*OF_ANY_RUN, *[BRIDGE] * bool(communities)] if draws.has_matrices else ["degree"]
    columns: Arrays = {}
    for name, values in measured(draws, measures, communities).items():
        titles = name, f"{name}_lower", f"{name}_upper"
        columns |= zip(titles, described(np.concatenate(values), draws.weight, tail), strict=True)
    return pd.DataFrame(columns, list(names))


def outranking(values: Floats, weights: Floats, names: Names) -> pd.DataFrame:
    shares = weights.ravel() / weights.size
    rows = [shares @ (column[:, None] > values) for column in values.T]
    return labelled(np.clip(rows, 0, 1), names)


def strongest(draws: StoredDraws, names: Names) -> str:
    values = one_measure(draws, "strength", None)
    means, lower, upper = described(values, draws.weight, 0.025)
    first, *others = order = np.argsort(-means, kind="stable")
    chance = np.average(
        values[:, first] > values[:, others].max(axis=1), weights=draws.weight.ravel()
    )
    each = [f"{names[j]} {means[j]:.2f} ({lower[j]:.2f} to {upper[j]:.2f})" for j in order[:3]]
    return (
        f"by strength, with 95% intervals: {', '.join(each)}; {names[first]} outranks all others "
        f"with probability {chance:.2f}"
    )
