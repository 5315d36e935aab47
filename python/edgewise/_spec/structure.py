"""How the graph is learned, and the prior on the precision matrix."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._base.matrices import from_pairs
from .._base.types import Array, Bools, Floats, Names
from .._graphs.groups import Groups
from .._graphs.priors import GraphPrior, SizeBased
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import FORMS, HyperInverseWishart
from .stored import Stored

JUMPS = ("reversible-jump", "double-reversible-jump")
PROPOSING = ("add-remove", *JUMPS)
JOINT = "joint-sweep"
MOST_VARIABLES_OF_JOINT = 64
KERNELS = ("sweep", JOINT, "birth-death", *PROPOSING)
DECOMPOSABLE, FIXED = "decomposable-sweep", "fixed-graph"
POPULATION, PINNED = "population-sweep", "pinned-population-sweep"
RATIOS = ("exchange", "calibrated", "closed-form")


class Structure(Stored):
    kernel: str
    graph_prior: GraphPrior
    ratio: str | None
    ratio_requested: str | None
    groups: list[list[int]] | None
    group_names: Names | None
    prior_probabilities: Floats  # of each edge: one number, or a matrix
    start: Array  # packed graphs, which the chains take in turn
    add_probability: float | None = None
    proposal_scale: float | None = None
    # Decomposable graphs have the counts behind their size prior, or else an edge's probability.
    log_counts: Floats | None = None
    edge_prior: Floats | None = None

    def __post_init__(self) -> None:
        if self.kernel not in (*KERNELS, DECOMPOSABLE, FIXED, POPULATION, PINNED):
            raise ValueError(f"it names the unknown kernel {self.kernel!r}")
        if self.ratio not in (*RATIOS, None):
            raise ValueError(f"it names the unknown ratio {self.ratio!r}")
        needed = ["add_probability"] * (self.kernel in PROPOSING)
        if self.kernel == DECOMPOSABLE:
            needed.append("log_counts" if isinstance(self.graph_prior, SizeBased) else "edge_prior")
        for name in needed:
            if getattr(self, name) is None:
                raise KeyError(name)

    @property
    def partition(self) -> Groups | None:
        return None if self.groups is None else Groups(self.group_names or (), self.groups)

    @property
    def averages_odds(self) -> bool:
        """Whether every iteration gives each edge's conditional probability."""
        is_sweep = self.kernel in ("sweep", JOINT, "birth-death", POPULATION, PINNED)
        return is_sweep and self.groups is None and self.ratio != "exchange"

    def shortest_stay(self, size: int) -> float:
        """The iterations that pass before the kernel looks again at a link that it has flipped."""
        if self.kernel in PROPOSING:
            return size if self.groups is None else len(self.groups)
        if self.groups is not None:
            return 20  # as in kernels/block_sweep.hpp
        return max(1, size / 10) if self.kernel == "birth-death" else 1

    def first_graph(self, chain: int, size: int) -> Bools:
        pairs = np.unpackbits(self.start[chain % len(self.start)], count=size * (size - 1) // 2)
        return np.asarray(from_pairs(pairs.astype(bool), size))

    def native_prior(self) -> _core.GraphPrior:
        probabilities = self.prior_probabilities
        if self.partition is not None and probabilities.ndim:
            probabilities = self.partition.contract(probabilities)
        return self.graph_prior._native(probabilities, self.log_counts)

    def native_plan(
        self, size: int, seed: int, chain: int, options: _core.ChainOptions
    ) -> _core.ChainPlan:
        return _core.ChainPlan(
            self.kernel,
            self.native_prior(),
            _core.JumpOptions(self.add_probability or 0.5, self.proposal_scale),
            _core.Graph(self.first_graph(chain, size)),
            _core.Random(seed, chain),
            options,
        )


class ScalePrior(NamedTuple):
    """Of the logs of the numbers that multiply the diagonal of D; see models/learned_scale.hpp."""

    level: float = 2.0  # the standard deviation of their centre
    spread: float = 0.5  # the scale of their own standard deviation
    least: float = 1e-4  # the bound on each number


class PrecisionPrior(Stored):
    """A G-Wishart law on the standardised scale."""

    df: float
    inverse_scale: Floats | None = None
    scale_prior: ScalePrior | None = None

    def base(self, size: int) -> Floats:
        return np.eye(size) if self.inverse_scale is None else self.inverse_scale

    def native(self, size: int) -> _core.GWishart:
        return _core.GWishart(self.df, self.base(size))

    def fixed(self, size: int) -> GWishart | None:
        """The law, unless some of it is learned."""
        return GWishart(self.df, self.base(size)) if self.scale_prior is None else None

    def stacked_on(self, parts: _core.Model) -> _core.Model:
        if self.scale_prior is not None:
            parts.add_scale(*self.scale_prior)
        return parts

    def scaled(self, factor: float, learned: Floats | None, size: int) -> Self:
        """With a fixed inverse scale: that many times its own, or the diagonal that was learned."""
        matrix = self.base(size) if learned is None else np.diag(learned)
        return replace(self, inverse_scale=factor * matrix, scale_prior=None)

    def bent(self, factor: float) -> Self:
        """Narrower or wider by its degrees of freedom, for a model in which the scale is idle. The
        variance of a partial correlation is about 1 / (df + 1), and df cannot fall to 2."""
        return replace(self, df=max(factor * (self.df + 1) - 1, 2 + (self.df - 2) / 10))

    def stated(self, units: Any = 1) -> GWishart | HyperInverseWishart:
        """As a user would give it."""
        if self.scale_prior is not None or self.inverse_scale is None:
            return GWishart(self.df, "learn" if self.scale_prior else None)
        return GWishart(self.df, self.inverse_scale * np.outer(units, units))

    def words(self) -> str:
        return f"G-Wishart with df {self.df:g}" + (", scale learned" if self.scale_prior else "")

    def sentence(self, law: str = "G-Wishart") -> str:
        learned = ", whose scale was learned" if self.scale_prior else ""
        worth = f"worth about {self.df:g} observations"
        return f"The strengths of the edges had a {law} prior, {worth}{learned}."


class Hyper(NamedTuple):
    """None is learned."""

    scale: str
    tau: float | None
    rho: float | None
    df_steps: int


class HyperPrior(PrecisionPrior):
    hyper: Hyper

    def native_hyper(self, size: int) -> _core.HyperPrior:
        return _core.HyperPrior(self.native(size), *self.hyper[1:])

    def fixed(self, size: int) -> GWishart | None:
        _, tau, rho, steps = self.hyper
        if tau is None or rho is None or steps:
            return None
        return GWishart(self.df, tau * ((1 - rho) * self.base(size) + rho))

    def scaled(self, factor: float, learned: Floats | None, size: int) -> Self:
        return replace(self, hyper=self.hyper._replace(tau=factor * float(np.mean(learned or 1))))

    def stated(self, units: Any = 1) -> HyperInverseWishart:
        form, tau, rho, steps = self.hyper
        df, scale = (self.df, self.df + steps), self.inverse_scale if form == "matrix" else form
        return HyperInverseWishart(df, scale, tau=tau, rho=rho if form == FORMS[0] else None)

    def words(self) -> str:
        most = f" to {self.df + self.hyper.df_steps:g}" if self.hyper.df_steps else ""
        return f"hyper inverse Wishart with df {self.df:g}{most}, scale {self.hyper.scale}"

    def sentence(self, law: str = "hyper inverse Wishart") -> str:
        return super().sentence(law)
