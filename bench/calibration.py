"""On data drawn from the prior, the share of real edges among those of each probability."""

import numpy as np
import pandas as pd

import edgewise as ew
from measure import load_libraries

P, ROWS, DENSITY, DATA_SETS = 30, 30, 0.1, 1500


def from_the_prior(seed: int) -> tuple["ew.Scatter", np.ndarray]:
    random = np.random.default_rng(seed)
    upper = np.triu(random.random((P, P)) < DENSITY, 1)
    precision = ew.GWishart(3).sample(upper | upper.T, seed=seed)[0]
    rows = ew.simulate(ROWS, precision=precision, seed=DATA_SETS + seed).data.to_numpy()
    return ew.Scatter(rows.T @ rows, ROWS), upper


def report(posteriors: list["ew.Posterior"], truths: tuple[np.ndarray, ...]) -> None:
    pairs = np.triu_indices(P, 1)
    found = np.concatenate([post.edge_probabilities.to_numpy()[pairs] for post in posteriors])
    real = np.concatenate([truth[pairs] for truth in truths])
    bins = pd.DataFrame({"probability": found, "real": real}).groupby(
        np.minimum(found * 10, 9).astype(int)
    )
    result = bins.mean().assign(pairs=bins.size())
    error = np.sqrt(result["real"] * (1 - result["real"]) / result["pairs"])
    print(result.assign(error=error).round(4))
    print(f"largest gap {(result['probability'] - result['real']).abs().max():.3f}", flush=True)


def main() -> None:
    load_libraries()
    data, truths = zip(*map(from_the_prior, range(DATA_SETS)), strict=True)
    options = {"graph_prior": ew.Bernoulli(DENSITY), "precision_draws": False}
    options |= {"chains": 1, "draws": 300, "warmup": 200, "seed": 1}
    print("under the prior that gave the data")
    report(ew.fit_many(data, precision_prior=ew.GWishart(3), **options), truths)
    print("with a learned scale")
    report(ew.fit_many(data, precision_prior=ew.GWishart(inverse_scale="learn"), **options), truths)


if __name__ == "__main__":
    main()
