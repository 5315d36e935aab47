"""What all samplers share: the run."""

import io
import math
from typing import Any, Generic, TypeVar

from .. import _checks, _core
from .._errors import ConvergenceWarning, warn
from .._posterior.posterior import Posterior
from .._running.chains import build_chain
from .._running.resources import available_threads, require_memory
from .._running.runner import run_chains
from .._storage.destination import checked_path, claim
from .._storage.layout import Location, Recipe
from .._storage.reader import Reader
from .._storage.writer import Writer
from .._types import PathLike
from .._version import __version__

Result = TypeVar("Result", bound=Posterior)


class Sampler(Generic[Result]):
    _posterior: type[Result]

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
        thin: int = 1,
        seed: int | None = None,
        threads: int | None = None,
        path: PathLike | None = None,
        progress: bool | None = None,
        *,
        overwrite: bool = False,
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
            Iterations for each kept draw. Probabilities and means use all of them.
        seed
            The same seed gives the same draws, whatever `threads` is. None takes a new one, which
            `info` records.
        threads
            Cores to use, first across chains and then within them. None is all that are available.
        path
            The chain file to write as the run goes. None keeps the run in memory.
        progress
            Whether to show a progress bar. None shows one on a terminal or in a notebook.
        overwrite
            Whether `path` may replace an existing file.
        """
        from tqdm.auto import tqdm

        run: dict[str, Any] = {
            "draws": _checks.integer(draws, "draws", 1),
            "warmup": _checks.integer(warmup, "warmup", 0),
            "chains": _checks.integer(chains, "chains", 1, 1024),
            "thin": _checks.integer(thin, "thin", 1),
            "seed": _checks.seed(seed),
        }
        cores = available_threads()
        threads = cores if threads is None else _checks.integer(threads, "threads", 1, 1024)
        hidden = None if progress is None else not _checks.flag(progress, "progress")
        overwrite = _checks.flag(overwrite, "overwrite")
        location: Location = io.BytesIO() if path is None else checked_path(path)

        counted = run["draws"] * run["thin"]
        run["block_length"] = math.isqrt(counted)
        run["version"] = __version__
        run["instruction_set"] = _core.instruction_set
        run["openmp"] = _core.has_openmp
        recipe = self._recipe | Recipe(run | self._settings_for(run["draws"]), {})
        require_memory(len(recipe.settings["names"]), run["chains"])
        workers = min(threads, run["chains"])
        # OpenMP threads wait for one another at every event, so each needs a core of its own.
        within = max(1, min(threads, cores) // workers)
        native = [build_chain(recipe, index, within) for index in range(run["chains"])]

        if not isinstance(location, io.BytesIO):
            claim(location, overwrite=overwrite)
        iterations = run["warmup"] + counted
        with (
            Writer(location, recipe) as writer,
            tqdm(total=iterations * len(native), desc="sampling", disable=hidden) as bar,
        ):
            finished = run_chains(native, iterations, workers, writer, bar.update)
        del native
        return _concluded(self._posterior(Reader(location)), finished=finished)


def _concluded(posterior: Result, *, finished: bool) -> Result:
    if not finished:
        if posterior.info["draws"] == 0:
            raise KeyboardInterrupt
        warn(
            f"interrupted after {posterior.info['draws']} draws of each chain, which are kept; "
            "to go on from there, pass this posterior as `start`"
        )
    elif problems := posterior.diagnostics().problems:
        warn(" ".join(problems), ConvergenceWarning)
    return posterior
