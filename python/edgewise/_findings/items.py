"""Which columns may be the items of one form."""

import re

import numpy as np

from .._base.types import Bools, Integers
from .sample import MOST_STEPS, Sample

_MOST_SETS = 30
_STEM = re.compile(r"(.+?)___.*|(.*?)[\W_]*\d+[a-zA-Z_]{0,2}|([^\W_]+)[\W_].*")


def by_name(sample: Sample, usable: Bools, least: int) -> list[Integers]:
    """The places of columns whose names share a stem, such as phq1 to phq9."""
    sets: dict[str, list[int]] = {}
    for place, name in zip(np.flatnonzero(usable).tolist(), sample.names(usable), strict=True):
        if found := _STEM.fullmatch(str(name)):
            sets.setdefault("".join(found.groups("")), []).append(place)
    return [np.array(places) for places in sets.values() if len(places) >= least][:_MOST_SETS]


def by_scale(sample: Sample, usable: Bools, least: int) -> list[Integers]:
    """Of ratings that begin at the same step and end about alike, or that have the same words."""
    sets: dict[object, list[int]] = {}
    for place in np.flatnonzero(usable & (sample.level_counts <= MOST_STEPS)).tolist():
        labels, (levels, _) = (
            sample.table.columns[sample.places[place]].labels,
            sample.levels[place],
        )
        if len(levels) > 1 and (labels is not None or sample.is_whole[place]):
            keys = [(levels[0], levels[-1]), (len(levels) > 2,)] if labels is None else [labels]
            for key in keys:
                sets.setdefault(key, []).append(place)
    return distinct([np.array(places) for places in sets.values() if len(places) >= least])


def distinct(sets: list[Integers]) -> list[Integers]:
    """From the largest."""
    found = {places.tobytes(): places for places in sets}
    return sorted(found.values(), key=len, reverse=True)[:_MOST_SETS]
