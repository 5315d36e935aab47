"""A plan from 300 rows of a questionnaire, against fits of 600 and 1,200 of its other rows."""

import warnings

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder

RUN = {"seed": 1, "threads": 1, "progress": False}
ROWS = [600, 1200]


def main() -> None:
    items = pd.read_csv(data_folder(__doc__) / "bfi.csv").iloc[:, :25]
    warnings.simplefilter("ignore")
    planned, real = [], []
    for seed in range(5):
        rows = items.sample(frac=1, random_state=seed)
        planned.append(ew.fit(rows[:300], **RUN).plan(ROWS, **RUN)["present"].to_numpy())
        fits = (ew.fit(own, **RUN) for own in (rows[300:900], rows[900:2100]))
        real.append([(post.classify_edges()["evidence"] == "present").sum() for post in fits])
        print(f"planned {planned[-1]}, found {np.array(real[-1])}", flush=True)
    print("each plan over the mean found:\n", (planned / np.mean(real, axis=0)).round(2))


if __name__ == "__main__":
    main()
