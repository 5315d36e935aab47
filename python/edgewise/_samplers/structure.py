"""The options that say how the graph and the precision matrix are learned, whatever the model."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._base import checks
from .._base.errors import InputError
from .._base.matrices import Square, to_pairs
from .._base.types import Arrays, Bools, Floats, Names
from .._graphs.graph import adjacency_on
from .._graphs.groups import Groups, resolve_groups
from .._graphs.priors import BetaBernoulli, GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.posterior import Posterior
from .._storage.layout import Recipe

_JUMPS = ("reversible-jump", "double-reversible-jump")
_PROPOSING = ("add-remove", *_JUMPS)
_KERNELS = ("sweep", "birth-death", *_PROPOSING)
_RATIOS = ("auto", "exchange", "calibrated", "closed-form")

# The cost of an exact prior draw grows steeply with the size of a prime component. Up to here a
# default run takes seconds even on the worst graphs.
_MOST_NODES_FOR_EXCHANGE = 10


@dataclass(frozen=True, kw_only=True)
class Structure:
    """As the user gave them. GaussianSampler documents each."""

    graph_prior: GraphPrior | None = None
    kernel: str = "sweep"
    ratio: str = "auto"
    groups: Any = None
    start: Any = "empty"
    add_probability: float | None = None
    proposal_scale: float | None = None

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Structure":
        """From the `locals()` of a sampler, which lists them so that `help` shows them."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def learned(self, names: Names) -> Recipe:
        """For the kernels that move the graph together with the precision matrix."""
        recipe = self.scored(names, _KERNELS)
        ratio = self._chosen_ratio(recipe.inputs["prior_probabilities"], len(names))
        return recipe | Recipe({"ratio": ratio, "ratio_requested": self.ratio}, {})

    def scored(self, names: Names, kernels: tuple[str, ...]) -> Recipe:
        """For kernels that need no prior ratio."""
        prior = BetaBernoulli() if self.graph_prior is None else self.graph_prior
        if not isinstance(prior, GraphPrior):
            raise InputError(
                "graph_prior must be Uniform(), Bernoulli(...), BetaBernoulli(...) or SizeBased(), "
                f"not {prior!r}"
            )
        groups = None if self.groups is None else resolve_groups(self.groups, names)
        probabilities = np.asarray(prior._probabilities_on(names, groups))
        settings = self._kernel_settings(kernels) | {
            "graph_prior": prior._settings(),
            "ratio": None,
            "ratio_requested": None,
            "groups": groups and groups.members,
            "group_names": groups and list(groups.names),
        }
        by_pair = np.broadcast_to(probabilities, (len(names), len(names)))
        return _recipe(names, settings, probabilities, _starts(self.start, names, by_pair, groups))

    def fixed(self, names: Names, adjacency: Bools) -> Recipe:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not (isinstance(value, str) and value == field.default):
                raise InputError(f"{field.name} cannot apply when the graph is not learned")
        settings = {"kernel": "fixed-graph", "graph_prior": {"name": "fixed"}}
        absent = dict.fromkeys(["ratio", "ratio_requested", "groups", "group_names"])
        return _recipe(names, settings | absent, adjacency.astype(float), np.array([adjacency]))

    def _kernel_settings(self, choices: tuple[str, ...]) -> dict[str, Any]:
        kernel = checks.choice(self.kernel, "kernel", choices)
        if kernel == "birth-death" and self.groups is not None:
            raise InputError(
                "birth-death moves single edges, so it cannot take groups; use 'sweep'"
            )
        for name, kernels in (("add_probability", _PROPOSING), ("proposal_scale", _JUMPS)):
            if getattr(self, name) is not None and kernel not in kernels:
                raise InputError(
                    f"{name} applies to the kernels {', '.join(kernels)}, not to {kernel}"
                )
        settings: dict[str, Any] = {"kernel": kernel}
        if kernel in _PROPOSING:
            chance = 0.5 if self.add_probability is None else self.add_probability
            settings["add_probability"] = checks.fraction(chance, "add_probability")
        if self.proposal_scale is not None:
            settings["proposal_scale"] = checks.above(self.proposal_scale, "proposal_scale", 0)
        return settings

    def _chosen_ratio(self, probabilities: Floats, size: int) -> str:
        ratio = checks.choice(self.ratio, "ratio", _RATIOS)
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
        return "exchange" if size <= _MOST_NODES_FOR_EXCHANGE else "calibrated"


def precision_recipe(prior: GWishart | None, names: Names, units: Floats | None = None) -> Recipe:
    """With `units`, an inverse scale that is given is divided by them on both sides."""
    prior = GWishart() if prior is None else prior
    if not isinstance(prior, GWishart):
        raise InputError(f"precision_prior must be a GWishart, not {prior!r}")
    if prior.inverse_scale is None:
        return Recipe({"df": prior.df}, {})
    matrix = prior._inverse_scale_on(names)
    return Recipe(
        {"df": prior.df},
        {"inverse_scale": matrix if units is None else matrix / np.outer(units, units)},
    )


def _recipe(names: Names, settings: dict[str, Any], probabilities: Floats, starts: Bools) -> Recipe:
    inputs: Arrays = {
        "prior_probabilities": probabilities,
        "start": np.packbits(to_pairs(starts), axis=-1),
    }
    return Recipe({"names": list(names)} | settings, inputs)


def _is_one_start(item: Any) -> bool:
    """As against one row of an adjacency matrix."""
    is_row = isinstance(item, list | tuple | np.ndarray) and all(map(np.isscalar, item))
    return isinstance(item, str) or not (is_row or np.isscalar(item))


def _starts(start: Any, names: Names, probabilities: Floats, groups: Groups | None) -> Bools:
    """Adjacency matrices, which the chains take in turn."""
    if isinstance(start, list | tuple) and start and all(map(_is_one_start, start)):
        return np.concatenate([_starts(each, names, probabilities, groups) for each in start])
    if isinstance(start, str):
        is_full = checks.choice(start, "start", ("empty", "full")) == "full"
        return np.array([probabilities > 0 if is_full else probabilities == 1])
    graphs = start._last_graphs() if isinstance(start, Posterior) else [start]
    starts = np.array([adjacency_on(graph, names, "start") for graph in graphs])
    for adjacency in starts:
        matrix = Square(adjacency.astype(float), names, "start")
        matrix.refuse_where(adjacency & (probabilities == 0), "has an edge that the prior forbids")
        matrix.refuse_where(
            np.triu(~adjacency, 1) & (probabilities == 1), "lacks an edge that the prior forces"
        )
        if groups is not None:
            groups.contract_checked(matrix)
    return starts
