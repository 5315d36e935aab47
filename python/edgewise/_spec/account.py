"""The words that a model gives for a paper's paragraph of methods."""

from typing import NamedTuple

from .._graphs.priors import BetaBernoulli, GraphPrior


class Account(NamedTuple):
    kind: str  # to follow "a Bayesian"
    sentences: tuple[str, ...] = ()
    priors: tuple[str, ...] = ()
    scale: str = ""  # on which the partial correlations lie, if not that of the data
    data: str = ""  # if they are not plain observations of variables


def beta_words(a: float, b: float) -> str:
    return f"Beta({a:g}, {b:g})"


def chance(prior: GraphPrior) -> str:
    """Of a plain prior, to follow "with"."""
    if isinstance(prior, BetaBernoulli):
        return f"a common probability, which had a {beta_words(prior._a, prior._b)} prior"
    return f"prior probability {prior._probabilities_on((), None):g}"
