"""Scoring estimates of a graph against the true one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import Square, square, to_pairs
from .._base.types import Bools, Floats, Names
from .._graphs.graph import Graph, adjacency_on
from .._graphs.truth import counts_above, true_graph
from .._posterior.posterior import Posterior

_BINS = 10


@dataclass(frozen=True)
class Estimate:
    """Whatever is given to `compare`, by pair, in the order of the true graph's variables."""

    scores: Floats
    are_probabilities: bool
    precision: Floats | None = None


def _from_precision(matrix: Square, names: Names) -> Estimate:
    precision = matrix.positive_definite().ordered_as(names)
    roots = np.sqrt(np.diag(precision))
    return Estimate(to_pairs(np.abs(precision) / np.outer(roots, roots)), False, precision)


def _estimate(result: Any, names: Names, what: str) -> Estimate:
    result = getattr(result, "posterior_", result)
    if isinstance(result, Posterior):
        scores = to_pairs(square(result.edge_probabilities, what).ordered_as(names))
        if not result._draws.has_precision:
            return Estimate(scores, True)
        return Estimate(scores, True, square(result.precision, what).ordered_as(names))
    if hasattr(result, "precision_"):
        return _from_precision(square(result.precision_, what), names)
    if not isinstance(result, np.ndarray | pd.DataFrame | list):
        graph = result.graph if isinstance(getattr(result, "graph", None), Graph) else result
        return Estimate(to_pairs(adjacency_on(graph, names, what)).astype(float), True)
    matrix = square(result, what)
    is_binary = np.isin(matrix.values, (0, 1)).all()
    if (np.diag(matrix.values) > 0).all() and not is_binary:
        return _from_precision(matrix, names)
    matrix.refuse_where((matrix.values < 0) | (matrix.values > 1), "must hold probabilities")
    return Estimate(to_pairs(matrix.symmetric().ordered_as(names)), True)


def _ratio(above: float, below: float) -> float:
    return above / below if below else np.nan


def _of_graph(found: Bools, real: Bools) -> dict[str, float]:
    tp, fp, fn, tn = (int((a & b).sum()) for a in (found, ~found) for b in (real, ~real))
    return {
        "true_positives": tp,
        "false_positives": fp,
        "false_negatives": fn,
        "true_negatives": tn,
        "f1": _ratio(2 * tp, 2 * tp + fp + fn),
        "sensitivity": _ratio(tp, tp + fn),
        "specificity": _ratio(tn, tn + fp),
        "mcc": _ratio(tp * tn - fp * fn, ((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)) ** 0.5),
        "hamming": (fp + fn) / len(real),
    }


def _of_scores(estimate: Estimate, real: Bools) -> dict[str, float]:
    scores = estimate.scores
    true, false = counts_above(scores, real)
    bins = np.minimum(scores * _BINS, _BINS - 1).astype(int)
    known = 1 if estimate.are_probabilities else np.nan
    return {
        "roc_auc": _ratio(float(np.trapezoid(true, false)), true[-1] * false[-1]),
        "pr_auc": _ratio(float(np.diff(true) @ (true[1:] / (true + false)[1:])), true[-1]),
        "brier": known * float(np.mean((scores - real) ** 2)),
        "calibration_error": known * np.abs(np.bincount(bins, scores - real)).sum() / len(real),
    }


def _of_precision(estimated: Floats | None, true: Floats | None) -> dict[str, float]:
    from scipy.linalg import eigvalsh

    if estimated is None or true is None:
        return {"kl": np.nan, "stein_loss": np.nan}
    ratios = eigvalsh(estimated, true)
    return {
        "kl": float(np.sum(ratios - np.log(ratios) - 1) / 2),
        "stein_loss": float(np.sum(1 / ratios + np.log(ratios) - 1)),
    }


def compare(truth: Any, *results: Any, threshold: float = 0.5, **named: Any) -> pd.DataFrame:
    """Score estimates of a graph against the true one.

    Parameters
    ----------
    truth : Simulation or Graph or array or DataFrame
        What `simulate` returns, a graph, or a precision matrix.
    *results
        Each is a Posterior, a search result, a graph, a matrix of edge probabilities (whose
        diagonal is zero), a precision matrix or a fitted scikit-learn estimator; or a dict of these
        by name.
    threshold
        An edge counts as found if its probability is above this. In a precision matrix, it counts
        if its entry is not zero.
    **named
        More results, whose rows take the keywords as their names.

    Returns
    -------
    DataFrame
        A row for each result. A score that is not defined is NaN. The columns are:

        - `true_positives`, `false_positives`, `false_negatives`, `true_negatives`, and from them
          `f1`, `sensitivity`, `specificity` and Matthews' correlation `mcc`.
        - `hamming`: the share of the pairs that are wrong.
        - `roc_auc`, `pr_auc`: the area under the ROC curve, and the average precision.
        - `brier`: the mean squared error of the probabilities.
        - `calibration_error`: the mean distance between the probability and the share of real
          edges, over ten bins of probability that are weighted by their pairs.
        - `kl`: the Kullback-Leibler divergence from the true normal law to that of the estimated
          precision K.
        - `stein_loss`: tr(K⁻¹ T) - log det(K⁻¹ T) - p, for the true precision T.

    Examples
    --------
    >>> truth = ew.simulate(500, 4, graph="ar1", seed=1)
    >>> guess = ew.Graph.from_edges([("x1", "x2"), ("x1", "x4")], truth.graph.names)
    >>> scores = ew.compare(truth, fitted=ew.fit(truth.data, seed=1), guessed=guess)
    >>> scores[["true_positives", "false_positives", "f1"]]
             true_positives  false_positives   f1
    fitted                3                0  1.0
    guessed               1                1  0.4
    """
    threshold = checks.fraction(threshold, "threshold", closed=True)
    graph, precision = true_graph(truth)
    real = to_pairs(graph.adjacency)
    given: list[tuple[Any, Any]] = []
    for number, result in enumerate(results, 1):
        given += result.items() if isinstance(result, Mapping) else [(f"result {number}", result)]
    given += named.items()
    if not given:
        raise InputError("compare needs at least one result after the truth")
    rows = []
    for label, result in given:
        estimate = _estimate(result, graph.names, str(label))
        found = estimate.scores > (threshold if estimate.are_probabilities else 0)
        rows.append(
            _of_graph(found, real)
            | _of_scores(estimate, real)
            | _of_precision(estimate.precision, precision)
        )
    return pd.DataFrame(rows, index=[label for label, _ in given])
