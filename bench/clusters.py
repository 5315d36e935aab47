"""Learned clusters: planted ones, none, a hub, and the five traits of a questionnaire. Needs
scikit-learn."""

import time
import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import edgewise as ew
from measure import data_folder, f1_score

SHORT = {"draws": 200, "warmup": 300, "chains": 2, "progress": False}


def planted(sizes: list[int], within: float, between: float, seed: int) -> tuple:
    random, labels = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    chances = np.where(labels[:, None] == labels, within, between)
    joined = np.triu(random.random(chances.shape) < chances, 1)
    half = joined * random.uniform(0.15, 0.3, joined.shape) * random.choice([-1, 1], joined.shape)
    ridge = max(1, 0.2 - np.linalg.eigvalsh(half + half.T)[0])
    data, graph, _ = ew.simulate(
        500, precision=half + half.T + ridge * np.eye(len(half)), seed=seed
    )
    return data, graph.adjacency, labels


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    blocks = {"graph_prior": ew.StochasticBlocks()}
    for name, design in {"planted": ([16, 11, 8, 5], 0.7, 0.03), "none": ([40], 0.12, 0)}.items():
        found = []
        for seed in range(10):
            data, truth, labels = planted(*design, seed)
            post, plain = (ew.fit(data, seed=seed, progress=False, **each) for each in (blocks, {}))
            found.append(
                {
                    "ARI": adjusted_rand_score(labels, post.clusters()),
                    "right count": post.cluster_counts.idxmax() == len(design[0]),
                    "F1": f1_score(post, truth),
                    "default F1": f1_score(plain, truth),
                }
            )
        print(name, pd.DataFrame(found).astype(float).agg(["mean", "min"]).round(3), flush=True)
    scores = []
    for seed in range(3):
        data, truth, _ = ew.simulate(150, 150, graph="star", seed=seed)
        fits = (ew.fit(data, seed=seed, **SHORT | each) for each in (blocks, {}))
        scores.append([f1_score(post, truth.adjacency) for post in fits])
    print("a star at p = n = 150, F1 with and without:", np.mean(scores, axis=0).round(2))
    items, began = pd.read_csv(folder / "bfi.csv").iloc[:, :25], time.perf_counter()
    post = ew.fit(items, seed=1, progress=False, **blocks)
    score = adjusted_rand_score([name[0] for name in items], post.clusters())
    print(f"bfi: {time.perf_counter() - began:.0f} s, ARI {score:.2f}\n{post.summary(full=True)}")
    edges = post.edges().eval("size = abs(partial_correlation)")
    same_trait = (edges["a"].str[0] == edges["b"].str[0]).rename("same trait")
    print(edges.groupby(same_trait)[["probability", "size"]].mean().round(2))


if __name__ == "__main__":
    main()
