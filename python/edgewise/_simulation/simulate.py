"""A graph, a precision matrix on it, and data from that."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.limits import MOST_COLUMNS
from .._base.machine import available_memory
from .._base.matrices import labelled, square
from .._base.types import Bools, Floats, Names
from .._graphs.graph import Graph
from .._laws.gwishart import GWishart
from .graphs import FAMILIES, draw_graph
from .rows import KINDS, draw_rows

# Beyond this, a G-Wishart draw can take minutes.
_MOST_NODES_FOR_WISHART = 500


class Simulation(NamedTuple):
    """What `simulate` returns: a table and the truth behind it.

    Attributes
    ----------
    data
        The table, with a row for each observation.
    graph
        The true graph.
    precision
        The true precision matrix, the inverse of the covariance, which is zero where there is no
        edge. For data that are not normal, it is that of the variables behind them.
    """

    data: pd.DataFrame
    graph: Graph
    precision: pd.DataFrame


def _banded(family: str, size: int) -> Floats:
    """As in Mohammadi and Wit (2019)."""
    first, second = (np.eye(size, k=k) + np.eye(size, k=-k) for k in (1, 2))
    if family == "ar1":  # of a correlation 0.7 to the power of the lag
        return np.asarray(np.diag(1 + 0.49 * (first.sum(axis=0) - 1)) - 0.7 * first)
    matrix = np.eye(size) + 0.5 * first + (0.25 * second if family == "ar2" else 0)
    if family == "circle":
        matrix[0, -1] = matrix[-1, 0] = 0.4
    return np.asarray(matrix)


def _dominant(adjacency: Bools, random: np.random.Generator) -> Floats:
    matrix = np.zeros(adjacency.shape)
    i, j = np.nonzero(np.triu(adjacency))
    matrix[i, j] = matrix[j, i] = random.choice([-1, 1], len(i)) * random.uniform(0.5, 1, len(i))
    np.fill_diagonal(matrix, np.abs(matrix).sum(axis=0) + 0.2)
    return matrix


def _precision_on(graph: Graph, family: Any, precision: Any, random: np.random.Generator) -> Floats:
    size = len(graph.names)
    if precision is None:
        if isinstance(family, str) and family in ("ar1", "ar2", "circle"):
            return _banded(family, size)
        precision = GWishart() if size <= _MOST_NODES_FOR_WISHART else "dominant"
    if isinstance(precision, str):
        checks.choice(precision, "precision", ("dominant",))
        return _dominant(graph.adjacency, random)
    law = _core.GWishart(precision.df, precision._inverse_scale_on(graph.names))
    method, seed = _core.DrawMethod.__members__["auto"], int(random.integers(2**63))
    return _core.GWishartSampler(law, graph.adjacency, method, seed).draw(1).reshape(size, size)


def _data_options(kind: str, **given: Any) -> dict[str, Any]:
    takers = {
        "levels": ("ordinal", "categorical", "mixed"),
        "tail_df": ("t",),
        "points": ("curves",),
        "noise": ("curves",),
    }
    options = {}
    for name, value in given.items():
        if value is None:
            continue
        if kind not in takers[name]:
            raise InputError(f"{name} applies to {' or '.join(takers[name])} data, not to {kind}")
        is_count = name in ("levels", "points")
        options[name] = (
            checks.integer(value, name, 2, 10**5)
            if is_count
            else checks.above(value, name, 0.1 * (name == "tail_df"))
        )
    return options


def _given(graph: Any, precision: Any) -> tuple[Graph | None, Floats | None]:
    if precision is None or isinstance(precision, str | GWishart):
        return None if graph is None or isinstance(graph, str) else Graph(graph), None
    if graph is not None:
        raise InputError("a precision matrix has its own graph, so graph cannot be given too")
    matrix = square(precision, "precision").positive_definite()
    return Graph(matrix.values != 0, matrix.labels), matrix.values


def simulate(
    n: int = 200,
    p: int | None = None,
    *,
    graph: Any = None,
    data: str = "gaussian",
    precision: Any = None,
    degree: float | None = None,
    groups: Any = None,
    missing: float = 0,
    levels: int | None = None,
    tail_df: float | None = None,
    points: int | None = None,
    noise: float | None = None,
    seed: int | None = None,
) -> Simulation:
    """Draw a table from a known graph, to try a model on or to plan a study.

    Parameters
    ----------
    n
        The number of rows, which may be zero.
    p
        The number of variables. None is 20, or as many as a given graph or matrix has.
    graph : str or Graph
        A graph, or its kind: `"random"` (the default), `"cluster"`, `"scale-free"`, `"hub"`,
        `"star"`, `"circle"`, `"lattice"`, `"small-world"`, `"ar1"` (a chain), `"ar2"` (a chain with
        edges across two steps too), `"block"`, `"incomplete-block"` or `"decomposable"`.
    data
        The kind of table:

        - `"gaussian"`, or `"t"` for heavy tails.
        - `"non-gaussian"` (exponential), `"count"`, `"ordinal"` or `"binary"`, which are increasing
          functions of normal columns; or `"mixed"`, which takes normal columns and those four in
          turn.
        - `"categorical"`, from a Potts model on the graph.
        - `"curves"`, whose spline coefficients follow the graph.
    precision : array or DataFrame or GWishart or str
        The strengths of the edges: a precision matrix, which is used as it is and has its own
        graph; a `GWishart` to draw one from, in which some edges are faint; or `"dominant"`, for
        entries of like size. None is a fixed matrix for `"ar1"`, `"ar2"` and `"circle"`, and else
        `GWishart(df=3)`, or `"dominant"` beyond 500 variables. All but a given matrix are scaled so
        that the variables have variance one.
    degree
        For the graphs that are random, about the mean number of neighbours. None is 2.
    groups : list or dict or int
        The clusters, the blocks or the hubs (each group's first member), as for `GaussianSampler`.
    missing
        The probability that each cell is missing.
    levels
        The number of levels of an ordinal or categorical column. None is 4.
    tail_df
        The degrees of freedom of t data. None is 3.
    points
        The number of points on each curve. None is 100.
    noise
        The standard deviation of the noise on curves. None is 0.1.
    seed
        The same seed gives the same table. None takes a new one.

    Returns
    -------
    Simulation
        The table as `data`, with its true `graph` and `precision`. The variables are named x1, x2
        and so on, unless they are given or are the coefficients of curves.

    Examples
    --------
    >>> data, graph, precision = ew.simulate(100, 4, graph="star", data="ordinal", seed=1)
    >>> data.shape
    (100, 4)
    >>> graph.edges
    [('x1', 'x2'), ('x1', 'x3'), ('x1', 'x4')]
    """
    random = np.random.default_rng(checks.seed(seed))
    n, kind = checks.integer(n, "n", 0), checks.choice(data, "data", KINDS)
    options = _data_options(kind, levels=levels, tail_df=tail_df, points=points, noise=noise)
    missing = checks.fraction(missing, "missing", closed=True)
    truth, matrix = _given(graph, precision)
    size = (20 if truth is None else len(truth.names)) if p is None else p
    size = checks.integer(size, "p", 4 if kind == "curves" else 2, MOST_COLUMNS)
    if 32 * (n * max(size, options.get("points", 0)) + size**2) > available_memory():
        raise InputError(f"{n:,} rows of {size:,} variables would not fit in memory")
    if truth is None:
        family = checks.choice("random" if graph is None else graph, "graph", FAMILIES)
        names: Names = tuple(
            range(size) if kind == "curves" else (f"x{k + 1}" for k in range(size))
        )
        truth = Graph(draw_graph(family, names, degree, groups, random), names)
    elif size != len(truth.names):
        raise InputError(f"p is {size}, but the given graph has {len(truth.names)} variables")
    elif degree is not None or groups is not None:
        raise InputError("degree and groups cannot apply to a graph that is given")
    drawn = _precision_on(truth, graph, precision, random) if matrix is None else matrix
    if matrix is None or kind not in ("gaussian", "t", "curves"):
        deviations = np.sqrt(np.diag(np.linalg.inv(drawn)))
        drawn = drawn * np.outer(deviations, deviations)
    table = draw_rows(kind, n, drawn, truth.names, options, random)
    if missing > 0:
        nullable = {bool: "boolean", int: "Int64"}
        kinds = {name: nullable[t] for name in table for t in nullable if table[name].dtype == t}
        table = table.astype(kinds).mask(random.random(table.shape) < missing)
    return Simulation(table, truth, labelled(drawn if matrix is None else matrix, truth.names))
