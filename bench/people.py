"""Diaries of people who differ, and of people who are alike."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

import edgewise as ew
from measure import data_folder, f1_score
from populations import SHORT, show

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated_rows import panel
from simulated_studies import covariance_of, matrix_of, path, people, regressions

PEOPLE, TIMES, SIZE = 45, 60, 6
ROLES = {"subject": "id", "time": "beep"} | SHORT | {"chains": 1, "draws": 600}


def differing(seed: int) -> dict[str, float]:
    """The slopes spread by 0.15, about 0.3 for a variable on itself and zero for the others."""
    lagged, network, found = 0.3 * np.eye(SIZE), path(SIZE), {}
    table, slopes, _ = people(lagged, network, PEOPLE, TIMES, seed)
    variances = [np.diag(solve_discrete_lyapunov(own.T, covariance_of(network))) for own in slopes]
    units, is_own = np.sqrt(np.mean(variances, axis=0)), np.eye(SIZE, dtype=bool)
    for name, individual in (("pooled", False), ("fit", None)):
        post = ew.fit(table, individual=individual, seed=seed, **ROLES)
        column = partial(matrix_of, post.temporal(), size=SIZE)
        is_held = (column("lower") <= lagged) & (lagged <= column("upper"))
        found |= {
            f"{name}: a false arc": (column("bayes_factor")[~is_own] > 10).any(),
            f"{name}: one called present": (column("evidence")[~is_own] == "present").any(),
            f"{name}: own lags covered": is_held[is_own].mean(),
            f"{name}: own intervals cover": (
                (column("own_lower") < lagged) & (lagged < column("own_upper"))
            ).mean(),
        }
    each = [matrix_of(post.individual(s).temporal(), "coefficient", SIZE) for s in range(PEOPLE)]
    own, pooled = regressions(table, SIZE)
    errors = {
        "edgewise": np.array(each) * units / units[:, None],
        "own regression": own,
        "pooled regression": pooled,
    }
    found |= {
        f"error × 1000, {name}": 1000 * np.mean((x - slopes) ** 2) for name, x in errors.items()
    }
    return found | {"spread": post.heterogeneity().query("lag == 1")["spread"].mean()}


def alike(seed: int) -> dict[str, float]:
    table, truth = panel(PEOPLE, TIMES, 8, seed)
    is_cross, found = ~np.eye(8, dtype=bool), {}
    for name, individual in (("pooled", False), ("fit", None)):
        post = ew.fit(table, individual=individual, seed=seed, **ROLES)
        chosen, real = (
            matrix_of(post.temporal(), "probability", 8)[is_cross] > 0.5,
            truth.lagged[is_cross] != 0,
        )
        found |= {
            f"{name}: F1 same moment": f1_score(post, truth.within),
            f"{name}: F1 lagged": 2 * (chosen & real).sum() / (chosen.sum() + real.sum()),
            f"{name}: F1 between": f1_score(post.between, truth.between),
        }
    return found


def main() -> None:
    data_folder(__doc__)
    show("people who differ", partial(differing), 60)
    show("people who are alike", partial(alike), 40)


if __name__ == "__main__":
    main()
