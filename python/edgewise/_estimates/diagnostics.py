"""Whether the chains can be trusted."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.matrices import labelled
from .._base.types import Floats, Names
from .._spec.until import Rule
from .averages import MOST_DISAGREEMENT
from .draws import even_places
from .remedies import causes
from .results import Results

_MOST_RHAT, _LEAST_ESS = _core.most_rhat, _core.least_effective_size
_SHORT_RUN = 100


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics:
    """The checks of whether the chains of a run agree, from `Posterior.diagnostics`.

    Attributes
    ----------
    table
        A row for the graph's size, the log likelihood and each of the model's own numbers. `rhat`
        compares the spread between the halves of all chains with that within them, by ranks, and
        should be at most 1.05. `ess_bulk` is the effective sample size, the number of independent
        draws that would be as informative, and should be at least 100; `ess_tail` is that for the
        5% and 95% quantiles. They are NaN for a quantity that never varies.
    edge_disagreement
        For each edge, the largest difference between two chains' probabilities of it, which should
        be at most 0.2. With populations or repeated measures, the other networks on that pair count
        too.
    problems
        What is wrong and what to do about it, in sentences. It is empty if no check failed.
    """

    table: pd.DataFrame
    edge_disagreement: pd.DataFrame
    problems: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether every check passed. That is evidence of convergence, not proof."""
        return not self.problems

    @property
    def _largest_gap(self) -> float:
        if graphs := vars(self).get("_graphs"):
            return float(max(each.averages.largest_gap for each in graphs))
        return float(self.edge_disagreement.to_numpy().max())

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> pd.DataFrame:
            """Among many variables the matrix is large, so it is made when it is asked for."""
            if name != "edge_disagreement" or not (graphs := vars(self).get("_graphs")):
                raise AttributeError(f"'Diagnostics' object has no attribute {name!r}")
            names = graphs[0].names
            gaps = reduce(np.maximum, (_gaps(each, len(names)) for each in graphs))
            return vars(self).setdefault(name, labelled(gaps, names))

    def __reduce__(self) -> tuple[Any, ...]:
        return Diagnostics, (self.table, self.edge_disagreement, self.problems)

    def __repr__(self) -> str:
        table = self.table.round({"rhat": 3, "ess_bulk": 0, "ess_tail": 0}).to_string()
        largest = self._largest_gap
        verdict = "\n".join(self.problems) or "No convergence check failed."
        return f"{table}\nlargest difference between chains on an edge: {largest:.3f}\n{verdict}"


def _with_late_matrix(
    table: pd.DataFrame, graphs: list[Results], problems: tuple[str, ...]
) -> Diagnostics:
    made = object.__new__(Diagnostics)
    vars(made).update(table=table, problems=problems, _graphs=graphs)
    return made


def _unsettled(graphs: list[Results]) -> dict[tuple[int, int], float]:
    """The pairs of variables on which the chains disagree, with the size of the gap."""
    size, found = len(graphs[0].names), dict[tuple[int, int], float]()
    for averages in (each.averages for each in graphs):
        if averages.largest_gap > MOST_DISAGREEMENT:
            pairs = np.flatnonzero((gaps := averages.gaps()) > MOST_DISAGREEMENT)
            ends = np.sort(np.array(averages.ends(pairs)) % size, axis=0).T.tolist()
            for (i, j), gap in zip(ends, gaps[pairs].tolist(), strict=True):
                found[i, j] = max(gap, found.get((i, j), 0))
    return found


def _findings(
    table: pd.DataFrame, gaps: dict[tuple[int, int], float], names: Names, count: int
) -> list[str]:
    found = []
    if count < _core.least_draws:
        found.append(f"{count} draws are too few to check")
    if table["rhat"].max() > _MOST_RHAT:
        found.append(
            f"R-hat of {table['rhat'].idxmax()} is {table['rhat'].max():.2f} (above {_MOST_RHAT})"
        )
    if table["ess_bulk"].min() < _LEAST_ESS:
        found.append(
            f"the effective sample size of {table['ess_bulk'].idxmin()} is "
            f"{table['ess_bulk'].min():.0f} (below {_LEAST_ESS:g})"
        )
    if gaps:
        i, j = max(sorted(gaps), key=gaps.__getitem__)
        found.append(
            f"chains differ by more than {MOST_DISAGREEMENT} in the probability of "
            f"{len(gaps)} edges, by {gaps[i, j]:.2f} for {(names[i], names[j])!r}"
        )
    return found


def chains_agree(diagnostics: Diagnostics, count: int) -> bool:
    """Whether chains of that many draws pass the checks that a longer run can help with."""
    table, gap = diagnostics.table, diagnostics._largest_gap
    return _core.chains_agree(count, table["rhat"].max(), table["ess_bulk"].min(), gap)


def _shortfall(until: Rule | None) -> list[str]:
    if (
        until is None
        or until.stopped_by not in ("time", "space")
        or until.error is None
        or until.work
    ):
        return []
    error = until.largest_error
    if error is not None and error <= until.error:
        return []
    return [
        f"The run was stopped for lack of {until.stopped_by} with a Monte Carlo error "
        + ("that is not yet known" if error is None else f"of up to {error:.2g}")
        + f", where {until.error:g} was asked for."
    ]


def _gaps(results: Results, size: int) -> Floats:
    """Between the chains. A graph may have several nodes for each of the variables."""
    gaps = results.spread(results.averages.gaps())
    copies = len(gaps) // size
    return np.asarray(gaps if copies == 1 else gaps.reshape(copies, size, copies, size).max((0, 2)))


def diagnose(traces: dict[str, Any], graphs: list[Results]) -> Diagnostics:
    """`graphs` has the results of the run, and then those of any further graphs."""
    results = graphs[0]
    recipe, names, weights = results.recipe, results.names, results.draws.weight
    places = even_places(weights)
    table = pd.DataFrame(
        [
            _core.mixing_of(np.take_along_axis(trace, places, 1).astype(float).T)
            for trace in traces.values()
        ],
        index=list(traces),
        columns=["rhat", "ess_bulk", "ess_tail"],
    )
    problems, gaps = _shortfall(recipe.plan.until), _unsettled(graphs)
    if found := _findings(table, gaps, names, weights.shape[1]):
        involved = np.isin(np.arange(len(names)), list(gaps))
        # A short run needs no other cause.
        named = (
            causes(results, involved | ~involved.any())
            if results.draws.count * recipe.plan.thin >= _SHORT_RUN
            else []
        )
        longer = (
            "raise warmup and draws, or thin, which adds iterations without storing them; or give "
            "until=ew.Until(seconds=600) (--until-seconds 600)."
        )
        advice = " ".join([*named, f"{'Or run' if named else 'Run'} longer: {longer}"])
        problems.append(f"The chains may not have converged: {'; '.join(found)}. {advice}")
    if recipe.model.structure.ratio == "calibrated" and recipe.plan.warmup < (
        least := _core.least_calibration(len(names))
    ):
        problems.append(
            f"A warm-up of {recipe.plan.warmup} iterations is too short to calibrate the prior "
            f"ratio; raise warmup to {least} or more."
        )
    return _with_late_matrix(table, graphs, tuple(problems))
