"""The check of fit, for one network or for each population of a run."""

from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.errors import warn
from .._components.populations.posterior import PopulationsPosterior
from .._findings.finding import Finding, restored, stored
from .._plots.misfit import Profile
from .._posterior.posterior import Posterior
from .misfits import Comparison, Misfit
from .profiles import profile
from .source import Source
from .verdicts import failed, findings


class _Part(NamedTuple):
    where: str  # empty for a whole run
    comparison: Comparison
    misfits: list[Misfit]


def _parts(posterior: Posterior, tables: int, seed: int | None) -> list[_Part]:
    tables, random = (
        checks.integer(tables, "tables", 20, 200),
        np.random.default_rng(checks.seed(seed)),
    )
    members = {"": posterior}
    if isinstance(posterior, PopulationsPosterior):
        members = {f"In {x}": posterior.population(x) for x in posterior.populations}
    sources = {k: Source(each, "check_fit", may_be_a_part=True) for k, each in members.items()}
    if not all(source.has_rows for source in sources.values()):
        warn(
            "this run kept no rows, since it is of a matrix or of an earlier release, so only its "
            "correlations were checked; for the other checks, fit the table itself"
        )
    comparisons = {k: Comparison(source, tables, random) for k, source in sources.items()}
    return [_Part(where, each, each.misfits()) for where, each in comparisons.items()]


def check_fit(posterior: Posterior, tables: int, seed: int | None) -> list[Finding]:
    by = posterior._model.by if isinstance(posterior, PopulationsPosterior) else None
    found = []
    for where, comparison, misfits in _parts(posterior, tables, seed):
        for each in findings(comparison, misfits, {"by": by or "population"} if where else {}):
            message = f"{where}: {each.message}" if where else each.message
            found.append(restored(stored(each) | {"message": message}))
    return found


def worst(posterior: Posterior, finding: int, tables: int, seed: int | None) -> Profile:
    """The figure of that one of the findings; or of the closest call, if there is none."""
    parts = _parts(posterior, tables, seed)
    found = [(part, each) for part in parts for each in failed(part.misfits)]
    closest = max(
        ((part, each) for part in parts for each in part.misfits), key=lambda x: x[1].excess
    )
    part, misfit = (found or [closest])[
        checks.integer(finding, "finding", 0, max(len(found) - 1, 0))
    ]
    shown = profile(part.comparison, misfit)
    return shown._replace(title=f"{part.where}: {shown.title}") if part.where else shown
