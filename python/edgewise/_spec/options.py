"""The options that say how the graph is learned, whatever the model."""

from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.matrices import to_pairs
from .._base.types import Bools, Floats, Names
from .._graphs.counts import MOST_EXACT, log_decomposable_counts
from .._graphs.graph import require_decomposable
from .._graphs.groups import Groups, resolve_groups
from .._graphs.priors import BetaBernoulli, GivenGraph, GraphPrior, SizeBased
from .conflicts import refuse_conflict
from .knowledge import scored_pairs
from .starts import starts_for
from .structure import (
    DECOMPOSABLE,
    FIXED,
    JOINT,
    JUMPS,
    KERNELS,
    MOST_VARIABLES_OF_JOINT,
    PROPOSING,
    RATIOS,
    Structure,
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """As the user gave them. GaussianSampler documents each."""

    graph_prior: GraphPrior | None = None
    knowledge: Any = None
    kernel: str = "sweep"
    ratio: str = "auto"
    groups: Any = None
    start: Any = "empty"
    add_probability: float | None = None
    proposal_scale: float | None = None

    def learned(self, names: Names) -> Structure:
        """For the kernels that move the graph together with the precision matrix."""
        structure = self.scored(names, KERNELS)
        if structure.kernel == JOINT and len(names) > MOST_VARIABLES_OF_JOINT:
            raise InputError(
                f"the joint sweep takes at most {MOST_VARIABLES_OF_JOINT} variables, not "
                f"{len(names)}; use 'sweep'"
            )
        ratio = self._chosen_ratio(structure.prior_probabilities, len(names))
        return replace(structure, ratio=ratio, ratio_requested=self.ratio)

    def decomposable(self, names: Names, model: str = "decomposable") -> Structure:
        structure, size = self.scored(names), len(names)
        for feature in structure.features():
            refuse_conflict(model, feature)
        what = (
            f"the {self.start} graph that the prior allows"
            if isinstance(self.start, str)
            else "start"
        )
        for chain in range(len(structure.start)):
            require_decomposable(structure.first_graph(chain, size), what)
        if isinstance(structure.graph_prior, SizeBased):
            return replace(structure, kernel=DECOMPOSABLE, log_counts=log_decomposable_counts(size))
        return replace(
            structure,
            kernel=DECOMPOSABLE,
            edge_prior=np.asarray(_edge_probability(structure, size)),
        )

    def scored(self, names: Names, kernels: tuple[str, ...] = ("sweep",)) -> Structure:
        """For kernels that need no prior ratio."""
        prior = BetaBernoulli() if self.graph_prior is None else self.graph_prior
        if not isinstance(prior, GraphPrior):
            raise InputError(
                "graph_prior must be Uniform(), Bernoulli(...), BetaBernoulli(...), SizeBased(), "
                f"Hubs() or StochasticBlocks(), not {prior!r}"
            )
        given = [name for name in ("groups", "knowledge") if getattr(self, name) is not None]
        for first, second in product([type(prior).__name__, *given], given):
            refuse_conflict(first, second)
        groups = None if self.groups is None else resolve_groups(self.groups, names)
        probabilities = np.asarray(prior._probabilities_on(names, groups))
        moves = self._kernel_settings(kernels)
        by_pair = np.broadcast_to(probabilities, (len(names), len(names)))
        starts = starts_for(self.start, names, by_pair, groups)
        listed = None if self.knowledge is None else scored_pairs(self.knowledge, names)
        return _structure(prior, probabilities, starts, groups, knowledge=listed, **moves)

    def fixed(self, names: Names, adjacency: Bools) -> Structure:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not (isinstance(value, str) and value == field.default):
                raise InputError(f"{field.name} cannot apply when the graph is not learned")
        return _structure(
            GivenGraph(), adjacency.astype(float), adjacency[None], None, kernel=FIXED
        )

    def _kernel_settings(self, choices: tuple[str, ...]) -> dict[str, Any]:
        kernel = checks.choice(self.kernel, "kernel", choices)
        if self.groups is not None:
            refuse_conflict(kernel, "groups")
        for name, kernels in (("add_probability", PROPOSING), ("proposal_scale", JUMPS)):
            if getattr(self, name) is not None and kernel not in kernels:
                raise InputError(
                    f"{name} applies to the kernels {', '.join(kernels)}, not to {kernel}"
                )
        settings: dict[str, Any] = {"kernel": kernel}
        if kernel in PROPOSING:
            chance = 0.5 if self.add_probability is None else self.add_probability
            settings["add_probability"] = checks.fraction(chance, "add_probability")
        if self.proposal_scale is not None:
            settings["proposal_scale"] = checks.above(self.proposal_scale, "proposal_scale", 0)
        return settings

    def _chosen_ratio(self, probabilities: Floats, size: int) -> str:
        ratio = checks.choice(self.ratio, "ratio", ("auto", *RATIOS))
        if self.kernel == "double-reversible-jump":
            if ratio not in ("auto", "exchange"):
                raise InputError(
                    f"the double reversible jump is an exchange, so ratio={ratio!r} cannot apply; "
                    "use kernel='reversible-jump'"
                )
            return "exchange"
        if ratio != "auto":
            return ratio
        if probabilities.ndim == 2:  # what counts is the largest connected part that is possible
            from scipy.sparse.csgraph import connected_components

            size = int(np.bincount(connected_components(probabilities > 0)[1]).max())
        return "exchange" if _core.takes_the_exchange(size) else "calibrated"


def under_prior(structure: Structure, prior: GraphPrior, names: Names) -> Structure:
    """With another graph prior, of the same kind and with the same forced and forbidden edges."""
    probabilities = np.asarray(prior._probabilities_on(names, structure.partition))
    structure = replace(structure, graph_prior=prior, prior_probabilities=probabilities)
    if structure.edge_prior is None:
        return structure
    return replace(structure, edge_prior=np.asarray(_edge_probability(structure, len(names))))


def _structure(
    prior: GraphPrior, probabilities: Floats, starts: Bools, groups: Groups | None, **moves: Any
) -> Structure:
    return Structure(
        graph_prior=prior,
        prior_probabilities=probabilities,
        start=np.packbits(to_pairs(starts), axis=-1),
        groups=None if groups is None else groups.members,
        group_names=None if groups is None else groups.names,
        ratio=None,
        ratio_requested=None,
        **moves,
    )


def _edge_probability(structure: Structure, size: int) -> float:
    """Held to decomposable graphs, a prior no longer gives an edge its nominal probability."""
    from scipy.special import softmax

    prior, probabilities = structure.graph_prior, structure.prior_probabilities
    if probabilities.ndim == 2 or size > MOST_EXACT:
        return np.nan
    counts = log_decomposable_counts(size)
    edges = np.arange(len(counts))
    weights = [prior._log_weight(edges[1:] <= count, probabilities, None) for count in edges]
    return float(softmax(counts + weights) @ edges / edges[-1])
