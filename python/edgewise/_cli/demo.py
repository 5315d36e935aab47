"""`edgewise demo`: a whole analysis of data whose graph is known."""

import itertools
from pathlib import Path

from matplotlib.figure import Figure

from .._base.errors import InputError
from .._fitting.fit import fit
from .._simulation.simulate import simulate
from .._storage.destination import checked_path, new_file

_VARIABLES = 20
_ROWS = 300


def _unused_name() -> Path:
    names = (Path("demo.h5" if k == 1 else f"demo-{k}.h5") for k in itertools.count(1))
    return next(n for n in names if not n.exists() and not n.with_suffix(".png").exists())


def demo(path: str | None = None, seed: int = 1, overwrite: bool = False) -> int:
    chains = checked_path(_unused_name() if path is None else path)
    picture = chains.parent / f"{chains.stem}.png"
    if picture == chains or (picture.exists() and not overwrite):
        raise InputError(f"the picture would replace {picture}; choose another name")
    data, truth, _ = simulate(
        _ROWS, _VARIABLES, graph="small-world", precision="dominant", seed=seed
    )
    posterior = fit(data, seed=seed, path=chains, overwrite=overwrite)
    figure = Figure(figsize=(7, 7), layout="constrained")
    posterior.plot.network(ax=figure.subplots())
    with new_file(picture, overwrite=overwrite) as file:
        figure.savefig(file, dpi=130, format="png")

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
