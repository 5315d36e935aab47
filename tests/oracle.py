"""Exact answers for small graphs, computed without any of the library's code."""

import functools
import itertools

import networkx as nx
import numpy as np
from scipy.special import gammaln, logsumexp, multigammaln, ndtri
from scipy.stats import qmc


def all_graphs(p):
    pairs = list(itertools.combinations(range(p), 2))
    for flags in itertools.product([False, True], repeat=len(pairs)):
        graph = np.zeros((p, p), dtype=bool)
        for (i, j), flag in zip(pairs, flags, strict=True):
            graph[i, j] = graph[j, i] = flag
        yield graph


def log_wishart_constant(df, d):
    k = len(d)
    if k == 0:
        return 0.0
    half = (df + k - 1) / 2
    gammas = k * (k - 1) / 4 * np.log(np.pi) + gammaln(half - np.arange(k) / 2).sum()
    return half * (k * np.log(2) - np.linalg.slogdet(d)[1]) + gammas


def _eliminations(graph):
    """Simplicial nodes in turn, each with the neighbours that it has left."""
    left = list(range(len(graph)))
    while left:
        for node in left:
            near = [other for other in left if graph[node, other]]
            if all(graph[a, b] for a, b in itertools.combinations(near, 2)):
                break
        yield node, near
        left.remove(node)


def _log_constant_by_cliques(graph, df, d):
    """Each simplicial node contributes the constant of its clique over that of its neighbours."""
    return sum(
        log_wishart_constant(df, d[np.ix_([node, *near], [node, *near])])
        - log_wishart_constant(df, d[np.ix_(near, near)])
        for node, near in _eliminations(graph)
    )


def _log_constant_by_sampling(graph, df, d, samples):
    """Atay-Kayis and Massam (2005), in the given order of the nodes and on the whole graph."""
    random, p = np.random.default_rng(0), len(graph)
    t = np.linalg.cholesky(np.linalg.inv(d)).T
    psi, phi = np.zeros((2, p, p, samples))
    total, penalty = 0.0, np.zeros(samples)
    for i in range(p):
        later = graph[i, i + 1 :].sum()
        total += later / 2 * np.log(2 * np.pi) + (df + later) / 2 * np.log(2)
        total += multigammaln((df + later) / 2, 1) + (df + graph[i].sum()) * np.log(t[i, i])
        psi[i, i] = np.sqrt(random.chisquare(df + later, samples))
        phi[i, i] = psi[i, i] * t[i, i]
        for j in range(i + 1, p):
            known = t[i:j, j] @ psi[i, i:j]
            if graph[i, j]:
                psi[i, j] = random.standard_normal(samples)
                phi[i, j] = known + psi[i, j] * t[j, j]
            else:
                phi[i, j] = -(phi[:i, i] * phi[:i, j]).sum(axis=0) / phi[i, i]
                psi[i, j] = (phi[i, j] - known) / t[j, j]
                penalty += psi[i, j] ** 2 / 2
    return total + logsumexp(-penalty) - np.log(samples)


def is_decomposable(graph):
    return nx.is_chordal(nx.from_numpy_array(graph))


def log_constant(graph, df, d, samples=60_000):
    if is_decomposable(graph):
        return _log_constant_by_cliques(graph, df, d)
    return _log_constant_by_sampling(graph, df, d, samples)


def log_evidence(graphs, xtx, n, df, d):
    return np.array([log_constant(g, df + n, d + xtx) - log_constant(g, df, d) for g in graphs])


@functools.cache
def decomposable_graphs(p):
    return np.array([graph for graph in all_graphs(p) if is_decomposable(graph)])


@functools.cache
def clique_counts(p):
    """All sets of nodes; and for each decomposable graph, how often each is a clique less how often
    it is a separator."""
    subsets = [s for k in range(p + 1) for s in itertools.combinations(range(p), k)]
    counts = np.zeros((len(decomposable_graphs(p)), len(subsets)))
    for row, graph in zip(counts, decomposable_graphs(p), strict=True):
        for node, near in _eliminations(graph):
            row[subsets.index(tuple(sorted([node, *near])))] += 1
            row[subsets.index(tuple(near))] -= 1
    return [np.ix_(s, s) if s else (slice(0), slice(0)) for s in subsets], counts


