"""Unordered nodes, limits and sampling weights: what is found, how well intervals cover, and the
cost.

Name some of unordered, limits, weights and cost, or none for all. A number is how many cores to
use.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import simulated_columns as made

CORES = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 2)


def fit(table: pd.DataFrame, **options: object) -> ew.Posterior:
    return ew.fit(table, **{"seed": 1, "progress": False, "threads": CORES} | options)


def brief(table: pd.DataFrame, **options: object) -> pd.DataFrame:
    edges = fit(table, draws=200, warmup=100, chains=2, thin=1, **options).edges()
    return edges.set_index(["a", "b"])


def unordered() -> None:
    right, moves = np.zeros(2, int), []
    for seed in range(20):
        table = made.with_levels(700, seed)
        post = fit(table)
        own = post.classify_edges().query("b == 'kind'")
        calls = own["evidence"] == "present", own["probability"] > 0.5
        right += [set(own["a"][each]) == {"x2", "x6"} for each in calls]
        words = dict(
            zip(["oak", "elm", "ash", "fir"], ["gum", "teak", "lime", "birch"], strict=True)
        )
        other = fit(table.assign(kind=table["kind"].map(words)), seed=2)
        both = post.edges().merge(other.edges(), on=["a", "b"])
        errors = np.hypot(both["mc_error_x"], both["mc_error_y"])
        moves += list((both["probability_x"] - both["probability_y"]) / errors)
    print(f"four levels: of 20, just the true neighbours are present in {right[0]}, ", end="")
    print(f"and more probable than not in {right[1]}")
    print(
        f"renamed: edges move by {np.sqrt(np.mean(np.square(moves))):.2f} Monte Carlo errors",
        end="",
    )
    print(f" (root mean square), and by at most {np.abs(moves).max():.1f}")
    for name in ("eight levels", "continuous"):
        chances = []
        for seed in range(60):
            table = made.with_levels(700, seed, levels=8, effect=0)
            if name == "continuous":
                table["kind"] = np.random.default_rng([1, seed]).normal(size=700)
            chances += list(brief(table).xs("kind", level="b")["probability"])
        false = np.sum(np.array(chances) > 0.5)
        print(f"no neighbour, {name}: {false} false edges of 480, mean {np.mean(chances):.3f}")


def covered(tables: list[pd.DataFrame], strength: float) -> str:
    edges = pd.concat(tables).reset_index()
    is_edge = edges["b"].str[1].astype(int) - edges["a"].str[1].astype(int) == 1
    truth, means = strength * is_edge, edges[is_edge].mean(numeric_only=True)
    own = (edges["own_lower"] <= truth) & (truth <= edges["own_upper"])
    usual = (edges["lower"] <= truth) & (truth <= edges["upper"])
    return (
        f"edges {means['partial_correlation']:.3f} (own {means['own_estimate']:.3f}), "
        f"{np.mean(edges['probability'][is_edge] > 0.5):.0%} found; their intervals cover "
        f"{usual[is_edge].mean():.1%}, and the own intervals of all pairs {own.mean():.1%}"
    )


def limits() -> None:
    for model, do_differ in (("auto", False), ("auto", True), ("gaussian", False)):
        tables = []
        for seed in range(40):
            random = np.random.default_rng(seed)
            table = made.chain_rows(300, 8, 0.45, random)
            table = table if model == "gaussian" else np.exp(table)
            tables.append(
                brief(made.under_limits(table, 0.3, random if do_differ else None), model=model)
            )
        print(f"{model}, {'three limits' if do_differ else 'one limit'}: {covered(tables, 0.45)}")


def weights() -> None:
    for name, count in (("unweighted", 20), ("weighted", 200), ("weighted, five levels", 40)):
        tables = []
        for seed in range(count):
            table = made.sampled(1000, seed)
            given = table.pop("w").to_numpy()
            table = table.clip(-2, 2).round() if "levels" in name else table
            tables.append(brief(table, weights=None if name == "unweighted" else given))
        pair = pd.DataFrame([each.loc["x1", "x6"] for each in tables])
        joined = np.mean(pair["probability"] > 0.5)
        holds = np.mean((pair["own_lower"] < 0) & (pair["own_upper"] > 0))
        print(
            f"{name}: {covered(tables, 0.3)}. The pair that sampling joins has "
            f"{pair['own_estimate'].mean():.3f}, is an edge in {joined:.1%}"
            f" of {count}, and its own interval covers {holds:.1%}"
        )


def cost() -> None:
    def seconds(table: pd.DataFrame, **options: object) -> float:
        before = time.process_time()
        fit(table, threads=1, **options)
        return time.process_time() - before

    def tables(rows: int, seed: int) -> list[pd.DataFrame]:
        table = made.with_levels(rows, seed, levels=5)
        table[made.NAMES] = table[made.NAMES].clip(-2, 2).round()
        more = made.chain_rows(rows, 5, 0.3, np.random.default_rng([1, seed])).clip(-2, 2).round()
        return [table, table.drop(columns="kind").join(more.add_prefix("more_"))]

    seconds(tables(100, 0)[0])
    short, long = (
        np.array([list(map(seconds, tables(n, k))) for k in range(3)]) for n in (700, 7000)
    )
    ratios = [each[:, 0].sum() / each[:, 1].sum() for each in (short, long)]
    print(f"one unordered column takes {ratios[0]:.2f} and {ratios[1]:.2f} times five ordinal ones")
    fixed = [seconds(tables(n, 0)[0], draws=500, warmup=100, thin=1) for n in (700, 7000)]
    print(
        f"ten times the rows: {long[:, 0].sum() / short[:, 0].sum():.1f} times as long to settle, "
        f"and {fixed[1] / fixed[0]:.1f} for the same draws"
    )


PARTS = (unordered, limits, weights, cost)

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in PARTS:
        if part.__name__ in sys.argv or not {*sys.argv} & {each.__name__ for each in PARTS}:
            part()
