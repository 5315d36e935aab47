"""The record of how a run was made."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

from .._storage.layout import PHASES
from .._storage.reader import Reader

_GIBBS_KERNELS = ("sweep", "birth-death", "decomposable-sweep")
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


def _of_model(info: dict[str, Any]) -> list[str]:
    found = []
    if "family" in info:
        found.append(
            "pseudo-likelihood: a product of regressions of each variable on its neighbours stands "
            "in for the likelihood, which makes the probabilities of edges too extreme"
        )
    if info["model"] == "categorical" and info["missing_cells"]:
        found.append("missing as a level: a neighbour's missing cell counts as one more level")
    if info.get("continuous"):
        found.append("fixed normal scores: continuous columns are given scores from their ranks")
    if info["model"] == "time-series":
        found.append(
            "Whittle likelihood: the Fourier coefficients are taken as independent, with a "
            f"spectral density that is constant in each of {info['bands']} bands"
        )
    is_counted = info["graph_prior"]["name"] == "size-based" and "decomposable" in info["kernel"]
    if is_counted and len(info["names"]) > 7:
        found.append("estimated counts: the size prior rests on estimated numbers of graphs")
    return found


def run_info(reader: Reader) -> dict[str, Any]:
    settings = reader.recipe.settings
    info = copy.deepcopy({k: v for k, v in settings.items() if k not in ("block_length", "table")})
    if "table" in settings:
        labels = zip(settings["names"], settings["table"]["labels"], strict=True)
        info["levels"] = {name: list(levels) for name, levels in labels if levels is not None}

    def each(name: str) -> list[Any]:
        return [commit.scalar(name) for commit in reader.commits]

    planned, info["draws"] = info["draws"], min(each("draws"))
    until = info.setdefault("until", None)
    info["finished"] = info["draws"] == planned and (until is None or bool(until["stopped_by"]))
    info["approximations"] = _of_model(info) + _APPROXIMATIONS.get(info["ratio"], [])
    if inexact := sum(each("kernel.inexact_draws")):
        info["approximations"].append(
            f"inexact auxiliary draws: {inexact} of the double reversible jump's "
            f"{sum(each('kernel.flips_proposed'))} came from a short Gibbs chain"
        )
    info["path"] = str(reader.location) if isinstance(reader.location, Path) else None
    info["seconds"] = sum(each("seconds"))
    info["phase_seconds"] = {phase: float(sum(each(name))) for phase, name in PHASES.items()}
    info["jumps"] = sum(each("kernel.flips_accepted"))
    if proposed := sum(each("kernel.flips_proposed")):
        if info["groups"] is not None or info["kernel"] not in _GIBBS_KERNELS:
            info["acceptance_rate"] = info["jumps"] / proposed
        elif info["ratio"] == "exchange":
            info["exchange_acceptance"] = info["jumps"] / proposed
    if steps := sum(each("model.flips_proposed")):
        info["acceptance_rate"] = sum(each("model.flips_accepted")) / steps
    if "proposal_scale" not in info and any(each("kernel.proposal_scale")):
        info["proposal_scale"] = float(np.mean(each("kernel.proposal_scale")))
    if info["ratio"] == "calibrated":
        info["calibration"] = {
            "mean_offset": float(np.mean(each("kernel.calibration.mean_offset"))),
            "rms_offset": float(np.sqrt(np.mean(np.square(each("kernel.calibration.rms_offset"))))),
            "largest_offset": max(each("kernel.calibration.largest_offset")),
        }
    return info
