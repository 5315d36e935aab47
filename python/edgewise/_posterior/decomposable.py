"""The posterior of the Gaussian model on decomposable graphs."""

from .._storage.reader import Reader
from .gaussian import GaussianPosterior


class DecomposablePosterior(GaussianPosterior):
    """A Posterior whose `draws` also has "mean", and the prior's "tau", "rho" and "df".

    Its `precision` averages the exact mean on each graph, and so has less noise than the draws.
    """

    def __init__(self, reader: Reader) -> None:
        super().__init__(reader)
        hyper = self._settings["hyper"]
        is_learned = {
            "tau": hyper["tau"] is None,
            "rho": hyper["rho"] is None,
            "df": hyper["df_steps"],
        }
        self._model_traces += tuple(name for name, learned in is_learned.items() if learned)
        self._model_arrays += tuple(name for name, learned in is_learned.items() if not learned)
