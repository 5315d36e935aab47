"""A sample that was chosen by its total score."""

import math

import numpy as np

from .._base.types import Floats
from .finding import Trouble, columns_in_words
from .items import by_name, by_scale, distinct
from .sample import Sample

_LEAST_ITEMS, _LEAST_ROWS = 3, 60
_LEAST_EVIDENCE = 7.0  # a log likelihood ratio
_CUTS = np.linspace(-2.5, 4, 27)  # where a normal law may be cut, in its standard deviations


def _evidence(above: Floats) -> float:
    """For a normal law that is cut at zero, against a whole one."""
    first, second = above.mean(), np.square(above).mean()
    # The best inverse of the scale solves a quadratic, for each cut.
    inverse = (-_CUTS * first + np.sqrt((_CUTS * first) ** 2 + 4 * second)) / (2 * second)
    kept = np.array([math.erfc(cut / math.sqrt(2)) / 2 for cut in _CUTS])
    squares = _CUTS**2 + 2 * _CUTS * inverse * first + inverse**2 * second
    best = (np.log(inverse / kept) - squares / 2).max()
    return float(len(above) * (best + math.log(above.std()) + 0.5))


def is_cut_below(values: Floats) -> bool:
    """Whether the totals begin abruptly, well above the least that the items allow."""
    totals = np.sort(values.sum(axis=1))
    steps = np.diff(np.unique(totals))
    if len(steps) < 3 or len(totals) < _LEAST_ROWS:
        return False
    # Tied totals are spread over their step.
    spread = totals + np.median(steps) * (np.random.default_rng(0).random(len(totals)) - 0.5)
    above = np.sort(spread)[len(totals) // 100 :]  # a few may have been let in by mistake
    above -= above[0]
    low, middle = np.quantile(above, [0.15, 0.45])
    room = totals[len(totals) // 100] - np.quantile(values, 0.01, axis=0).sum()
    return bool(
        low < 0.85 * (middle - low) and room > 1.5 * middle and _evidence(above) > _LEAST_EVIDENCE
    )


def selected_total(sample: Sample) -> Trouble | None:
    usable = sample.is_ordered
    sets = [*by_name(sample, usable, _LEAST_ITEMS), *by_scale(sample, usable, _LEAST_ITEMS)]
    for places in distinct([np.flatnonzero(usable), *sets]):
        values = sample.values[:, places]
        values = values[~np.isnan(values).any(axis=1)]
        if len(places) < _LEAST_ITEMS or not len(values):
            continue
        spreads = values.var(axis=0)
        if spreads.max() > 0.6 * spreads.sum():  # the total is little but that column
            continue
        for sign, end in ((1, "below"), (-1, "above")):
            if is_cut_below(sign * values):
                names, totals = sample.names(places), values.sum(axis=1)
                is_scored = sample.is_number[places].all()
                cut = f"{np.quantile(totals, 0.5 - 0.49 * sign, method='nearest'):,.6g}"
                seen = (
                    f"The total of the {columns_in_words(names)} ends abruptly, with hardly a row "
                    f"{end} {cut if is_scored else 'a certain score'}, as when people are chosen "
                    "by a cut-off. Among those chosen, one high answer makes up for a low one, so "
                    "unrelated items are joined negatively and true edges are weakened."
                )
                otherwise = (
                    "Fit a sample that also has the people on the other side of the cut-off, or "
                    "one that was chosen by another measure."
                )
                return Trouble("selected-total", names, seen, otherwise=otherwise)
    return None
