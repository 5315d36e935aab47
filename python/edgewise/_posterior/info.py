"""The record of how a run was made."""

import copy
from pathlib import Path
from typing import Any

import numpy as np

from .._storage.reader import Reader

_APPROXIMATIONS = {
    "exchange": [],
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
    info["approximations"] = list(_APPROXIMATIONS[info["ratio"]])
    info["path"] = str(reader.location) if isinstance(reader.location, Path) else None
    info["seconds"] = sum(each("seconds"))
    info["jumps"] = sum(each("kernel.flips_accepted"))
    if info["ratio"] == "exchange" and (proposed := sum(each("kernel.flips_proposed"))):
        info["exchange_acceptance"] = info["jumps"] / proposed
    if info["ratio"] == "calibrated":
        info["calibration"] = {
            "mean_offset": float(np.mean(each("kernel.calibration.mean_offset"))),
            "rms_offset": float(np.sqrt(np.mean(np.square(each("kernel.calibration.rms_offset"))))),
            "largest_offset": max(each("kernel.calibration.largest_offset")),
        }
    return info
