"""The record of how a run was made."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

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


def run_info(reader: Reader) -> dict[str, Any]:
    info = copy.deepcopy(reader.recipe.settings)
    del info["block_length"]

    def each(name: str) -> list[Any]:
        return [commit.scalar(name) for commit in reader.commits]

    planned, info["draws"] = info["draws"], min(each("draws"))
    info["finished"] = info["draws"] == planned
    info["approximations"] = list(_APPROXIMATIONS.get(info["ratio"], []))
    if inexact := sum(each("kernel.inexact_draws")):
        info["approximations"].append(
            f"inexact auxiliary draws: {inexact} of the double reversible jump's "
            f"{sum(each('kernel.flips_proposed'))} came from a short Gibbs chain"
        )
    info["path"] = str(reader.location) if isinstance(reader.location, Path) else None
    info["seconds"] = sum(each("seconds"))
    info["jumps"] = sum(each("kernel.flips_accepted"))
    if proposed := sum(each("kernel.flips_proposed")):
        if info["groups"] is not None or info["kernel"] not in ("sweep", "birth-death"):
            info["acceptance_rate"] = info["jumps"] / proposed
        elif info["ratio"] == "exchange":
            info["exchange_acceptance"] = info["jumps"] / proposed
    if "proposal_scale" not in info and any(each("kernel.proposal_scale")):
        info["proposal_scale"] = float(np.mean(each("kernel.proposal_scale")))
    if info["ratio"] == "calibrated":
        info["calibration"] = {
            "mean_offset": float(np.mean(each("kernel.calibration.mean_offset"))),
            "rms_offset": float(np.sqrt(np.mean(np.square(each("kernel.calibration.rms_offset"))))),
            "largest_offset": max(each("kernel.calibration.largest_offset")),
        }
    return info
