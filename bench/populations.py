"""Differences between populations, occasions and along a moderator."""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import edgewise as ew
from measure import data_folder, on_two_cores

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated_studies import changed, moderated, occasions, path

SIZE, ROWS, DIFFERENCES, MARGIN = 20, 400, 5, 0.1
PAIRS = np.triu_indices(SIZE, 1)
SHORT = {"draws": 400, "warmup": 100, "chains": 2, "threads": 1, "progress": False}
MEASUREMENTS = [
    *("Age", "Poverty", "BMI", "Pulse", "BPSysAve", "BPDiaAve", "DirectChol", "TotChol"),
    *("DaysMentHlthBad", "SleepHrsNight"),
]


def networks(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Partial correlations by pair: 30 edges of sizes 0.15 to 0.3, of which five change by 0.2."""
    while True:
        first, edges = np.zeros(len(PAIRS[0])), random.choice(len(PAIRS[0]), 30, replace=False)
        first[edges] = random.uniform(0.15, 0.3, 30) * random.choice([-1, 1], 30)
        second = first.copy()
        second[edges[:DIFFERENCES]] += 0.2 * random.choice([-1, 1], DIFFERENCES)
        if all(np.linalg.eigvalsh(precision(each))[0] > 0.1 for each in (first, second)):
            return first, second


def precision(partial: np.ndarray) -> np.ndarray:
    matrix = np.eye(SIZE)
    matrix[PAIRS] = matrix[PAIRS[::-1]] = -partial
    return matrix


def rows(partial: np.ndarray, random: np.random.Generator) -> np.ndarray:
    root = np.linalg.cholesky(np.linalg.inv(precision(partial)))
    return random.standard_normal((ROWS, SIZE)) @ root.T


def plain(table: np.ndarray) -> np.ndarray:
    """The sample's partial correlations."""
    inverse = np.linalg.inv(np.cov(table.T))
    roots = np.sqrt(np.diag(inverse))
    return -(inverse / np.outer(roots, roots))[np.triu_indices(len(roots), 1)]


def by_fisher(tables: list[np.ndarray]) -> np.ndarray:
    first, second = (np.arctanh(plain(table)) for table in tables)
    gaps = np.abs(first - second) / np.sqrt(2 / (ROWS - SIZE - 1))
    return stats.false_discovery_control(2 * stats.norm.sf(gaps)) <= 0.05


def fitted(tables: list[np.ndarray], seed: int, **options: object) -> ew.Posterior:
    labels = np.repeat(range(len(tables)), [len(table) for table in tables])
    return ew.fit(np.vstack(tables), by=labels, seed=seed, **SHORT | options)


def verdicts(post: ew.Posterior) -> pd.DataFrame:
    """In the order of the pairs."""
    table = post.classify_differences()
    places = [pd.Index(post.names).get_indexer(table[end]) for end in "ba"]
    return table.iloc[np.lexsort(places)]


def scale_differs(post: ew.Posterior) -> dict[str, float]:
    ((_, _, ratio, lower, upper, factor),) = post.overall_difference().itertuples(index=False)
    return {
        "ratio": ratio,
        "interval without 1": not lower < 1 < upper,
        "scale's factor > 10": factor > 10,
    }


def power(seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    first, second = networks(random)
    tables = [rows(first, random), rows(second, random)]
    table, counts = verdicts(fitted(tables, seed)), {}
    for name, found in (
        ("probability > 0.5", table["probability"] > 0.5),
        ("called different", table["evidence"] == "different"),
        ("Fisher's z", by_fisher(tables)),
    ):
        counts |= {
            name: (found & (first != second)).sum(),
            f"{name}, false": (found & (first == second)).sum(),
        }
    return counts


def all_weaker(seed: int) -> dict[str, float]:
    first = networks(random := np.random.default_rng(seed))[0]
    post = fitted([rows(first, random), rows(0.8 * first, random)], seed)
    called = (verdicts(post)["evidence"] == "different").sum()
    return scale_differs(post) | {"any": post.any_difference, "pairs called different": called}


def halving(table: np.ndarray, model: str, seed: int) -> dict[str, float]:
    """Every other time, one half is rescaled. The run is as long as `fit` chooses."""
    first, second = np.array_split(np.random.default_rng(seed).permutation(table), 2)
    factors = np.geomspace(0.2, 5, table.shape[1]) ** (seed % 2)
    labels = np.repeat([0, 1], [len(first), len(second)])
    rows = np.vstack([first, second * factors])
    post = ew.fit(rows, by=labels, model=model, seed=seed, threads=1, progress=False)
    scale, is_pair = scale_differs(post), (verdicts(post)["evidence"] == "different").any()
    is_any = post.any_difference > 0.5
    return scale | {
        "a pair": is_pair,
        "any > 0.5": is_any,
        "either": is_pair or is_any or scale["scale's factor > 10"],
    }


def few_against_many(model: str, seed: int) -> dict[str, float]:
    """60 rows against 600, with one edge that differs by 0.3."""
    first = path(10)
    second = changed(first, *((4, 5, 0), (2, 7, 0.3))[seed % 2])
    table = moderated(first, second, np.repeat([0.0, 1.0], [600, 60]), seed).to_numpy()
    table = np.digitize(table, [-1.2, -0.4, 0.4, 1.2]) if model == "copula" else table
    found, gaps = (
        verdicts(fitted([table[:600], table[600:]], seed, model=model)),
        (second - first)[np.triu_indices(10, 1)],
    )
    is_held = (found["own_lower"] < gaps) & (gaps < found["own_upper"])
    return {
        "covered": is_held[gaps != 0].mean(),
        "others covered": is_held[gaps == 0].mean(),
        "equal": (found["evidence"] == "equal").sum(),
    }


def held_out(scores: np.ndarray, groups: np.ndarray, size: int, seed: int) -> dict[str, float]:
    """The truth is that of the other rows, whose own noise is added to each interval."""
    is_fitted = np.random.default_rng(seed).permutation(len(scores)) < size
    table = verdicts(
        ew.fit(scores[is_fitted], by=groups[is_fitted], model="gaussian", seed=seed, **SHORT)
    )
    rest = [scores[~is_fitted & (groups == group)] for group in range(groups.max() + 1)]
    truths, places = np.array(list(map(plain, rest))), np.arange(len(table))
    variances = (1 - truths**2) ** 2 / np.array([[len(own)] for own in rest])
    start, end = table["from"].to_numpy(), table["to"].to_numpy()
    gaps = truths[end, places] - truths[start, places] - table["own_estimate"]
    reach = np.where(gaps > 0, table["own_upper"], table["own_lower"]) - table["own_estimate"]
    noise = 1.96 * np.sqrt(variances[end, places] + variances[start, places])
    is_equal = (table["evidence"] == "equal").to_numpy()
    return {
        "covered": (np.abs(gaps) < np.hypot(reach, noise)).mean(),
        "without that noise": (np.abs(gaps) < np.abs(reach)).mean(),
        "equal": is_equal.sum(),
        "equal but beyond": (is_equal & (np.ptp(truths, axis=0) > MARGIN)).sum(),
    }


def paired(size: float, seed: int) -> dict[str, float]:
    """300 people whose occasions correlate at 0.6, and one edge that changes by `size`."""
    first, found = path(10), {}
    second = changed(first, 4, 5, 0.3 - size)
    table, gaps = (
        occasions([first, second], 300, 0.6, seed),
        (second - first)[np.triu_indices(10, 1)],
    )
    for name, given in (("paired", {"subject": "id"}), ("unpaired", {})):
        post = ew.fit(
            table if given else table.drop(columns="id"), by="phase", seed=seed, **given, **SHORT
        )
        own = verdicts(post)
        is_called = own["evidence"] == "different"
        found |= {
            f"{name}: found": (is_called & (gaps != 0)).sum(),
            f"{name}: false": (is_called & (gaps == 0)).sum(),
            f"{name}: any > 0.5": post.any_difference > 0.5,
            f"{name}: covered": ((own["own_lower"] < gaps) & (gaps < own["own_upper"])).mean(),
            f"{name}: width": (own["own_upper"] - own["own_lower"]).mean(),
        }
    return found


def along(shape: str, count: int, seed: int) -> dict[str, float]:
    """An edge goes from 0 to 0.3 among six variables. All the means and variances change too."""
    age = np.random.default_rng(1000 + seed).uniform(20, 80, count)
    shares = (age - 20) / 60
    if shape == "in the middle third":
        shares = np.clip(3 * shares - 1, 0, 1)
    first = path(6)
    table = moderated(first, changed(first, 1, 4, 0.3 * (shape != "not at all")), shares, seed)
    table = (
        table * np.exp(np.outer(age / 60, np.linspace(-1, 1, 6))) + 3 * np.sin(age / 25)[:, None]
    )
    post = ew.fit(table, moderator=age, seed=seed, **SHORT)
    own = verdicts(post).set_index(["a", "b"])
    edge, others = own.loc[("v1", "v4")], own.drop(index=("v1", "v4"))
    return {
        "an edge": post.edge_probabilities.loc["v1", "v4"] > 0.5,
        "the likeliest change": edge["probability"] == own["probability"].max(),
        "own interval above 0": edge["own_lower"] > 0,
        "called different": edge["evidence"] == "different",
        "others called": (others["evidence"] == "different").sum(),
        "any > 0.5": post.any_difference > 0.5,
    }


def show(title: str, work: partial[dict[str, float]], count: int) -> None:
    means = pd.DataFrame(on_two_cores(work, range(count))).astype(float).mean()
    print(
        f"{title}, mean of {count}:",
        "; ".join(f"{k} {v:.3f}" for k, v in means.items()),
        flush=True,
    )


def main() -> None:
    folder = data_folder(__doc__)
    show("five differences", partial(power), 200)
    show("all edges 20% weaker", partial(all_weaker), 20)
    nhanes = pd.read_csv(folder / "nhanes.csv")[[*MEASUREMENTS, "Gender"]].dropna()
    scores = ew.normal_scores(nhanes[MEASUREMENTS]).to_numpy()
    for name, table, model in (
        ("nhanes", scores, "gaussian"),
        ("bfi", pd.read_csv(folder / "bfi.csv").iloc[:1200, :15].to_numpy(), "copula"),
        ("wenchuan", pd.read_csv(folder / "wenchuan.csv").to_numpy(), "copula"),
        ("boredom", pd.read_csv(folder / "boredom.csv").iloc[:, 1:].to_numpy(), "copula"),
    ):
        show(f"halves of {name}", partial(halving, table, model), 20)
    show("60 rows against 600", partial(few_against_many, "gaussian"), 200)
    show("the same on five levels", partial(few_against_many, "copula"), 60)
    splits = {"sex": nhanes["Gender"] == "male", "age band": np.digitize(nhanes["Age"], [40, 60])}
    for (name, groups), size in product(splits.items(), (200, 1000, 4000)):
        kept = scores[:, int(name == "age band") :]
        show(
            f"nhanes by {name}, {size} rows",
            partial(held_out, kept, np.array(groups, int), size),
            20,
        )
    for size in (0, 0.2):
        show(f"occasions that differ by {size}", partial(paired, size), 40)
    for shape, count in (
        ("not at all", 600),
        ("evenly", 600),
        ("in the middle third", 600),
        ("evenly", 2000),
    ):
        show(f"an edge that changes {shape}, {count} rows", partial(along, shape, count), 40)


if __name__ == "__main__":
    main()
