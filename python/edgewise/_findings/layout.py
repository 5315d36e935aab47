"""Tables whose rows are not the observations, or whose columns are not the variables.

These are told from the DataFrame, since no model may be able to take it as it is.
"""

import re
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Names
from .._formats.transposing import sign_of_samples
from .finding import Remedy, Trouble
from .imputations import stacked_imputations
from .panels import wide_panel

_RANK = re.compile(r"(?:^|[|;.] ?)([dkpcofgst])__[^|;]*$")
_RANKS = {
    "d": "domains",
    "k": "kingdoms",
    "p": "phyla",
    "c": "classes",
    "o": "orders",
    "f": "families",
    "g": "genera",
    "s": "species",
    "t": "strains",
}
_LOOKED_AT, _MOST_PAIRS = 200, 300


def _samples_in_columns(frame: pd.DataFrame, variables: Names) -> Trouble | None:
    index, first = frame.index, frame.iloc[:, 0]
    if first.dtype.kind == "O" and first[:_LOOKED_AT].is_unique:
        index, variables = pd.Index(first[:_LOOKED_AT]), variables[1:]
    if (sign := sign_of_samples(variables, index)) is None:
        return None
    seen = (
        f"The samples seem to be in the columns, since {sign}. The graph would then join samples, "
        "and not what was measured in them."
    )
    return Trouble(
        "samples-in-columns", variables, seen, (Remedy("If so", reading={"transpose": True}),)
    )


def _parents(names: Names) -> dict[Hashable, Hashable]:
    """Of each column, the nearest other column in its lineage."""
    known = {str(name).rstrip("|; "): name for name in names}
    found = {}
    for text, name in known.items():
        ends = [end.start() for end in re.finditer(r"[|;]|\.(?=[a-z]__)", text)]
        above = [text[:end] for end in reversed(ends)]
        if species := re.fullmatch(r"s__([^_ ]+)[_ ].*", text):
            above.append(f"g__{species[1]}")
        if parent := next((each for each in above if each in known), None):
            found[name] = known[parent]
    return found


def _mixed_ranks(frame: pd.DataFrame, variables: Names) -> Trouble | None:
    """A taxon that was not told apart further may stand beside others, but does not hold them."""
    names = tuple(name for name in variables if re.search(r"[|;]|__", str(name)))
    parents, head = _parents(names), frame.iloc[:_LOOKED_AT]
    both = [head[[parent, child]] for child, parent in list(parents.items())[:_MOST_PAIRS]]
    pairs = [pair.to_numpy(float) for pair in both if all(x.kind in "iuf" for x in pair.dtypes)]
    if not pairs or np.mean([not (pair[:, 0] < 0.999 * pair[:, 1]).any() for pair in pairs]) < 0.8:
        return None
    above = set(parents.values())
    leaves = [name for name in names if name not in above]
    ranks = {name: found[1] if (found := _RANK.search(str(name))) else "" for name in names}
    rank = Counter(ranks[name] for name in leaves).most_common(1)[0][0]
    reading: dict[str, Any] = {"exclude": [name for name in names if name in above]}
    if rank and [name for name in variables if f"{rank}__" in str(name)] == leaves:
        reading = {"columns": [f"*{rank}__*"]}
    values = head[leaves].to_numpy(float)
    is_counts, totals = not (values % 1 > 0).any(), np.nansum(values, axis=1)
    is_shares = not is_counts and totals.std() < 0.1 * totals.mean() and np.nanmin(values) >= 0
    is_alone = len(leaves) > 2 and ("columns" in reading or len(names) == len(variables))
    options = {"model": "compositional"} if is_shares and is_alone else {}
    child = next(name for name in leaves if name in parents)
    seen = (
        f"The columns are taxa of several ranks: {parents[child]!r} holds {child!r}, and "
        f"{len(above):,} of them hold others. A taxon is the sum of those within it, so they will "
        "all be joined, and a longer run does not help."
    )
    lead = f"To keep one rank, the {_RANKS.get(rank, 'lowest')}"
    remedies = (Remedy(lead, options, reading), Remedy(lead, reading=reading))
    return Trouble("mixed-ranks", tuple(name for name in names if name in above), seen, remedies)


def examine_layout(
    frame: pd.DataFrame, identifiers: Mapping[Hashable, Any], named: Mapping[str, Names]
) -> Trouble | None:
    """The frame still has the columns that the options have `named`. One such trouble hides any
    other."""
    taken = {name for names in named.values() for name in names}
    variables = tuple(name for name in frame.columns if name not in taken)
    if len(variables) < 2 or len(frame) < 3 or not frame.columns.is_unique:
        return None
    return (
        _samples_in_columns(frame, variables)
        or _mixed_ranks(frame, variables)
        or stacked_imputations(frame, variables, identifiers, named)
        or wide_panel(frame, variables, identifiers, named)
    )
