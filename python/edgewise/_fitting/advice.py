"""What `fit` chooses where its caller has not. No rule depends on timing, so a seed fixes all."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .._components.covariates import ExplainedModel
from .._estimates.diagnostics import LEAST_CALIBRATION_WARMUP
from .._graphs.priors import BetaBernoulli, GraphPrior
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._spec.model import Advice, Model
from .._spec.structure import JOINT, KERNELS
from .._spec.until import WORK, Rule

# A dense start needs time to thin out before the prior ratio is calibrated.
_LEAST_WARMUP_FOR_DENSE_STARTS = 100
_MOST_VARIABLES_OF_A_SMALL_TABLE = 50
_DEGREE = 5
_STRENGTH = 100
# Of a variance by the other variables, from which the sweep alone is slow.
_COLLINEAR_SHARE = 0.95
# Two runs with this error differ by more than 0.15 on hardly any edge.
_ERROR = 0.045
# Beyond this, four chains take more memory than a laptop can spare.
_MOST_VARIABLES_FOR_FOUR_CHAINS = 1000
_MOST_PATIENCE = 5
_FEWEST_VARIABLES_FOR_A_SHORT_WARMUP = 400
_DENSE_DEGREE = 30
_WARMUP = 500  # a sampler's own
_OPEN = ("until", "thin")  # these are unsaid if they are None


def advised_options(open_options: tuple[str, ...], given: dict[str, Any]) -> dict[str, Any]:
    """Options for the sampler, which need no look at the data."""
    chosen: dict[str, Any] = {"precision_prior": GWishart(inverse_scale="learn")}
    warmup = given.get("warmup", _LEAST_WARMUP_FOR_DENSE_STARTS)
    # The exchange cannot draw on a large dense graph, and the other kernels leave one slowly.
    if (
        given.get("kernel", "sweep") in ("sweep", JOINT, "birth-death")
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


def advised_structure(
    model: Model, open_options: tuple[str, ...], given: dict[str, Any]
) -> tuple[Model, dict[str, Any]]:
    """The model with a graph prior and a kernel that suit its data, and those as options."""
    chosen: dict[str, Any] = {}
    structure = model.structure
    if "graph_prior" not in open_options or structure.groups is not None:
        return model, chosen
    if given.get("graph_prior") is None and (prior := _few_neighbours(model.size, model.data.n)):
        chosen["graph_prior"] = prior
        structure = replace(
            structure, prior_probabilities=np.asarray(prior._probabilities_on((), None))
        )
    if "kernel" not in given and _is_collinear(model):
        chosen["kernel"] = JOINT
    return replace(model, structure=replace(structure, **chosen)), chosen


def _few_neighbours(size: int, n: float) -> BetaBernoulli | None:
    """None for a table that is small, and long enough to tell its own density.

    Under a flat prior the graph of few rows comes out empty. That of many variables can come out
    nearly full, since with a learned scale a denser graph admits more edges. This prior is worth as
    many pairs as a large graph has, which holds the edge probability half way to its own mean.
    """
    if size <= 10 or (size <= _MOST_VARIABLES_OF_A_SMALL_TABLE and n >= 10 * size):
        return None
    pairs = size * (size - 1) / 2
    edges, worth = min(_DEGREE * size / 2, 0.3 * pairs), min(1, size / _STRENGTH)
    return BetaBernoulli(round(worth * edges), round(worth * (pairs - edges)))


def _is_collinear(model: Model) -> bool:
    """And has the few variables and many rows that the joint sweep needs."""
    size = model.size
    if (
        not isinstance(model, ExplainedModel)
        or model.factors
        or size > min(_MOST_VARIABLES_OF_A_SMALL_TABLE, model.data.n / 3)
    ):
        return False
    scatter = model.rough_scatter()
    roots = np.sqrt(np.maximum(np.diag(scatter), np.finfo(float).tiny))
    inflation = np.diag(np.linalg.inv(scatter / np.outer(roots, roots) + 1e-5 * np.eye(size)))
    return bool(inflation.max() > 1 / (1 - _COLLINEAR_SHARE))


def advised_length(model: Model, usual_thin: int, given: dict[str, Any]) -> dict[str, Any]:
    """Options for its run."""
    if "draws" in given:
        return {}
    is_wide = model.size > _MOST_VARIABLES_FOR_FOUR_CHAINS
    # With factors, the few edges that are slow to settle are too slow for a longer run to help.
    patience = model.size / (200 if model.hidden else 100)
    work = WORK * max(model.patience, min(patience, _MOST_PATIENCE))
    # How dense the graph is will only show in the run, so its first round allows for a dense one.
    warmup = int(work / 3 / model.work(_DENSE_DEGREE * model.size / 2)) // 10 * 10
    chosen: dict[str, Any] = {"chains": 2} if is_wide else {}
    if model.size > _FEWEST_VARIABLES_FOR_A_SHORT_WARMUP and warmup < _WARMUP:
        chosen |= dict.fromkeys(("warmup", "draws"), max(warmup, LEAST_CALIBRATION_WARMUP))
    if given.get("until") is None:
        chosen = _rounds(model, usual_thin, given.get("thin") is None and not chosen, work) | chosen
    return {name: value for name, value in chosen.items() if name not in given or name in _OPEN}


def _rounds(model: Model, usual_thin: int, may_thin: bool, work: float) -> dict[str, Any]:
    rule = Rule(_ERROR, None, work=work, most_draws=50_000 if model.size <= 30 else 10_000)
    if model.size <= 30 or not may_thin:
        return {"until": rule}
    # Draws of large graphs take much room, so a run that may grow long keeps only some.
    iterations = work / model.work(_DEGREE * model.size / 2)
    thin = int(np.clip(iterations / 4000, usual_thin, 5))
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


def explicit(
    model: Model, open_options: tuple[str, ...], given: dict[str, Any], chosen: dict[str, Any]
) -> Advice:
    reasons = []
    if "precision_prior" in chosen:
        reasons.append("the prior's scale is learned, so that it suits weak and strong edges alike")
    if "graph_prior" in chosen:
        degree = float(model.structure.prior_probabilities) * (model.size - 1)
        reasons.append(
            f"each of the {model.size} variables is expected to have about {degree:.0f} neighbours"
        )
    if "kernel" in chosen:
        reasons.append(
            "some variables are nearly collinear, so all of the precision matrix moves at once"
        )
    if "start" in chosen:
        reasons.append("the chains start apart, so that one that is stuck shows")
    if "chains" in chosen:
        reasons.append("there are two chains, since each takes much memory on so many variables")
    if "warmup" in chosen:
        reasons.append("the warm-up is short, since an iteration on so many variables is slow")
    if "until" in chosen:
        reasons.append("they run until they agree, or reach a cap on work")
    options = {"model": model.name} | given | chosen
    if "graph_prior" in open_options:  # what was left as it is, so that no rule applies again
        options["graph_prior"] = options.get("graph_prior") or BetaBernoulli()
        if model.structure.kernel in KERNELS:
            options["kernel"] = model.structure.kernel
        options.setdefault("start", "empty")
    if "factors" in given:
        options["factors"] = model.hidden
    lengths = ("until", "thin", "draws", "warmup", "chains")
    return Advice(
        reasons,
        {name: _code(name, value) for name, value in options.items() if name not in lengths},
    )
