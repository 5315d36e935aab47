"""What all samplers share: the run."""

import io
import math
from typing import Any, Generic, TypeVar, cast

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.types import PathLike
from .._base.version import __version__
from .._posterior.loading import posterior_in
from .._posterior.posterior import Posterior
from .._running.resources import require_room
from .._storage.destination import checked_path, require_free
from .._storage.layout import Location, Recipe
from .._storage.writer import create
from .._until import Until, until_setting
from .execution import Execution, concluded, writing
from .rounds import sample_until

Result = TypeVar("Result", bound=Posterior)


class Sampler(Generic[Result]):
    _usual_thin = 1
    _warns = True

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe

    def _settings_for(self, draws: int) -> dict[str, Any]:
        """The model's settings that depend on the length of the run."""
        return {}

    def run(
        self,
        draws: int = 1000,
        warmup: int = 500,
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
        """Sample the posterior. A ConvergenceWarning says if the result is in doubt.

        Ctrl-C ends the run early and returns the draws so far, with a warning.

        Parameters
        ----------
        draws
            Draws kept from each chain.
        warmup
            Iterations of each chain before the first that counts.
        chains
            Independent chains. It takes several to notice that one is stuck.
        thin
            Iterations for each kept draw. Probabilities and means use all of them. None is 1, or 2
            for the copula on a small table.
        seed
            The same seed gives the same draws, whatever `threads` is. None takes a new one, which
            `info` records.
        threads
            Cores to use, first across chains and then within them. None is all that are available.
            With an executor it is the number for each chain, by default one.
        path
            The chain file to write as the run goes. None keeps the run in memory.
        progress
            Whether to show a progress bar. None shows one on a terminal or in a notebook.
        executor
            A concurrent.futures executor or a Dask Client, whose workers then run the chains.
        overwrite
            Whether `path` may replace an existing file.
        precision_draws
            Whether to store the precision matrix of each draw, which is most of the file. Its means
            are kept either way, but intervals and predictions need the draws.
        until
            Such as Until(error=0.01, seconds=600): after `draws`, go on until every edge's
            probability has that Monte Carlo error and the chains agree. The time ends the run
            wherever it is.
        """
        run: dict[str, Any] = {
            "draws": checks.integer(draws, "draws", 1),
            "warmup": checks.integer(warmup, "warmup", 0),
            "chains": checks.integer(chains, "chains", 1, 1024),
            "thin": self._usual_thin if thin is None else checks.integer(thin, "thin", 1),
            "seed": checks.seed(seed),
            "precision_draws": checks.flag(precision_draws, "precision_draws"),
            "until": until_setting(until),
        }
        if not precision_draws and "df" not in self._recipe.settings:
            raise InputError("this model has no precision matrix, so precision_draws cannot apply")
        execution = Execution(threads, progress, executor)
        overwrite = checks.flag(overwrite, "overwrite")
        location: Location = io.BytesIO()
        if path is not None:
            location = checked_path(path)
            require_free(location, overwrite=overwrite)

        run["block_length"] = math.isqrt(run["draws"] * run["thin"])
        run["version"] = __version__
        run["instruction_set"] = _core.instruction_set
        run["openmp"] = _core.has_openmp
        recipe = self._recipe | Recipe(run | self._settings_for(run["draws"]), {})
        require_room(recipe, location, run["draws"], is_local=execution.is_local)
        execution.prepare(recipe, [{}] * run["chains"])
        create(location, recipe, overwrite=overwrite)

        def first_round() -> None:
            with writing(location) as writer:
                execution.sample(writer)

        sample_until(run["until"], first_round, location, execution)
        return cast(Result, concluded(location) if self._warns else posterior_in(location))
