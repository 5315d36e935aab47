"""The Bayes factors of edges against enumeration and quadrature."""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import edgewise as ew
from measure import textbook

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import exact_odds

SHAPES = {"four variables": (4, None), "three pairs": (6, [[0, 1], [2, 3], [4, 5]])}
DATA = list(product((0.3, 0.45, 0.6, 0.75), (40, 80, 160)))


def report(label: str, truth: np.ndarray, gaps: np.ndarray, errors: np.ndarray) -> None:
    in_range = (truth >= np.log(1e-2)) & (truth <= np.log(1e12))
    is_bound, is_estimate = np.isnan(errors), in_range & ~np.isnan(errors)
    scores = np.abs(gaps / errors)[is_estimate]
    print(
        f"{label:<32}{is_estimate.sum():3} estimates, {np.mean(scores <= 2):.0%} within two errors,"
        f" at worst {scores.max():.1f} errors and {np.abs(gaps[is_estimate]).max():.2f} off; "
        f"{(is_bound & in_range).sum()} bounds in range and {is_bound.sum()} in all, of which "
        f"{(gaps[is_bound] > 0).sum()} fail",
        flush=True,
    )


def main() -> None:
    warnings.simplefilter("ignore")
    found = []
    for rows, target in product((15, 60, 1000, 20_000), np.log(10) * np.arange(-2, 13, 2)):
        low, high = 0.0, 0.9999
        for _ in range(18):
            middle = (low + high) / 2
            truth = exact_odds.learned_log_bayes_factor(middle, rows - 1)
            low, high = (middle, high) if truth < target else (low, middle)
        table, prior = exact_odds.two_columns(middle, rows), ew.GWishart(inverse_scale="learn")
        post = ew.fit(table, precision_prior=prior, seed=len(found), progress=False)
        found.append(np.r_[np.clip(truth, -4.6, 27.6), *exact_odds.misses(post, truth)])
    report("two variables, the defaults", *np.transpose(found))
    for name, (size, groups) in SHAPES.items():
        scatters = [(exact_odds.scatter(size, *each), each[1]) for each in DATA]
        truths = [exact_odds.log_bayes_factors(xtx, n, groups) for xtx, n in scatters]
        for ratio in ("exchange", "calibrated", "closed-form"):
            found = []
            for seed, ((xtx, n), truth) in enumerate(zip(scatters, truths, strict=True)):
                post = textbook(ew.Scatter(xtx, n), groups=groups, ratio=ratio, seed=seed)
                links = np.unique(truth.round(9), return_index=True)[1]
                found.append(np.array([truth, *exact_odds.misses(post, truth)])[:, links])
            report(f"{name}, {ratio}", *np.hstack(found))


if __name__ == "__main__":
    main()
