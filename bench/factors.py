"""Hidden factors: on simulated data, on 623 genes, and on stock returns."""

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder, f1_score, load_libraries, timed


def simulated(hidden: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """p = 60 and n = 400. Five factors explain about two thirds of a variable."""
    data, graph, _ = ew.simulate(400, 60, degree=3, precision="dominant", seed=seed)
    random = np.random.default_rng(seed)
    common = random.standard_normal((400, hidden)) @ random.standard_normal((hidden, 60))
    return (data / data.std()).to_numpy() + 0.6 * common, graph.adjacency


def recovery() -> None:
    for hidden in (5, 0):
        problems = [simulated(hidden, seed) for seed in range(10, 15)]
        for factors in (None, "auto"):
            options = {"factors": factors, "draws": 500, "chains": 2, "seed": 1, "progress": False}
            scores = [f1_score(ew.fit(data, **options), graph) for data, graph in problems]
            print(
                f"{hidden} factors in truth, factors={factors}: F1 {np.mean(scores):.3f}, least "
                f"{min(scores):.3f}",
                flush=True,
            )


def described(name: str, data: pd.DataFrame, factors: str | None = "auto") -> ew.Posterior:
    seconds, post = timed(ew.fit, data, factors=factors, seed=1, progress=False)
    gaps, info = post.diagnostics().edge_disagreement.to_numpy(), post.info
    print(
        f"{name}: {seconds:.0f} s, {info.get('factors')} factors, {info['draws'] * info['thin']:,} "
        f"iterations, {post.select().size:,} edges; chains differ by over 0.5 on "
        f"{(gaps > 0.5).sum() // 2}, and by over 0.2 on {(gaps > 0.2).sum() // 2}; "
        f"{'settled' if post.diagnostics().converged else 'not settled'}",
        flush=True,
    )
    return post


def genes(table: pd.DataFrame) -> None:
    order = np.random.default_rng(0).permutation(len(table))
    held, kept = table.iloc[order[:100]], table.iloc[order[100:]]
    covariance = described("mice_genes", kept).covariance / np.outer(kept.std(), kept.std())
    precision, rows = np.linalg.inv(covariance), ((held - kept.mean()) / kept.std()).to_numpy()
    score = (np.linalg.slogdet(precision)[1] - ((rows @ precision) * rows).sum(axis=1).mean()) / 2
    print(f"  held-out log-likelihood a row: {score:.1f}", flush=True)


def stocks(prices: pd.DataFrame, sectors: pd.Series) -> None:
    for factors in (None, "auto"):
        post = described("stock returns", ew.normal_scores(np.log(prices).diff()[1:]), factors)
        within = np.mean([sectors[a] == sectors[b] for a, b in post.select().edges])
        print(f"  within a sector: {within:.1%}")


if __name__ == "__main__":
    folder = data_folder(__doc__)
    load_libraries()
    genes(pd.read_csv(folder / "mice_genes.csv"))
    sectors = pd.read_csv(folder / "sp500_sectors.csv", index_col="symbol")["sector"]
    stocks(pd.read_csv(folder / "sp500_prices.csv"), sectors)
    recovery()
