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
from .description import Description
from .stored import Stored

JUMPS = ("reversible-jump", "double-reversible-jump")
PROPOSING = ("add-remove", *JUMPS)
JOINT = "joint-sweep"
MOST_VARIABLES_OF_JOINT = 64
KERNELS = ("sweep", JOINT, "birth-death", *PROPOSING)
DECOMPOSABLE, FIXED = "decomposable-sweep", "fixed-graph"
POPULATION, PINNED = "population-sweep", "pinned-population-sweep"
RATIOS = ("exchange", "calibrated", "closed-form")
_SCALES = {
    "equicorrelated": "τ times a matrix with the one correlation ρ",
    "identity": "τ times the identity",
    "scatter": "τ times the sample covariance",
    "matrix": "τ times a given matrix",
}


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
    def is_of_populations(self) -> bool:
        return self.kernel in (POPULATION, PINNED)

    @property
    def is_chosen(self) -> bool:
        """Whether its kernel is one that a user may ask for."""
        return self.kernel in KERNELS

    def describe(self) -> Description:
        prior, unit = self.graph_prior, "edge" if self.groups is None else "block"
        held = ", given that the graph was decomposable" * (self.kernel == DECOMPOSABLE)
        links = unit + " of edges" * (self.groups is not None)
        own = Description(
            prior_words=(f"graph {prior._words()}",),
            plain=(prior._sentence(unit),),
            priors=(prior._account(links, held, self.prior_probabilities),),
            traces=(("size", "number of edges"), ("clusters", "number of clusters")),
        )
        if self.groups is None:
            return own
        groups = Description(
            qualifier=f" in {len(self.groups)} groups",
            plain=(
                "Two groups of variables are joined by a block of all their edges, or by none.",
            ),
            methods=(
                f"The variables were in {len(self.groups)} groups, and the edges between two "
                "groups, or within one, were all present or all absent (Colombi 2021).",
            ),
        )
        return groups.followed_by(own)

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
            self.graph_prior._clusters(),
            _core.JumpOptions(self.add_probability or 0.5, self.proposal_scale),
            _core.Graph(self.first_graph(chain, size)),
            _core.Random(seed, chain),
            options,
        )


class ScalePrior(NamedTuple):
    """Of the logs of the numbers that multiply the diagonal of D; see priors/learned_scale.hpp."""

    level: float = _core.ScalePrior().level  # the standard deviation of their centre
    spread: float = _core.ScalePrior().spread  # the scale of their own standard deviation
    least: float = _core.ScalePrior().least  # the bound on each number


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

    def describe(self, structure: Structure) -> Description:
        matrix, whose = self.inverse_scale, "each population's" * structure.is_of_populations
        is_identity = matrix is None or np.array_equal(matrix, np.eye(len(matrix)))
        scale = f"{'an identity' if is_identity else 'a given'} inverse scale matrix"
        if self.scale_prior is not None:
            scale = "a diagonal inverse scale matrix, learned under a hierarchical log-normal prior"
        learned = ", scale learned" * bool(self.scale_prior)
        return Description(
            prior_words=(f"G-Wishart with df {self.df:g}{learned}",),
            plain=(self._plain("G-Wishart"),),
            priors=(
                f"Given the graph, {whose or 'the'} precision matrix had a G-Wishart prior "
                f"(Atay-Kayis and Massam 2005) with {self.df:g} degrees of freedom and {scale}.",
            ),
        )

    def _plain(self, law: str) -> str:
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

    def describe(self, structure: Structure) -> Description:
        form, tau, rho, steps = self.hyper
        df, most = f"{self.df:g} degrees of freedom", f" to {self.df + steps:g}" * bool(steps)
        if steps:
            df = f"degrees of freedom learned between {self.df:g} and {self.df + steps:g}"
        values = {"τ": tau} | ({"ρ": rho} if form == "equicorrelated" else {})
        given = " and ".join(
            f"{name} had a uniform prior" if value is None else f"{name} was {value:g}"
            for name, value in values.items()
        )
        return Description(
            prior_words=(f"hyper inverse Wishart with df {self.df:g}{most}, scale {form}",),
            plain=(self._plain("hyper inverse Wishart"),),
            priors=(
                "Given the graph, the covariance matrix had a hyper inverse Wishart prior with "
                f"{df}, whose scale was {_SCALES[form]}; {given}.",
            ),
            traces=(("df", "degrees of freedom"), ("tau", "τ"), ("rho", "ρ")),
        )
