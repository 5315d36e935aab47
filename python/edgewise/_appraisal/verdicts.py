"""From the misfits to findings, each with what mends it."""

from typing import Any

import numpy as np

from .._base.names import listed
from .._findings.finding import Finding, Remedy, Trouble, columns_in_words
from .._fitting.advising import advised
from .._fitting.suiting import Call
from .misfits import Comparison, Misfit

_MOST_GROUPS, _MOST_LEVELS = 3, 10  # the values of a column of groups, and of an answer scale
_KEPT = ("depth", "libraries", "continuous")
_OF_MEASUREMENTS = ("gaussian", "student", "copula")


def failed(misfits: list[Misfit]) -> list[Misfit]:
    """Without those that another would cause, and with the worst first."""
    found = [each for each in misfits if each.excess > 1]
    worst = {each.sort: each.excess for each in found}
    in_terms = {x for each in found if each.sort in ("curve", "interaction") for x in each.columns}

    def is_explained(misfit: Misfit) -> bool:
        if misfit.sort == "shapes":  # two heaps give a column light tails
            return "heaps" in worst and misfit.sizes[0] < -abs(misfit.sizes[1])
        if misfit.sort not in ("extremes", "networks"):
            return False
        if "heaps" in worst or misfit.columns[0] in in_terms:
            return True
        rival = worst.get("networks" if misfit.sort == "extremes" else "extremes", 0)
        return rival > misfit.excess or (misfit.sort == "extremes" and "shapes" in worst)

    return sorted((each for each in found if not is_explained(each)), key=lambda each: -each.excess)


def _dividing(comparison: Comparison, place: int) -> Remedy:
    """Lets the network and the means depend on that column."""
    source, name = comparison.source, comparison.names[place]
    if name in source.nodes:
        alone = {"nominal": None} if len(source.nodes) == 1 else {}
        return Remedy(f"To let the network depend on {name!r}", {"by": name} | alone)
    if place < len(source.names):
        cells = source.seen[:, place]
    else:
        cells = source.design[:, place - len(source.names)]
    option = "by" if len(np.unique(cells[~np.isnan(cells)])) <= _MOST_GROUPS else "moderator"
    options: dict[str, Any] = {option: name}
    if np.isnan(cells).any():
        lead = f"To let the network depend on {name!r}, in the rows that have it"
        action = f"data = data.dropna(subset=[{name!r}])"
        return Remedy(lead, options, action=action, needs=(name,), moves_rows=True)
    return Remedy(f"To let the network depend on {name!r}", options)


def _curve(comparison: Comparison, misfit: Misfit) -> Trouble:
    target, cause = misfit.columns
    seen = (
        f"The relation of {target!r} to {cause!r} is curved, as in a U, and more so than in tables "
        "simulated from the fit. The model sees only the straight part, so it can miss this "
        "dependence, and put false edges in its place."
    )
    remedy = _dividing(comparison, misfit.places[1])
    if cause in comparison.source.causes:
        square = f"{cause}_squared"
        action = f"data[{square!r}] = (data[{cause!r}] - data[{cause!r}].mean()) ** 2"
        remedy = Remedy(
            "To adjust for the curve", {"adjust": [square]}, action=action, needs=(cause,)
        )
    otherwise = f"If {cause!r} has a natural middle, use its distance from that."
    return Trouble("curved-relation", misfit.columns, seen, (remedy,), otherwise)


def _interaction(comparison: Comparison, misfit: Misfit) -> Trouble:
    a, b, moderator = misfit.columns
    seen = (
        f"The relation of {a!r} to {b!r} changes with {moderator!r}, more than in tables simulated "
        "from the fit. The graph shows only its average, which may be near zero."
    )
    remedy = _dividing(comparison, misfit.places[2])
    if moderator in comparison.source.causes and moderator not in comparison.source.nodes:
        lead = f"To let the network depend on it, take {moderator!r} out of adjust"
        remedy = remedy._replace(lead=lead)
    otherwise = f"Fit the rows with low and with high {moderator!r} apart."
    return Trouble("interaction", misfit.columns, seen, (remedy,), otherwise)


def _shapes(comparison: Comparison, misfit: Misfit, *, has_extremes: bool) -> Trouble:
    (tails, skew), kind = misfit.sizes, comparison.source.model.kind
    is_skewed = abs(skew) > max(abs(tails), 1) or abs(skew) > 1.2
    how = "is more skewed" if is_skewed else f"has {'heavier' if tails > 0 else 'lighter'} tails"
    if is_skewed and kind not in _OF_MEASUREMENTS:
        how = "has another skew"
    seen = (
        f"The {kind} model does not give the shape of {columns_in_words(misfit.columns)}: "
        f"{misfit.columns[0]!r} {how} than in tables simulated from the fit. That can weaken true "
        "edges and make false ones."
    )
    remedies = [Remedy("To use only the order of the values", {"model": "copula"})]
    if kind == "gaussian" and has_extremes:
        remedies.insert(0, Remedy("To let extreme rows count for less", {"model": "student"}))
    if kind in _OF_MEASUREMENTS:
        return Trouble("tails", misfit.columns, seen, tuple(remedies))
    otherwise = (
        "A covariate that is left out can cause it; or see whether their edges stay under "
        'model="copula".'
    )
    return Trouble("tails", misfit.columns, seen, (), otherwise)


