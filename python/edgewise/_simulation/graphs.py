"""Families of graphs."""

import math
from typing import Any

import networkx as nx
import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.types import Bools, Names
from .._graphs.groups import resolve_groups

_WITH_DEGREE = (
    "random",
    "cluster",
    "scale-free",
    "small-world",
    "block",
    "incomplete-block",
    "decomposable",
)
_WITH_GROUPS = ("cluster", "hub", "block", "incomplete-block")
FAMILIES = (*_WITH_DEGREE, "hub", "star", "circle", "lattice", "ar1", "ar2")

_REWIRED = 0.1
_KEPT_OF_A_BLOCK = 0.75


def _adjacency(graph: Any, size: int) -> Bools:
    return np.asarray(
        nx.to_numpy_array(graph, nodelist=sorted(graph)[:size], dtype=np.dtype("u1")) != 0
    )


def _random(size: int, degree: float, random: np.random.Generator) -> Bools:
    probability = min(1, degree / max(size - 1, 1))
    return _adjacency(nx.fast_gnp_random_graph(size, probability, seed=random), size)


def _decomposable(size: int, degree: float, random: np.random.Generator) -> Bools:
    """Each node joins part of the clique that an earlier node made, which leaves no cycle open."""
    adjacency, cliques = np.zeros((size, size), dtype=bool), [[0]]
    for node in range(1, size):
        wanted = random.poisson(degree / 2)
        roomy = [clique for clique in cliques if len(clique) >= wanted] or [max(cliques, key=len)]
        parents = random.permutation(roomy[random.integers(len(roomy))])[:wanted]
        adjacency[node, parents] = adjacency[parents, node] = True
        cliques.append([*parents, node])
    order = random.permutation(size)
    return np.asarray(adjacency[np.ix_(order, order)])


def _on_groups(
    family: str, names: Names, degree: float, groups: Any, random: np.random.Generator
) -> Bools:
    size = len(names)
    if groups is None:
        count = {"cluster": max(2, size // 20), "hub": math.ceil(size / 20)}.get(
            family, (size + 1) // 2
        )
        groups = [[names[k] for k in part] for part in np.array_split(np.arange(size), count)]
    partition = resolve_groups(groups, names)
    adjacency = np.zeros((size, size), dtype=bool)
    if family == "hub":
        for hub, *others in partition.members:
            adjacency[hub, others] = True
    elif family == "cluster":
        for members in partition.members:
            adjacency[np.ix_(members, members)] = _random(len(members), degree, random)
    else:
        blocks = np.triu(random.random((len(partition.members),) * 2) < degree / (size - 1))
        adjacency = np.triu(partition.expand(blocks | blocks.T) != 0)
        if family == "incomplete-block":
            adjacency &= random.random((size, size)) < _KEPT_OF_A_BLOCK
    return np.asarray(adjacency | adjacency.T)


def draw_graph(
    family: str, names: Names, degree: Any, groups: Any, random: np.random.Generator
) -> Bools:
    size = len(names)
    for name, value, takers in (("degree", degree, _WITH_DEGREE), ("groups", groups, _WITH_GROUPS)):
        if value is not None and family not in takers:
            raise InputError(f"{name} applies to the graphs {', '.join(takers)}, not to {family}")
    degree = 2 if degree is None else checks.above(degree, "degree", 0)
    if degree > max(size - 1, 2):
        raise InputError(f"degree must be at most {size - 1} for {size} variables, not {degree:g}")
    if family in _WITH_GROUPS:
        return _on_groups(family, names, degree, groups, random)
    if family in ("random", "decomposable"):
        return (_random if family == "random" else _decomposable)(size, degree, random)
    half, width = min(max(1, round(degree / 2)), size - 1), math.ceil(math.sqrt(size))
    makers = {
        "scale-free": lambda: nx.barabasi_albert_graph(size, half, seed=random),
        "small-world": lambda: nx.watts_strogatz_graph(
            size, min(2 * half, size), _REWIRED, seed=random
        ),
        "star": lambda: nx.star_graph(size - 1),
        "circle": lambda: nx.cycle_graph(size),
        "lattice": lambda: nx.grid_2d_graph(math.ceil(size / width), width),
        "ar1": lambda: nx.path_graph(size),
        "ar2": lambda: nx.power(nx.path_graph(size), 2),
    }
    make: Any = makers[family]
    return _adjacency(make(), size)
