"""Each edge's verdict under other priors: from the same draws reweighted, or from new runs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.types import Floats
from .._laws.slab import LearnedSlab
from .._spec.conflicts import conflict
from .._spec.model import Model
from .._spec.options import under_prior
from .._spec.precision import HyperPrior, wishart_prior
from .._spec.structure import FIXED
from .odds import BayesFactors
from .own import Own
from .rest import link_shares, prior_log_odds, rest_log_odds
from .results import Results
from .verdicts import Standard

VARIANTS = ("sparser", "denser", "narrower", "wider", "other")
_FACTOR = 3
# Of the draws, as an effective number under the new weights.
_LEAST_SHARE = 0.5
_LEAST_COUNT = 30


class _Outcome(NamedTuple):
    probabilities: Floats
    factors: BayesFactors
    own: Own | None
    method: str


def _variants(results: Results) -> Iterator[tuple[Model, dict[str, Any]]]:
    """In the order of VARIANTS: each model, and the option with which a user would ask for it."""
    model, structure = results.recipe.model, results.recipe.model.structure
    for factor in (1 / _FACTOR, _FACTOR):
        graphs = structure.graph_prior._shifted(factor, structure.prior_probabilities)
        changed = under_prior(structure, graphs, results.names)
        yield replace(model, structure=changed), {"graph_prior": graphs}
    if (prior := model.prior) is None:
        return
    if isinstance(stated := prior.stated(), LearnedSlab):
        others = [prior.as_slab(stated._times(each), model.data.n) for each in (1 / 2, 2)]
    elif model.has_scale:
        name = "tau" if isinstance(prior, HyperPrior) else "inverse_scale"
        is_learned = isinstance(prior, HyperPrior) or prior.is_learned
        learned = results.draws.stored(name).mean(axis=(0, 1)) if is_learned else None
        others = [prior.scaled(each, learned, model.size) for each in (_FACTOR, 1 / _FACTOR)]
    else:
        others = [prior.bent(each) for each in (_FACTOR, 1 / _FACTOR)]
    for other in others:
        yield replace(model, prior=other), {"precision_prior": model.stated(other)}
    if conflict(model.features(), "GWishart"):
        return
    if model.has_slab:
        other = prior.as_wishart()
    elif isinstance(prior, HyperPrior) or structure.groups is not None:
        return
    elif prior.is_learned:
        other = prior.as_slab(LearnedSlab(), model.data.n)
    else:
        other = wishart_prior(LearnedSlab(), model.data)
    # `fit` would choose the graph prior by the precision prior.
    given = structure.graph_prior._stated(structure.prior_probabilities)
    options = {"precision_prior": other.stated(), "graph_prior": given}
    yield model.with_prior(other), options


def _link_counts(results: Results) -> tuple[Floats, int]:
    """In each draw, and the most that there can be."""
    draws, groups = results.draws, results.groups
    if groups is None:
        return draws.size.astype(float), draws.pairs
    shares, counts = link_shares(groups), np.empty(draws.size.shape)
    for chunk in draws.chunks():
        present = draws.unpacked(draws.packed_graphs(chunk))
        counts[chunk.chain, chunk.start : chunk.stop] = present @ shares
    return np.rint(counts), round(shares.sum())


def _reweighted(results: Results, other: Model) -> _Outcome | None:
    """For another graph prior whose ratio to the run's depends only on the number of links. The
    weights give only the change in each edge's log odds, which is less noisy than its level."""
    from scipy.special import expit, logit

    model, draws = results.recipe.model, results.draws
    if model.structure.has_learned_odds:
        return None
    counts, most = _link_counts(results)

    def log_weight(of: Model, count: int) -> float:
        structure, odds = of.structure, prior_log_odds(of) - prior_log_odds(model)
        if structure.prior_probabilities.ndim:  # all free links move alike
            return count * float(np.nanmedian(odds)) if np.isfinite(odds).any() else np.nan
        present = np.arange(most) < count
        return structure.graph_prior._log_weight(
            present, structure.prior_probabilities, structure.log_counts
        )

    least = min(int(counts.min()), most - 1)
    logs = np.array(
        [
            log_weight(other, count) - log_weight(model, count)
            for count in range(least, min(int(counts.max()) + 1, most) + 1)
        ]
    )
    places = counts.astype(np.intp) - least
    weights = draws.weight * np.exp(logs - logs.max())[places]
    if not weights.sum() ** 2 / (weights**2 / draws.weight).sum() >= _LEAST_SHARE * weights.size:
        return None
    weights /= weights.mean()
    before, after = np.zeros((2, draws.pairs))
    for chunk in draws.chunks():
        present = draws.unpacked(draws.packed_graphs(chunk))
        before += draws.weights(chunk) @ present
        after += weights[chunk.chain, chunk.start : chunk.stop] @ present
    # An edge that hardly varies moves as the prior odds of one more link do.
    shifts = np.full(draws.pairs, np.mean(weights * np.diff(logs).take(places, mode="clip")))
    varies = np.minimum(before, weights.size - before) >= _LEAST_COUNT
    shifts[varies] = logit(after[varies] / weights.size) - logit(before[varies] / weights.size)
    factors = results.bayes_factors
    values = factors.values * np.exp(shifts + results.rest - rest_log_odds(other, draws, weights))
    probabilities = expit(logit(results.averages.edges) + shifts)
    return _Outcome(probabilities, factors._replace(values=values), results.own, "reweighted")


def table(
    results: Results, standard: Standard, error: float, run: Callable[[Model], Results]
) -> pd.DataFrame:
    """`run` samples a model until its edges have that `error`."""
    model = results.recipe.model
    if model.structure.kernel == FIXED:
        raise InputError("the graph was given and not learned, so no edge has a verdict")
    variants = dict(zip(VARIANTS, _variants(results), strict=False))
    base = results
    if any(_reweighted(base, variants[name][0]) for name in VARIANTS[:2]):
        base = base if base.averages.edge_errors().max() <= error else run(model)

    def outcome(other: Model) -> _Outcome:
        if other.prior is model.prior and (found := _reweighted(base, other)):
            return found
        fresh = run(other)
        return _Outcome(fresh.averages.edges, fresh.bayes_factors, fresh.own, "run again")

    outcomes = {"given": _Outcome(base.averages.edges, base.bayes_factors, base.own, "")}
    outcomes |= {name: outcome(other) for name, (other, _) in variants.items()}
    verdicts = {
        name: standard.verdicts(each.probabilities, each.factors, each.own).evidence
        for name, each in outcomes.items()
    }
    codes = np.array([each.codes for each in verdicts.values()])
    found = results.pairs.table()[["a", "b"]].assign(
        robust=(codes == codes[0]).all(axis=0) & (codes[0] >= 0),
        **verdicts,
        **{f"probability_{name}": each.probabilities for name, each in outcomes.items()},
    )
    found = found.sort_values(
        "probability_given", ascending=False, kind="stable", ignore_index=True
    )
    found.attrs["priors"] = {name: options for name, (_, options) in variants.items()}
    found.attrs["methods"] = {name: outcomes[name].method for name in variants}
    return found
