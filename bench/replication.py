"""Replication: random halves of real tables, a planted change, and two waves of one sample."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder

RUN = {"seed": 1, "threads": 1, "progress": False}


def compared(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return ew.fit(first, **RUN).replication(second, **RUN)


def real_tables(folder: Path) -> dict[str, pd.DataFrame]:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv")

    return {
        "bfi": read("bfi").iloc[:, :25],
        "wenchuan": read("wenchuan"),
        "boredom": read("boredom").drop(columns="language"),
        "adhd": read("adhd").drop(columns="group"),
        "sachs": np.log(read("sachs").drop(columns="condition")),
        "mice_genes": read("mice_genes").iloc[:, :30],
        "qmdiab_plasma": read("qmdiab_plasma").iloc[:, 10:40],
        "sp500_prices": np.log(read("sp500_prices").iloc[:, :30]).diff().dropna(),
    }


def planted(seed: int) -> tuple[bool, bool]:
    """One pair of ten variables changes by 0.3: an edge appears, or one vanishes."""
    before = np.eye(10) - 0.3 * (np.eye(10, k=1) + np.eye(10, k=-1))
    after, (i, j) = before.copy(), (2, 3) if seed % 2 else (2, 7)
    after[i, j] = after[j, i] = -0.3 - before[i, j]
    first, second = (
        ew.simulate(400, precision=each, seed=2 * seed + k).data
        for k, each in enumerate((before, after))
    )
    table = compared(first, second)
    is_found = table.set_index(["a", "b"]).loc[(i, j), "surprising"]
    return bool(is_found), table.attrs["p_value"] < 0.05


def waves(table: pd.DataFrame) -> None:
    first, second = (
        own.set_index("subject").drop(columns="wave") for _, own in table.groupby("wave")
    )
    first, second = first.reset_index(drop=True), second.loc[first.index].reset_index(drop=True)
    found = compared(first, second)
    print(f"two waves: {found.attrs['statement']} The spread of z is {found['z'].std():.2f}.")
    rows = []
    for seed in range(6):
        own = np.random.default_rng(seed).permutation(len(first)) < len(first) // 2
        post = ew.fit(first[own], **RUN)
        for name, others in (("the same people", own), ("other people", ~own)):
            found = post.replication(second[others], **RUN)
            rows.append(
                {"second": name, "share": found["surprising"].mean(), "z": found["z"].std()}
            )
    print(pd.DataFrame(rows).groupby("second").mean().round(3))


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    for name, table in real_tables(folder).items():
        found, half = [], len(table) // 2
        for seed in range(3 if len(table) > 2000 or name == "qmdiab_plasma" else 6):
            rows = table.sample(frac=1, random_state=seed)
            found.append(compared(rows[:half], rows[half:]))
        shares = [each["surprising"].mean() for each in found]
        print(
            f"{name}: {np.mean(shares):.1%} surprising ({min(shares):.1%} to {max(shares):.1%}); "
            f"{sum(each.attrs['p_value'] < 0.05 for each in found)} of {len(found)} said to differ",
            flush=True,
        )
    pair, whole = np.sum([planted(seed) for seed in range(40)], axis=0)
    print(f"a change of 0.3: surprising in {pair} of 40, and the samples differ in {whole}")
    waves(pd.read_csv(folder / "phq_gad_two_waves.csv"))


if __name__ == "__main__":
    main()
