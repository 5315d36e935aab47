"""Handing a posterior to ArviZ and to networkx."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from .._base.errors import InputError
from .._base.matrices import to_pairs
from .._base.optional import optional
from .._base.types import Array
from .._estimates.draws import MATRICES, even_places
from .._estimates.results import Results
from .._graphs.graph import Graph

if TYPE_CHECKING:
    import networkx as nx

_MOST_DEFAULT_VALUES = 25_000_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_arviz(
    results: Results,
    draws_of: Callable[[str], Array],
    traces: tuple[str, ...],
    names: Iterable[str] | None,
) -> Any:
    arviz = optional("arviz", "arviz", "to_arviz()")
    draws = results.draws
    if names is None:
        is_small = (
            draws.has_matrices and draws.weight.size * draws.variables**2 <= _MOST_DEFAULT_VALUES
        )
        names = ["size", *traces] + [
            "precision",
            "partial_correlations",
        ] * is_small
    places = np.arange(draws.chains)[:, None], even_places(draws.weight)
    values = {}
    for name in [names] if isinstance(names, str) else names:
        given = draws_of(name)
        if given.shape[1] != draws.count or name in ("weight", "log_likelihood"):
            raise InputError(f"{name!r} is not a parameter with a value for each draw")
        values[name] = given[places]
    # To ArviZ, "log_likelihood" is one for each observation.
    groups = {
        "posterior": values,
        "sample_stats": {"total_log_likelihood": draws.log_likelihood[places]},
    }
    dims = {name: ["row", "column"] for name in ("graph", *MATRICES)} | {
        "mean": ["row"],
        "inverse_scale": ["row"],
        "intercept": ["row"],
    }
    labels = {
        "coords": {axis: list(results.names) for axis in ("row", "column")},
        "dims": {name: dims[name] for name in values if name in dims},
    }
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)


def to_networkx(results: Results, selected: Graph) -> "nx.Graph[Hashable]":
    graph, names, groups = selected.to_networkx(), results.names, results.groups
    for group, members in zip(groups.names, groups.members, strict=True) if groups else ():
        graph.add_nodes_from((names[member] for member in members), group=group)
    pairs = np.flatnonzero(results.averages.own_part(to_pairs(selected.adjacency)))
    correlations = results.pairs.partial_correlations()
    for pair, i, j in zip(pairs, *results.averages.ends(pairs), strict=True):
        edge = graph.edges[names[i], names[j]]
        edge["probability"] = float(results.pairs.probabilities[pair])
        if results.pairs.is_signed:
            edge["partial_correlation"] = float(correlations[pair])
    return graph


def write_graphml(graph: "nx.Graph[Hashable]", file: BinaryIO) -> None:
    import networkx as nx

    if len(set(map(str, graph))) < len(graph):
        raise InputError(
            "GraphML names are text, and two variables would read the same; rename one"
        )
    for name in graph:
        if _NOT_IN_XML.search(f"{name}{graph.nodes[name].get('group')}"):
            raise InputError(
                f"GraphML cannot hold the control character in {name!r}, or in its group"
            )
    nx.write_graphml(graph, file)
