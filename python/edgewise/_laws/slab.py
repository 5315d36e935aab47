"""The prior that learns how strong edges are."""

from .._base import checks
from .._base.errors import InputError
from .._base.names import exact

_WEAKEST = 0.1, 10


class LearnedSlab:
    """The prior that learns from the data how strong edges are, and of which sign.

    Real networks have a few strong edges and many weak ones, mostly of one sign. Under this prior
    the strengths of the edges, which are close to their partial correlations, come from a mixture
    of normal laws of either sign and of all sizes, and the weights of the mixture are learned. Each
    estimate is then drawn toward what the other edges show to be usual. It needs no prior ratio,
    so the sampler is exact at any size.

    It is a `precision_prior`, and `fit` chooses it for most tables. It has only the kernel
    `"sweep"`, and does not combine with `groups`.

    Parameters
    ----------
    weakest
        The size of the weakest edges that it expects, as a multiple from 0.1 to 10 of the usual
        size. With n rows the usual one is `1.1 / sqrt(n)`, about one standard error of a partial
        correlation, but at least 0.03; the product is at most 0.3. A larger number gives sparser
        graphs and faster runs.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.GaussianSampler(data, precision_prior=ew.LearnedSlab()).run(seed=1)
    >>> post.select(0.9).edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
    """

    def __init__(self, weakest: float = 1) -> None:
        self._weakest = checks.number(weakest, "weakest")
        if not _WEAKEST[0] <= self._weakest <= _WEAKEST[1]:
            raise InputError(f"weakest must lie between 0.1 and 10, not {weakest}")

    def _times(self, factor: float) -> "LearnedSlab":
        return LearnedSlab(min(max(factor * self._weakest, _WEAKEST[0]), _WEAKEST[1]))

    def __repr__(self) -> str:
        return f"LearnedSlab({'' if self._weakest == 1 else exact(self._weakest)})"
