"""A true graph, and scores of its pairs against it."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.matrices import square
from .._base.types import Bools, Floats
from .graph import Graph, adjacency_matrix


def true_graph(truth: Any) -> tuple[Graph, Floats | None]:
    """From a graph, a simulation or a precision matrix; with the precision if there is one."""
    if isinstance(getattr(truth, "graph", None), Graph):
        return truth.graph, np.asarray(truth.precision) if hasattr(truth, "precision") else None
    if isinstance(truth, np.ndarray | pd.DataFrame | list):
        matrix = square(truth, "truth")
        if not np.isin(matrix.values, (0, 1)).all():
            return Graph(matrix.values != 0, matrix.labels), matrix.positive_definite().values
    matrix = adjacency_matrix(truth, "truth")
    return Graph(matrix.values, matrix.labels), None


def counts_above(scores: Floats, real: Bools) -> tuple[Floats, Floats]:
    """The true and the false pairs at or above each distinct score, from the highest down."""
    order = np.argsort(-scores, kind="stable")
    ends = np.append(np.diff(scores[order]) != 0, True)
    return np.append(0.0, real[order].cumsum()[ends]), np.append(0.0, (~real[order]).cumsum()[ends])
