"""`edgewise demo`: a whole analysis of data whose graph is known."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from .. import _checks
from .._errors import InputError
from .._graph import Graph
from .._plots.network import save_network
from .._samplers.fit import fit
from .._storage.destination import checked_path, new_file

_VARIABLES = 20
_CHORDS = 5
_ROWS = 300


def _simulate(seed: int) -> tuple[pd.DataFrame, Graph]:
    """Gaussian data on a ring with a few chords."""
    random = np.random.default_rng(seed)
    ends = random.choice(_VARIABLES, (_CHORDS, 2), replace=False)
    weights = np.zeros((_VARIABLES, _VARIABLES))
    for i, j in [*((i, (i + 1) % _VARIABLES) for i in range(_VARIABLES)), *ends]:
        # No variable has more than three edges, so the precision is diagonally dominant.
        weights[i, j] = weights[j, i] = random.choice([-1, 1]) * random.uniform(0.2, 0.33)
    root = np.linalg.cholesky(np.linalg.inv(np.eye(_VARIABLES) + weights))
    names = [f"x{k + 1}" for k in range(_VARIABLES)]
    rows = random.standard_normal((_ROWS, _VARIABLES)) @ root.T
    return pd.DataFrame(rows, columns=names), Graph(weights != 0, names)


def _unused_name() -> Path:
    names = (Path("demo.h5" if k == 1 else f"demo-{k}.h5") for k in itertools.count(1))
    return next(n for n in names if not n.exists() and not n.with_suffix(".png").exists())


def demo(path: str | None = None, seed: int = 1, overwrite: bool = False) -> int:
    chains = checked_path(_unused_name() if path is None else path)
    picture = chains.parent / f"{chains.stem}.png"
    if picture == chains or (picture.exists() and not overwrite):
        raise InputError(f"the picture would replace {picture}; choose another name")
    data, truth = _simulate(_checks.seed(seed))
    posterior = fit(data, seed=seed, path=chains, overwrite=overwrite)
    with new_file(picture, overwrite=overwrite) as file:
        save_network(posterior, file)

    selected = posterior.select()
    found = len(set(selected.edges) & set(truth.edges))
    print(
        f"Simulated {_ROWS} rows of {_VARIABLES} variables from a graph with {truth.size} edges.\n"
    )
    print(posterior.summary())
    print(
        f"\nRecovered {found} of the {truth.size} true edges, with {selected.size - found} false: "
        f"F1 = {2 * found / (truth.size + selected.size):.2f}"
    )
    print(f"Wrote the chains to {chains} and the graph to {picture}")
    return 0
