"""What `fit` chooses where its caller has not. The rules are those of spec/advice.hpp."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._graphs.hubs import Hubs
from .._graphs.priors import BetaBernoulli, GraphPrior
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._laws.slab import LearnedSlab
from .._running.sampler import usual_thin
from .._spec.model import Advice, Model
from .._spec.options import under_prior
from .._spec.structure import JOINT
from .._spec.until import Rule

WORK, _ERROR = _core.usual_work, _core.usual_error
_OPEN = ("until", "thin")  # these are unsaid if they are None


def advised_options(
    open_options: tuple[str, ...], given: dict[str, Any], *, needs_the_slab: bool
) -> dict[str, Any]:
    """Options for the sampler, which need no look at the data."""
    prior = LearnedSlab() if needs_the_slab else GWishart(inverse_scale="learn")
    chosen: dict[str, Any] = {"precision_prior": prior}
    kernel, warmup = str(given.get("kernel", "sweep")), given.get("warmup", _core.usual_warmup)
    if isinstance(warmup, str):  # it will be as long as such starts need
        warmup = _core.usual_warmup
    if isinstance(warmup, numbers.Real) and _core.starts_apart(
        kernel, given.get("ratio") == "exchange", float(warmup)
    ):
        chosen["start"] = "apart"
    return {
        name: value
        for name, value in chosen.items()
        if name in open_options and given.get(name) is None
    }


def _against_the_slab(model: Model, given: dict[str, Any]) -> str | None:
    """Why the G-Wishart is kept, if it is."""
    if model.has_layers or model.contrasts:
        return None
    for option, usual in (("groups", None), ("kernel", "sweep"), ("ratio", "auto")):
        value = given.get(option, usual)
        if value is not usual and not (isinstance(value, str) and value == usual):
            return f"{option} {'were' if option == 'groups' else 'was'} given"
    if model.structure.graph_prior._clusters() is not None:
        return "faint edges would blur the clusters"
    sets = model.specs()
    if len(sets) != 1:
        return _core.against_layers(sets) if sets else "the rows are curves"
    return _core.against_the_slab(sets[0])


def advised_priors(
    model: Model, open_options: tuple[str, ...], given: dict[str, Any]
) -> tuple[Model, dict[str, Any]]:
    """The model with the priors and the kernel that suit its data, and those as options."""
    chosen: dict[str, Any] = {}
    is_open = "precision_prior" in open_options and given.get("precision_prior") is None
    if is_open and model.prior is not None and _against_the_slab(model, given) is None:
        chosen["precision_prior"] = slab = LearnedSlab()
        model = model.with_prior(model.prior.as_slab(slab, model.data.n))
    structure = model.structure
    if "graph_prior" not in open_options or structure.groups is not None:
        return model, chosen
    sets = model.specs()
    is_short = is_open and len(sets) == 1 and _core.has_few_rows(sets[0])
    advice = _core.advised_graph(
        model.size, model.data.n, model.factor_count > 0, model.has_slab, is_short
    )
    if given.get("graph_prior") is None and advice:
        kind = Hubs if advice.has_hubs else BetaBernoulli
        chosen["graph_prior"] = prior = kind(int(advice.density.a), int(advice.density.b))
        structure = under_prior(structure, prior, model.data.names)
    if (
        "kernel" not in given
        and not model.has_slab
        and len(sets) == 1
        and _core.takes_the_joint_sweep(sets[0])
    ):
        chosen["kernel"] = JOINT
        structure = replace(structure, kernel=JOINT)
    return replace(model, structure=structure), chosen


def advised_length(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    """Options for its run."""
    is_brief = str(given.get("warmup", "auto")) == "auto" and model.shows_its_approach
    own = {"warmup": "auto"} if is_brief and "warmup" not in given else {}
    if "draws" in given:
        return own
    has_rounds = given.get("until") is None
    patience = max(map(_core.patience, model.specs()), default=1)
    thin = usual_thin(model) if has_rounds and given.get("thin") is None else None
    work = WORK / 3 if model.is_listing else WORK  # its probabilities are rough anyway
    lengths = _core.advised_lengths(
        model.size,
        model.factor_count > 0,
        model.has_slab,
        is_brief,
        "chains" not in given and _core.needs_more_chains(model.specs()),
        work,
        patience,
        thin,
        model.work,
    )
    chosen = {name: getattr(lengths, name) for name in ("thin", "draws", "warmup", "chains")}
    if has_rounds:
        chosen["until"] = Rule(_ERROR, None, work=lengths.most_work, most_draws=lengths.most_draws)
    return own | {
        name: value
        for name, value in chosen.items()
        if value is not None and (name not in given or name in _OPEN)
    }


def _code(name: str, value: Any) -> str:
    """A value that is too large to print stands as a variable of the option's name."""
    if isinstance(value, GraphPrior | GWishart | HyperInverseWishart | LearnedSlab):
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
    model: Model,
    open_options: tuple[str, ...],
    given: dict[str, Any],
    chosen: dict[str, Any],
    own_reasons: list[str],
) -> Advice:
    reasons = [*own_reasons]
    if "precision_prior" in chosen and model.has_layers:
        reasons.append("the sizes and signs of the edges are learned, and how the networks differ")
    elif "precision_prior" in chosen and model.contrasts:
        reasons.append("the sizes and signs of the edges are learned, as unordered nodes need")
    elif "precision_prior" in chosen and model.has_slab:
        reasons.append(
            "the sizes and signs of the edges are learned, since there are enough rows and little "
            "collinearity"
        )
    elif "precision_prior" in chosen:
        reasons.append(
            "the prior is a G-Wishart with a learned scale, since "
            f"{_against_the_slab(model, given)}"
        )
    if isinstance(chosen.get("graph_prior"), Hubs):
        reasons.append("hubs are learned too, since single pairs have little evidence")
    elif "graph_prior" in chosen and model.has_slab and not model.factor_count:
        reasons.append("the table is long enough to tell its own density")
    elif "graph_prior" in chosen and model.prior is not None:
        degree = float(model.structure.prior_probabilities) * (model.size - 1)
        reasons.append(
            f"each of the {model.size} variables is expected to have about {degree:.0f} neighbours"
        )
    if "kernel" in chosen:
        reasons.append("all of the precision matrix moves at once, which suits collinear variables")
    if "start" in chosen:
        reasons.append("the chains start apart, so that one that is stuck shows")
    if chosen.get("chains", 0) > 2:
        reasons.append("there are eight chains, since four can agree by chance on collinear data")
    elif "chains" in chosen:
        reasons.append("there are two chains, since each is costly on so many variables")
    if chosen.get("warmup") == "auto":
        reasons.append("the warm-up ends when they have met")
    elif "warmup" in chosen:
        reasons.append("the warm-up is short, since an iteration on so many variables is slow")
    if "until" in chosen:
        reasons.append("they run until they agree, or reach a cap on work")
    options = {"model": model.name} | given | chosen
    if "graph_prior" in open_options:  # what was left as it is, so that no rule applies again
        options["graph_prior"] = options.get("graph_prior") or BetaBernoulli()
        if model.structure.is_chosen:
            options["kernel"] = model.structure.kernel
        options.setdefault("start", "empty")
    if "factors" in given:
        options["factors"] = model.factor_count
    lengths = ("until", "thin", "draws", "warmup", "chains")
    return Advice(
        reasons,
        {name: _code(name, value) for name, value in options.items() if name not in lengths},
    )
