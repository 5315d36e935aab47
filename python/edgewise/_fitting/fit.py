"""One call from a table to a posterior."""

import sys
from contextlib import nullcontext
from typing import Any, NamedTuple

from .. import _core
from .._base import checks
from .._base.errors import DataWarning, InputError, checks_to_follow, warn
from .._posterior.posterior import Posterior
from .._running.budget import now
from .._running.sampler import Sampler, options_of
from .._spec.conflicts import refuse_conflict, refuse_unknown
from .._spec.rows import Margin
from .._tables.choice import Choice, choose_model
from .._tables.numeric import refuse_limits
from .._tables.roles import ROLES
from .._tables.scatter import Scatter, are_scatters
from .._tables.table import Table
from .._tables.unordered import named_nodes
from .advice import advised_length, advised_options, advised_priors, explicit
from .checking import Examination
from .registry import KINDS, SAMPLERS, asked_for


def _homes() -> dict[str, list[str]]:
    """The options of each model that not many share, which are those that it has flags for."""
    return {name: [flag.name for flag in kind._flags] for name, kind in SAMPLERS.items()}


def _announce(choice: Choice, progress: Any) -> None:
    """A run that shows no progress bar stays silent about the plain model."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if progress or (progress is None and (is_watched or choice.model != "gaussian")):
        print(f"edgewise: chose the {choice.model} model: {choice.reason}", file=sys.stderr)


def examination_of(data: Any, model: str, options: dict[str, Any]) -> Examination:
    running = options_of(Sampler.run)
    return Examination(data, model, {k: v for k, v in options.items() if k not in running})


class Built(NamedTuple):
    """A sampler whose data have been checked, and whose priors are yet to be advised."""

    sampler: Sampler[Any]
    choice: Choice | None
    own: dict[str, Any]  # its options, with those that name columns as values
    open_options: tuple[str, ...]
    chosen: dict[str, Any]


def built(data: Any, model: str, options: dict[str, Any], examination: Examination) -> Built:
    options = {k: v for k, v in options.items() if v is not None or k not in ("by", "lags", *ROLES)}
    asked = "populations" if are_scatters(data) else asked_for(options)
    is_margin = isinstance(model, str) and model in Margin.named
    if asked and is_margin and "family" in options_of(SAMPLERS[asked]):
        checks.choice(options.setdefault("family", model), "family", (model,))
        model = asked
    choice = None
    if checks.choice(model, "model", ("auto", *SAMPLERS)) == "auto":
        if are_scatters(data):
            choice = Choice("populations", "the data are a scatter matrix for each")
        elif asked:
            option = next(name for name in SAMPLERS[asked]._chosen_by if name in options)
            choice = Choice(asked, f"{option} {'were' if option.endswith('s') else 'was'} given")
        elif isinstance(data, Scatter):
            choice = Choice("gaussian", "the data are a scatter matrix")
        else:
            with checks_to_follow():  # covariates have no say in the choice
                data, options = examination.tabled(options, finds_nodes=True)
            choice = choose_model(data, options)
        model = choice.model
    kind, name = SAMPLERS[model], SAMPLERS[model].__name__
    owner = name if choice is None else f"{name} (chosen because {choice.reason})"
    if "nominal" not in options_of(kind) and named_nodes(options):
        refuse_conflict(model, "unordered nodes")
    refuse_unknown(options, options_of(kind) + options_of(kind.run), owner, [model], _homes())
    own = {name: value for name, value in options.items() if name not in options_of(kind.run)}
    for option, value in KINDS[model].model.implies.items():
        checks.choice(own.setdefault(option, value), option, (value,))
    open_options = kind._open_to_advice(own)
    with checks_to_follow() if kind._takes_variables else nullcontext():
        if kind._takes_variables and not isinstance(data, Table):
            data, own = examination.tabled(own, finds_nodes=model in Margin.named)
        if isinstance(data, Table) and _core.way_forward(model, "bounded cells"):
            refuse_limits(data, model, data.names if "continuous" in own else ())
        chosen = advised_options(open_options, options, needs_the_slab=kind._needs_the_slab(own))
        sampler: Sampler[Any] = kind(data, **own | chosen)
    sampler._findings = examination.findings(sampler._model, data, own)
    return Built(sampler, choice, own, open_options, chosen)


def prepare(data: Any, model: str, options: dict[str, Any]) -> tuple[Sampler[Any], dict[str, Any]]:
    """The sampler, and those of the options that are for its `run`."""
    examination = examination_of(data, model, options)
    try:
        sampler, choice, own, open_options, chosen = built(data, model, options, examination)
    except InputError as error:
        for cause in examination.causes_of_refusal():
            # To leave a column or an option out would only hide the cause.
            refusal = str(error).partition("; leave ")[0]
            raise InputError(f"{refusal}. {cause.message}") from None
        raise
    running = {name: options[name] for name in options_of(type(sampler).run) if name in options}
    given = options | {name: own[name] for name in ("family", "nominal") if name in own}
    adapted = sampler._adapt(own)
    sampler._model, priors = advised_priors(sampler._model, open_options, own)
    length = advised_length(sampler._model, running)
    sampler._advice = explicit(
        sampler._model,
        open_options,
        {k: v for k, v in given.items() if k in own},
        chosen | adapted.options | priors | length,
        adapted.reasons,
    )
    if choice is not None:
        reasons = [choice.reason, sampler._reason]  # a sampler may choose among families itself
        sampler._reason = ", and ".join(filter(None, reasons))
        _announce(choice._replace(reason=sampler._reason), running.get("progress"))
    return sampler, running | length


def fit(data: Any, *, model: str = "auto", **options: Any) -> Posterior:
    """Learn from a table which variables depend on which, with a probability for each edge.

    Two variables are joined by an edge if they depend on each other even when all the others are
    known: in a regression of one on all the rest, the other's coefficient is not zero. The result
    averages over many graphs, each weighted by how well it explains the data.

    `fit` checks the data, builds a sampler and runs it. What you leave unsaid, it chooses from the
    data: it learns how strong edges tend to be and which variables are hubs, and starts the chains
    apart. Without `draws` or `until`, it runs until the chains agree or a cap
    on work is reached. `post.summary()` gives the reasons, and the explicit call that repeats the
    run. It never drops rows, transforms columns or adds factors unasked.

    Parameters
    ----------
    data : DataFrame or array or path or Scatter
        A table with a row for each observation and a column for each variable. A path is read by
        `read_table`. Most models allow missing cells. A dict with a `Scatter` for each population
        compares those.
    model
        `"auto"` takes `"gaussian"` for continuous columns, `"copula"` if some are binary, ordered
        or discrete or have cells beyond a limit, and `"categorical"` if all are categories and some
        have no order. Among other columns, one of words in no order is an unordered node. Some
        options call for a model by themselves. The class of each model lists its options:

        - `"gaussian"`: continuous measurements; `GaussianSampler`.
        - `"copula"`: ratings, skewed columns or any mix; `CopulaSampler`.
        - `"student"`: outlying rows; `StudentSampler`.
        - `"populations"`, or `by=`: groups of rows to compare, or with `subject=` occasions;
          `PopulationsSampler`.
        - `"moderated"`, or `moderator=`: edges that change with a number; `ModeratedSampler`.
        - `"temporal"`, or `subject=`, `time=`, `day=` or `lags=`: repeated measures;
          `TemporalSampler`.
        - `"counts"`, or `depth=` or `libraries=`: sequencing reads and the like; `CountSampler`.
        - `"compositional"`: shares of a whole; `CompositionalSampler`.
        - `"discrete-weibull"`: counts with any spread; `DiscreteWeibullSampler`.
        - `"pseudo-likelihood"` and `"categorical"`: thousands of variables, and categories;
          `PseudoLikelihoodSampler`.
        - `"decomposable"`: graphs with a chord in every long cycle; `DecomposableSampler`.
        - `"regression"`, or `covariates=`: a choice of predictors; `RegressionSampler`.
        - `"time-series"`: long stationary series; `TimeSeriesSampler`.
        - `"functional"`: a curve in each row; `FunctionalSampler`.

        The Gaussian, copula, Student, counts, compositional and discrete Weibull models each
        combine with `adjust`, `factors`, `by`, `moderator` and repeated measures.
    **options
        Those of the model's class, such as `adjust` for covariates, `factors` for causes that were
        not measured, `weights` for a survey, `knowledge` for a list of likely edges, and
        `graph_prior`; and those of its `run`, such as `seed`, `path` for a file that keeps the run,
        `draws`, `until` and `threads`.

    Returns
    -------
    Posterior
        The result, with whatever the model adds to it.

    Raises
    ------
    InputError
        If the data or an option cannot be used.

    Warns
    -----
    DataWarning
        For each finding of `check` that the model and the options do not already mend. They are
        kept in `post.findings`.
    ConvergenceWarning
        If the chains give reason to doubt the result.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, seed=1)
    >>> post.select().edges
    [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]

    Given x2, the variable x1 is independent of the others:

    >>> ew.fit(data, adjust=["x2"], seed=1).select(0.9).edges
    [('x3', 'x4')]
    """
    began = now()
    sampler, running = prepare(data, model, options)
    sampler._began = began
    for finding in sampler._findings or ():
        warn(str(finding), DataWarning)
    posterior: Posterior = sampler.run(**running)
    return posterior