def decomposable_evidence(xtx, n, df, d):
    """Of each of `decomposable_graphs`, without the factor of 2π."""
    blocks, counts = clique_counts(len(d))
    return counts @ [
        log_wishart_constant(df + n, (d + xtx)[b]) - log_wishart_constant(df, d[b]) for b in blocks
    ]


def normalised(log_weights):
    return np.exp(log_weights - logsumexp(log_weights))


def edge_probabilities(graphs, log_weights):
    return np.tensordot(normalised(log_weights), np.array(graphs), axes=1)


def random_positive_definite(p, seed):
    root = np.random.default_rng(seed).standard_normal((p, 2 * p))
    return root @ root.T / (2 * p) + 0.3 * np.eye(p)


def all_block_graphs(groups):
    """Each block graph as an adjacency matrix, with its flags, one for each possible block."""
    p = sum(map(len, groups))
    blocks = [
        (a, b)
        for a, b in itertools.combinations_with_replacement(groups, 2)
        if a != b or len(a) > 1
    ]
    for flags in itertools.product([False, True], repeat=len(blocks)):
        graph = np.zeros((p, p), dtype=bool)
        for (a, b), flag in zip(blocks, flags, strict=True):
            graph[np.ix_(a, b)] = graph[np.ix_(b, a)] = flag
        np.fill_diagonal(graph, False)
        yield graph, flags


def _log_constants_by_cliques(graph, df, d):
    """For a stack of matrices, which may be complex."""

    def constant(nodes):
        sign, size = np.linalg.slogdet(d[..., nodes, :][..., nodes])
        unit = log_wishart_constant(df, np.eye(len(nodes)))
        return unit - (df + len(nodes) - 1) / 2 * (size + np.log(sign))

    return sum(constant([node, *near]) - constant(near) for node, near in _eliminations(graph))


def log_constants_of_four(graph, df, d, points=12):
    """For a stack of matrices. The 4-cycle is the cycle with a chord e, given that K_e = 0, so its
    constant is the integral of that graph's over imaginary additions to D_e, divided by 2π."""
    if is_decomposable(graph):
        return _log_constants_by_cliques(graph, df, d)
    far = 1 + int(np.argmin(graph[0, 1:]))
    chord = np.zeros((4, 4), dtype=bool)
    chord[0, far] = chord[far, 0] = True
    inverse = np.linalg.inv(d)
    width = 1.5 / np.sqrt(df * inverse[:, 0, 0] * inverse[:, far, far])
    angles = (np.arange(points) + 0.5) / points * np.pi / 2
    added = 1j * (np.tan(angles)[:, None] * width)[..., None, None] * chord
    logs = _log_constants_by_cliques(graph | chord, df, d + added)
    mean = (np.exp(logs - logs[0].real).real / np.cos(angles)[:, None] ** 2).mean(axis=0)
    return logs[0].real + np.log(mean * width / 2)


def learned_scale(xtx, n, df, base, level, spread, least):
    """For each of `all_graphs(4)`: its evidence, and the posterior mean of the logs of the diagonal
    of D. Their prior is integrated over Sobol points."""
    normal = ndtri(qmc.Sobol(6, seed=0).random_base2(13))
    logs = level * normal[:, :1] + spread * np.abs(normal[:, 1:2]) * normal[:, 2:]
    logs = logs[logs.min(axis=1) >= np.log(least)] + np.log(base)
    posterior = np.exp(logs)[:, None] * np.eye(4) + xtx
    weights = np.array(
        [
            log_constants_of_four(graph, df + n, posterior)
            - log_constants_of_four(graph, df, np.eye(4)[None])
            + logs @ (df + graph.sum(axis=0)) / 2
            for graph in all_graphs(4)
        ]
    )
    return logsumexp(weights, axis=1), np.array([normalised(each) @ logs for each in weights])
