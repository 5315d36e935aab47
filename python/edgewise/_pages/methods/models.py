"""What a paper would call each model, and what it would say of that model's own options.

A model that is not listed is described by the sentences that it gives for the report.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._recipes.causes import ExplainedModel
from ..._recipes.data import Scaled
from ..._recipes.model import Model
from .priors import chance

_COPULA = "Gaussian copula graphical model, under the extended rank likelihood (Hoff 2007)"


class Account(NamedTuple):
    kind: str  # to follow "a Bayesian"
    sentences: tuple[str, ...] = ()
    priors: tuple[str, ...] = ()
    scale: str = ""  # on which the partial correlations lie, if not that of the data
    data: str = ""  # if they are not plain observations of variables


def _copula(model: Any) -> Account:
    ranks = "The model uses only the order of each variable's values."
    return Account(_COPULA, (ranks,), scale="the latent normal variables")


def _student(model: Any) -> Account:
    df = "had a Gamma(2, 0.1) prior above 1" if model.tail_df is None else f"were {model.tail_df:g}"
    kind = "multivariate t graphical model (Finegold and Drton 2011)"
    return Account(kind, priors=(f"The degrees of freedom of the t distribution {df}.",))


def _categorical(model: Any) -> Account:
    kind = "discrete Markov network, scored by its marginal pseudo-likelihood (Pensar et al. 2017)"
    prior = (
        "For each combination of its neighbours' levels, a variable's levels had a symmetric "
        f"Dirichlet({model.alpha:g}) prior."
    )
    return Account(kind, priors=(prior,))


def _regression(model: Any) -> Account:
    kept = f", but for {', '.join(map(str, model.keep))}, always kept" * bool(model.keep)
    prior = (
        f"Each {model.selection} was included with {chance(model.inclusion_prior)}{kept}, and the "
        f"included coefficients had Zellner's g-prior with g = {model.prior_scale:,.10g}."
    )
    kind = "multivariate regression with a decomposable graph on its residuals (Armstrong 2005)"
    data = f"{model.size:,} responses, given {len(model.covariates):,} covariates"
    return Account(kind, (), (prior,), "the residuals", f"{data} ({model.data.words()})")


def _time_series(model: Any) -> Account:
    prior = (
        f"In each of {model.bands} bands of frequencies, the spectral density had a hyper complex "
        f"inverse Wishart prior with the identity as its scale and {model.spectral_df:g} as its "
        "degrees of freedom."
    )
    kind = "decomposable graphical model for stationary time series (Tank et al. 2015)"
    return Account(kind, ("An edge stands for dependence at any lag.",), (prior,))


def _functional(model: Any) -> Account:
    shape, rate = model.noise_prior
    prior = (
        "The coefficients of the mean curve had independent normal priors, and the precision of "
        f"the noise a gamma prior with shape {shape:g} and rate {rate:.3g}."
    )
    data = f"the {model.size} cubic B-spline coefficients of {model.data.n:,.10g} curves"
    kind = "functional graphical model (Colombi 2021)"
    return Account(kind, ("Each curve was a spline plus normal noise.",), (prior,), data=data)


def _counts(model: Any) -> Account:
    depths = f"The depth of each sample was given ({model.depth})."
    if model.depth is None:
        depths = "The log depth of each sample had a flat prior, so only ratios within it counted."
    return Account("Poisson log-normal graphical model", (depths,), scale="the log abundances")


def _compositional(model: Any) -> Account:
    shares = "Each sample held the shares of latent amounts, so only ratios within it counted."
    return Account("logistic normal graphical model", (shares,), scale="the log amounts")


def _weibull(model: Any) -> Account:
    margins = f"{'zero-inflated ' * model.zero_inflated}discrete Weibull margins"
    adjusted = []
    if model.adjustment is not None:
        adjusted.append(
            f"The scale and shape of each margin depended on {model.adjustment.words()}."
        )
    kind = f"Gaussian copula graphical model with {margins}"
    return Account(kind, tuple(adjusted), scale="the latent normal variables")


def _populations(model: Any) -> Account:
    members = model.members.models
    each = [account(member) for member in members]
    sizes = "; ".join(
        f"{a}: {b.data.words()}" for a, b in zip(model.populations, members, strict=True)
    )
    split = "" if model.by is None else f" by {model.by}"
    sharing = (
        "The populations shared one graph, and the partial correlation of each edge was either the "
        "same in all or different in each."
    )
    prior = "Each"
    if model.no_difference:
        prior = f"With prior probability {model.no_difference:g} nothing differed; otherwise each"
    prior += f" edge differed with {chance(model.difference_prior)}."
    return each[0]._replace(
        sentences=(sharing, *dict.fromkeys(text for own in each for text in own.sentences)),
        priors=(*each[0].priors, prior),
        data=f"{model.size:,} variables in {len(members)} populations{split} ({sizes})",
    )


def _temporal(model: Any) -> Account:
    kind = f"graphical vector autoregression of order {model.lags}"
    kind = "multilevel " * model.has_subjects + (kind if model.lags else "Gaussian graphical model")
    kind += (
        " on latent normal variables, under the extended rank likelihood (Hoff 2007)"
        * model.is_ranked
    )
    networks, priors = ["a contemporaneous one" + " within subjects" * model.has_subjects], []
    if model.lags:
        networks.append(
            "a directed one of lagged effects" + ", common to all subjects" * model.has_subjects
        )
        # The numbers are those of temporal/model.hpp.
        priors.append(
            "Each lagged effect of one variable on another was present with "
            f"{chance(model.lag_prior)}, and then had a normal prior with mean 0 and standard "
            "deviation 0.25; for a variable's effect on itself these were a Beta(1, 1) prior and a "
            "standard deviation of 0.5."
        )
    if model.has_subjects:
        networks.append("one between the subjects' means")
        priors.append(
            f"Each edge between subjects was present with {chance(model.between_prior)}, and that "
            "precision matrix had a prior of the same form."
        )
    sentences = [f"The model has these networks: {'; '.join(networks)}."] * (len(networks) > 1)
    if model.has_subjects:
        sentences.append(f"The observations came from {model.schedule.subjects:,} subjects.")
    if model.lags and model.day is not None:
        sentences.append("No lag reached from one day to the next.")
    if causes := [*map(str, model.adjust), *["a linear trend in time"] * model.trend]:
        sentences.append(f"Each variable was adjusted for {', '.join(causes)}.")
    return Account(
        kind, tuple(sentences), tuple(priors), "the latent normal variables" * model.is_ranked
    )


def _between(model: Any) -> Account:
    data = f"the means of {model.data.n:,.10g} subjects in {model.size:,} variables"
    part = "This network is one part of that model, whose own report gives the rest."
    return Account("multilevel graphical model", (part,), data=data)


_ACCOUNTS: dict[str, Callable[[Any], Account]] = {
    "gaussian": lambda _: Account("Gaussian graphical model"),
    "copula": _copula,
    "student": _student,
    "pseudo-likelihood": lambda _: Account(
        "Gaussian graphical model, scored by its fractional marginal pseudo-likelihood "
        "(Leppä-aho et al. 2017)"
    ),
    "categorical": _categorical,
    "decomposable": lambda _: Account("decomposable Gaussian graphical model (Armstrong 2005)"),
    "regression": _regression,
    "time-series": _time_series,
    "functional": _functional,
    "counts": _counts,
    "compositional": _compositional,
    "discrete-weibull": _weibull,
    "populations": _populations,
    "temporal": _temporal,
    "between-subjects": _between,
}


def _causes(model: ExplainedModel) -> list[str]:
    found = []
    if model.adjustment is not None and model.name != "discrete-weibull":
        found.append(
            f"Each variable was adjusted for {model.adjustment.words()} by a linear regression "
            "within the model."
        )
    if model.factors:
        counted = ", a number counted from the data's eigenvalues" * bool(model.factors_requested)
        factors = f"{model.factors} latent factor{'s' * (model.factors > 1)}"
        found.append(f"The edges are conditional on {factors}{counted}.")
    return found


def account(model: Model) -> Account:
    found = Account(f"graphical model ({model.name})", (model.sentence,))
    if model.name in _ACCOUNTS:
        found = _ACCOUNTS[model.name](model)
    sentences = [*found.sentences, *(_causes(model) if isinstance(model, ExplainedModel) else [])]
    if isinstance(model.data, Scaled) and model.data.standardize and model.has_scale:
        sentences.append("The variables were standardised.")
    if model.data.sentences():
        sentences.append(
            "Missing values were taken as missing at random, and imputed within the model."
        )
    data = found.data or f"{model.size:,} variables ({model.data.words()})"
    return found._replace(sentences=tuple(sentences), data=data)
