"""Block graphs: the sweep's recovery and time, and its cost beside the double jump's."""

import numpy as np

import edgewise as ew
from measure import Run, cost, data_folder, f1_score, load_libraries, textbook, timed_fit, timed_run

UNIFORM = {"graph_prior": ew.Uniform()}


def replicates(problems: dict[str, np.ndarray]) -> None:
    scores, times = [], []
    for truth, xtx in zip(problems["graph"], problems["scatter"], strict=True):
        seconds, post = timed_fit(ew.Scatter(xtx, int(problems["n"])), groups=2, seed=1, **UNIFORM)
        scores.append(f1_score(post, truth))
        times.append(seconds)
    print(
        f"blocks_p40: median F1 {np.median(scores):.3f} (least {min(scores):.3f}), "
        f"in {min(times):.1f} to {max(times):.1f} s"
    )


def large_groups(size: int) -> None:
    scores: dict[str, list[float]] = {"empty": [], "full": []}
    for seed in range(10):
        random = np.random.default_rng(seed)
        blocks = np.triu(random.random((30 // size,) * 2) < 0.4)
        truth = ew.Graph.from_blocks(blocks | blocks.T, size, names=range(30))
        precision = ew.GWishart().sample(truth, seed=seed, method="gibbs")[0]
        rows = random.multivariate_normal(np.zeros(30), np.linalg.inv(precision), 500)
        for start, found in scores.items():
            post = textbook(
                ew.Scatter(rows.T @ rows, 500), groups=size, start=start, seed=1, **UNIFORM
            )
            found.append(f1_score(post, truth.adjacency))
    for start, found in scores.items():
        median, least = np.median(found), min(found)
        print(f"groups of {size}, {start} start: median F1 {median:.3f} (least {least:.3f})")


def against_the_double_jump(problems: dict[str, np.ndarray], index: int) -> None:
    print(f"blocks_p40, problem {index}")
    data = ew.Scatter(problems["scatter"][index], int(problems["n"]))

    def run(seed: int, kernel: str) -> Run:
        return timed_run(data, groups=2, kernel=kernel, seed=seed, chains=1, threads=1, **UNIFORM)

    ours = cost("sweep", lambda seed: run(seed, "sweep"))
    theirs = cost("double-reversible-jump", lambda seed: run(seed, "double-reversible-jump"))
    print(f"  the double reversible jump costs {theirs / ours:,.0f} times as much")


def main() -> None:
    problems = dict(np.load(data_folder(__doc__) / "blocks_p40.npz"))
    load_libraries()
    replicates(problems)
    large_groups(6)
    large_groups(3)
    against_the_double_jump(problems, 0)


if __name__ == "__main__":
    main()
