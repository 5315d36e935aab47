"""Communities: the traits of a questionnaire, the parties of a senate, planted ones, and none.
Needs scikit-learn."""

import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import edgewise as ew
from measure import data_folder

RUN = {"seed": 1, "threads": 1, "progress": False}


def scored(data: pd.DataFrame, truth: list | None = None) -> dict[str, float]:
    found = ew.fit(data, **RUN).communities()
    return {
        "ARI": np.nan if truth is None else adjusted_rand_score(truth, found["community"]),
        "communities": found["community"].nunique(),
        "stability": found["stability"].mean(),
        "agreement": found["agreement"].mean(),
    }


def show(name: str, rows: list[dict[str, float]]) -> None:
    table = pd.DataFrame(rows).agg(["mean", "min", "max"]).dropna(axis="columns")
    print(f"{name} ({len(rows)})\n{table.round(2)}", flush=True)


def simulated(kind: str, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    noise = random.normal(size=(500, 20))
    if kind == "independent":
        return pd.DataFrame(noise)
    if kind == "one factor":
        return pd.DataFrame(noise + 0.8 * random.normal(size=(500, 1)))
    if kind == "four factors":
        factors = random.normal(size=(500, 4)) + 0.5 * random.normal(size=(500, 1))
        return pd.DataFrame(noise + 0.8 * np.repeat(factors, 5, axis=1))
    graph = {"graph": "ar1"} if kind == "a chain" else {"degree": 4}
    return ew.simulate(500, 20, precision="dominant", seed=seed, **graph).data


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    for kind in ("independent", "one factor", "a random graph", "a chain"):
        show(kind, [scored(simulated(kind, seed)) for seed in range(10)])
    truth = np.repeat(range(4), 5).tolist()
    show("four factors", [scored(simulated("four factors", seed), truth) for seed in range(10)])
    items = pd.read_csv(folder / "bfi.csv").iloc[:, :25]
    traits = [name[0] for name in items]
    show("bfi", [scored(items, traits)])
    samples = (items.sample(300, random_state=200 + seed) for seed in range(20))
    show("bfi, 300 rows", [scored(each, traits) for each in samples])
    votes, members = (pd.read_csv(folder / f"senate109{x}.csv") for x in ("", "_members"))
    post = ew.fit(votes.drop(columns="date"), **RUN)
    parties = members.set_index("senator")["party"].reindex(post.names)
    for resolution in (1, 0.7):
        found = post.communities(resolution=resolution)
        print(pd.crosstab(parties, found["community"]), found.attrs)
        print(f"senate: ARI {adjusted_rand_score(parties, found['community']):.2f}, ", end="")
        print(f"stability {found['stability'].mean():.2f} at the resolution {resolution}")


if __name__ == "__main__":
    main()
