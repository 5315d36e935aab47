"""Problems whose edges have known Bayes factors, from weak to overwhelming."""

import numpy as np
from scipy.special import betaln, logsumexp

import edgewise as ew
import oracle


def scatter(size, strength, n, seed=0):
    """Of rows whose graph is a path. Its first edge has that partial correlation."""
    half = np.diag(np.r_[strength, np.resize([0.3, -0.15, 0.35], size - 2)], 1)
    precision = np.eye(size) - half - half.T
    rows = np.random.default_rng(seed).standard_normal((n, size))
    rows = rows @ np.linalg.cholesky(np.linalg.inv(precision)).T
    return (rows / rows.std(axis=0)).T @ (rows / rows.std(axis=0))


def against_the_rest(graphs, log_evidence, log_prior, links):
    """The log Bayes factor of each pair. The prior may depend on a graph's number of `links` only,
    and the odds that the rest gives a pair are its prior odds given the number of other links."""
    weights, found = log_evidence + log_prior, []
    for has in np.array(graphs)[:, *np.triu_indices(len(graphs[0]), 1)].T:
        others = links - has
        odds = np.array(
            [
                logsumexp(log_prior[has & (others == k)])
                - logsumexp(log_prior[~has & (others == k)])
                for k in range(links.max())
            ]
        )
        found.append(logsumexp(weights[has]) - logsumexp(weights[~has] + odds[links[~has]]))
    return np.array(found)


def log_bayes_factors(xtx, n, groups=None):
    """Of each pair, under BetaBernoulli(1, 1) and GWishart(3), by enumeration."""
    size = len(xtx)
    graphs, flags = zip(*oracle.all_block_graphs(groups or np.c_[:size].tolist()), strict=True)
    links = np.sum(flags, axis=1)
    log_prior = betaln(1 + links, 1 + len(flags[0]) - links)
    evidence = oracle.log_evidence(graphs, xtx, n, 3, np.eye(size))
    return against_the_rest(graphs, evidence, log_prior, links)


def learned_log_bayes_factor(correlation, n):
    """Of two standardised variables under a learned scale, by quadrature over the logs of D."""
    level, gap = np.meshgrid(np.linspace(-10, 8, 361), np.linspace(-4, 4, 160))
    spreads = 0.5 * (np.arange(80)[:, None, None] + 0.5) / 20
    variance = 4 + spreads**2 / 2
    weights = np.exp(-(gap[:, :1] ** 2) / (4 * spreads**2))
    weights = weights / weights.sum(axis=1, keepdims=True) * np.exp(-2 * spreads**2)
    prior = (weights * np.exp(-(level[:1] ** 2) / (2 * variance)) / np.sqrt(variance)).sum(axis=0)
    a, b = np.exp(level + gap / 2), np.exp(level - gap / 2)
    prior *= np.minimum(a, b) >= 1e-4

    def constant(df, size):
        return oracle.log_wishart_constant(df, np.eye(size))

    apart = 2 * (constant(3 + n, 1) - constant(3, 1))
    apart += 1.5 * np.log(a * b) - (3 + n) / 2 * np.log((a + n) * (b + n))
    joined = constant(3 + n, 2) - constant(3, 2) + 2 * np.log(a * b)
    joined -= (4 + n) / 2 * np.log((a + n) * (b + n) - (n * correlation) ** 2)
    return logsumexp(joined, b=prior) - logsumexp(apart, b=prior)


def two_columns(correlation, rows):
    """With exactly that correlation."""
    noise = np.random.default_rng(0).standard_normal((rows, 2))
    basis = np.linalg.qr(noise - noise.mean(axis=0))[0]
    return basis @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T


def misses(post: ew.Posterior, truth):
    """For each pair: the error of the log of its Bayes factor, and its stated error. For a bound,
    how far it is violated, and NaN."""
    edges = post.edges().sort_values(["a", "b"])
    gaps = np.log(edges["bayes_factor"].to_numpy()) - truth
    sides = edges["bayes_factor_bound"].map({"": 0, "at least": 1, "at most": -1}).to_numpy()
    return np.where(sides == 0, gaps, np.maximum(sides * gaps, 0)), edges[
        "bayes_factor_error"
    ].values