def _extremes(comparison: Comparison, misfit: Misfit) -> Trouble:
    seen = (
        "Some rows are extreme in many columns at once, more than in tables simulated from the "
        f"fit, and most in {listed(misfit.columns, 4)}. They weigh too much, so the intervals are "
        "too narrow, and weak edges may be false."
    )
    model, otherwise = comparison.source.model, "See whether the edges stay without those rows."
    remedy = Remedy("To let such rows count for less", {"model": "student"})
    is_numeric = all(column.labels is None for column in model.columns() or ())
    levels = min(len(np.unique(cells)) for cells in comparison.cells.T)
    may_be_t = model.kind == "gaussian" or (
        model.kind == "copula" and is_numeric and levels > _MOST_LEVELS
    )
    if levels <= _MOST_LEVELS:
        otherwise = f"Some people may favour the ends of the scales. {otherwise}"
    return Trouble("tails", misfit.columns, seen, (remedy,) * may_be_t, otherwise)


def _mixture(comparison: Comparison, misfit: Misfit) -> Trouble:
    where, known = listed(misfit.columns, 4), "If a column tells the groups apart, give it as"
    if misfit.sort == "networks":
        seen = (
            "The rows seem to be a mixture of groups whose networks differ, most in the edges of "
            f"{where}. The graph is an average, which may hold in none of them."
        )
        return Trouble("mixture", misfit.columns, seen, (), f"{known} `by=` (--by).")
    seen = (
        f"The rows fall into two groups, which differ most in {where}, more clearly than in tables "
        f"simulated from the fit. That joins all the columns in which they differ."
    )
    known += " `adjust=` (--adjust) or `by=` (--by)."
    factors = comparison.source.model.hidden + 1
    remedies = (Remedy(f"{known} If not, to take up the difference", {"factors": factors}),)
    is_possible = 2 * factors + 1 < len(comparison.source.names)
    return Trouble("mixture", misfit.columns, seen, remedies * is_possible, known)


def _correlations(comparison: Comparison, misfit: Misfit) -> Trouble:
    (a, b, *_), (found, expected, count) = misfit.columns, misfit.sizes
    others = f" So it is with {count - 1:,} more {'pairs' if count > 2 else 'pair'}." * int(
        count > 1
    )
    seen = (
        f"The graph does not reproduce the correlation of {a!r} and {b!r}: that of their normal "
        f"scores is {found:z.2f}, and {expected:z.2f} in tables simulated from the fit.{others} "
        "Edges are missing or too weak."
    )
    structure = comparison.source.model.structure
    chances = np.asarray(structure.prior_probabilities)
    if structure.groups is not None or chances.min() < 0.01:
        options = {"graph_prior": None, "groups": None}
        remedy = Remedy("If the prior or the groups keep them out", options)
    elif not comparison.source.model.prior.is_learned:
        remedy = Remedy("If the fixed prior shrinks them", {"precision_prior": None})
    else:
        remedy = Remedy("If many columns share a cause", {"factors": "auto"}, unless=("factors",))
    return Trouble(
        "unexplained-correlation", misfit.columns, seen, (remedy,), "Try a denser prior."
    )


def _call(comparison: Comparison, design: dict[str, Any]) -> Call:
    """As far as the run tells how it was called."""
    source = comparison.source
    model, options = source.model, design | source.margin.named_options()
    options = {name: value for name, value in options.items() if name in (*design, *_KEPT)}
    options = {name: value for name, value in options.items() if value is not None}
    options |= {"nominal": list(source.nodes)} if source.nodes else {}
    options |= {"weights": model.weights_name} if model.weights_name else {}
    options |= {"adjust": list(source.covariates.adjust)} if source.covariates else {}
    options |= {"factors": model.hidden} if model.hidden else {}
    options |= {"groups": model.structure.groups} if model.structure.groups else {}
    options["graph_prior"] = model.structure.graph_prior
    options |= {} if model.prior.is_learned else {"precision_prior": model.prior.stated()}
    columns = (*dict.fromkeys(comparison.names), *design.values())
    return Call("auto", model.kind, options, columns, None, (), True)


def findings(
    comparison: Comparison, misfits: list[Misfit], design: dict[str, Any]
) -> list[Finding]:
    """`design` has the options that divided the rows, such as `by`."""
    has_extremes = any(each.sort == "extremes" and each.excess > 1 for each in misfits)
    words = {
        "curve": _curve,
        "interaction": _interaction,
        "extremes": _extremes,
        "heaps": _mixture,
        "networks": _mixture,
        "correlations": _correlations,
    }
    troubles = (
        _shapes(comparison, each, has_extremes=has_extremes)
        if each.sort == "shapes"
        else words[each.sort](comparison, each)
        for each in failed(misfits)
    )
    call = _call(comparison, design)
    return [advised(trouble, call) for trouble in troubles]
