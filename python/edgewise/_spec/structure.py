"""How the graph is learned."""

import numpy as np

from .. import _core
from .._base.matrices import from_pairs
from .._base.types import Array, Bools, Floats, Names
from .._graphs.groups import Groups
from .._graphs.priors import GraphPrior, SizeBased
from .description import Description
from .stored import Stored

JUMPS = ("reversible-jump", "double-reversible-jump")
PROPOSING = ("add-remove", *JUMPS)
JOINT = "joint-sweep"
MOST_VARIABLES_OF_JOINT = 64
KERNELS = ("sweep", JOINT, "birth-death", *PROPOSING)
DECOMPOSABLE, FIXED = "decomposable-sweep", "fixed-graph"
POPULATION, PINNED = "population-sweep", "pinned-population-sweep"
LAYERS = "layer-sweep"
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
    knowledge: Floats | None = None  # a row for each listed pair: its two places, and its score

    def __post_init__(self) -> None:
        if self.kernel not in (*KERNELS, DECOMPOSABLE, FIXED, POPULATION, PINNED, LAYERS):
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
        return self.kernel in (POPULATION, PINNED, LAYERS)

    @property
    def is_chosen(self) -> bool:
        """Whether its kernel is one that a user may ask for."""
        return self.kernel in KERNELS

    @property
    def has_learned_odds(self) -> bool:
        """Whether the chain draws the prior odds of each pair: by clusters, hubs or knowledge."""
        return self.graph_prior._has_state or self.knowledge is not None

    def features(self) -> list[str]:
        """Its names in the table of conflicts."""
        return [
            *["groups"] * (self.groups is not None),
            *["kernel"] * (self.is_chosen and self.kernel != "sweep"),
            *[type(self.graph_prior).__name__] * self.graph_prior._has_state,
            *["knowledge"] * (self.knowledge is not None),
        ]

    def _describe_knowledge(self) -> Description:
        if self.knowledge is None:
            return Description()
        pairs = f"{len(self.knowledge):,} pair{'s' * (len(self.knowledge) > 1)}"
        is_scored = (self.knowledge[:, 2] != 1).any()
        term = " times its score as a share of the largest" * bool(is_scored)
        return Description(
            prior_words=(f"knowledge of {pairs}",),
            plain=(f"A list of {pairs} was given, and how far to trust it was learned.",),
            priors=(
                f"Outside knowledge listed {pairs}. The prior log odds of each gained a common "
                f"weight{term}, which had a normal prior with mean 0 and standard deviation "
                f"{_core.OddsPrior.usual_weight_deviation:g}.",
            ),
        )

    def describe(self) -> Description:
        prior, unit = self.graph_prior, "edge" if self.groups is None else "block"
        held = ", given that the graph was decomposable" * (self.kernel == DECOMPOSABLE)
        links = unit + " of edges" * (self.groups is not None)
        own = Description(
            prior_words=(f"graph {prior._words()}",),
            plain=(prior._sentence(unit),),
            priors=(prior._account(links, held, self.prior_probabilities),),
            traces=(("size", "number of edges"), ("clusters", "number of clusters")),
        ).followed_by(self._describe_knowledge())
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
        is_sweep = self.kernel in ("sweep", JOINT, "birth-death", POPULATION, PINNED, LAYERS)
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
        rows = [] if self.knowledge is None else self.knowledge.tolist()
        listed = [_core.ScoredPair(int(i), int(j), score) for i, j, score in rows]
        return _core.ChainPlan(
            self.kernel,
            self.native_prior(),
            self.graph_prior._clusters(),
            _core.JumpOptions(self.add_probability or 0.5, self.proposal_scale),
            _core.Graph.unpacked(size, self.start[chain % len(self.start)]),
            _core.Random(seed, chain),
            options,
            self.graph_prior._learned_odds(self.prior_probabilities, size, listed),
        )
