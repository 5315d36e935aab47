"""The paragraph: the model, the priors, the run, the approximations and the rule for an edge."""

from typing import NamedTuple

from ..._estimates.diagnostics import Diagnostics
from ..._estimates.results import Results
from ..._estimates.verdicts import stated
from ..._spec.description import Description
from ..._spec.structure import DECOMPOSABLE, FIXED, JOINT, LAYERS, PINNED, POPULATION
from .sources import cited_in

_SWEEP = "a sampler that updates the edges of one variable at a time"
_KERNELS = {
    "sweep": _SWEEP,
    JOINT: f"{_SWEEP}, with added joint moves of edges and the precision matrix",
    "birth-death": "a birth-death sampler (Mohammadi and Wit 2019)",
    "add-remove": "a Metropolis-Hastings sampler that adds or removes edges",
    "reversible-jump": "a reversible jump sampler (Lenkoski 2013; Colombi 2021)",
    "double-reversible-jump": "a double reversible jump sampler (Lenkoski 2013; Colombi 2021)",
    DECOMPOSABLE: "a sampler on decomposable graphs",
    FIXED: "a Gibbs sampler",
    POPULATION: _SWEEP,
    PINNED: _SWEEP,
    LAYERS: "a sampler that updates one pair of variables at a time, in all the networks at once",
}
_STOPS = {"work": "a cap on computation", "time": "a limit on time", "space": "a limit on storage"}


class Methods(NamedTuple):
    text: str
    references: list[str]


def _model(results: Results, own: Description) -> list[str]:
    opening = (
        f"We estimated the conditional dependence network of {own.data} with a Bayesian "
        f"{own.kind}, using edgewise {results.recipe.plan.version}."
    )
    return [opening, *own.methods, *own.priors]


def _run(results: Results) -> list[str]:
    plan, structure, draws = (
        results.recipe.plan,
        results.recipe.model.structure,
        results.progress.draws,
    )
    kernel = _KERNELS[structure.kernel]
    if structure.kernel == "sweep" and structure.groups is not None:
        kernel = "a sampler that adds or removes one block of edges at a time"
    chains = "one Markov chain" if plan.chains == 1 else f"{plan.chains} Markov chains"
    thinned = f", of which one in {plan.thin:,} was kept" * (plan.thin > 1)
    found = [
        f"We ran {chains} of {kernel}, {'each ' * (plan.chains > 1)}for {plan.warmup:,} warm-up "
        f"iterations and {draws * plan.thin:,} further iterations{thinned}, giving "
        f"{plan.chains * draws:,} draws (seed {plan.seed})."
    ]
    if results.recipe.model.is_weighted:
        found.append("Each draw was weighted by its expected waiting time.")
    if plan.until is not None and plan.until.stopped_by == "error":
        found.append(
            "Sampling stopped when the convergence checks passed and no edge's probability had a "
            f"Monte Carlo error above {plan.until.error:g}."
        )
    elif plan.until is not None and plan.until.stopped_by is not None:
        found.append(f"Sampling stopped at {_STOPS[plan.until.stopped_by]}.")
    elif not results.progress.finished:
        found.append("The run was interrupted before its planned end.")
    return found


def _approximations(results: Results) -> list[str]:
    found = []
    if results.recipe.model.structure.ratio == "exchange":
        found.append(
            "The normalising constants of the prior were handled by the exchange algorithm (Murray "
            "et al. 2006)."
        )
    each = [
        "{} ({})".format(*text.split(": ", 1)) if ": " in text else text
        for text in results.progress.approximations
    ]
    if not each:
        return [*found, "Apart from Monte Carlo error, the posterior was not approximated."]
    count = "one approximation" if len(each) == 1 else "these approximations"
    return [*found, f"The results rest on {count}: {'; '.join(each)}."]


def _checks(results: Results, own: Description, diagnostics: Diagnostics) -> list[str]:
    table, facts = diagnostics.table, []
    if table["rhat"].notna().any():
        rhat, ess = table["rhat"].max(), table["ess_bulk"].min()
        names = table["rhat"].dropna().index
        watched = ", ".join(dict(own.traces).get(name, name.replace("_", " ")) for name in names)
        facts.append(
            f"for the monitored quantities ({watched}), R-hat "
            f"was at most {rhat:.3f} and the bulk effective sample size at least {ess:,.0f} "
            "(Vehtari et al. 2021)"
        )
    if results.draws.chains > 1 and results.recipe.model.structure.kernel != FIXED:
        gap = diagnostics._largest_gap
        facts.append(f"the chains differed by at most {gap:.3f} in the probability of an edge")
    verdict = "No convergence check failed"
    if not diagnostics.converged:
        verdict = "The run did not pass its convergence checks, so the results are provisional"
    found = [f"{verdict}{': ' * bool(facts)}{'; '.join(facts)}."]
    if findings := results.recipe.plan.findings:
        kinds = ", ".join(dict.fromkeys(each["kind"].replace("-", " ") for each in findings))
        found.append(f"Automatic checks of the data gave these warnings: {kinds}.")
    return found


def _reading(results: Results, own: Description, *, has_sensitivity: bool) -> list[str]:
    found, is_learned = [], results.recipe.model.structure.kernel != FIXED
    if is_learned:
        found.append("We report the edges whose posterior probability is above 0.5.")
    if not results.usual_verdicts.evidence.isna().all():
        found.append(stated(results.own))
    found += own.rules
    if results.pairs.is_signed:
        of, over = (
            f" are those of {own.scale}, and" * bool(own.scale),
            " over all graphs" * is_learned,
        )
        intervals = ", with 95% equal-tailed credible intervals" * results.draws.has_matrices
        found.append(f"Partial correlations{of} are posterior means{over}{intervals}.")
    if has_sensitivity:
        found.append("We checked each edge's verdict for its sensitivity to the priors.")
    return found


def methods(results: Results, diagnostics: Diagnostics, *, has_sensitivity: bool) -> Methods:
    own = results.recipe.model.description()
    sentences = _model(results, own) + _run(results) + _approximations(results)
    sentences += _checks(results, own, diagnostics)
    text = " ".join(sentences + _reading(results, own, has_sensitivity=has_sensitivity))
    software = (
        "edgewise: Bayesian structure learning in undirected graphical models. Python package, "
        f"version {results.recipe.plan.version}."
    )
    return Methods(text, sorted([*cited_in(text), software], key=str.casefold))
