"""How far a run has come, and how its kernel fared."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

from .._spec.model import Recipe
from .._spec.structure import FIXED, JUMPS, PROPOSING
from .._storage.layout import PHASES
from .._storage.reader import Reader

_APPROXIMATIONS = {
    "calibrated": [
        "calibrated prior ratio: the ratio of G-Wishart normalising constants is approximated by "
        "a closed form with corrections learned in warm-up"
    ],
    "closed-form": [
        "closed-form prior ratio: the ratio of G-Wishart normalising constants is approximated by "
        "a closed form, which favours edges unless the graph is nearly decomposable"
    ],
}


class Progress:
    """Making it raises KeyError if the state lacks a count that the recipe calls for."""

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._recipe, self._reader = recipe, reader
        model, plan, structure = recipe.model, recipe.plan, recipe.model.structure
        self.made = [commit.draws for commit in reader.commits]
        self.draws = min(self.made)
        is_stopped = plan.until is None or plan.until.stopped_by is not None
        self.finished = self.draws == plan.draws and is_stopped
        self.approximations = [
            *model.describe()
            .followed_by(model.data.describe(has_scale=model.has_scale))
            .approximations
        ]
        self.approximations += _APPROXIMATIONS.get(structure.ratio or "", [])
        if structure.log_counts is not None and model.size > 7:
            self.approximations.append(
                "estimated counts: the size prior rests on estimated numbers of graphs"
            )
        accepted, proposed = (0, 0) if structure.kernel == FIXED else self._flips("kernel")
        self._extras: dict[str, Any] = {"jumps": accepted, "seconds": sum(self._each("seconds"))}
        self.acceptance_rate: float | None = None
        if proposed and (structure.groups is not None or structure.kernel in PROPOSING):
            self.acceptance_rate = accepted / proposed
        elif proposed and structure.ratio == "exchange":
            self._extras["exchange_acceptance"] = accepted / proposed
        if model.counts_steps and (steps := self._flips("model"))[1]:
            self.acceptance_rate = steps[0] / steps[1]
        if structure.kernel in JUMPS:
            if inexact := sum(self._each("kernel.inexact_draws")):
                self.approximations.append(
                    f"inexact auxiliary draws: {inexact} of the double reversible jump's "
                    f"{proposed} came from a short Gibbs chain"
                )
            if structure.proposal_scale is None and any(
                scales := self._each("kernel.proposal_scale")
            ):
                self._extras["proposal_scale"] = float(np.mean(scales))
        if structure.ratio == "calibrated":
            mean, rms, largest = (
                self._each(f"kernel.calibration.{k}_offset") for k in ("mean", "rms", "largest")
            )
            self._extras["calibration"] = {
                "mean_offset": float(np.mean(mean)),
                "rms_offset": float(np.sqrt(np.mean(np.square(rms)))),
                "largest_offset": max(largest),
            }

    def info(self) -> dict[str, Any]:
        """The settings of the file and all of the above, as `Posterior.info` gives them."""
        reader, columns = self._reader, self._recipe.model.columns()
        info = {"until": None} | reader.record.settings | self._extras
        info = {
            name: value
            for name, value in info.items()
            if name not in ("block_length", "table", "members")
        }
        if columns is not None:
            info["levels"] = {c.name: list(c.labels) for c in columns if c.labels is not None}
        if self.acceptance_rate is not None:
            info["acceptance_rate"] = self.acceptance_rate
        return copy.deepcopy(info) | {
            "draws": self.draws,
            "finished": self.finished,
            "approximations": list(self.approximations),
            "path": str(reader.location) if isinstance(reader.location, Path) else None,
            "phase_seconds": {  # older files lack them
                phase: float(sum(commit.scalars.get(name, 0) for commit in reader.commits))
                for phase, name in PHASES.items()
            },
        }

    def _each(self, name: str) -> list[Any]:
        return [commit.scalar(name) for commit in self._reader.commits]

    def _flips(self, owner: str) -> tuple[int, int]:
        return sum(self._each(f"{owner}.flips_accepted")), sum(
            self._each(f"{owner}.flips_proposed")
        )
