"""How far four chains that start apart disagree on collinear data, after a given time."""

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, load_libraries, timed_fit


def starts(p: int, seed: int) -> list[np.ndarray]:
    """Unrelated random graphs, from empty to a mean degree of 30."""
    random = np.random.default_rng(seed)
    halves = [np.triu(random.random((p, p)) < degree / p, 1) for degree in (0, 3, 10, 30)]
    return [half | half.T for half in halves]


def disagreement(name: str, data: np.ndarray, seconds: int, warmup: int, seed: int = 1) -> None:
    took, post = timed_fit(
        data,
        model="gaussian",
        graph_prior=ew.Bernoulli(0.01),
        start=starts(data.shape[1], seed),
        warmup=warmup,
        draws=10**5,
        thin=20,
        precision_draws=False,
        until=ew.Until(None, seconds - 1),
        seed=seed,
    )
    gaps = post.diagnostics().edge_disagreement.to_numpy()
    print(
        f"{name}, seed {seed}: {took:.0f} s, {20 * post.info['draws']:,} sweeps a chain after "
        f"warm-up; {post.draws('size').mean():,.0f} edges, and {(gaps > 0.5).sum() // 2:,} on "
        f"which two chains differ by more than 0.5; largest difference {gaps.max():.2f}",
        flush=True,
    )


def main() -> None:
    folder = data_folder(__doc__)
    load_libraries()
    mice = pd.read_csv(folder / "mice_genes.csv").to_numpy()
    for seed in (1, 2, 3):
        disagreement("mice, 100 columns", mice[:, :100], 60, 1000, seed)
    disagreement("mice, 100 columns", mice[:, :100], 180, 1000)
    disagreement("mice, 623 columns", mice, 600, 500)
    disagreement("purees", pd.read_csv(folder / "purees.csv", index_col=0).to_numpy(), 120, 500)


if __name__ == "__main__":
    main()
