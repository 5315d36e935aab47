"""Series of a model with lags that do not come back to their means."""

import numpy as np

from .._base.types import Floats, Integers, Names
from .finding import Remedy, Trouble, columns_in_words
from .sample import regressed, unit_columns, within

_LEAST_LAG, _LEAST_PAIRS = 4, 40
_LEAST_MEMORY = 0.6
_LEAST_TREND = 0.05  # of the variance within subjects


def _variogram(values: Floats, subjects: Integers, lag: int) -> Floats:
    gaps = (values[lag:] - values[:-lag])[subjects[lag:] == subjects[:-lag]]
    counts = (~np.isnan(gaps)).sum(axis=0)
    return np.where(counts >= _LEAST_PAIRS, np.nansum(gaps**2, axis=0) / counts, np.nan)


def _trends(values: Floats, subjects: Integers, elapsed: Floats, names: Names) -> Trouble | None:
    units = unit_columns(within(values, subjects))
    shares = (unit_columns(within(elapsed[:, None], subjects))[:, 0] @ units) ** 2
    memory = np.clip(((units[1:] * units[:-1]).sum(axis=0) - shares) / (1 - shares), 0, 0.99)
    worth = len(units) * (1 - memory) / (1 + memory)
    hit = (shares > _LEAST_TREND) & (worth * shares / (1 - shares) > 25)
    if hit.sum() < 2:  # it takes two to make a false edge
        return None
    found = tuple(names[j] for j in np.flatnonzero(hit))
    return Trouble(
        "dependent-rows",
        found,
        f"The {columns_in_words(found)} rise or fall with time, which accounts for up to "
        f"{shares.max():.0%} of their variation within a subject. Series with trends seem to "
        "predict one another.",
        (Remedy("To take them out", {"trend": True}),),
    )


def _wandering(values: Floats, subjects: Integers, names: Names, remedy: Remedy) -> Trouble | None:
    """Twice as far apart in time, the values of a random walk differ twice as much in square. For a
    series with the autocorrelation ρ it is 1 + ρ^lag times, whatever the subjects' means."""
    length = int(np.median(np.bincount(subjects)[subjects]))
    if (lag := min(length // 3, max(5, length // 30))) < _LEAST_LAG:
        return None
    memory = _variogram(values, subjects, 2 * lag) / _variogram(values, subjects, lag) - 1
    if not (found := tuple(names[j] for j in np.flatnonzero(memory > _LEAST_MEMORY))):
        return None
    return Trouble(
        "dependent-rows",
        found,
        f"The series in the {columns_in_words(found)} wander, and do not come back to a mean. A "
        "subject's mean then stands for nothing, and edges across time are less sure than they "
        "seem.",
        (
            remedy._replace(
                items=tuple(
                    name for name, own in zip(names, memory, strict=True) if own > _LEAST_MEMORY / 2
                )
            ),
        ),
    )


def drift(
    values: Floats,
    subjects: Integers,
    elapsed: Floats,
    design: Floats,
    names: Names,
    changes: Remedy,
) -> list[Trouble]:
    """The rows are in order, and `design` has what the model takes out within subjects.
    `changes` takes the differences of its items."""
    values = regressed(within(values, subjects), design)
    trends = _trends(values, subjects, elapsed, names)
    level = regressed(values, within(elapsed[:, None], subjects))
    found = _wandering(level, subjects, names, changes) or trends
    return [] if found is None else [found]
