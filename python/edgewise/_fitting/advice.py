"""What `fit` chooses where its caller has not. No rule depends on timing, so a seed fixes all."""

import numbers
from typing import Any

import numpy as np

from .._graphs.groups import Groups
from .._graphs.priors import BetaBernoulli, GraphPrior
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._recipes.model import Advice, Model
from .._recipes.until import Rule

# Up to here any density is plausible, and the ratio is exact however far the density wanders.
_MOST_VARIABLES_OF_A_FLAT_PRIOR = 10
_DEGREE = 4
_STRENGTH = 1.0
# A dense start needs time to thin out before the prior ratio is calibrated.
_LEAST_WARMUP_FOR_DENSE_STARTS = 100
# Two runs with this error differ by more than 0.15 on hardly any edge.
_ERROR = 0.03
_WORK = 45e9


class _FewNeighbours(GraphPrior):
    """A beta prior on the density that is worth as many pairs as the graph has.

    Given a graph, the edge probability is then half way between its density and the prior's. Under
    a flat prior it follows the graph, and with a learned scale a denser graph admits more edges.
    """

    def _resolved(self, size: int, groups: Groups | None) -> GraphPrior:
        if groups is not None or size <= _MOST_VARIABLES_OF_A_FLAT_PRIOR:
            return BetaBernoulli()
        edges, pairs = _DEGREE * size // 2, size * (size - 1) // 2
        return BetaBernoulli(_STRENGTH * edges, _STRENGTH * (pairs - edges))


def advise(open_options: tuple[str, ...], given: dict[str, Any]) -> dict[str, Any]:
    """Options for the sampler."""
    chosen: dict[str, Any] = {
        "precision_prior": GWishart(inverse_scale="learn"),
        "graph_prior": _FewNeighbours(),
    }
    warmup = given.get("warmup", _LEAST_WARMUP_FOR_DENSE_STARTS)
    # The exchange cannot draw on a large dense graph, and the other kernels leave one slowly.
    if (
        given.get("kernel", "sweep") in ("sweep", "birth-death")
        and given.get("ratio") != "exchange"
        and isinstance(warmup, numbers.Integral)
        and int(warmup) >= _LEAST_WARMUP_FOR_DENSE_STARTS
    ):
        chosen["start"] = "apart"
    return {
        name: value
        for name, value in chosen.items()
        if name in open_options and given.get(name) is None
    }


def advised_length(model: Model, usual_thin: int, given: dict[str, Any]) -> dict[str, Any]:
    """Options for its run."""
    if "draws" in given or given.get("until") is not None:
        return {}
    work = _WORK * max(1, model.size / 200)
    if model.size <= 30 or given.get("thin") is not None:
        return {
            "until": Rule(
                _ERROR, None, work=work, most_draws=50_000 if model.size <= 30 else 10_000
            )
        }
    # Draws of large graphs take much room, so a run that may grow long keeps only some.
    iterations = work / model.work(_DEGREE * model.size / 2)
    thin = int(np.clip(iterations / 4000, usual_thin, 5))
    rule = Rule(_ERROR, None, work=work, most_draws=10_000)
    return {"until": rule, "thin": thin, "draws": 1000 if thin == 1 else 500}


def _code(name: str, value: Any) -> str:
    """A value that is too large to print stands as a variable of the option's name."""
    if isinstance(value, GraphPrior | GWishart | HyperInverseWishart):
        return name if "matrix" in repr(value) or "<" in repr(value) else f"ew.{value!r}"
    if isinstance(value, np.generic):
        return repr(value.item())
    return repr(value) if _is_plain(value) and len(repr(value)) <= 200 else name


def _is_plain(value: Any) -> bool:
    if type(value) is dict:
        return _is_plain(list(value.items()))
    if type(value) in (list, tuple):
        return all(map(_is_plain, value))
    return type(value) in (str, int, float, bool, type(None))


def explicit(model: Model, given: dict[str, Any], chosen: dict[str, Any]) -> Advice:
    reasons = []
    if "precision_prior" in chosen:
        reasons.append("the prior's scale is learned, so that it suits weak and strong edges alike")
    if "graph_prior" in chosen:
        prior = model.structure.graph_prior
        chosen = chosen | {"graph_prior": prior}
        if prior._settings() != BetaBernoulli()._settings():
            reasons.append(
                f"among {model.size} variables, each is expected to have about {_DEGREE} neighbours"
            )
    if "start" in chosen:
        reasons.append("the chains start apart, so that one that is stuck shows")
    if "until" in chosen:
        reasons.append("they run until they agree, or reach a cap on work")
    options = {"model": model.name} | given | chosen
    if "factors" in given:
        options["factors"] = model.hidden
    lengths = ("until", "thin", "draws")
    return Advice(
        reasons,
        {name: _code(name, value) for name, value in options.items() if name not in lengths},
    )
