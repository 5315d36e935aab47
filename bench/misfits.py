"""What check_fit finds in tables with a planted fault, and in clean ones; and what it costs."""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import edgewise as ew
from measure import data_folder

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from misfit_tables import FAULTS, in_levels, is_found, planted

RUN = {"seed": 1, "threads": 1, "progress": False}
FORMS = {
    "gaussian": ("gaussian", lambda table: table),
    "copula, skewed": ("copula", np.exp),
    "copula, 5 levels": ("copula", in_levels),
}


def checked(data: pd.DataFrame, **options: object) -> tuple[list, float]:
    """The findings, and their time over that of the fit."""
    began = time.process_time()
    post = ew.fit(data, **RUN | options)
    middle = time.process_time()
    return post.check_fit(), (time.process_time() - middle) / (middle - began)


def main() -> None:
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    checked(planted("none", 0))
    for name, (model, form) in FORMS.items():
        clean = [checked(form(planted("none", seed)), model=model) for seed in range(100)]
        alarms, ratio = sum(bool(found) for found, _ in clean), np.median([x for _, x in clean])
        print(f"{name}: {alarms} false alarms in 100, in {ratio:.2f} of the fit's time")
        for fault in FAULTS:
            tables = (form(planted(fault, seed)) for seed in range(20))
            count = sum(is_found(fault, checked(each, model=model)[0]) for each in tables)
            print(f"  {fault}: {count} of 20", flush=True)
    for name in ("bfi", "wenchuan", "sparse_p100", "gene_expression"):
        found, ratio = checked(pd.read_csv(folder / f"{name}.csv"))
        print(f"{name}: {[each.kind for each in found]}, in {ratio:.2f} of the fit's time")


if __name__ == "__main__":
    main()
