"""What all samplers share: the run."""

import inspect
from collections.abc import Callable, Collection
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.flags import Flag
from .._base.types import PathLike
from .._base.version import __version__
from .._findings.finding import Finding, stored
from .._posterior.opening import Kind, posterior_in
from .._posterior.posterior import Posterior
from .._spec.model import Advice, Model, Plan, Recipe
from .._spec.until import Until, as_rule
from .._storage.destination import checked_path, require_free
from .._storage.writer import created
from .budget import Budget
from .execution import Execution, concluded
from .resources import announce, require_room
from .rounds import sample_until
from .warmup import planned_warmup

Result = TypeVar("Result", bound=Posterior)

ADVISABLE = ("precision_prior", "graph_prior", "start")


class Adapted(NamedTuple):
    """What `fit` has chosen for a sampler once that had read the data, as options; and why."""

    options: dict[str, Any]
    reasons: list[str]


def options_of(function: Callable[..., Any]) -> list[str]:
    """Its parameters after the first, which is the data or `self`."""
    return list(inspect.signature(function).parameters)[1:]


def usual_thin(model: Model) -> int:
    sets = model.specs()
    return _core.usual_thin(sets[0]) if len(sets) == 1 else 1


class Sampler(Generic[Result]):
    _model_types: ClassVar[tuple[type[Model], ...]]
    _posterior_type: ClassVar[type[Posterior]] = Posterior
    _flags: ClassVar[tuple[Flag, ...]] = ()  # beside those that several models share
    _topic: ClassVar[str] = ""  # a heading that puts them early in the help, if many need them
    _uses: ClassVar[tuple[str, ...]] = ()  # what each of the models is for, in a line of the help
    _has_hyper_prior: ClassVar[bool] = False  # which the flags of the prior on K then build
    _chosen_by: ClassVar[tuple[str, ...]] = ()  # options that make `fit` choose this sampler
    _reading: ClassVar[dict[str, Any]] = {}  # how the command line reads its table
    _advisable: ClassVar[tuple[str, ...]] = ()  # the options that `fit` may choose
    _takes_variables: ClassVar[bool] = True  # whether its data have a column for each variable

    _warns = True
    _began: float | None = None  # when `fit` was called, from which its time counts
    _reason: str | None = None
    _advice: Advice | None = None
    _findings: list[Finding] | None = None

    def __init__(self, model: Model) -> None:
        self._model = model

    @classmethod
    def _names(cls) -> dict[str, type[Model]]:
        """Of its models, as `fit` and chain files know them."""
        return {model.name: model for model in cls._model_types}

    @classmethod
    def _is_asked(cls, options: Collection[str]) -> bool:
        return bool({*cls._chosen_by} & {*options})

    @classmethod
    def _needs_the_slab(cls, options: dict[str, Any]) -> bool:
        """Whether those options leave it no prior but the slab."""
        return False

    def _adapt(self, given: dict[str, Any]) -> Adapted:
        """For `fit`: changes its model to suit the data, where the user has not spoken."""
        return Adapted({}, [])

    @classmethod
    def _open_to_advice(cls, options: dict[str, Any]) -> tuple[str, ...]:
        return cls._advisable

    @classmethod
    def _kind(cls, model: type[Model]) -> Kind:
        return Kind(model, cls._posterior_type, cls._run_model)

    @classmethod
    def _run_model(cls, model: Model, **options: Any) -> Posterior:
        sampler = cls.__new__(cls)
        sampler._model = model
        return sampler.run(**options)

    def run(
        self,
        draws: int = 1000,
        warmup: int | str = 500,
        chains: int = 4,
        thin: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        path: PathLike | None = None,
        progress: bool | None = None,
        executor: Any = None,
        *,
        overwrite: bool = False,
        precision_draws: bool = True,
        until: Until | None = None,
    ) -> Result:
        """Sample the posterior: visit graphs in proportion to their probability given the data.

        A chain is a random walk among graphs. In each iteration it reconsiders edges and their
        strengths, and a draw is a record of where it stands. Ctrl-C ends the run early and returns
        the draws so far, with a warning.

        Parameters
        ----------
        draws
            Draws kept from each chain.
        warmup
            Iterations of each chain that are discarded first, while it finds its way from the
            start. `"auto"` goes on until the chains have met, and then tunes them.
        chains
            The number of independent chains. It takes several to notice that one is stuck.
        thin
            Iterations for each kept draw, which lengthens a run without enlarging its file.
            Probabilities and means use all the iterations. None is 1, or 2 for the copula on a
            small table.
        seed
            The same seed gives the same draws, whatever `threads` is. None takes a new one, which
            `post.info` records.
        threads
            Cores to use, first across chains and then within them. None is all that are available,
            and the summary says how many that was. With an executor it is the number for each
            chain, by default one.
        path
            The chain file to write as the run goes, which `load` opens and `resume` continues. None
            keeps the run in memory.
        progress
            Whether to show a progress bar. None shows one on a terminal or in a notebook.
        executor : Executor or Client
            A `concurrent.futures` executor or a Dask client, whose workers then run the chains.
        overwrite
            Whether `path` may replace an existing file.
        precision_draws
            Whether to store the precision matrix of each draw, which is most of the file. Its means
            are kept either way, but intervals and predictions need the draws.
        until
            A rule such as `Until(error=0.01, seconds=600)`: after `draws`, go on until the chains
            agree and every edge's probability is that precise. The time ends the run wherever it
            is.

        Returns
        -------
        Posterior
            The result, with whatever the model adds to it.

        Warns
        -----
        ConvergenceWarning
            If the chains give reason to doubt the result.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> ew.GaussianSampler(data).run(draws=500, chains=2, seed=1)
        <edgewise.Posterior: gaussian model, 4 variables, 2 × 500 draws>
        """
        draws = checks.integer(draws, "draws", 1)
        thin = usual_thin(self._model) if thin is None else checks.integer(thin, "thin", 1)
        plan = Plan(
            draws=draws,
            **planned_warmup(self._model, warmup),
            chains=checks.integer(chains, "chains", 1, 1024),
            thin=thin,
            seed=checks.seed(seed),
            precision_draws=checks.flag(precision_draws, "precision_draws"),
            until=as_rule(until),
            block_length=_core.block_length_for(draws * thin, until is not None),
            version=__version__,
            instruction_set=_core.instruction_set,
            openmp=_core.has_openmp,
            model_reason=self._reason,
            advice=self._advice,
            findings=None if self._findings is None else list(map(stored, self._findings)),
        )
        if not precision_draws and self._model.prior is None:
            raise InputError("this model has no precision matrix, so precision_draws cannot apply")
        overwrite = checks.flag(overwrite, "overwrite")
        file = None if path is None else checked_path(path)
        if file is not None:
            require_free(file, overwrite=overwrite)
        kind = self._kind(type(self._model))
        budget = Budget(plan.until.seconds if plan.until else None, self._began)
        execution = Execution(kind, None, budget, threads, progress, executor)
        recipe = Recipe(model=self._model.for_draws(draws), plan=plan)
        require_room(recipe, file, draws, is_local=execution.is_local)
        if self._began is not None:
            announce(recipe, file, progress)
        recipe = execution.prepare(recipe, [{}] * plan.chains)

        def first_round() -> None:
            with execution.writing() as writer:
                execution.sample(writer)

        with created(file, recipe.record(), overwrite=overwrite) as location:
            execution.location = location
            sample_until(plan.until, first_round, execution)
            posterior = posterior_in(location, kind)
        return cast(Result, concluded(posterior) if self._warns else posterior)
